"""What `linerelay export` writes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from ....golden.board.protocol import Writes
from ....golden.errors import InputError
from ....golden.formats import CLOCKS_PER_SAMPLE, Design, check_clocks
from ....golden.kernels import KernelParameters
from ....golden.page import ADDRESS_BITS, DATA_BITS
from ....golden.ports import ENTRY_BITS, LOGS
from ....golden.registers import map_id, pages
from ....golden.settings import Settings
from ....golden.signals import Limbs
from ....golden.stage import Field
from ...files import Outputs
from ...files.element import with_element
from ..board.service import settings_writes
from .registers import header, manual, port_fields
from .vectors import Vectors, fault_vectors

_MODULE = "linerelay_core"


def export(
    out: str | Path,
    settings: Settings | str | Path | None = None,
    end: int = 0,
    *,
    kernel: str | KernelParameters | None = None,
    clocks_per_sample: int = CLOCKS_PER_SAMPLE,
    element: str | Path | None = None,
) -> list[Path]:
    """Write the core and all that goes with it into the folder `out`, and return the files.

    With `settings`, the header and settings.hex also hold the writes that load them, for the link's `end` 0 or 1.
    With `kernel`, a name or parameters from `linerelay.kernels`, it writes that kernel and its bench alone.
    Samples must come at least `clocks_per_sample` apart. The more that is, the smaller the core.
    `element` is the Python file of an element of your own.
    """
    if kernel is not None:
        if clocks_per_sample != CLOCKS_PER_SAMPLE:
            raise InputError("only the whole core is folded; give a kernel or clocks_per_sample, not both")
        if element is not None:
            raise InputError("an element belongs to the whole core; leave out the kernel or the element")
        from .kernel import export_kernel

        return export_kernel(out, kernel, settings)
    from ....hdl.board.shell import CLOCK_MHZ
    from ....sim.rtl import core_verilog

    check_clocks(clocks_per_sample)
    design = with_element(Design(), element)
    writes = () if settings is None else settings_writes(design, settings, end)
    table = pages(design), map_id(design), port_fields(design)
    constraints = _constraints(max(CLOCK_MHZ, clocks_per_sample), clocks_per_sample)
    texts = {
        f"{_MODULE}.v": _renamed(core_verilog(design, clocks_per_sample=clocks_per_sample)),
        "linerelay_registers.h": header(*table, writes),
        "registers.md": manual(*table),
        "linerelay.xdc": constraints,
        "linerelay.sdc": constraints,
        **bench_files(port_fields(design), fault_vectors(design), clocks_per_sample),
        **({"settings.hex": _hex(_write_words(writes), ADDRESS_BITS + DATA_BITS)} if writes else {}),
    }
    with Outputs(inputs=[settings] if isinstance(settings, str | Path) else []) as outputs:
        for name, text in texts.items():
            outputs.write(Path(out, name), text)
    return [Path(out, name) for name in texts]


def bench_files(ports: Mapping[str, Sequence[Field]], vectors: Vectors, clocks_per_sample: int) -> dict[str, str]:
    import jinja2

    bits = {port: ENTRY_BITS if port in LOGS else sum(field.bits for field in ports[port]) for port in ports}
    words = {
        "writes": (_write_words(vectors.writes), bits["write"]),
        "samples": (_whole(vectors.samples), bits["sample"]),
        "result": (vectors.results.tolist(), bits["result"]),
        **{name: (_whole(entries), ENTRY_BITS) for name, entries in zip(LOGS, vectors.logs, strict=True)},
    }
    template = jinja2.Template(Path(__file__).with_name("bench.j2").read_text(), keep_trailing_newline=True)
    counts = {name: len(values) for name, (values, _) in words.items()}
    bench = template.render(bits=bits, counts=counts, logs=list(LOGS), clocks_per_sample=clocks_per_sample)
    return {"linerelay_bench.sv": bench, **{f"vectors/{name}.hex": _hex(*listed) for name, listed in words.items()}}


def _renamed(verilog: str) -> str:
    """With module names that will not clash with a user's."""
    return re.sub(r"^(module |  )(\\?)top(?=[.(])", rf"\1\2{_MODULE}", verilog, flags=re.MULTILINE)


def _write_words(writes: Writes) -> list[int]:
    return [address | word << ADDRESS_BITS for address, word in writes]


def _whole(limbs: Limbs) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.asarray(limbs, "<u4")]


def _hex(words: Iterable[int], bits: int) -> str:
    return "".join(f"{word:0{-(-bits // 4)}x}\n" for word in words)


def _constraints(clock_mhz: int, clocks_per_sample: int) -> str:
    return (
        f"# {_MODULE} has one clock and a synchronous reset. Every path takes one clock, so there are no exceptions.\n"
        f"# Any clock from {clocks_per_sample} MHz keeps up with a sample a microsecond. Ports are synchronous to it.\n"
        f"create_clock -name clk -period {1000 / clock_mhz:.3f} [get_ports clk]\n"
    )
