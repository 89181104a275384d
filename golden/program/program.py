"""A stage made of equations, and its golden model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..formats import Design
from ..page import Page, Register, Values
from ..settings import Settings
from ..stage import Field, TickDelay, Ticks
from .equations import Equations
from .listing import rings
from .outputs import ProgramOutputs
from .parameters import Element, Parameter
from .steps import FLAG, FRACTION_BITS, WORD, WORD_BITS, Format

if TYPE_CHECKING:
    from .kernel import Kernel


def _field(name: str, form: Format) -> Field:
    return Field(name.replace(".", "_"), form.bits, form != FLAG)


@dataclass(frozen=True, eq=False)
class Program:
    """Runs once for each tick of the stage `start`, on the latest outputs of the stages that it names.

    Its result comes `latency` samples later, with a last flag `overflow` for any word that saturated on the way.
    `describe` writes each of `outputs`, and may read the parameters of `elements`. `programs` gives it its `base`.
    """

    outputs: type[ProgramOutputs]
    elements: Sequence[type[Element]]
    describe: Callable[[Equations, Design], None]
    start: str
    latency: int
    history: Callable[[Design], Format] = lambda design: WORD
    base: int = 0

    @property
    def name(self) -> str:
        return self.outputs.stage

    @cached_property
    def parameters(self) -> Mapping[str, Parameter[Any]]:
        """By their registers' names, in address order. One that several elements inherit is there once."""
        found: dict[str, Parameter[Any]] = {}
        for element in self.elements:
            for name, parameter in element.declared().items():
                if parameter not in found.values() and found.setdefault(name, parameter) is not parameter:
                    raise ValueError(f"{self.name} has two parameters named {name}; give {element.__name__} a prefix")
        return found

    @property
    def page(self) -> Page:
        registers = (
            Register(name, WORD_BITS, parameter.meaning, True, 0 if parameter.is_count else FRACTION_BITS)
            for name, parameter in self.parameters.items()
        )
        return Page(self.name, self.base, tuple(registers), in_ram=True)

    def configure(self, settings: Settings) -> Values:
        return {name: parameter.value(settings) for name, parameter in self.parameters.items()}

    def equations(self, design: Design) -> Equations:
        return _record(self, design)

    def input_fields(self, design: Design) -> tuple[Field, ...]:
        return tuple(_field(name, form) for name, form in self.equations(design).inputs.items())

    def output_fields(self, design: Design) -> tuple[Field, ...]:
        outputs = self.equations(design).outputs
        return (*(_field(name, form) for name, (_, form) in outputs.items()), Field("overflow", 1))


@cache
def _record(program: Program, design: Design) -> Equations:
    equations = Equations(design, program.parameters.values(), program.history(design))
    program.describe(equations, design)
    declared = set(program.outputs.signals) - {program.outputs.overflow}
    if amiss := declared ^ set(equations.written):
        raise ValueError(f"{program.name} must write its own outputs, all and only: see {', '.join(sorted(amiss))}")
    equations.finish()
    return equations


@cache
def _compiled(program: Program, design: Design) -> "Kernel":
    from .kernel import Kernel

    return Kernel(program.equations(design))


class Evaluator:
    """Runs a program's steps in the order in which they were written."""

    def __init__(self, program: Program, design: Design, words: Values) -> None:
        equations = program.equations(design)
        self._kernel = _compiled(program, design)
        self._slots = np.zeros(equations.slots, design.dtype)
        self._slots[: len(program.parameters)] = [words[name] for name in program.parameters]
        self._histories = np.zeros(sum(rings(equations)), design.dtype)
        self._ticks = 0
        self._delay = TickDelay(program.latency)

    def process(self, start: Ticks) -> Ticks:
        results = self._kernel.run(start.words, self._slots, self._histories, self._ticks)
        self._ticks += len(start.at)
        return self._delay.process(start.carrying(results))
