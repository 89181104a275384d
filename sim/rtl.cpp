// The clock loop of rtl.py, around the module in rtl.v.

#include <cstdint>
#include <cstring>
#include <vector>

#include "Vtop.h"
#include "verilated.h"
// The one part of Verilator's library that no other model needs.
#include "verilated_save.cpp"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

namespace {

constexpr int kResetClocks = 8;
constexpr int kLogClocks = 8;       // from a result to its log entries, at most
constexpr int kPatienceClocks = 200;  // after a block's last sample
constexpr int kEntryLimbs = 5;
constexpr uint64_t kClockNs = 1000 / CLOCKS_PER_SAMPLE;

// Left alone, each context would start a thread for every processor.
struct Context : VerilatedContext {
  Context() {
    threads(1);
    traceEverOn(VM_TRACE);
  }
};

struct Relay {
  Context context;
  Vtop top{&context, ""};
  std::vector<uint32_t> logs[3];
  uint64_t samples = 0;
#if VM_TRACE
  VerilatedVcdC vcd;
#endif

  void clock() {
    top.clk = 0;
    top.eval_step();
    top.clk = 1;
    top.eval_step();
  }

  void idle(int clocks) {
    while (clocks--) clock();
  }

  void dump(uint64_t time_ns) {
#if VM_TRACE
    vcd.dump(time_ns);
#endif
  }

  // Takes what the logs offer on this clock, and says whether there was anything.
  bool drain() {
    if (!(top.events_valid | top.fronts_valid | top.phasors_valid)) return false;
    if (top.events_valid) keep(logs[0], top.events.data());
    if (top.fronts_valid) keep(logs[1], top.fronts.data());
    if (top.phasors_valid) keep(logs[2], top.phasors.data());
    return true;
  }

  static void keep(std::vector<uint32_t>& log, const uint32_t* entry) {
    log.insert(log.end(), entry, entry + kEntryLimbs);
  }
};

// Verilator's own streams save a model to a file. These two keep it in memory.
struct Saver : VerilatedSerialize {
  std::vector<uint8_t> bytes;

  void flush() override {
    bytes.insert(bytes.end(), m_bufp, m_cp);
    m_cp = m_bufp;
  }
};

struct Restorer : VerilatedDeserialize {
  // The base class asks for more whenever it is near the end, so the end is padded.
  explicit Restorer(std::vector<uint8_t>& bytes) {
    bytes.resize(bytes.size() + bufferInsertSize());
    m_cp = bytes.data();
    m_endp = m_cp + bytes.size();
  }

  void fill() override {}
};

}  // namespace

extern "C" {

// Returns null if the trace cannot be opened.
void* relay_open(const uint64_t* writes, int64_t count, const char* trace) {
  auto* relay = new Relay;
  Vtop& top = relay->top;
#if VM_TRACE
  top.trace(&relay->vcd, 99);
  relay->vcd.open(trace);
  if (!relay->vcd.isOpen()) {
    delete relay;
    return nullptr;
  }
#endif
  top.next_rst = 1;
  relay->idle(kResetClocks);
  top.next_rst = 0;
  top.next_write_valid = 1;
  for (int64_t index = 0; index < count; index++) {
    top.next_write = writes[index];
    relay->clock();
  }
  top.next_write_valid = 0;
  relay->idle(kResetClocks);
  return relay;
}

// Returns the number of results. `status` gets the entries waiting in each log, then the `lost` port.
int64_t relay_run(void* handle, const uint32_t* samples, int64_t count, int64_t limbs, uint32_t* results,
                  int64_t* status) {
  Relay& relay = *static_cast<Relay*>(handle);
  Vtop& top = relay.top;
  int64_t answered = 0;
  auto step = [&](uint64_t time_ns) {
    relay.clock();
    relay.dump(time_ns);
    if (top.result_valid && answered++ < count) results[answered - 1] = top.result;
    return relay.drain();
  };
  for (auto& log : relay.logs) log.clear();

  for (int64_t index = 0; index < count; index++, relay.samples++) {
    std::memcpy(top.next_sample.data(), samples + index * limbs, limbs * sizeof *samples);
    for (int phase = 0; phase < CLOCKS_PER_SAMPLE; phase++) {
      top.next_sample_valid = phase == 0;
      step(relay.samples * 1000 + phase * kClockNs);
    }
  }
  // In a trace these clocks take a nanosecond each, so that sample n stays at n microseconds.
  for (int waited = 1, quiet = 0; count && quiet <= kLogClocks && waited <= kPatienceClocks; waited++) {
    const bool busy = step(relay.samples * 1000 - kClockNs + waited);
    quiet = busy || answered < count ? 0 : quiet + 1;
  }

  for (int log = 0; log < 3; log++) status[log] = relay.logs[log].size() / kEntryLimbs;
  status[3] = top.lost;
  return answered;
}

// The entries that the last run gathered.
void relay_read_log(void* handle, int64_t log, uint32_t* entries) {
  const auto& kept = static_cast<Relay*>(handle)->logs[log];
  std::memcpy(entries, kept.data(), kept.size() * sizeof *entries);
}

// A second relay in the same state, with no trace.
void* relay_copy(void* handle) {
  Relay& original = *static_cast<Relay*>(handle);
  Saver saver;
  saver << original.top;
  saver.flush();
  auto* relay = new Relay;
  Restorer restorer(saver.bytes);
  restorer >> relay->top;
  relay->samples = original.samples;
  return relay;
}

void relay_close(void* handle) {
  auto* relay = static_cast<Relay*>(handle);
  // A model's destructor asks the calling thread for its context, which may be another relay's, or gone.
  Verilated::threadContextp(&relay->context);
  delete relay;
}
}
