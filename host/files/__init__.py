"""The files that users type (settings, scenarios, studies) and the files that commands write."""

import re
import tomllib
from collections import Counter
from typing import Any

import tomli_w
from pydantic import BaseModel

from ...golden.errors import InputError
from ...golden.settings import Settings
from .outputs import Outputs, write_whole
from .text import AnyPath, printable, read_text
from .typed import DECIMAL_COMMA, Model, Place, fold, validate

__all__ = ["Outputs", "dump_toml", "load_settings", "load_toml", "read_text", "read_toml", "validate", "write_whole"]

_STRING_OR_COMMENT = re.compile(r'''("""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)''')
_HINTS = (
    (r"=\s*[-+]?[\d. ]+,\d", DECIMAL_COMMA),
    (r"=\s*\[.*;", f"separate a list's values with commas; {DECIMAL_COMMA}"),
    (r"[“”„‘’«»]", 'use straight quotes, as in "cvt"'),
    (r"=\s*$", "give the key a value, or remove it"),
    (r"=\s*[-+]?[\d.]+[ '’]\d{3}", "write a number without separators, as in 298500"),
    (r"=\s*[-+]?[\d.]+\s*(?![eE][-+]?\d)[^\W\d_]|\d\s*%", "write the number alone: the key's name gives its unit"),
    (r"(?<![\w.])(\.\d|0\d)|\d\.(?!\d)", "write a number as in 0.5 or 5.0, with no leading zeros"),
    (r"=\s*[^\W\d]", 'put text in quotes, as in "cvt"'),
    (r"^[^=\[]*$", "write `key = value`, or start a comment with #"),
)


def _plain(text: str) -> str:
    """Outside strings and comments: plain spaces and minus signs, and `true` and `false` in lower case."""
    parts = _STRING_OR_COMMENT.split(text)
    for n in range(0, len(parts), 2):
        code = re.sub(r"[^\S\n]|\u200b", " ", parts[n]).replace("\u2212", "-")
        parts[n] = re.sub(r"(?i)\b(true|false)\b", lambda word: word[0].lower(), code)
    return "".join(parts)


def _code_lines(text: str) -> list[str]:
    """Each line without its comment, and with its strings emptied."""
    blanked = _STRING_OR_COMMENT.sub(lambda m: "" if m[0][0] == "#" else '""' + "\n" * m[0].count("\n"), text)
    return blanked.split("\n")


def _line_of(text: str, place: Place) -> int | None:
    """The line that sets `place`, or else the nearest table or key around it."""
    wanted = tuple(fold(step) if isinstance(step, str) else step for step in place)
    table: Place = ()
    seen: Counter[Place] = Counter()
    best, depth = None, 0
    for number, line in enumerate(_code_lines(text), 1):
        if header := re.fullmatch(r"(\[\[?)([\w\s.-]+)\]\]?", line.strip()):
            table = tuple(map(fold, header[2].split(".")))
            if header[1] == "[[":
                seen[table] += 1
                table = (*table, seen[table] - 1)
            here = table
        elif "=" in line:
            here = (*table, *map(fold, line.split("=")[0].split(".")))
        else:
            continue
        if len(here) > depth and wanted[: len(here)] == here:
            best, depth = number, len(here)
    return best


def _parse(text: str, path: AnyPath) -> dict[str, Any]:
    lines = _code_lines(text)

    def mistake(number: int, mend: str) -> InputError:
        shown = printable(text.split("\n")[number - 1], 80)
        return InputError(f"{path}, line {number}: cannot read `{shown}`; {mend}")

    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"at line (\d+)", str(error))
        number = int(found[1]) if found else text.rstrip().count("\n") + 1
        reason = printable(re.sub(r" \(at .*", "", str(error)))
        if re.search("twice|overwrite|Duplicate", reason):
            raise mistake(number, "it is given twice, so keep one") from None
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, lines[number - 1][:500]))
        raise mistake(number, next(hints, f"it is not valid TOML ({reason})")) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: holds a number too long or lists nested too deep to read; shorten them") from None
    # `[1,8, 33]` is valid TOML, and means something else than its writer did.
    for number, line in enumerate(lines, 1):
        for inside in re.findall(r"\[([^\[\]]*)\]", line):
            items = re.split(r",\s+", inside.strip())
            pairs = [bool(re.fullmatch(r"[-+]?\d+,\d+", item)) for item in items if "," in item.rstrip(",")]
            if len(items) > 1 and pairs and all(pairs):
                raise mistake(number, f"it seems to hold a decimal comma; {DECIMAL_COMMA}")
    return data


def read_toml(path: AnyPath) -> dict[str, Any]:
    """A TOML file's tables, unchecked, for a caller that changes them before `validate`."""
    return _parse(_plain(read_text(path)), path)


def load_toml(path: AnyPath, model: type[Model]) -> Model:
    """A TOML file as a `model`, or one `InputError` that names the file, the line and the mend."""
    text = _plain(read_text(path))
    return validate(_parse(text, path), model, str(path), lambda place: _line_of(text, place))


def load_settings(path: AnyPath) -> Settings:
    """A line's settings file."""
    return load_toml(path, Settings)


def dump_toml(model: BaseModel) -> str:
    """The values that were given to `model`, as text that `load_toml` reads back equal."""

    def given(value: Any, dumped: Any) -> Any:
        if isinstance(value, BaseModel):
            kept = {}
            for name, field in type(value).model_fields.items():
                member, key = getattr(value, name), field.alias or name
                # A union's tag has a default, and still tells the reader which member this is.
                is_tag = getattr(field.annotation, "__args__", None) == (member,)
                if key in dumped and (name in value.model_fields_set or is_tag or member != field.get_default()):
                    kept[key] = given(member, dumped[key])
            return kept
        if isinstance(value, list | tuple):
            return [given(*pair) for pair in zip(value, dumped, strict=True)]
        return dumped

    text = tomli_w.dumps(given(model, model.model_dump(mode="json", by_alias=True, exclude_none=True)))
    return re.sub(r"(?m)= \[\n((?: +[-+.\de]+,\n){1,8})\]$", lambda m: f"= [{' '.join(m[1].split())[:-1]}]", text)
