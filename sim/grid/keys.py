"""The keys that a table may have, for messages that suggest the right one."""

import difflib
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel


def _tables(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from _tables(part)


def fields_of(annotation: Any, kind: object = None) -> dict[str, Any]:
    """The pydantic fields of the tables that an annotation allows, by key. Of events, only one kind counts."""
    return {
        field.alias or name: field
        for table in _tables(annotation)
        if kind is None or "kind" not in table.model_fields or table.model_fields["kind"].default == kind
        for name, field in table.model_fields.items()
    }


def suggestion(key: str, fields: dict[str, Any]) -> str:
    near = difflib.get_close_matches(key, fields, n=1)
    return f"did you mean {near[0]}?" if near else f"the keys here are {', '.join(fields)}"
