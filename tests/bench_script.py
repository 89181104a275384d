"""A stage's ports, and the script of rows that a small Verilog player feeds to them.

A row holds every input for some idle clocks and one more, on which it may strobe. cocotb hands over BATCH rows at once,
since a visit to Python costs as much as a hundred clocks.
"""

import numpy as np
from amaranth import Const, Shape
from amaranth.lib import data
from amaranth.lib.wiring import In

from linerelay.golden.formats import CLOCKS_PER_SAMPLE
from linerelay.golden.stage import Ticks
from tests.bench_player import BATCH, Check, Run, Word, put

IDLE, STROBE, RESET = Word("idle", 0, 7), Word("strobe", 7, 1), Word("rst", 8, 1)


def words_of(shape, name, offset):
    """The plain words within a shape, in the order of a golden signal's columns."""
    if isinstance(shape, data.Layout) or (isinstance(shape, type) and issubclass(shape, data.Struct)):
        return [
            word
            for key, part in data.Layout.cast(shape)
            for word in words_of(
                part.shape, f"{name}[{key}]" if isinstance(key, int) else f"{name}.{key}", offset + part.offset
            )
        ]
    shape = Shape.cast(shape)
    return [Word(name, offset, shape.width, shape.signed)]


def columns(name, values, words):
    values = np.asarray(values)
    assert values.dtype.kind in "biu" or not values.size, f"{name} is given as {values.dtype}, not as whole words"
    given = int(np.prod(values.shape[1:]))
    assert given == len(words) or not len(values), f"{name} has {len(words)} words, but {given} columns are given"
    return values.reshape(len(values), len(words)).astype(np.int64)


class Script:
    def __init__(self, component):
        self.inputs, self.outputs, self.settings = {}, {}, []
        self._clocks = getattr(component, "clocks_per_sample", CLOCKS_PER_SAMPLE)
        self._wires = ["clk(clk)", f"rst(row[{RESET.offset}])", f"strobe(row[{STROBE.offset}] && last)"]
        self._used = {"row": 9, "outputs": 0, "settings": 0}
        for path, member, value in component.signature.flatten(component):
            if path == ("strobe",) or isinstance(value, Const):
                continue
            name = ".".join(map(str, path))
            bus = "settings" if name == "settings" else "row" if member.flow == In else "outputs"
            offset, width = self._used[bus], Shape.cast(member.shape).width
            self._used[bus] += width
            if width:
                self._wires.append(f"\\{name.replace('.', '_')} ({bus}[{offset} +: {width}])")
            words = words_of(member.shape, name, offset)
            if bus == "settings":
                self.settings = words
            else:
                (self.inputs if bus == "row" else self.outputs)[name] = words
        self._limbs = {bus: max(1, -(-bits // 32)) for bus, bits in self._used.items()}

    def player(self):
        row, outputs, settings = (32 * limbs for limbs in self._limbs.values())
        return f"""
module player(input clk, input [{settings - 1}:0] settings, input [{BATCH * row - 1}:0] rows,
              output reg [{BATCH * outputs - 1}:0] seen, output reg turn);
  reg [{row - 1}:0] row = {1 << RESET.offset};
  reg [6:0] waited = 0;
  reg [31:0] index = 0;
  wire [{outputs - 1}:0] outputs;
  wire last = waited == row[6:0];
  top stage({", ".join("." + wire for wire in self._wires)});
  always @(posedge clk) begin
    waited <= last ? 0 : waited + 1;
    if (last) begin
      seen[index * {outputs} +: {outputs}] = outputs;
      row <= rows[index * {row} +: {row}];
      index <= (index + 1) % {BATCH};
      if (index == {BATCH - 1}) turn <= !turn;
    end
  end
endmodule
"""

    def run(self, case, name, held, random):
        """What the cocotb side needs to play and judge one case."""
        signals = {**case.inputs, **case.outputs}
        lengths = {port: item.length if isinstance(item, Ticks) else len(item) for port, item in signals.items()}
        (length, *others) = set(lengths.values())
        assert length and not others, f"{name}: the signals must have one length, not {lengths}"
        _match(name, "input", [port for port in self.inputs if not port.startswith("write.")], case.inputs)
        _match(name, "output", self.outputs, case.outputs)

        first = len(case.writes) + 2
        rows = np.zeros((-(-(first + length + 1) // BATCH) * BATCH, self._limbs["row"]), np.uint32)
        put(rows[:1], RESET, 1)
        put(rows[:1], IDLE, 8)
        if len(case.writes):
            put(rows[1 : first - 1], self.inputs["write.valid"][0], 1)
            for word, column in zip(self.inputs["write.payload"], np.array(case.writes).T, strict=True):
                put(rows[1 : first - 1], word, column)
        samples = rows[first : first + length]
        longer = random.choice([0, 1, 2, 4, 7, 20], length, p=[0.92, 0.03, 0.02, 0.01, 0.015, 0.005])
        put(samples, IDLE, self._clocks - 1 + longer)
        put(samples, STROBE, 1)
        for port, signal in case.inputs.items():
            for word, column in self._driven(port, signal, port in held, random):
                put(samples, word, column)
        checks = [check for port, signal in case.outputs.items() for check in self._checks(port, signal)]
        return Run(name, self._settings(name, case.settings), rows, first, length, self._limbs["outputs"], checks)

    def _driven(self, port, signal, hold, random):
        if not isinstance(signal, Ticks):
            return zip(self.inputs[port], columns(port, signal, self.inputs[port]).T, strict=True)
        words = self.inputs[f"{port}.payload"]
        given = columns(port, signal.words, words)
        if hold:
            shown = np.searchsorted(signal.at, np.arange(signal.length), "right")
            payload = np.pad(given, ((1, 0), (0, 0)))[shown].T
        else:
            payload = np.array([random.integers(*word.limits, signal.length, endpoint=True) for word in words])
            payload[:, signal.at] = given.T
        return [(self.inputs[f"{port}.valid"][0], _valid(signal)), *zip(words, payload, strict=True)]

    def _checks(self, port, signal):
        if isinstance(signal, Ticks):
            yield Check(self.outputs[f"{port}.valid"][0], None, _valid(signal))
            port, at, signal = f"{port}.payload", signal.at, signal.words
        else:
            at = None
        for word, column in zip(self.outputs[port], columns(port, signal, self.outputs[port]).T, strict=True):
            yield Check(word, at, column)

    def _settings(self, name, values):
        assert (values is None) == (not self.settings), f"{name}: give settings if, and only if, the stage has them"
        limbs = np.zeros((1, self._limbs["settings"]), np.uint32)
        for word in self.settings:
            register, _, index = word.name.removeprefix("settings.").partition("[")
            put(limbs, word, values[register][int(index[:-1])] if index else values[register])
        return int.from_bytes(limbs.tobytes(), "little")


def _valid(ticks):
    valid = np.zeros(ticks.length, np.int8)
    valid[ticks.at] = 1
    return valid


def _match(name, kind, ports, signals):
    given = set()
    for port, signal in signals.items():
        given |= {f"{port}.valid", f"{port}.payload"} if isinstance(signal, Ticks) else {port}
    assert not set(ports) - given, f"{name}: nothing is given for the {kind} {sorted(set(ports) - given)}"
    assert not given - set(ports), f"{name}: the stage has no {kind} {sorted(given - set(ports))}"
