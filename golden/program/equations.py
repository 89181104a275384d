"""Records a stage's equations: its inputs, its memory and its outputs."""

from collections.abc import Iterable
from types import SimpleNamespace

from .steps import FLAG, ONE, Format, Op, Step
from .term import Term, maximum, select


class State(Term):
    """What `becomes` was given on the tick before, or zero on the first."""

    def becomes(self, value: Term) -> Term:
        owner, slot = self.owner, value.slot
        if slot in owner.states.values() or all(step.result != slot for step in owner.steps):
            slot = owner.step(Op.ADD, owner.zero, owner.zero, slot, shared=False).slot
        owner.states[self.slot] = slot
        return Term(owner, slot)


class History:
    """The last `depth` values of a term, with zeros before the first tick."""

    def __init__(self, owner: "Equations", depth: int) -> None:
        self._owner, self._port = owner, len(owner.depths)
        owner.depths.append(depth)

    def store(self, value: Term) -> None:
        """Once a tick."""
        self._step(Op.STORE, value)

    def ago(self, ticks: Term | float) -> Term:
        """`ticks` is rounded down. It is less than the depth, and at least 1 unless `store` came first."""
        return self._step(Op.LOAD, self._owner.term(ticks))

    def _step(self, op: Op, operand: Term) -> Term:
        owner = self._owner
        return owner.step(op, owner.zero, owner.zero, operand.slot, self._port, shared=False)


class Equations:
    """Slots are numbered as they are made, the parameters first."""

    def __init__(self, parameters: Iterable[str], history: Format) -> None:
        self.slots = 0
        self.steps: list[Step] = []
        self.constants: dict[float, int] = {}
        self.states: dict[int, int] = {}
        self.depths: list[int] = []
        self.history_format = history
        self.inputs: dict[str, Format] = {}
        self.outputs: dict[str, tuple[int, Format]] = {}
        self._known: dict[tuple[int, ...], int] = {}
        slots = {name: self._new_slot() for name in parameters}
        self.zero, self.one = self._constant(0), self._constant(1)
        self.parameters = SimpleNamespace(**{name: Term(self, slot) for name, slot in slots.items()})

    def _new_slot(self) -> int:
        self.slots += 1
        return self.slots - 1

    def _constant(self, value: float) -> int:
        if value not in self.constants:
            self.constants[value] = self._new_slot()
        return self.constants[value]

    def term(self, value: Term | float) -> Term:
        return value if isinstance(value, Term) else Term(self, self._constant(value))

    def step(self, op: Op, a: int, b: int, c: int, port: int = 0, shared: bool = True) -> Term:
        """Record a step, unless the same one is there already."""
        key = (op, a, b, c, port)
        if not shared or key not in self._known:
            self._known[key] = self._new_slot()
            self.steps.append(Step(op, self._known[key], a, b, c, port))
        return Term(self, self._known[key])

    def input(self, name: str, form: Format = FLAG, scale: Term | float = 1) -> Term:
        """`name` is "stage.output"."""
        self.inputs[name] = form
        return self.step(Op.READ, self.zero, self.term(scale).slot, self.zero, list(self.inputs).index(name))

    def output(self, name: str, value: Term, form: Format = FLAG) -> None:
        slot = value.slot
        taken = any(slot == other for other, _ in self.outputs.values())
        if taken or all(step.result != slot for step in self.steps):
            slot = self.step(Op.ADD, self.zero, self.zero, slot, shared=False).slot
        self.outputs[name] = slot, form

    def state(self) -> State:
        state = State(self, self._new_slot())
        self.states[state.slot] = -1
        return state

    def history(self, depth: int) -> History:
        """`depth` is a power of two."""
        return History(self, depth)

    def previous(self, value: Term) -> Term:
        state = self.state()
        state.becomes(value)
        return state

    def ticks(self, count: Term | int) -> Term:
        """A number of ticks, to compare with `count`. A parameter is one already."""
        return count if isinstance(count, Term) else self.term(count / ONE)

    def count(self, flag: Term) -> Term:
        """For how many ticks in a row the flag has been set, this one included."""
        state = self.state()
        return state.becomes(self.step(Op.COUNT, flag.slot, self.ticks(1).slot, state.slot))

    def lasted(self, flag: Term, ticks: Term | int) -> Term:
        """The flag has been set for more than `ticks`."""
        return self.count(flag) > self.ticks(ticks)

    def stretched(self, flag: Term, ticks: Term | int) -> Term:
        """The flag was set within the last `ticks`, this one included."""
        left = self.state()
        return left.becomes(maximum(left - self.ticks(1), flag * self.ticks(ticks))) > 0

    def latched(self, sets: Term, clears: Term) -> Term:
        """Setting wins."""
        state = self.state()
        return state.becomes(sets | (state & ~clears))

    def held(self, takes: Term, value: Term) -> Term:
        """The value at the latest tick on which `takes` was set."""
        state = self.state()
        return state.becomes(select(takes, value, state))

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
        needed = {slot for slot, _ in self.outputs.values()} | set(self.states.values())
        kept = []
        for step in reversed(self.steps):
            if step.result in needed or step.op == Op.STORE:
                needed |= {step.a, step.b, step.c}
                kept.append(step)
        self.steps = kept[::-1]
