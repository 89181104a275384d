"""What `linerelay export --kernel` writes: one kernel as Verilog, and a bench that holds it to its twin."""

import re
from collections.abc import Sequence
from pathlib import Path

import jinja2
import numpy as np

from ....golden import kernels
from ....golden.errors import InputError
from ....golden.formats import Design, Words
from ....golden.kernels import KernelParameters
from ....golden.phasors.estimators import estimator_row
from ....golden.settings import Settings
from ....golden.stage import Field
from ....golden.waves import PAGE, configure
from ....golden.waves.sequence import ROUNDING_CODES
from ....hdl import kernels as components
from ....sim.toolchain import to_verilog
from ...files import Outputs, load_settings

KINDS = {
    kernels.FrontEndParameters: ("front_end", components.FrontEnd),
    kernels.RowFilterParameters: ("row_filter", components.RowFilter),
    kernels.SequenceFilterParameters: ("sequence_filter", components.SequenceFilter),
    kernels.EchoTimerParameters: ("echo_timer", components.EchoTimer),
}
ROWS = ("dft", "modwt")
BENCH_WORDS = 600


def export_kernel(
    out: str | Path, kernel: str | KernelParameters, settings: Settings | str | Path | None
) -> list[Path]:
    files = [settings] if isinstance(settings, str | Path) else []
    if isinstance(kernel, str):
        parameters = named(kernel, load_settings(settings) if isinstance(settings, str | Path) else settings)
    elif type(kernel) not in KINDS:
        raise InputError(f"kernel is {kernel!r}; give a name, or parameters from linerelay.kernels")
    elif settings is not None:
        raise InputError(
            "a kernel's parameters leave nothing for settings to set; give a kernel's name, or no settings"
        )
    else:
        parameters = kernel
    kind, component = KINDS[type(parameters)]
    module = f"linerelay_{kernel if isinstance(kernel, str) else kind}"

    words = bench_words(parameters)
    answers, fields = parameters.twin(words), parameters.outputs
    if isinstance(parameters, kernels.FrontEndParameters):
        answers, fields = np.column_stack([answers, parameters.clipped(words)]), (*fields, Field("clipped", 1))
    bench = jinja2.Template(Path(__file__).with_name("kernel_bench.j2").read_text(), keep_trailing_newline=True)
    texts = {
        f"{module}.v": _heading(parameters) + to_verilog(component(parameters), module),
        f"{module}_bench.sv": bench.render(module=module, words=len(words), p=parameters, clips=kind == "front_end"),
        f"vectors/{module}_i.hex": _hex(parameters.inputs, words),
        f"vectors/{module}_o.hex": _hex(fields, answers),
    }
    with Outputs(inputs=files) as outputs:
        for name, text in texts.items():
            outputs.write(Path(out, name), text)
    return [Path(out, name) for name in texts]


def named(name: str, settings: Settings | None) -> KernelParameters:
    """A kernel with its defaults, or as the relay has it under `settings`."""
    if name in ROWS:
        return kernels.RowFilterParameters(name)
    kind = next((kind for kind, (known, _) in KINDS.items() if known == name), None)
    if kind is None:
        names = ", ".join([*(known for known, _ in KINDS.values()), *ROWS])
        raise InputError(f"there is no kernel {name!r}; choose one of {names}")
    if settings is None:
        return kind()
    if name == "front_end":
        return kernels.FrontEndParameters(offsets=settings.inputs.offset_codes, gains=settings.inputs.gains)
    if name == "sequence_filter":
        return kernels.SequenceFilterParameters(sequence=settings.waves.sequence)
    if name == "row_filter":
        if not settings.phasors.in_gateware:
            raise InputError(f"phasors.estimator = {settings.phasors.estimator!r} is in the golden model only")
        return kernels.RowFilterParameters(estimator_row(settings.phasors).tolist())
    design = Design()
    words = PAGE.words(design, configure(settings))
    volts, amps = (
        design.narrow(words[register], 18 - design.converter_bits) + ROUNDING_CODES
        for register in ("spike_volts", "spike_amps")
    )
    return kernels.EchoTimerParameters(design.converter_bits, int(volts), int(amps), max(words["longest_echo"], 1))


def bench_words(parameters: KernelParameters) -> Words:
    """Noise of every size, and runs at the ends of the range. For the timer, spikes about its thresholds and limit."""
    random, limit = np.random.default_rng(0), 1 << parameters.inputs[0].bits - 1
    shape = BENCH_WORDS, len(parameters.inputs)
    words = random.integers(-limit, limit, shape) >> random.integers(0, limit.bit_length(), (BENCH_WORDS, 1))
    words[-96:] = np.repeat(random.choice([-limit, limit - 1], (6, shape[1])), 16, axis=0)
    if not isinstance(parameters, kernels.EchoTimerParameters):
        return words
    least = np.repeat([parameters.least_volts, parameters.least_amps], 2)
    edges = (least + random.integers(0, 2, shape)) * random.choice([-1, 1], shape)
    spikes = np.concatenate([edges, words])
    spikes *= random.random((len(spikes), 1)) < 0.15
    pairs = np.zeros((2, 2 * parameters.longest_samples + 10, shape[1]), np.int64)
    for late, pair in enumerate(pairs):
        pair[[5, 5 + parameters.longest_samples + late]] = (least + 1) * [1, 0, -1, 0]
    return np.concatenate([*pairs, spikes])


def _heading(parameters: KernelParameters) -> str:
    lines = [
        re.sub(r"row=\(.*?\), channels", "row=..., channels", repr(parameters)),
        "A word moves on a rising edge of clk that finds valid and ready high. rst is synchronous, and active high.",
        f"It takes a word every {parameters.interval_clocks} clocks, and answers after {parameters.latency_clocks}.",
    ]
    for port, fields in (("i_payload", parameters.inputs), ("o_payload", parameters.outputs)):
        lowest = 0
        for name, bits, signed in fields:
            lines.append(f"{port}[{lowest + bits - 1}:{lowest}] {name}{', signed' * signed}")
            lowest += bits
    return "".join(f"// {line}\n" for line in lines)


def _hex(fields: Sequence[Field], rows: Words) -> str:
    *places, bits = np.cumsum([0, *(field.bits for field in fields)]).tolist()
    words = (
        sum(word % (1 << field.bits) << place for word, field, place in zip(row, fields, places, strict=True))
        for row in rows.tolist()
    )
    return "".join(f"{word:0{-(-bits // 4)}x}\n" for word in words)
