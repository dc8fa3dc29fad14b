"""Records from JSON or JSON Lines, with their fields by name and the line that each starts on."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from consumers.context import BadValue, ReaderContext, quote
from consumers.text.cell_errors import is_error, may_hold_error
from consumers.text.headers import header_key, refuse_total
from consumers.text.tables import Row

_WRAPPED_LIST = re.compile(r'\s*\{\s*"[^"]*"\s*:\s*\[')
_SPACE = re.compile(r"\s*")


def first_keys(text: str, context: ReaderContext) -> list[str] | None:
    """Of the first record. None if there is no record."""
    for _, item in _JsonItems(text, context):
        return [name for name, _ in item] if isinstance(item, tuple) else []
    return None


def named_fields(
    text: str, titles: Sequence[str], noun: str, context: ReaderContext, unused: Sequence[str] = ()
) -> Iterator[Row]:
    """Each record's values under `titles`, trimmed. Any other field draws a warning."""
    keys, unread = [header_key(title) for title in titles], set(unused)
    for line, item in _JsonItems(text, context):
        with context.at(line):
            if not isinstance(item, tuple):
                raise BadValue(f"each {noun} must be an object with the fields {', '.join(titles[:4])}")
            fields = _fields(item, keys)
            picked = [fields.get(key, "") for key in keys]
            if may_hold_error(picked) and (error := next(filter(is_error, picked), None)):
                raise BadValue(
                    f"the field {titles[picked.index(error)]} holds a spreadsheet's error, {error}"
                )
            refuse_total(picked[0], picked)
        for key in sorted(fields.keys() - {*keys, *unread}):
            unread.add(key)
            context.warn(line, f"the field {quote(key)} is not read")
        yield line, picked


def _fields(item: tuple[tuple[str, Any], ...], keys: Sequence[str]) -> dict[str, str]:
    fields = {}
    for name, value in item:
        key = header_key(name)
        if key in fields:
            raise BadValue(f"the field {quote(name)} appears twice")
        if key in keys and isinstance(value, list | tuple):
            raise BadValue(f"the field {quote(name)} must be text or a number")
        fields[key] = "" if value is None else str(value).strip()
    return fields


class _JsonItems:
    """Walks a list, a list under one key, or a run of objects, and knows the line of each item."""

    # Numbers stay as their text, so that they are exact. Objects stay as pairs, so that a repeated key shows.
    _decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple)

    def __init__(self, text: str, context: ReaderContext) -> None:
        self._text, self._context = text, context
        self._at, self._line = 0, 1

    def __iter__(self) -> Iterator[tuple[int, Any]]:
        if wrapper := _WRAPPED_LIST.match(self._text):
            self._advance(wrapper.end())
        if wrapper or self._take("["):
            yield from self._list_items()
            if wrapper and self._take(","):
                cause = "JSON with more than a list under one key is not read: give the list of records alone"
                raise self._context.error(self._line, cause)
            if wrapper:
                self._expect("}")
            if self._has_more():
                raise self._context.error(self._line, "not valid JSON: there is more after the list")
        while self._has_more():
            yield self._item()

    def _list_items(self) -> Iterator[tuple[int, Any]]:
        while not self._take("]"):
            yield self._item()
            if not self._take(","):
                self._expect("]")
                return

    def _item(self) -> tuple[int, Any]:
        self._has_more()
        line = self._line
        try:
            item, end = self._decoder.raw_decode(self._text, self._at)
        except json.JSONDecodeError as error:
            raise self._context.error(error.lineno, f"not valid JSON: {error.msg}") from None
        except RecursionError:
            raise self._context.error(line, "the JSON is nested too deeply") from None
        self._advance(end)
        return line, item

    def _advance(self, to: int) -> None:
        self._line += self._text.count("\n", self._at, to)
        self._at = to

    def _has_more(self) -> bool:
        space = _SPACE.match(self._text, self._at)
        assert space is not None
        self._advance(space.end())
        return self._at < len(self._text)

    def _take(self, mark: str) -> bool:
        is_next = self._has_more() and self._text[self._at] == mark
        self._at += is_next
        return is_next

    def _expect(self, mark: str) -> None:
        if not self._take(mark):
            raise self._context.error(
                self._line, f"not valid JSON: '{mark}' is missing, or the file is cut off"
            )
