"""Verilog expressions and statements. Each value is worked out inside the first condition that needs it."""

from collections import ChainMap, Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from amaranth.hdl import _nir as nir

from .words import Assignment, Nets, Run, Word, Words

_CASE_BRANCHES = 4
"""With more, a switch is quicker as a `case` than as a chain of tests."""
_CASE_BITS = 10
_NUMBER_BITS = 1 << 14
_Step = tuple[str, Assignment]
"""An assignment and its target."""


@dataclass
class _Switch:
    cell: int
    branches: dict[int, list[Any]] = field(default_factory=lambda: defaultdict(list))


def _insert(block: list[Any], steps: Iterable[_Step], depth: int = 0) -> None:
    """One target's assignments keep their order, and share what switches they can with those of others."""
    at = 0
    for cell, run in groupby(steps, lambda step: step[1].path[depth][0] if step[1].path[depth:] else None):
        listed = list(run)
        if cell is None:
            block[at:at] = listed
            at += len(listed)
            continue
        at = next((n for n in range(at, len(block)) if getattr(block[n], "cell", None) == cell), len(block))
        if at == len(block):
            block.append(_Switch(cell))
        for branch in dict.fromkeys(step[1].path[depth][1] for step in listed):
            own = [step for step in listed if step[1].path[depth][1] == branch]
            _insert(block[at].branches[branch], own, depth + 1)
        at += 1


class Logic:
    """Every expression is unsigned, and has its own width wherever it stands."""

    def __init__(self, words: Words) -> None:
        self._words = words
        self.declarations: list[str] = []
        self.lines: list[str] = []
        self.low: set[Word] = set()
        """Words that are known to be zero, for now."""
        self._known: ChainMap[int, str] = ChainMap()

    @contextmanager
    def block(self, heading: str) -> Iterator[None]:
        self.lines.append(f"{heading} begin")
        self._known = self._known.new_child()
        yield
        self._known = self._known.parents
        self.lines.append("end")

    @contextmanager
    def task(self, name: str) -> Iterator[None]:
        """Its variables are its own, so that they can live in the processor's registers."""
        first, heading = len(self.declarations), len(self.lines)
        with self.block(""):
            yield
        own = [at for at in range(first, len(self.declarations)) if self.declarations[at].count(";") == 1]
        self.lines[heading:heading] = [f"task automatic {name};", *(self.declarations[at] for at in own)]
        self.lines.append("endtask")
        for at in own:
            self.declarations[at] = ""

    def variable(self, bits: int, value: str = "", init: int = 0) -> str:
        name = f"t{len(self.declarations)}"
        self.declarations.append(f"reg [{bits - 1}:0] {name}{f' = {init}' * bool(init)};")
        self.lines += [f"{name} = {value};"] * bool(value)
        return name

    def memory(self, name: str, bits: int, address_bits: int, init: Sequence[int]) -> None:
        """Its first contents are a few long numbers, which compile sooner than a statement for each word."""
        size, count = 1 << max(address_bits, 1), max(_NUMBER_BITS // bits, 1)
        lines = [f"reg [{bits - 1}:0] {name}[0:{size - 1}];", "initial begin"]
        lines.append(f"for (int n = 0; n < {size}; n++) {name}[n] = 0;")
        for first in range(0, len(init), count):
            words = init[first : first + count]
            if number := sum(word % (1 << bits) << at * bits for at, word in enumerate(words)):
                word = f"{bits}'({len(words) * bits}'h{number:x} >> n * {bits})"
                lines.append(f"for (int n = 0; n < {len(words)}; n++) {name}[{first} + n] = {word};")
        self.declarations.append("\n".join([*lines, "end"]))

    def value(self, nets: Nets) -> str:
        return "{" + (", ".join([self._run(run) for run in self._words.runs(nets)][::-1]) or "1'h0") + "}"

    def _run(self, run: Run) -> str:
        if run.source is None:
            return f"{run.bits}'h{run.start:x}"
        if run.source in self.low:
            return f"{run.width}'h0"
        whole = run.source.name if isinstance(run.source, Word) else self._cell(run.source)
        text = f"{run.bits}'({whole} >> {run.start})" if run.start else f"{run.bits}'({whole})"
        # Fewer instructions than Verilator makes of $signed.
        sign = f"{run.width}'h{1 << run.bits - 1:x}"
        return text if run.bits == run.width else f"{{({run.width}'({text}) ^ {sign}) - {sign}}}"

    def _cell(self, index: int) -> str:
        if index in self._known:
            return self._known[index]
        cell = self._words.cells[index]
        if isinstance(cell, nir.AssignmentList):
            self._known[index] = self.listed(len(cell.default), self._words.assignments(index))
            return self._known[index]
        text = "{" + self._expression(cell) + "}"
        if self._words.uses[index] > 1:
            text = self._known[index] = self.variable(getattr(cell, "width", 1), text)
        return text

    def _expression(self, cell: Any) -> str:
        if isinstance(cell, nir.AsyncReadPort):
            return f"m{cell.memory}[{self.value(cell.addr)}]"
        if isinstance(cell, nir.Part):
            value, bits = self.value(cell.value), max(len(cell.value), cell.width)
            widened = f"{bits}'($signed({value})) >>>" if cell.value_signed else f"{bits}'({value}) >>"
            return f"{widened} ({self.value(cell.offset)} * {cell.stride})"
        if isinstance(cell, nir.Matches):
            tests = (
                f"({self.value([net for net, bit in zip(cell.value, pattern[::-1], strict=True) if bit != '-'])}"
                f" == {max(len(pattern.replace('-', '')), 1)}'b{pattern.replace('-', '') or 0})"
                for pattern in cell.patterns
            )
            return " | ".join(tests) or "1'h0"
        operator, (first, *others) = cell.operator, map(self.value, cell.inputs)
        if not others:
            return "1'h1" if operator == "r&" and not cell.inputs[0] else operator.strip("r").replace("b", "|") + first
        if operator == "m":
            return f"{first} ? {others[0]} : {others[1]}"
        if operator == "s>>":
            return f"$signed({first}) >>> {others[0]}"
        if operator.lstrip("us") in ("//", "%"):
            raise TypeError("flat Verilog has no form for a division")
        if operator[0] == "s":
            sign = f"{len(cell.inputs[0])}'h{1 << len(cell.inputs[0]) >> 1:x}"
            return f"({first} ^ {sign}) {operator[1:]} ({others[0]} ^ {sign})"
        return f"{first} {operator.lstrip('u')} {others[0]}"

    def _cases(self, switch: int, branches: int = _CASE_BRANCHES) -> tuple[Nets, dict[int, int]] | None:
        """For a switch with more than `branches` on one short value: that, and each of its numbers' branch."""
        inputs = self._words.cells[switch].inputs
        has_default = inputs[-1] == 1
        tests = [self._words.cells[net >> 16] for net in inputs[: -1 if has_default else None]]
        if len(tests) <= branches or not all(isinstance(test, nir.Matches) for test in tests):
            return None
        value, patterns = tests[0].value, [(each, at) for at, test in enumerate(tests) for each in test.patterns]
        if not 0 < len(value) <= _CASE_BITS or any(test.value != value for test in tests):
            return None
        if any("-" in pattern for pattern, _ in patterns):
            return None
        others = dict.fromkeys(range(1 << len(value)), len(tests)) if has_default else {}
        return value, others | {int(pattern, 2): branch for pattern, branch in reversed(patterns)}

    def listed(self, bits: int, assignments: list[Assignment]) -> str:
        """The value that these leave. A choice among constants is a table."""
        default, *others = assignments
        if not others:
            return self.value(default.value)
        switches = {tuple(cell for cell, _ in each.path) for each in others}
        constant = all(len(each.value) == bits and max(each.value) <= 1 for each in assignments)
        if constant and [len(path) for path in switches] == [1] and (cases := self._cases(others[0].path[0][0], 1)):
            given, name = {each.path[0][1]: each for each in others}, f"c{len(self.declarations)}"
            chosen = (given.get(cases[1].get(number, -1), default) for number in range(1 << len(cases[0])))
            self.memory(name, bits, len(cases[0]), [self._words.runs(each.value)[0].start for each in chosen])
            return f"{name}[{self.value(cases[0])}]"
        name = self.variable(bits)
        self.assign({name: assignments})
        return name

    def assign(self, targets: Mapping[str, list[Assignment]], sign: str = "=") -> None:
        block: list[Any] = []
        for target, assignments in targets.items():
            _insert(block, [(target, each) for each in assignments])
        self._statements(block, sign)

    def _statements(self, block: list[Any], sign: str) -> None:
        for item in block:
            if not isinstance(item, _Switch):
                target, (_, start, nets) = item
                value = self.value(nets)
                self.lines.append(f"{target}[{start + len(nets) - 1}:{start}] {sign} {value};")
            elif cases := self._cases(item.cell):
                # What several branches are given is worked out once, for the sake of the code's size.
                given = (step[1].value for inner in item.branches.values() for step in inner if type(step) is tuple)
                for source, count in Counter(run.source for nets in given for run in self._words.runs(nets)).items():
                    if isinstance(source, int) and count > _CASE_BRANCHES:
                        self._cell(source)
                self.lines.append(f"case ({self.value(cases[0])})")
                for branch, inner in item.branches.items():
                    if numbers := [f"{len(cases[0])}'d{n}" for n, taken in cases[1].items() if taken == branch]:
                        with self.block(", ".join(numbers) + ":"):
                            self._statements(inner, sign)
                self.lines.append("default: ; endcase")
            else:
                tests = [self.value([net]) for net in self._words.cells[item.cell].inputs[: max(item.branches) + 1]]
                for branch, test in enumerate(tests):
                    with self.block("else " * bool(branch) + f"if ({test})"):
                        self._statements(item.branches.get(branch, []), sign)
