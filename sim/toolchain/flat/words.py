"""A netlist's state, cut into words that fit a processor's, and what each is given on a clock."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from amaranth.hdl import _nir as nir

MACHINE_BITS = 64
Nets = Sequence[int]
"""0 and 1 are the constants. Any other is a cell's number, with one of its bits in the low 16."""


class Assignment(NamedTuple):
    """`path` has the switches that lead to it, outermost first: each a `PriorityMatch` cell and a branch."""

    path: tuple[tuple[int, int], ...]
    start: int
    value: Nets


@dataclass(eq=False)
class Word:
    """An input, a register, or a memory's read port. Without `assignments` it is one of the first or the last kind."""

    name: str
    nets: range
    module: int = -1
    init: int = 0
    assignments: list[Assignment] = field(default_factory=list)


class Run(NamedTuple):
    """Neighbouring bits of one word or cell, the last of them repeated up to `width`. With no `source`, a constant."""

    source: Word | int | None
    start: int
    bits: int
    width: int


def escaped(port: str) -> str:
    """A port may have the name of a Verilog keyword, such as `time`."""
    return f"\\{port} "


class Words:
    def __init__(self, netlist: Any) -> None:
        self.cells: list[Any] = netlist.cells
        self.inputs = [Word(escaped(name), range(at, at + bits)) for name, (at, bits) in netlist.top.ports_i.items()]
        self.registers: list[Word] = []
        self._wires: dict[int, int] = {}
        self._twins: dict[int, int] = {}
        self._shapes: dict[Hashable, int] = {}
        fields = {each.value[0] for named in netlist.signal_fields.values() for each in named.values() if each.value}
        for index, cell in enumerate(self.cells):
            if isinstance(cell, nir.AssignmentList) and all(each.cond == 1 for each in cell.assignments):
                for start, value in [(0, cell.default), *((each.start, each.value) for each in cell.assignments)]:
                    self._wires.update(enumerate(value, (index << 16) + start))
        for index, cell in enumerate(self.cells):
            if isinstance(cell, nir.SyncReadPort):
                nets = range(index << 16, (index << 16) + cell.width)
                self.registers.append(Word(f"r{index}", nets, cell.module_idx))
            elif isinstance(cell, nir.FlipFlop):
                self.registers += self._cut(index, fields)
        self._words = {net: word for word in (*self.inputs, *self.registers) for net in word.nets}
        self._reads: dict[int, set[Word]] = {}
        self.uses: Counter[int] = Counter()

    def same(self, net: int) -> int:
        """Amaranth makes a cell each time that an expression is used. Of those that are alike, one stands for all."""
        while net in self._wires:
            net = self._wires[net]
        index = net >> 16
        if index not in self._twins:
            self._twins[index] = index
            match cell := self.cells[index]:
                case nir.Operator():
                    shape: Hashable = cell.operator, *(tuple(map(self.same, nets)) for nets in cell.inputs)
                case nir.Matches():
                    shape = cell.patterns, tuple(map(self.same, cell.value))
                case nir.PriorityMatch():
                    shape = self.same(cell.en), tuple(map(self.same, cell.inputs))
                case _:
                    shape = index
            self._twins[index] = self._shapes.setdefault(shape, index)
        return self._twins[index] << 16 | net & 0xFFFF

    def _cut(self, index: int, fields: set[int]) -> Iterator[Word]:
        cell, first = self.cells[index], index << 16
        bits, maker = len(cell.data), cell.data[0] >> 16 if cell.data else 0
        listed = isinstance(self.cells[maker], nir.AssignmentList) and len(self.cells[maker].default) == bits
        if listed and list(cell.data) == list(range(maker << 16, (maker << 16) + bits)):
            given = self.assignments(maker)
        else:
            given = [Assignment((), 0, cell.data)]
        keeps = list(given[0].value) == list(range(first, first + bits))
        edges = [bit for bit in range(bits) if not bit or (bits > MACHINE_BITS and first + bit in fields)]
        edges = [bit for start, stop in pairwise([*edges, bits]) for bit in range(start, stop, MACHINE_BITS)]
        for start, stop in pairwise([*edges, bits]):
            nets, init = range(first + start, first + stop), cell.init >> start & (1 << stop - start) - 1
            own = [
                Assignment(path, max(at - start, 0), value[max(start - at, 0) : stop - at])
                for path, at, value in given
                if at < stop and start < at + len(value)
            ]
            word = Word(f"r{index}_{start}", nets, cell.module_idx, init, own[1:])
            if not (keeps and self.gates(word)):
                word.assignments = own
            yield word

    def gates(self, word: Word, depth: int = 1) -> tuple[int, ...]:
        """Tests, at most so deep, of which one holds whenever the word is assigned. Empty, if there are no such."""
        gates = set()
        for each in word.assignments:
            tests = [self.same(self.cells[cell].inputs[branch]) for cell, branch in each.path[:depth]]
            gates.add(next((test for test in reversed(tests) if test != 1), 1))
        return () if 1 in gates else tuple(sorted(gates))

    def assignments(self, index: int) -> list[Assignment]:
        """Those of an `AssignmentList`, its default first."""
        cell = self.cells[index]
        bits = len(cell.default)
        listed = (each for each in cell.assignments if each.value and each.start < bits and each.cond != 0)
        return [
            Assignment((), 0, cell.default),
            *(Assignment(self._path(each.cond), each.start, each.value[: bits - each.start]) for each in listed),
        ]

    def _path(self, net: int) -> tuple[tuple[int, int], ...]:
        net = self.same(net)
        return () if net == 1 else (*self._path(self.cells[net >> 16].en), (net >> 16, net & 0xFFFF))

    def runs(self, nets: Nets) -> list[Run]:
        """The lowest first."""
        found: list[Run] = []
        for net in map(self.same, nets):
            word = self._words.get(net)
            source, bit = (word, net - word.nets.start) if word else (net >> 16 or None, net & 0xFFFF)
            last = found[-1] if found and found[-1].source == source else None
            if last and source is None:
                found[-1] = Run(None, last.start | bit << last.bits, last.bits + 1, last.width + 1)
            elif last and bit == last.start + last.bits and last.bits == last.width:
                found[-1] = Run(source, last.start, last.bits + 1, last.width + 1)
            elif last and bit == last.start + last.bits - 1:
                found[-1] = Run(source, last.start, last.bits, last.width + 1)
            else:
                found.append(Run(source, bit, 1, 1))
        return found

    def operands_of(self, word: Word) -> list[Nets]:
        if word.assignments:
            return self._operands(word.assignments)
        port = self.cells[word.nets.start >> 16]
        stores = (self.cells[index] for index in port.transparent_for)
        held = [[port.en], word.nets] * (port.en != 1)
        return [port.addr, *held, *(nets for store in stores for nets in (store.addr, store.data, store.en[:1]))]

    def _operands(self, assignments: Iterable[Assignment]) -> list[Nets]:
        listed = list(assignments)
        branches = dict(sorted({step for each in listed for step in each.path}))
        return [*(each.value for each in listed), *(self.cells[at].inputs[: last + 1] for at, last in branches.items())]

    def reads(self, values: Iterable[Nets]) -> set[Word]:
        """The words that these are worked out from. On the way it counts the `uses` of each cell."""
        found: set[Word] = set()
        for source, *_ in (run for value in values for run in self.runs(value)):
            if isinstance(source, Word):
                found.add(source)
            elif source:
                self.uses[source] += 1
                if source not in self._reads:
                    self._reads[source] = self.reads(self._cell_operands(source))
                found |= self._reads[source]
        return found

    def _cell_operands(self, index: int) -> Sequence[Nets]:
        match cell := self.cells[index]:
            case nir.Operator():
                return list(cell.inputs)
            case nir.Part():
                return cell.value, cell.offset
            case nir.Matches():
                return [cell.value] * len(cell.patterns)
            case nir.AssignmentList():
                return self._operands(self.assignments(index))
            case nir.AsyncReadPort():
                # A memory may change on any clock, as an input may.
                return cell.addr, *(word.nets for word in self.inputs)
        raise TypeError(f"flat Verilog has no form for a {type(cell).__name__}")
