"""A line, its breakers and two compiled boards, which meet the world and each other only at their pins."""

import numpy as np

from linerelay.golden.frontend import convert
from linerelay.golden.ports import COMMANDS, CONTACTS
from linerelay.hdl.board.shell import CLOCK_MHZ, DESIGN
from linerelay.sim.board.virtual import Gateware, VirtualBoard
from linerelay.sim.grid import Simulator
from linerelay.sim.grid.events import ENDS

PINS = ("trip", "healthy", "heartbeat", *COMMANDS)
BLOCK_US = 250
FAST = (1, 1 + 60e-6)
"""Each board's crystal."""
OPENING_S, CLOSING_S = 0.02, 0.01


class End(Gateware):
    """Traffic on its port moves the whole world on."""

    def __init__(self, library, world):
        self._world = None
        super().__init__(library, has_converters=True)
        self._world, self.outputs = world, []

    def run(self, sent=b"", quiet_clocks=0, button=False):
        if self._world is None:
            return super().run(sent, quiet_clocks)
        self.send(sent)
        self._world.step()
        return self.receive()

    def pin(self, name):
        """Its level at each microsecond."""
        return np.concatenate(self.outputs) >> PINS.index(name) & 1

    def rises_s(self, name):
        return (np.flatnonzero(np.diff(self.pin(name).astype(int), prepend=0) > 0) / 1e6).tolist()


class TwoEnds:
    """`wiring` multiplies each end's channels, and `lit` is the fibre's state. Both may be changed on the way."""

    def __init__(self, library, scenario, delay_us):
        self.simulator, self._settings, self._delay_us = Simulator(scenario), scenario.settings(), delay_us
        self.ends = [End(library, self) for _ in ENDS]
        self.wiring, self.lit, self._done = np.ones((2, 6)), True, 0
        self._kept_us = 2 * (delay_us + BLOCK_US)
        self._primary = np.zeros((2, self._kept_us, 6))
        self._light = np.zeros((2, self._kept_us, CLOCK_MHZ), np.uint8)

    def port(self, end):
        """One at a time: closing it leaves the board running."""
        self.ends[end].close = lambda: None
        return VirtualBoard(self.ends[end])

    def close(self):
        for end in self.ends:
            Gateware.close(end)

    def run_until(self, time_s):
        while self.simulator.time_s < time_s:
            self.step()

    def step(self):
        done, first = self._done, self._done + BLOCK_US - self._kept_us
        self._primary = np.concatenate([self._primary[:, BLOCK_US:], self.simulator.run(BLOCK_US)], axis=1)
        clocks, sent = np.arange(done * CLOCK_MHZ, (done + BLOCK_US) * CLOCK_MHZ), []
        for side, (name, end) in enumerate(zip(ENDS, self.ends, strict=True)):
            # A fast board's microseconds come ever earlier in the line's time.
            true_us = clocks / CLOCK_MHZ / FAST[side]
            at = true_us[::CLOCK_MHZ] - first
            primary = np.column_stack([np.interp(at, range(self._kept_us), each) for each in self._primary[side].T])
            far_clocks = ((true_us - self._delay_us) * FAST[1 - side] - first + BLOCK_US) * CLOCK_MHZ
            light = self._light[1 - side].ravel()[far_clocks.astype(int)] * self.lit
            opened = [time_s is not None for time_s in self.simulator.opened_s(name)]
            contacts = sum(level << bit for bit, level in enumerate([True, *opened], CONTACTS.index("wired")))
            outputs, light = end.play(convert(DESIGN, self._settings, primary * self.wiring[side]), contacts, light)
            self._operate(name, int(outputs[-1]) & ~int(end.outputs[-1][-1] if end.outputs else 0))
            end.outputs.append(outputs)
            sent.append(light)
        self._light, self._done = np.concatenate([self._light[:, BLOCK_US:], sent], axis=1), done + BLOCK_US

    def _operate(self, name, risen):
        now_s = self.simulator.time_s
        for pole in "ABC":
            if risen >> PINS.index(f"trip_{pole.lower()}") & 1:
                self.simulator.open_breaker(name, now_s + OPENING_S, pole)
        if risen >> PINS.index("close") & 1:
            self.simulator.close_breaker(name, now_s + CLOSING_S)
