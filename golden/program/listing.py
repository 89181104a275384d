"""A program's steps as the text of one LLVM function, which loops over ticks.

    void run(word* inputs, word* results, word* slots, word* histories, i64 ticks_before, i64 ticks)

A word is an i64 in units of its last bit, or a double where the design does not round. `slots` holds the parameters
and the states, by their numbers. The histories lie end to end, as `rings` sizes them.
There is at least one tick.
"""

import struct
from itertools import accumulate
from typing import NamedTuple

from .equations import Equations
from .steps import FLAG, FRACTION_BITS, ONE, WORD_BITS, Op, Step


class _Word(NamedTuple):
    """A value's name in the text, and bounds on it. They spare most steps the test for saturation."""

    name: str
    least: float
    most: float


def _span(bits: int) -> tuple[int, int]:
    return -(1 << bits - 1), (1 << bits - 1) - 1


def rings(equations: Equations) -> list[int]:
    """The words that each history has here: a power of two."""
    return [1 << (depth - 1).bit_length() for depth in equations.depths]


class _Listing:
    def __init__(self, equations: Equations) -> None:
        self._equations, self._whole = equations, equations.design.rounds
        self._type, self._f = ("i64", "") if self._whole else ("double", "f")
        self._lines: list[str] = []
        self._overflow = "false"
        self._rings = rings(equations)
        self._starts = [0, *accumulate(self._rings)]
        self._stored: set[int] = set()
        self._formats = list(equations.inputs.values())
        self._words = {slot: self._constant(value * ONE) for value, slot in equations.constants.items()}

    def _emit(self, instruction: str) -> str:
        name = f"%v{len(self._lines)}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def _constant(self, value: float) -> _Word:
        if self._whole:
            return _Word(str(round(value)), round(value), round(value))
        return _Word(f"0x{struct.pack('>d', value).hex()}", value, value)

    def _load(self, array: str, index: object) -> str:
        return self._emit(f"load {self._type}, ptr {self._place(array, index)}")

    def _store(self, array: str, index: object, word: str) -> None:
        self._lines.append(f"store {self._type} {word}, ptr {self._place(array, index)}")

    def _place(self, array: str, index: object) -> str:
        return self._emit(f"getelementptr {self._type}, ptr %{array}, i64 {index}")

    def _slot(self, slot: int) -> _Word:
        if slot in self._words:
            return self._words[slot]
        return _Word(self._load("slots", slot), *_span(WORD_BITS))

    def _add(self, a: _Word, b: _Word) -> _Word:
        if b.least == b.most == 0:
            return a
        return _Word(self._emit(f"{self._f}add {self._type} {a.name}, {b.name}"), a.least + b.least, a.most + b.most)

    def _subtract(self, a: _Word, b: _Word) -> _Word:
        return _Word(self._emit(f"{self._f}sub {self._type} {a.name}, {b.name}"), a.least - b.most, a.most - b.least)

    def _times(self, a: _Word, b: _Word) -> _Word:
        corners = a.least * b.least, a.least * b.most, a.most * b.least, a.most * b.most
        return _Word(self._emit(f"{self._f}mul {self._type} {a.name}, {b.name}"), min(corners), max(corners))

    def _narrow(self, a: _Word, bits: int) -> _Word:
        """Drop low bits: an integer rounds half up, and a float keeps them."""
        if not self._whole:
            return self._times(a, self._constant(2.0**-bits))
        name, least, most = self._add(a, self._constant(1 << bits >> 1))
        return _Word(self._emit(f"ashr i64 {name}, {bits}"), int(least) >> bits, int(most) >> bits)

    def _product(self, a: _Word, b: _Word) -> _Word:
        for one, other in ((a, b), (b, a)):
            if one.least == one.most and one.least in (0, ONE):
                return other if one.least else one
        return self._narrow(self._times(a, b), FRACTION_BITS)

    def _compare(self, relation: str, a: _Word, b: _Word) -> str:
        how = ("icmp " if relation == "ne" else "icmp s") if self._whole else "fcmp o"
        return self._emit(f"{how}{relation} {self._type} {a.name}, {b.name}")

    def _choose(self, condition: str, a: _Word, b: _Word) -> _Word:
        name = self._emit(f"select i1 {condition}, {self._type} {a.name}, {self._type} {b.name}")
        return _Word(name, min(a.least, b.least), max(a.most, b.most))

    def _saturate(self, a: _Word, bits: int, reports: bool = True) -> _Word:
        (least, most), word = _span(bits), a
        for beyond, relation, limit in ((a.least < least, "lt", least), (a.most > most, "gt", most)):
            if beyond:
                word = self._choose(self._compare(relation, word, self._constant(limit)), self._constant(limit), word)
        if reports and word is not a:
            self._overflow = self._emit(f"or i1 {self._overflow}, {self._compare('ne', word, a)}")
        return _Word(word.name, min(max(a.least, least), most), max(min(a.most, most), least))

    def _floor(self, a: _Word) -> str:
        """The whole part, as an i64."""
        if self._whole:
            return self._emit(f"ashr i64 {a.name}, {FRACTION_BITS}")
        units = self._narrow(a, FRACTION_BITS).name
        cut = self._emit(f"fptosi double {units} to i64")
        above = self._emit(f"fcmp ogt double {self._emit(f'sitofp i64 {cut} to double')}, {units}")
        return self._emit(f"sub i64 {cut}, {self._emit(f'zext i1 {above} to i64')}")

    def _in_history(self, port: int, tick: str) -> str:
        ring = self._emit(f"and i64 {tick}, {self._rings[port] - 1}")
        return self._emit(f"add i64 {ring}, {self._starts[port]}")

    def _past(self, port: int, ago: str) -> _Word:
        kept, least = self._equations.history_formats[port], int(port not in self._stored)
        index = self._in_history(port, self._emit(f"sub i64 %tick, {ago}"))
        beyond_least = self._emit(f"sub i64 {ago}, {least}")
        within = self._emit(f"icmp ult i64 {beyond_least}, {self._equations.depths[port] - least}")
        loaded = self._choose(within, _Word(self._load("histories", index), *_span(kept.bits)), self._constant(0))
        return self._times(loaded, self._constant(1 << kept.shift))

    def _step(self, step: Step) -> _Word:
        a, b, c = map(self._slot, (step.a, step.b, step.c))
        zero = self._constant(0)
        match step.op:
            case Op.READ:
                form = self._formats[step.port]
                given = _Word(self._load("given", step.port), *((0, 1) if form == FLAG else _span(form.bits)))
                return self._add(self._product(self._times(given, self._constant(1 << form.shift)), b), c)
            case Op.ADD:
                return self._add(self._product(a, b), c)
            case Op.SUBTRACT:
                return self._subtract(c, self._product(a, b))
            case Op.REDUCE:
                return self._subtract(self._product(a, b), c)
            case Op.SELECT:
                return self._choose(self._compare("ne", a, zero), b, c)
            case Op.COUNT:
                counted = self._saturate(self._add(b, c), WORD_BITS, reports=False)
                return self._choose(self._compare("ne", a, zero), counted, zero)
            case Op.MAX | Op.MIN | Op.ABOVE | Op.BELOW:
                product = self._product(a, b)
                wins = self._compare("gt" if step.op in (Op.MAX, Op.ABOVE) else "lt", product, c)
                if step.op in (Op.MAX, Op.MIN):
                    return self._choose(wins, product, c)
                return self._choose(wins, self._constant(ONE), zero)
            case Op.FRACTION:
                units = self._floor(c) if self._whole else self._emit(f"sitofp i64 {self._floor(c)} to double")
                return _Word(self._subtract(c, self._times(c._replace(name=units), self._constant(ONE))).name, 0, ONE)
            case Op.LOAD:
                return self._past(step.port, self._floor(c))
            case Op.STORE:
                kept = self._equations.history_formats[step.port]
                self._stored.add(step.port)
                stored = self._saturate(self._narrow(c, kept.shift), kept.bits)
                self._store("histories", self._in_history(step.port, "%tick"), stored.name)
                return c

    def text(self) -> str:
        equations = self._equations
        for step in equations.steps:
            self._words[step.result] = self._saturate(self._step(step), WORD_BITS)
        for column, (slot, form) in enumerate(equations.outputs.values()):
            word = self._narrow(self._words[slot], form.shift)
            self._store("made", column, (word if form == FLAG else self._saturate(word, form.bits)).name)
        self._store("made", len(equations.outputs), self._choose(self._overflow, *map(self._constant, (1, 0))).name)
        for state, following in equations.states.items():
            self._store("slots", state, self._words[following].name)
        body = "\n".join(self._lines)
        return f"""
define void @run(ptr %inputs, ptr %results, ptr %slots, ptr %histories, i64 %before, i64 %ticks) {{
start:
br label %loop
loop:
%row = phi i64 [0, %start], [%next, %loop]
%tick = add i64 %before, %row
%given = getelementptr [{len(equations.inputs)} x {self._type}], ptr %inputs, i64 %row
%made = getelementptr [{len(equations.outputs) + 1} x {self._type}], ptr %results, i64 %row
{body}
%next = add i64 %row, 1
%more = icmp slt i64 %next, %ticks
br i1 %more, label %loop, label %end
end:
ret void
}}
"""


def listing(equations: Equations) -> str:
    return _Listing(equations).text()
