"""Sorts a result's fields, by their annotations, into those that fit in a cell and those that are tables."""

from dataclasses import fields, is_dataclass
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

_KNOWN: dict[type, dict[str, Any]] = {}


def _annotations(result: type) -> dict[str, Any]:
    """Without their `| None`."""
    if result not in _KNOWN:
        hints = get_type_hints(result)
        _KNOWN[result] = {each.name: _required(hints[each.name]) for each in fields(result)}
    return _KNOWN[result]


def _required(hint: Any) -> Any:
    if get_origin(hint) not in (Union, UnionType):
        return hint
    first, *others = (each for each in get_args(hint) if each is not NoneType)
    return hint if others else first


def table_fields(result: type) -> dict[str, type]:
    """Those that hold a tuple of other results, each with the class of its rows."""
    items = {
        name: get_args(hint)[0] for name, hint in _annotations(result).items() if get_origin(hint) is tuple
    }
    return {name: item for name, item in items.items() if isinstance(item, type) and is_dataclass(item)}


def cell_fields(result: type) -> dict[str, Any]:
    tables = table_fields(result)
    return {
        name: hint
        for name, hint in _annotations(result).items()
        if name not in tables and not is_dataclass(hint)
    }


def cell_text(value: object) -> str:
    if isinstance(value, tuple | frozenset):
        return ", ".join(map(cell_text, value if isinstance(value, tuple) else sorted(value)))
    return "" if value is None else str(value)
