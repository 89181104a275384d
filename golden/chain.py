"""The programs and the row engine, joined in the order of `programs.PROGRAMS`."""

from collections.abc import Iterable, Sequence
from copy import copy, deepcopy
from typing import Any, Self

from .formats import Design
from .phasors import model, rows
from .program import Evaluator, Program, Signal
from .programs import programs_of
from .registers import Configuration
from .wires import Wires


class _ProgramStage:
    def __init__(self, program: Program, design: Design, configuration: Configuration) -> None:
        self._program, self._design = program, design
        self._evaluator = Evaluator(program, design, configuration.words(design, program.page))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = copy(self)
        twin._evaluator = deepcopy(self._evaluator, memo)
        return twin

    def process(self, wires: Wires) -> None:
        start = wires.ticks[self._program.start]
        inputs = wires.read(self._program.equations(self._design).inputs, start.at)
        wires.put(self._program.name, self._evaluator.process(start.carrying(inputs)))


class _RowStage:
    def __init__(self, design: Design, configuration: Configuration) -> None:
        self._design = design
        self._engine = (
            rows.RowEngine(design, configuration.words(design, rows.page(design)))
            if configuration.settings.phasors.in_gateware
            else model.ModelEngine(design, configuration.settings)
        )

    def process(self, wires: Wires) -> None:
        wires.put(rows.Rows.stage, self._engine.process(wires.gated(rows.START, rows.input_fields(self._design))))


class Chain:
    """Stages that take their inputs from the wires, and put their outputs there."""

    def __init__(self) -> None:
        self.stages: list[_ProgramStage | _RowStage] = []

    def process(self, wires: Wires) -> None:
        for stage in self.stages:
            stage.process(wires)


def wired(
    design: Design,
    configuration: Configuration,
    wires: Wires,
    unlinked: Iterable[Signal],
    linked: Iterable[Signal],
    programs: Sequence[Program] | None = None,
) -> tuple[Chain, Chain]:
    """The stages that owe nothing to the `linked` signals, and the others. The rows follow their sampler."""
    chains = Chain(), Chain()
    is_linked: dict[str, bool] = {**dict.fromkeys(unlinked, False), **dict.fromkeys(linked, True)}
    for program in programs or programs_of(design):
        beat = [name for name in is_linked if name.startswith(f"{program.start}.")][:1] or [program.start]
        needs = [*beat, *program.equations(design).inputs]
        if later := [name for name in needs if name not in is_linked]:
            raise ValueError(f"{program.name} needs {later[0]}, so it must come after that stage among the programs")
        late = any(is_linked[name] for name in needs)
        is_linked |= dict.fromkeys(program.outputs.signals, late)
        wires.add(program.name, program.output_fields(design))
        chains[late].stages.append(_ProgramStage(program, design, configuration))
        if program.name == rows.START.stage:
            is_linked |= dict.fromkeys(rows.Rows.signals, late)
            wires.add(rows.Rows.stage, rows.output_fields(design))
            chains[late].stages.append(_RowStage(design, configuration))
    return chains
