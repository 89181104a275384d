// The world outside the virtual board's pins: the PC's side of the serial port, at one bit a clock, and the line's.
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <vector>

#include "Vtop.h"

namespace {

constexpr int kChannels = 6;

// Three AD7381, as `converters.Ad7381` but with no delays.
struct Converters {
    int16_t codes[kChannels] = {};
    uint16_t converted[kChannels] = {}, shown[kChannels] = {}, command = 0, setting = 0;
    bool was_selected = false, was_high = true;

    unsigned answer(bool selected, bool high, bool sdi) {
        for (int channel = 0; channel < kChannels; ++channel) {
            if (selected && !was_selected) {
                shown[channel] = converted[channel];
                converted[channel] = codes[channel] << 2;
            }
            if (high && !was_high) shown[channel] <<= 1;
            if (!selected && was_selected && command >> 12 == 0x1) converted[channel] = setting;
        }
        if (!high && was_high) command = command << 1 | sdi;
        if (!selected && was_selected && command >> 12 == 0x9) setting = command & 0xFFF;
        was_selected = selected, was_high = high;
        unsigned sdo = 0;
        for (int channel = 0; channel < kChannels; ++channel) sdo |= (shown[channel] >> 15) << channel;
        return sdo;
    }
};

// A gigabit PHY on the board's own clock. A burst runs from the preamble to the check sequence.
struct Phy {
    static constexpr unsigned kBothEdges = 0x300, kRestClocks = 40;
    std::deque<std::vector<uint8_t>> waiting, sent;
    std::vector<uint8_t> sending;
    size_t given = 0, rested = 0;

    bool is_free(bool wanted) const { return wanted && rested >= kRestClocks; }

    unsigned answer(unsigned tx, bool wanted) {
        if (tx & kBothEdges) {
            sending.push_back(tx);
        } else if (!sending.empty()) {
            sent.emplace_back().swap(sending);
        }
        if (!given && (waiting.empty() || !is_free(wanted))) return ++rested, 0;
        const unsigned byte = waiting.front()[given++];
        if (given == waiting.front().size()) waiting.pop_front(), given = 0;
        rested = 0;
        return kBothEdges | byte;
    }
};

struct Board {
    VerilatedContext context;
    Vtop* top;
    Converters converters;
    Phy phy;
    bool has_converters;
    std::deque<uint8_t> unsent;
    std::vector<uint8_t> received;
    unsigned sending = 0;  // The bits still to go, lowest first.
    unsigned receiving = 0;
    int received_bits = -1;  // Negative between characters.
    unsigned pins_seen = 0, link_level = 0, link_age = 0, link_bits = 0;

    explicit Board(bool has_converters) : has_converters(has_converters) {
        context.threads(1);
        top = new Vtop(&context);
        top->serial_rx = 1;
        top->eval();
    }
    ~Board() { delete top; }

    // Says whether the serial port was in use.
    bool tick() {
        if (!sending && !unsent.empty()) {
            sending = 0x200 | unsent.front() << 1;
            unsent.pop_front();
        }
        const bool sends = sending;
        top->serial_rx = sends ? sending & 1 : 1;
        sending >>= 1;
        top->core_clk = top->core_awake;
        top->port_clk = top->shell_clk = 1;
        top->eval_step();
        top->core_clk = top->port_clk = top->shell_clk = 0;
        top->eval_step();
#if SUBSCRIBES
        top->adc_rx = phy.answer(top->adc_tx, top->wants_frame);
#else
        if (has_converters) top->adc_sdo = converters.answer(!top->adc_cs_n, top->adc_sclk, top->adc_sdi);
#endif
        watch_pins();
        return listen(top->serial_tx) || sends;
    }

    void watch_pins() {
        link_age = top->link_tx == link_level && link_age + 1 < CLOCKS_PER_LINK_BIT ? link_age + 1 : 0;
        link_level = top->link_tx;
        if (link_age == CLOCKS_PER_LINK_BIT / 2) link_bits = (link_bits << 1 | link_level) & 0x3FF;
        pins_seen |= (top->trip || top->commands) | (link_bits == LINK_START || link_bits == (LINK_START ^ 0x3FF)) << 1;
    }

    bool listen(unsigned level) {
        if (received_bits == 8) {
            if (level) received.push_back(receiving);
            received_bits = -1;
        } else if (received_bits >= 0) {
            receiving = receiving >> 1 | level << 7;
            ++received_bits;
        } else if (!level) {
            receiving = received_bits = 0;
        }
        return received_bits >= 0;
    }
};

}  // namespace

extern "C" {

void* board_open(int has_converters) { return new Board(has_converters); }

void board_close(void* board) { delete static_cast<Board*>(board); }

void board_send(void* board, const uint8_t* input, size_t count) {
    auto& unsent = static_cast<Board*>(board)->unsent;
    unsent.insert(unsent.end(), input, input + count);
}

// Returns how many bytes have come back. Like a PC's driver, it drops what there is no room for.
size_t board_receive(void* board, uint8_t* output, size_t room) {
    auto& received = static_cast<Board*>(board)->received;
    size_t count = 0;
    for (; count < received.size() && count < room; ++count) output[count] = received[count];
    received.clear();
    return count;
}

// Runs until the serial port has been quiet for `quiet_clocks`.
void board_run(void* handle, size_t quiet_clocks, int button) {
    Board& board = *static_cast<Board*>(handle);
    board.top->button = button;
    for (size_t quiet = 0; quiet < quiet_clocks; ++quiet)
        if (board.tick()) quiet = 0;
}

// Runs for `count` microseconds. `codes` and `outputs` have a row for each, and the link's levels one for each clock.
void board_play(void* handle, size_t count, const int16_t* codes, unsigned contacts, const uint8_t* link_rx,
                uint8_t* link_tx, uint16_t* outputs) {
    Board& board = *static_cast<Board*>(handle);
    Vtop& top = *board.top;
    top.contacts = contacts;
    while (count--) {
        for (int16_t& code : board.converters.codes) code = *codes++;
        for (int clock = 0; clock < CLOCK_MHZ; ++clock) {
            top.link_rx = *link_rx++;
            board.tick();
            *link_tx++ = top.link_tx;
        }
        *outputs++ = top.trip | top.healthy << 1 | top.heartbeat << 2 | top.commands << 3;
    }
}

// Like a switch, it drops a frame when `most` are waiting.
void board_frame_in(void* board, const uint8_t* burst, size_t count, size_t most) {
    auto& waiting = static_cast<Board*>(board)->phy.waiting;
    if (waiting.size() < most) waiting.emplace_back(burst, burst + count);
}

// Returns the size of the oldest burst that the board has sent, or 0.
size_t board_frame_out(void* board, uint8_t* burst, size_t room) {
    auto& sent = static_cast<Board*>(board)->phy.sent;
    if (sent.empty()) return 0;
    const size_t count = std::min(sent.front().size(), room);
    std::copy_n(sent.front().begin(), count, burst);
    sent.pop_front();
    return count;
}

// Runs for `clocks`, and returns 1. While `patient`, it returns 0 as soon as it wants a frame and has none.
int board_subscribe(void* handle, size_t clocks, int patient) {
    Board& board = *static_cast<Board*>(handle);
    for (; clocks; --clocks, board.tick())
        if (patient && board.phy.waiting.empty() && board.phy.is_free(board.top->wants_frame)) return 0;
    return 1;
}

// Bit 0: a trip or another command has been high since the last call. Bit 1: the link has begun a frame.
unsigned board_pins_seen(void* handle) {
    Board& board = *static_cast<Board*>(handle);
    const unsigned seen = board.pins_seen;
    board.pins_seen = 0;
    return seen;
}

}
