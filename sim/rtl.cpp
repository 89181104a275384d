// The clock loop of rtl.py, around the module in rtl.v.

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <cstring>
#include <thread>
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
constexpr int kYields = 200;  // about as long as the shortest sleep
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

// An end that must wait is a whole delay of the link ahead, so the other has work to go on with.
void give_way(int tries) {
  if (tries < kYields) return std::this_thread::yield();
  std::this_thread::sleep_for(std::chrono::microseconds(50));
}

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

// `_Shared` in rtl_block.py. The far end reads `answered` and `results`, maybe from another thread.
struct Block {
  const uint32_t* samples;
  uint32_t* results;
  const Block* other;
  int64_t count, limbs, delay, sent_at, heard_at, symbol_bits, waits, fed;
  std::atomic<int64_t> answered;
  int64_t lost, entries[3];

  // The samples whose symbols are known.
  int64_t heard() const { return std::min(count, delay + (other ? other->answered.load(std::memory_order_acquire) : 0)); }

  void feed(uint32_t* port) {
    std::memcpy(port, samples + fed * limbs, limbs * sizeof *samples);
    if (fed >= delay) {
      const uint64_t symbol = other->results[fed - delay] >> sent_at & ((1 << symbol_bits) - 1);
      port[heard_at / 32] |= symbol << heard_at % 32;
      if (heard_at % 32 + symbol_bits > 32) port[heard_at / 32 + 1] |= symbol >> (32 - heard_at % 32);
    }
    fed++;
  }
};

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

// Runs to the block's end, or else, unless it `waits`, for as long as the far end's symbols last. Each sample that was
// fed has then been answered, if the gateware is sound.
void relay_run(void* handle, Block* block) {
  Relay& relay = *static_cast<Relay*>(handle);
  Vtop& top = relay.top;
  int64_t answered = block->answered;
  auto step = [&](uint64_t time_ns) {
    relay.clock();
    relay.dump(time_ns);
    if (top.result_valid) {
      if (answered < block->count) block->results[answered] = top.result;
      block->answered.store(++answered, std::memory_order_release);
    }
    return relay.drain();
  };
  if (!block->fed) {
    for (auto& log : relay.logs) log.clear();
  }

  while (block->fed < block->count && answered == block->fed) {
    for (int tries = 0; block->waits && block->fed >= block->heard(); tries++) give_way(tries);
    if (block->fed >= block->heard()) return;
    for (int64_t heard = 0; block->fed < heard || block->fed < (heard = block->heard()); relay.samples++) {
      block->feed(top.next_sample.data());
      for (int phase = 0; phase < CLOCKS_PER_SAMPLE; phase++) {
        top.next_sample_valid = phase == 0;
        step(relay.samples * 1000 + phase * kClockNs);
      }
    }
    // In a trace these clocks take a nanosecond each, so that sample n stays at n microseconds.
    const int enough = block->fed == block->count ? kLogClocks : 0;
    for (int waited = 1, quiet = 0; quiet <= enough && waited <= kPatienceClocks; waited++) {
      const bool busy = step(relay.samples * 1000 - kClockNs + waited);
      quiet = busy || answered < block->fed ? 0 : quiet + 1;
    }
  }

  for (int log = 0; log < 3; log++) block->entries[log] = relay.logs[log].size() / kEntryLimbs;
  block->lost = top.lost;
}

// The entries that the last block gathered.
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
