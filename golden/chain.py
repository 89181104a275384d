"""The programs and the row engine, joined in the order of `programs.PROGRAMS`."""

from collections.abc import Iterable, Sequence

from .formats import Design
from .phasors import model, rows
from .program import Evaluator, Program, Signal
from .programs import PROGRAMS
from .registers import Configuration
from .wires import Wires


class _ProgramStage:
    def __init__(self, program: Program, design: Design, configuration: Configuration) -> None:
        self._name, self._start = program.name, program.start
        self._inputs = tuple(map(str, program.equations(design).inputs))
        self._evaluator = Evaluator(program, design, configuration.words(design, program.page))

    def process(self, wires: Wires) -> None:
        start = wires.ticks[self._start]
        wires.put(self._name, self._evaluator.process(start.carrying(wires.read(self._inputs, start.at))))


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
    programs: Sequence[Program] = PROGRAMS,
) -> tuple[Chain, Chain]:
    """The stages that owe nothing to the `linked` signals, and the others. The rows follow their sampler."""
    chains = Chain(), Chain()
    is_linked: dict[str, bool] = {**dict.fromkeys(unlinked, False), **dict.fromkeys(linked, True)}
    for program in programs:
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
