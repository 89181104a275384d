"""The module: its ports, its state and its one clocked block."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth.hdl import _nir as nir

from .edge import Edge
from .logic import Logic
from .shown import Shown, scopes
from .words import Word, Words, escaped


class Burst(NamedTuple):
    """Before each edge that finds `when` high, `submodule` has `clocks` more edges, while all else stands still.

    That is the design with the clock of the rest gated off, where it would only wait. The reset and the registers or
    inputs in `unless` call a burst off, so its code need not look at them.
    """

    submodule: str
    when: Any
    clocks: int
    unless: Sequence[Any] = ()


def _needed(words: Words, wanted: set[Word]) -> dict[Word, set[Word]]:
    """The registers that bear on these, and what each is worked out from."""
    reads: dict[Word, set[Word]] = {}
    while wanted := wanted - reads.keys() - set(words.inputs):
        reads |= {word: words.reads(words.operands_of(word)) for word in wanted}
        wanted = {source for word in wanted for source in reads[word]}
    return {word: reads[word] for word in words.registers if word in reads}


def _clock(words: Words) -> str:
    clocks = {(cell.clk, cell.clk_edge, getattr(cell, "arst", 0)) for cell in words.cells if hasattr(cell, "clk")}
    if [clock[1:] for clock in clocks] != [("pos", 0)]:
        raise TypeError("flat Verilog has one clock, its rising edge, and no asynchronous reset")
    return next(word.name for word in words.inputs if min(clocks)[0] in word.nets)


def _span(bits: int) -> str:
    return f"[{bits - 1}:0] " * (bits > 1)


def flat_module(netlist: Any, name: str, burst: Burst | None = None, traced: Shown | None = None) -> str:
    """Of `traced`, what comes from the submodule that runs in bursts is left out: it moves between two edges."""
    words, outputs = Words(netlist), netlist.top.ports_o
    logic, when = Logic(words), netlist.signals[burst.when] if burst else []
    inner = {at for at, module in enumerate(netlist.modules) if burst and module.name[1:2] == (burst.submodule,)}
    stores = [cell for cell in words.cells if isinstance(cell, nir.SyncWritePort) and cell.data]
    traced = {
        scope: {port: nets for port, nets in ports.items() if not any(w.module in inner for w in words.reads([nets]))}
        for scope, ports in (traced or {}).items()
    }
    shown = words.reads([*outputs.values(), *(nets for ports in traced.values() for nets in ports.values())])
    stored = words.reads([when, *(nets for cell in stores for nets in (cell.addr, cell.data, cell.en[:1]))])
    reads = _needed(words, shown | stored)
    read_inside = stored.union(*(sources for word, sources in reads.items() if word.module in inner))
    if any(word.module in inner for word in shown):
        raise TypeError("a submodule that runs in bursts cannot drive a port")
    for index, cell in enumerate(words.cells):
        if isinstance(cell, nir.Memory) and cell.width:
            logic.memory(f"m{index}", cell.width, (cell.depth - 1).bit_length(), cell.init)
    logic.declarations += [f"reg [{len(w.nets) - 1}:0] {w.name} = {len(w.nets)}'h{w.init:x};" for w in reads]

    # The submodule's registers are written at once, since they move many times within one of the module's edges.
    woke, first, clock = logic.variable(1, init=1), logic.variable(1, init=1), _clock(words)
    outer = [word for word in (*words.inputs, *reads) if word.module not in inner]
    moved = {word: logic.variable(1) for word in words.inputs if word.name != clock}
    fast = Edge(words, logic, {w: reads[w] for w in reads if w.module in inner}, "=", dict.fromkeys(outer, woke))
    slow = Edge(words, logic, {w: reads[w] for w in reads if w.module not in inner}, "<=", moved)
    low = words.reads(netlist.signals[signal] for signal in burst.unless) if burst else set()
    low |= {word for word in words.inputs if word.name == escaped("rst")}
    for task, logic.low in ("burst_edge", low), ("inner_edge", set()):
        with logic.task(task):
            fast.work_out([port for port in stores if port.module_idx in inner], ())
            fast.commit()
            logic.lines.append(f"{woke} = 0;")
    with logic.block(f"always @(posedge {clock})"):
        if burst:
            begins = " && !".join([logic.value(when), *sorted(word.name for word in low)])
            logic.lines.append(f"for (int n = {begins} ? {burst.clocks} : 0; n > 0; n--) burst_edge;")
        for word, flag in moved.items():
            before = logic.variable(len(word.nets))
            logic.lines += [f"{flag} = {first} || {before} != {word.name};", f"{before} = {word.name};"]
        logic.lines.append(f"{first} = 0;")
        slow.work_out([port for port in stores if port.module_idx not in inner], read_inside)
        logic.lines += ["inner_edge;", f"{woke} = 1;"]
        slow.commit()
    with logic.block("always_comb"):
        for port, nets in outputs.items():
            value = logic.value(nets)
            logic.lines.append(f"{escaped(port)} = {value};")
        variables = {
            scope: {port: (logic.variable(len(nets), logic.value(nets)), len(nets)) for port, nets in ports.items()}
            for scope, ports in traced.items()
        }

    ports = [f"input {_span(len(word.nets))}{word.name}" for word in words.inputs]
    ports += [f"output reg {_span(len(nets))}{escaped(port)}" for port, nets in outputs.items()]
    body = [*logic.declarations, *logic.lines]
    if traced:
        body = ["/*verilator tracing_off*/", *body, *scopes(variables)]
    return "\n".join([f"module {name}({', '.join(ports)});", *body, "endmodule", ""])
