"""Records a stage's equations: its inputs, its memory and its outputs."""

from collections.abc import Hashable, Iterable
from typing import Any, overload

from ..formats import Design
from .outputs import FlagSignal, NumberSignal, Signal
from .steps import Format, Op
from .tape import Tape
from .term import LARGEST, Count, Flag, Kind, Term, Value, as_count, as_flag, as_kind, as_term, kind_of, maximum, select


class _Remembered(Value):
    """What `becomes` was given on the tick before, or zero on the first."""

    owner: "Equations"

    def _becomes(self, value: Value) -> int:
        owner = self.owner
        if owner.states[self.slot] != -1:
            raise ValueError("a state was given its next value twice")
        slot = owner.own_slot(as_kind(kind_of(self), owner, value).slot, owner.states.values())
        owner.states[self.slot] = slot
        return slot


class State(_Remembered, Term):
    def becomes(self, value: Term) -> Term:
        return Term(self.owner, self._becomes(value))


class FlagState(_Remembered, Flag):
    def becomes(self, value: Flag) -> Flag:
        return Flag(self.owner, self._becomes(value))


class CountState(_Remembered, Count):
    def becomes(self, value: Count) -> Count:
        return Count(self.owner, self._becomes(value))


class History:
    """The last `depth` values of a term, with zeros before the first tick."""

    def __init__(self, owner: "Equations", depth: int, form: Format) -> None:
        if not 1 <= depth <= LARGEST:
            raise ValueError(f"a history's depth is from 1 to {LARGEST}, not {depth}")
        if form.bits < 2 or form.shift < 0:
            raise ValueError(f"a history keeps numbers no finer than a word's, not {form}")
        self._owner, self._port = owner, len(owner.depths)
        owner.depths.append(depth)
        owner.history_formats.append(form)

    def store(self, value: Term) -> None:
        """Once a tick."""
        self._step(Op.STORE, value)

    def ago(self, ticks: Term | float) -> Term:
        """`ticks` is rounded down. It gives zero unless that is under the depth, and at least 1 before `store`."""
        return self._step(Op.LOAD, ticks)

    def _step(self, op: Op, operand: Term | float) -> Term:
        owner = self._owner
        return Term(owner, owner.record(op, owner.zero, owner.zero, owner.term(operand).slot, self._port, shared=False))


class Equations(Tape):
    """What a program's `describe` writes on. `inputs` go by "stage.member", and `outputs` by member."""

    def __init__(self, design: Design, parameters: Iterable[Hashable], history: Format) -> None:
        self.design, self.history_format = design, history
        self.parameters = {parameter: slot for slot, parameter in enumerate(parameters)}
        super().__init__(len(self.parameters))
        self.states: dict[int, int] = {}
        self.depths: list[int] = []
        self.history_formats: list[Format] = []
        self.inputs: dict[str, Format] = {}
        self.outputs: dict[str, tuple[int, Format]] = {}
        self.written: list[Signal] = []
        self.always, self.never = Flag(self, self.one), Flag(self, self.zero)

    def term(self, value: Term | float) -> Term:
        return as_term(self, value)

    def ticks(self, count: Count | int) -> Count:
        return as_count(self, count)

    def own_slot(self, slot: int, taken: Iterable[int]) -> int:
        """The slot, or a copy where it is taken or is no step's result."""
        if slot in taken or all(step.result != slot for step in reversed(self.steps)):
            return self.record(Op.ADD, self.zero, self.zero, slot, shared=False)
        return slot

    @overload
    def read(self, signal: FlagSignal) -> Flag: ...
    @overload
    def read(self, signal: NumberSignal, scale: Term | float = 1) -> Term: ...
    def read(self, signal: Signal, scale: Term | float = 1) -> Value:
        """An earlier stage's latest output. Scaling a number takes no step of its own."""
        if not isinstance(signal, Signal) or not signal.member:
            raise TypeError(f"{signal!r} is not an attribute of a stage's Outputs")
        if isinstance(signal, FlagSignal) and self.term(scale).slot != self.one:
            raise TypeError(f"{signal} is a flag, and takes no scale")
        self.inputs[signal] = signal.form(self.design)
        slot = self.record(Op.READ, self.zero, self.term(scale).slot, self.zero, list(self.inputs).index(signal))
        return Flag(self, slot) if isinstance(signal, FlagSignal) else Term(self, slot)

    @overload
    def write(self, signal: FlagSignal, value: Flag) -> None: ...
    @overload
    def write(self, signal: NumberSignal, value: Term) -> None: ...
    def write(self, signal: Signal, value: Any) -> None:
        """Each of the program's own outputs, once."""
        if signal in self.written:
            raise ValueError(f"{signal} is written twice")
        slot = (as_flag(value) if isinstance(signal, FlagSignal) else self.term(value)).slot
        taken = [other for other, _ in self.outputs.values()]
        self.outputs[signal.member] = self.own_slot(slot, taken), signal.form(self.design)
        self.written.append(signal)

    def _state_slot(self) -> int:
        slot = self.new_slot()
        self.states[slot] = -1
        return slot

    def state(self) -> State:
        return State(self, self._state_slot())

    def flag_state(self) -> FlagState:
        return FlagState(self, self._state_slot())

    def count_state(self) -> CountState:
        return CountState(self, self._state_slot())

    def _state_like(self, value: Value) -> Any:
        return {Term: State, Flag: FlagState, Count: CountState}[kind_of(value)](self, self._state_slot())

    def history(self, depth: int, form: Format | None = None) -> History:
        """Its words have `form`, or else the program's. A block RAM holds 1,024 of up to 18 bits, or 512 wider."""
        return History(self, depth, form or self.history_format)

    def previous(self, value: Kind) -> Kind:
        state = self._state_like(value)
        state.becomes(value)
        return kind_of(value)(self, state.slot)

    def held(self, takes: Flag, value: Kind) -> Kind:
        """The value at the latest tick on which `takes` was set."""
        state = self._state_like(value)
        return state.becomes(select(takes, value, state))

    def count(self, flag: Flag) -> Count:
        """For how many ticks in a row the flag has been set, this one included."""
        state = self.count_state()
        return state.becomes(Count(self, self.record(Op.COUNT, as_flag(flag).slot, self.ticks(1).slot, state.slot)))

    def lasted(self, flag: Flag, ticks: Count | int) -> Flag:
        """The flag has been set for more than `ticks`."""
        return self.count(flag) > ticks

    def stretched(self, flag: Flag, ticks: Count | int) -> Flag:
        """The flag was set within the last `ticks`, this one included."""
        left, (one, whole) = self.state(), (Term(self, self.ticks(count).slot) for count in (1, ticks))
        return left.becomes(maximum(left - one, as_flag(flag).gate(whole))) > 0

    def latched(self, sets: Flag, clears: Flag) -> Flag:
        """Setting wins."""
        state = self.flag_state()
        return state.becomes(as_flag(sets) | (state & ~clears))

    def peak(self, value: Term, decay: Term | float) -> Term:
        """An envelope that rises at once, and falls by the factor `decay` each tick."""
        state = self.state()
        return state.becomes(maximum(value, state * decay))

    def smoothed(self, value: Term, gain: Term | float) -> Term:
        """A first-order low-pass with a time constant of 1 / `gain` ticks."""
        state = self.state()
        return state.becomes(state + (value - state) * gain)

    def finish(self) -> None:
        """Drop the steps that nothing uses."""
        if -1 in self.states.values():
            raise ValueError("a state was never given its next value")
        if sorted(step.port for step in self.steps if step.op == Op.STORE) != list(range(len(self.depths))):
            raise ValueError("each history must be stored to, once")
        needed = {slot for slot, _ in self.outputs.values()} | set(self.states.values())
        kept = []
        for step in reversed(self.steps):
            if step.result in needed or step.op == Op.STORE:
                needed |= {step.a, step.b, step.c}
                kept.append(step)
        self.steps = kept[::-1]
