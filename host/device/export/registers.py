"""The register table as a C header and as a page of the manual."""

import re
from collections.abc import Iterator, Mapping, Sequence

from ....golden import registers
from ....golden.board.protocol import Writes
from ....golden.formats import Design
from ....golden.logs import log_fields
from ....golden.page import ADDRESS_BITS, DATA_BITS, Page, Register
from ....golden.ports import COMMANDS, CONTACTS, LOGS, PULSE, STAMP_BITS, SYMBOL, codes
from ....golden.probe import PROBE
from ....golden.stage import Field

REGENERATE = "python -m linerelay.host.device.export > docs/registers.md"


def port_fields(design: Design) -> dict[str, Sequence[Field]]:
    """The fields of each payload of the core, from its lowest bit."""

    def optional(name: str, fields: Sequence[Field]) -> list[Field]:
        return [Field(f"has_{name}", 1), *(field._replace(name=f"{name}_{field.name}") for field in fields)]

    def bits(*names: str) -> list[Field]:
        return [Field(name, 1) for name in names]

    return {
        "sample": [
            *codes(design),
            *optional("pulse", PULSE),
            *optional("symbol", SYMBOL),
            *bits("reset_trip", *CONTACTS),
        ],
        "result": [*bits("trip", "pickup", "healthy"), *optional("symbol", SYMBOL), *bits(*COMMANDS)],
        "write": [Field("address", ADDRESS_BITS), Field("data", DATA_BITS)],
        **{name: [Field("stamp", STAMP_BITS), *fields] for name, fields in zip(LOGS, log_fields(design), strict=True)},
        "probe": PROBE,
    }


def _placed(fields: Sequence[Field]) -> Iterator[tuple[int, Field]]:
    position = 0
    for field in fields:
        yield position, field
        position += field.bits


def _format(register: Register) -> str:
    return f"{'su'[not register.signed]}{register.bits}" + (f".{register.fraction}" if register.fraction else "")


def _macro(*names: str) -> str:
    return re.sub(r"\W", "_", "_".join(("linerelay", *names))).upper()


def header(pages: Sequence[Page], map_id: int, ports: Mapping[str, Sequence[Field]], settings: Writes = ()) -> str:
    lines = [
        "/* The registers and port fields of linerelay_core. Made by `linerelay export`; see registers.md. */",
        "#ifndef LINERELAY_REGISTERS_H",
        "#define LINERELAY_REGISTERS_H",
        "",
        "#include <stdint.h>",
        "",
        f"#define LINERELAY_MAP_ID 0x{map_id:08X}u",
    ]
    for page in pages:
        for address, register in page.addresses():
            name = _macro(page.name, register.name)
            facts = {"BITS": register.bits, "SIGNED": int(register.signed), "FRACTION": register.fraction}
            lines += ["", f"/* {register.meaning.replace('*/', '* /')} */", f"#define {name}_ADDRESS 0x{address:03X}u"]
            lines += [f"#define {name}_{fact} ({value})" for fact, value in {**facts, "COUNT": register.count}.items()]
    for port, fields in ports.items():
        lines += ["", f"/* {port}_payload */"]
        for position, field in _placed(fields):
            name = _macro(port, field.name)
            lines += [f"#define {name}_SHIFT {position}", f"#define {name}_WIDTH {field.bits}"]
    if settings:
        lines += ["", "/* Write these in order. The last starts the core. */"]
        lines += ["static const struct { uint16_t address; uint32_t data; } linerelay_settings[] = {"]
        lines += [*(f"    {{0x{address:03X}u, 0x{word:08X}u}}," for address, word in settings), "};"]
    return "\n".join([*lines, "", "#endif", ""])


def manual(pages: Sequence[Page], map_id: int, ports: Mapping[str, Sequence[Field]]) -> str:
    lines = [
        "# Registers",
        "",
        f"Register map `{map_id:08x}`. This page is made from the table in `golden/registers.py`, by",
        f"`{REGENERATE}`.",
        "",
        f"A write has a {ADDRESS_BITS}-bit address and {DATA_BITS} bits of data. Registers cannot be read back.",
        "The last write of an image starts the core; any other write stops it and clears it, logs included.",
        "`linerelay export --out FOLDER --settings line.toml` writes the image for a line.",
        "",
        "The format `s18.16` is a signed word of 18 bits that holds its value times 2^16, and `u8` is 8 bits unsigned.",
        "A register of several words takes consecutive addresses.",
    ]
    for page in pages:
        lines += ["", f"## {page.name}", "", "| Address | Name | Words | Format | Meaning |", "| --- " * 5 + "|"]
        for address, register in page.addresses():
            meaning = register.meaning.replace("|", "\\|")
            lines += [f"| `0x{address:03X}` | `{register.name}` | {register.count} | {_format(register)} | {meaning} |"]
    lines += [
        "",
        "## Fields of the ports",
        "",
        "Signed fields are marked `s`.",
        "",
        "| Payload | Fields and their bits |",
    ]
    lines += ["| --- | --- |"]
    for port, fields in ports.items():
        spans = (
            f"`{field.name}` {f'{position + field.bits - 1}:' * (field.bits > 1)}{position}{' s' * field.signed}"
            for position, field in _placed(fields)
        )
        lines += [f"| `{port}` | {', '.join(spans)} |"]
    return "\n".join([*lines, ""])


def default_manual() -> str:
    """The text of docs/registers.md."""
    design = Design()
    return manual(registers.pages(design), registers.map_id(design), port_fields(design))
