"""Describes the public interface as plain values. `0.1.0/interface.json` is what the same questions gave in 0.1.0."""

import inspect
import re

import typer
from pydantic import BaseModel

import linerelay
from linerelay.golden.trip import CONDITIONS, RULES
from linerelay.host.cli import application
from linerelay.host.device.export.registers import port_fields
from linerelay.host.replay.events import ENDINGS
from linerelay.host.studies.study.file import StudyFile
from linerelay.sim.grid.keys import fields_of
from linerelay.sim.rtl import core_verilog


def calls():
    """Each argument as `name=default`, and `*` before those that must be named."""
    found = {name: getattr(linerelay, name) for name in linerelay.__all__}
    found = {name: call for name, call in found.items() if name == "Design" or not isinstance(call, type)}
    found |= {
        f"Record.{name}": getattr(linerelay.Record, name) for name in ("from_arrays", "read", "states", "times_s")
    }
    return {
        name: [
            "*" * (p.kind == p.KEYWORD_ONLY) + p.name + ("" if p.default is p.empty else f"={p.default!r}")
            for p in inspect.signature(call).parameters.values()
        ]
        for name, call in found.items()
    }


def members():
    def of(kind):
        if issubclass(kind, BaseModel):
            return set(kind.model_fields) | set(dir(kind)) - set(dir(BaseModel))
        return {*dir(kind), *inspect.get_annotations(kind)} - {*dir(dict), *dir(tuple), *dir(Exception)}

    kinds = {name: getattr(linerelay, name) for name in linerelay.__all__}
    return {
        name: sorted(member for member in of(kind) if not member.startswith("_"))
        for name, kind in kinds.items()
        if isinstance(kind, type)
    }


def options():
    commands = typer.main.get_command(application()).commands
    return {name: [word for p in command.params for word in p.opts] for name, command in commands.items()}


def keys():
    def below(annotation, prefix=""):
        for key, field in fields_of(annotation).items():
            yield prefix + key
            yield from below(field.annotation, f"{prefix}{key}.")

    return {kind.__name__: list(below(kind)) for kind in (linerelay.Settings, linerelay.Scenario, StudyFile)}


def events():
    return sorted({"trip", *CONDITIONS, *RULES, *ENDINGS.values()})


def fields():
    """Of each of the core's payloads, as `name lowest_bit bits`."""
    return {
        port: [
            f"{f.name} {sum(g.bits for g in listed[:n])} {f.bits}{' signed' * f.signed}" for n, f in enumerate(listed)
        ]
        for port, listed in port_fields(linerelay.Design()).items()
    }


def ports():
    """The exported Verilog's own, each with its direction and width."""
    top = re.search(r"(?ms)^module top\(.*?^endmodule", core_verilog(linerelay.Design()))[0]
    found = re.findall(r"(?m)^ *(input|output) (?:\[(\d+):0\] )?(\w+);", top)
    return {name: [direction, int(high or 0) + 1] for direction, high, name in sorted(found, key=lambda p: p[2])}
