"""Checks tables that a person typed against a pydantic model, forgiving letter case and stray spaces."""

import re
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from enum import Enum
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError

from ...golden.errors import InputError
from .text import printable

Model = TypeVar("Model", bound=BaseModel)
Place = tuple[str | int, ...]

DECIMAL_COMMA = "write decimals with a point, as in 1.8, no thousands separator, and a space after each comma of a list"


class _MistakeError(Exception):
    def __init__(self, place: Place, message: str) -> None:
        self.place, self.message = place, message


def fold(word: str) -> str:
    """What two spellings of one key or choice have in common."""
    return re.sub(r"[\s-]+", "_", word.strip()).casefold()


def _options(kind: Any) -> list[Any]:
    """The plain types that an annotation allows."""
    if get_origin(kind) is Annotated:
        return _options(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        return [option for member in get_args(kind) for option in _options(member)]
    return [kind]


def _is(kind: Any, base: type) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, base)


def _choices(kind: Any) -> list[Any]:
    found: list[Any] = []
    for option in _options(kind):
        if get_origin(option) is Literal:
            found += get_args(option)
        elif _is(option, Enum):
            found += [member.value for member in option]
    return found


def _keys(model: type[BaseModel]) -> dict[str, Any]:
    if not model.__pydantic_complete__:
        model.model_rebuild()
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _likeness(table: Mapping[str, Any], model: type[BaseModel]) -> int:
    """How well a table fits one member of a union: its tag counts most, then its keys."""
    known = {fold(key): kind for key, kind in _keys(model).items()}
    score = 0
    for key, value in table.items():
        if (kind := known.get(fold(str(key)))) is not None:
            score += 1 + 1000 * any(fold(str(value)) == fold(str(choice)) for choice in _choices(kind))
    return score


def _homes(model: type[BaseModel], place: tuple[str, ...] = ()) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Every key below a model, with the table that it belongs in."""
    for key, kind in _keys(model).items():
        yield key, place
        for option in _options(kind):
            if _is(option, BaseModel) and len(place) < 4:
                yield from _homes(option, (*place, key))


def _unknown(key: str, model: type[BaseModel], root: type[BaseModel]) -> str:
    known = list(_keys(model))
    for name, home in _homes(root):
        if fold(name) == fold(key):
            return "is in the wrong table; move it " + (f"under [{'.'.join(home)}]" if home else "to the top level")
    near = get_close_matches(fold(key), known, 1) or [name for name in known if name.startswith(fold(key))]
    if near:
        return f"is not a known key; did you mean {near[0]}?"
    nearest = "".join(f"the nearest is {name}, and " for name in get_close_matches(fold(key), known, 1, 0))
    return f"is not a known key; {nearest}the keys here are {', '.join(known)}"


def _tidy(value: Any, kind: Any, place: Place, root: type[BaseModel]) -> Any:
    """`value` with its keys and choices spelled as the model spells them."""
    options = _options(kind)
    if isinstance(value, Mapping):
        if models := [option for option in options if _is(option, BaseModel)]:
            return _tidy_table(value, max(models, key=lambda model: _likeness(value, model)), place, root)
        for option in options:
            if _is(get_origin(option), Mapping) and len(get_args(option)) == 2:
                keys, values = get_args(option)
                return {_tidy(k, keys, place, root): _tidy(v, values, (*place, k), root) for k, v in value.items()}
    elif isinstance(value, list | tuple):
        for option in options:
            if get_origin(option) is not Literal and (members := [m for m in get_args(option) if m is not ...]):
                return [_tidy(v, members[min(n, len(members) - 1)], (*place, n), root) for n, v in enumerate(value)]
    elif isinstance(value, str):
        return next((c for c in _choices(kind) if fold(str(c)) == fold(value)), value.strip())
    elif isinstance(value, bool) and bool not in options and (float in options or int in options):
        raise _MistakeError(place, f"is {str(value).lower()}; it should be a number")
    return value


def _tidy_table(table: Mapping[str, Any], model: type[BaseModel], place: Place, root: type[BaseModel]) -> Any:
    kinds = _keys(model)
    spellings = {fold(key): key for key in kinds}
    tidy: dict[str, Any] = {}
    for typed, value in table.items():
        key = spellings.get(fold(str(typed)), typed)
        if key in tidy:
            raise _MistakeError((*place, key), "is given twice; keep one")
        if key not in kinds and model.model_config.get("extra") == "forbid":
            raise _MistakeError((*place, key), _unknown(str(key), model, root))
        tidy[key] = _tidy(value, kinds.get(key), (*place, key), root)
    return tidy


def _explain(failure: ValidationError, data: Any) -> _MistakeError:
    def within(error: Any) -> Place:
        """The error's place, less the names of union members that pydantic puts in it."""
        place: Place = ()
        node = data
        for step in error["loc"]:
            if step in node if isinstance(node, dict) else isinstance(node, list) and step in range(len(node)):
                place, node = (*place, step), node[step]
        return place

    # Of a union's members, the one that got deepest is the one that was meant.
    errors = failure.errors()
    first = within(errors[0])
    error = max((e for e in errors if within(e)[: len(first)] == first), key=lambda e: len(within(e)))
    place, given, message = within(error), error["input"], error["msg"]
    if error["type"] == "missing":
        if isinstance(error["loc"][-1], int):
            return _MistakeError(place, f"is {given}, which is too short; give every value of the list")
        return _MistakeError((*place, error["loc"][-1]), "is missing; add it")
    if error["type"] in ("value_error", "assertion_error"):
        return _MistakeError(place, ": " + message.split(", ", 1)[-1])
    if error["type"] in ("model_type", "model_attributes_type", "dict_type"):
        message = "it should be a table of keys and values"
    elif error["type"] in ("tuple_type", "list_type"):
        message = "it should be a list in square brackets"
    elif error["type"] == "too_long":
        message = f"it should hold at most {error['ctx']['max_length']} values; {DECIMAL_COMMA}"
    elif error["type"] == "union_tag_invalid":
        context = error["ctx"]
        return _MistakeError(
            (*place, context["discriminator"].strip("'")),
            f"is {printable(context['tag'])!r}; it should be one of {context['expected_tags']}",
        )
    elif error["type"] == "union_tag_not_found":
        return _MistakeError((*place, error["ctx"]["discriminator"].strip("'")), "is missing; add it")
    elif isinstance(given, str) and re.fullmatch(r"[-+]?[\d. ]+,[\d,.]+", given):
        message = DECIMAL_COMMA
    message = re.sub(r"^(Input|Tuple|List|String) should", "it should", message).replace(" after validation", "")
    return _MistakeError(place, f"is {printable(repr(given), 60)}; {message}")


def validate(
    data: Mapping[str, Any], model: type[Model], source: str, line_of: Callable[[Place], int | None] | None = None
) -> Model:
    """`data` as a `model`, or one `InputError` that names `source`, the key and the mend."""
    try:
        tidy = _tidy(data, model, (), model)
        try:
            return model.model_validate(tidy)
        except ValidationError as failure:
            raise _explain(failure, tidy) from None
    except _MistakeError as mistake:
        line = line_of(mistake.place) if line_of else None
        key = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in mistake.place).lstrip(".")
        text = f"{printable(key)} {mistake.message}".replace(" : ", ": ", 1).lstrip(": ")
        raise InputError(f"{source}{f', line {line}' if line else ''}: {text}") from None
