"""The ports that a trace shows: the component's and its submodules', field by field."""

from collections.abc import Iterator
from typing import Any

from amaranth import Signal, Value
from amaranth.lib import data

from .words import Nets

Shown = dict[str, dict[str, Nets]]
"""By submodule, with "" for the component itself, and then by port."""
_INTERNAL = "work"
"""The port between a program and its datapath, which only repeats the program's other ports."""


def _fields(name: str, shape: Any, nets: Nets) -> Iterator[tuple[str, Nets]]:
    if not isinstance(shape, data.Layout):
        yield name, nets
        return
    for key, field in shape:
        part = f"{name}[{key}]" if isinstance(key, int) else f"{name}.{key}"
        yield from _fields(part, field.shape, nets[field.offset : field.offset + field.width])


def _ports(fragment: Any, netlist: Any) -> Iterator[tuple[str, Nets]]:
    for component in (origin for origin in fragment.origins or () if hasattr(origin, "signature")):
        for path, member, value in component.signature.flatten(component):
            # A port that nothing uses is not in the netlist.
            if path[0] != _INTERNAL and isinstance(signal := Value.cast(value), Signal) and signal in netlist.signals:
                yield from _fields("__".join(map(str, path)), member.shape, netlist.signals[signal])


def ports_of(fragment: Any, netlist: Any) -> Shown:
    parts = {"": fragment} | {name: part for part, name, *_ in fragment.subfragments if name}
    return {name: {port: nets for port, nets in _ports(part, netlist) if len(nets)} for name, part in parts.items()}


def scopes(variables: dict[str, dict[str, tuple[str, int]]]) -> list[str]:
    """Wires under the ports' names, for these variables and widths. They are all that Verilator then traces."""
    lines = ["/*verilator tracing_on*/"]
    for scope, ports in variables.items():
        wires = [f"wire [{bits - 1}:0] \\{port} = {variable};" for port, (variable, bits) in ports.items()]
        lines += [f"if (1) begin : \\{scope or 'ports'} ", *wires, "end"]
    return lines
