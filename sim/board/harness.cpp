// The PC's side of the virtual board's serial port, at one bit a clock.
#include <cstddef>
#include <cstdint>

#include "Vtop.h"

namespace {

struct Board {
    VerilatedContext context;
    Vtop* top;
    unsigned sending = 0;  // The bits still to go, lowest first.
    unsigned receiving = 0;
    int received_bits = -1;  // Negative between characters.
    unsigned pins_seen = 0;

    Board() {
        context.threads(1);
        top = new Vtop(&context);
        top->serial_rx = 1;
        top->eval();
    }
    ~Board() { delete top; }

    void tick() {
        top->core_clk = top->core_awake;
        top->shell_clk = 1;
        top->eval();
        top->core_clk = top->shell_clk = 0;
        top->eval();
        pins_seen |= top->trip | !top->link_tx << 1;
    }
};

}  // namespace

extern "C" {

void* board_open() { return new Board; }

void board_close(void* board) { delete static_cast<Board*>(board); }

// Sends `input`, and runs until both lines have been quiet for `quiet_clocks`. Returns how many bytes came back.
// Like a PC's driver, it drops what there is no room for.
size_t board_run(void* handle, const uint8_t* input, size_t count, uint8_t* output, size_t room, size_t quiet_clocks,
                 int button) {
    Board& board = *static_cast<Board*>(handle);
    size_t sent = 0, received = 0;
    board.top->button = button;
    for (size_t quiet = 0; quiet < quiet_clocks; ++quiet) {
        if (!board.sending && sent < count) board.sending = 0x200 | input[sent++] << 1;
        if (board.sending) quiet = 0;
        board.top->serial_rx = board.sending ? board.sending & 1 : 1;
        board.sending >>= 1;
        board.tick();

        const unsigned level = board.top->serial_tx;
        if (board.received_bits == 8) {
            if (level && received < room) output[received++] = board.receiving;
            board.received_bits = -1;
        } else if (board.received_bits >= 0) {
            board.receiving = board.receiving >> 1 | level << 7;
            ++board.received_bits;
            quiet = 0;
        } else if (!level) {
            board.receiving = board.received_bits = quiet = 0;
        }
    }
    return received;
}

// Bit 0: the trip pin has been high since the last call. Bit 1: the link has sent something.
unsigned board_pins_seen(void* handle) {
    Board& board = *static_cast<Board*>(handle);
    const unsigned seen = board.pins_seen;
    board.pins_seen = 0;
    return seen;
}

}
