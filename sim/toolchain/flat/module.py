"""The one clocked block, in an order that has each register read before it is written, so that none needs a copy.

Registers are of three kinds. A *gated* one keeps its value unless a condition holds. A *follower* is free-running, but
reads only gated ones and lower followers, so it is skipped unless one of those may have changed on the clock before.
The rest are worked out on every clock.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from amaranth.hdl import _nir as nir

from .logic import Logic
from .words import Word, Words


def _sources_first(reads: Mapping[Word, set[Word]]) -> list[Word]:
    """As far as loops allow."""
    order, seen, stack = [], set(), [(word, False) for word in reads]
    while stack:
        word, is_done = stack.pop()
        if is_done:
            order.append(word)
        elif word in reads and word not in seen:
            seen.add(word)
            stack += [(word, True), *((source, False) for source in sorted(reads[word], key=lambda x: x.nets.start))]
    return order


class _Module:
    def __init__(self, netlist: Any) -> None:
        self._words = words = Words(netlist)
        self._outputs = netlist.top.ports_o
        self._logic = Logic(words)
        self._stores = [cell for cell in words.cells if isinstance(cell, nir.SyncWritePort) and cell.data]
        self._reads: dict[Word, set[Word]] = {}
        stored = (nets for cell in self._stores for nets in (cell.addr, cell.data, cell.en[:1]))
        wanted = words.reads([*self._outputs.values(), *stored])
        while wanted := wanted - self._reads.keys() - set(words.inputs):
            for word in wanted:
                port = words.cells[word.nets.start >> 16]
                operands = words.operands(word.assignments) if word.assignments else (port.addr, [port.en])
                self._reads[word] = words.reads(operands)
            wanted = {source for word in wanted for source in self._reads[word]}
        self._reads = {word: self._reads[word] for word in words.registers if word in self._reads}

    def _gates(self, word: Word) -> tuple[int, ...]:
        """Nets, of which one is high whenever the word is assigned. None, if there are no such."""
        paths = [each.path for each in word.assignments]
        gates = {self._words.cells[path[0][0]].inputs[path[0][1]] if path else 1 for path in paths}
        return () if 1 in gates else tuple(sorted(gates))

    def _clocked(self) -> None:
        logic, reads = self._logic, self._reads
        gated: dict[Hashable, list[Word]] = defaultdict(list)
        followers: dict[tuple[int, int], list[Word]] = defaultdict(list)
        levels = {word: 0 for word in reads if self._gates(word)}
        for word in levels:
            gated[self._gates(word)].append(word)
        rest = []
        for word in _sources_first({word: sources for word, sources in reads.items() if word not in levels}):
            if word.assignments and reads[word] and all(source in levels for source in reads[word]):
                levels[word] = 1 + max(levels[source] for source in reads[word])
                followers[levels[word], word.module].append(word)
            else:
                rest.append(word)
        groups = [*gated.values(), *followers.values()]
        stirred = {word: f"s{number}" for number, group in enumerate(groups) for word in group}
        logic.declarations += [f"reg s{number} = 1;" for number in range(len(groups))]

        guards: dict[str, str] = {}
        following: dict[Word, str] = {}
        for group in gated.values():
            guard = logic.variable(1, " | ".join(logic.value([net]) for net in self._gates(group[0])))
            guards[stirred[group[0]]] = guard
            with logic.block(f"if ({guard})"):
                following |= {word: logic.variable(len(word.nets), word.name) for word in group}
                logic.assign({following[word]: word.assignments for word in group}, "=")
        for port in self._stores:
            if len(set(port.en)) > 1:
                raise TypeError("flat Verilog writes only whole words of a memory")
            with logic.block(f"if ({logic.value(port.en[:1])})"):
                logic.lines.append(f"m{port.memory}[{logic.value(port.addr)}] <= {logic.value(port.data)};")
        for word in reversed(rest):
            self._load([word])
        for _, group in sorted(followers.items(), reverse=True):
            guard = logic.variable(1, " | ".join(sorted({stirred[each] for word in group for each in reads[word]})))
            guards[stirred[group[0]]] = guard
            with logic.block(f"if ({guard})"):
                self._load(group)
        for group in gated.values():
            with logic.block(f"if ({guards[stirred[group[0]]]})"):
                logic.lines += [f"{word.name} <= {following[word]};" for word in group]
        logic.lines += [f"{flag} <= {guard};" for flag, guard in guards.items()]

    def _load(self, words: Iterable[Word]) -> None:
        logic = self._logic
        for word in words:
            if word.assignments:
                logic.assign({word.name: word.assignments}, "<=")
                continue
            port = self._words.cells[word.nets.start >> 16]
            with logic.block(f"if ({logic.value([port.en])})"):
                address = logic.value(port.addr)
                value = f"m{port.memory}[{address}]"
                for other in (self._words.cells[index] for index in port.transparent_for):
                    meets = f"{logic.value(other.en[:1])} && {logic.value(other.addr)} == {address}"
                    value = f"{meets} ? {logic.value(other.data)} : {value}"
                logic.lines.append(f"{word.name} <= {value};")

    def text(self, name: str) -> str:
        logic, words = self._logic, self._words
        clocks = {(cell.clk, cell.clk_edge, getattr(cell, "arst", 0)) for cell in words.cells if hasattr(cell, "clk")}
        if [clock[1:] for clock in clocks] != [("pos", 0)]:
            raise TypeError("flat Verilog has one clock, its rising edge, and no asynchronous reset")
        for index, cell in enumerate(words.cells):
            if isinstance(cell, nir.Memory) and cell.width:
                logic.memory(f"m{index}", cell.width, (cell.depth - 1).bit_length(), cell.init)
        for word in self._reads:
            logic.declarations.append(f"reg [{len(word.nets) - 1}:0] {word.name} = {len(word.nets)}'h{word.init:x};")
        clock = next(word.name for word in words.inputs if min(clocks)[0] in word.nets)
        with logic.block(f"always @(posedge {clock})"):
            self._clocked()
        with logic.block("always_comb"):
            for port, nets in self._outputs.items():
                logic.lines.append(f"{port} = {logic.value(nets)};")

        def span(bits: int) -> str:
            return f"[{bits - 1}:0] " * (bits > 1)

        ports = [f"input {span(len(word.nets))}{word.name}" for word in words.inputs]
        ports += [f"output reg {span(len(nets))}{port}" for port, nets in self._outputs.items()]
        return "\n".join([f"module {name}({', '.join(ports)});", *logic.declarations, *logic.lines, "endmodule", ""])


def flat_module(netlist: Any, name: str) -> str:
    return _Module(netlist).text(name)
