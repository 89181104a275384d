// The clock loop of rtl.py. It only moves bytes and strobes, and waits after each until the gateware is at rest.
#include <cstdint>
#include <cstring>
#include <vector>

#include "Vtop.h"

namespace {

constexpr int kPatienceClocks = 10000;

struct Station {
    VerilatedContext context;
    Vtop* top;
    // Each frame that was sent: its microsecond, its length, and then a word for each byte.
    std::vector<int64_t> sent, frame;
    int64_t microsecond = 0;
    bool hung = false;

    Station() {
        context.threads(1);
        top = new Vtop(&context);
        top->sent_room = top->received_sound = 1;
    }
    ~Station() { delete top; }

    void tick() {
        top->clock = 0;
        top->eval_step();
        top->clock = 1;
        top->eval_step();
        if (!top->sent_valid) return;
        frame.push_back(top->sent_byte);
        if (!top->sent_last) return;
        sent.insert(sent.end(), {microsecond, int64_t(frame.size())});
        sent.insert(sent.end(), frame.begin(), frame.end());
        frame.clear();
    }

    void pulse(CData& input) {
        input = 1;
        tick();
        input = 0;
        tick();
        for (int clocks = 0; top->busy && !hung; ++clocks) {
            hung = clocks == kPatienceClocks;
            tick();
        }
    }
};

}  // namespace

extern "C" {

void* station_open(const uint64_t* writes, int64_t count) {
    Station* station = new Station;
    for (int64_t n = 0; n < count + 4; ++n) {
        if ((station->top->write_valid = n < count)) station->top->write_payload = writes[n];
        station->tick();
    }
    station->top->running = 1;
    for (int n = 0; n < 4; ++n) station->tick();
    return station;
}

void station_close(void* handle) { delete static_cast<Station*>(handle); }

// Frame n comes before the strobe `at[n]`, and ends at `ends[n]` in `bytes`. A row is the codes' limbs, then the flags.
// Returns whether the gateware always came to rest.
int station_subscribe(void* handle, const uint8_t* bytes, const int64_t* ends, const int64_t* at, int64_t frames,
                      int64_t length, uint32_t* rows) {
    Station& station = *static_cast<Station*>(handle);
    Vtop& top = *station.top;
    for (int64_t now = 0, next = 0, byte = 0; now < length; ++now, rows += 5) {
        std::memcpy(rows, &top.codes, sizeof top.codes);
        rows[4] = top.hold | top.pulse << 1 | top.values << 2;
        for (; next < frames && at[next] == now; ++next) {
            for (top.received_valid = 1; byte < ends[next]; station.tick()) top.received_byte = bytes[byte++];
            top.received_valid = 0;
            station.pulse(top.received_end);
        }
        station.pulse(top.strobe);
    }
    return !station.hung;
}

// Returns how many words `station_sent` will give, or -1 if the gateware did not come to rest.
int64_t station_publish(void* handle, const uint8_t* results, int64_t length) {
    Station& station = *static_cast<Station*>(handle);
    station.sent.clear();
    for (station.microsecond = 0; station.microsecond < length; ++station.microsecond) {
        station.top->results_payload = results[station.microsecond];
        station.pulse(station.top->results_valid);
    }
    return station.hung ? -1 : station.sent.size();
}

const int64_t* station_sent(void* handle) { return static_cast<Station*>(handle)->sent.data(); }

uint32_t station_count(void* handle, int kind) {
    Station& station = *static_cast<Station*>(handle);
    station.top->chosen = kind;
    station.tick();
    return station.top->count;
}

}
