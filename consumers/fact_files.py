"""Fact files: a table, JSON or JSON Lines with the fields variable, scope, period and value."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from consumers.context import BadValue, Context, quote
from consumers.facts import Stated, read_facts
from consumers.headers import header_key, named_columns
from consumers.tables import Row
from consumers.times import day_and_month, read_moment
from ledger.batches import Batch

COLUMNS = ("variable", "scope", "period", "value")
_FIELDS = (*COLUMNS, "revised_at")
_KEYS = [header_key(field) for field in _FIELDS]
_WRAPPED_LIST = re.compile(r'\s*\{\s*"[^"]*"\s*:\s*\[')
_SPACE = re.compile(r"\s*")


def read_fact_table(rows: Iterator[Row], context: Context) -> Iterator[Batch]:
    return _read([Stated(line, *cells) for line, cells in named_columns(rows, _FIELDS, context)], context)


def read_json_facts(text: str, context: Context) -> Iterator[Batch]:
    stated: list[Stated] = []
    unread: set[str] = set()
    for line, item in _JsonItems(text, context):
        with context.at(line):
            fields = _fields(item)
        for key in sorted(fields.keys() - {*_KEYS, *unread}):
            unread.add(key)
            context.warn(line, f"the field {quote(key)} is not read")
        stated.append(Stated(line, *(fields.get(key, "") for key in _KEYS)))
    return _read(stated, context)


def _read(stated: Sequence[Stated], context: Context) -> Iterator[Batch]:
    yield from read_facts(stated, context)
    _warn_of_date_order(stated, context)


def _warn_of_date_order(stated: Sequence[Stated], context: Context) -> None:
    dates = {text: parts for text in {fact.period for fact in stated} if (parts := day_and_month(text))}
    if all(day <= 12 for day, _ in dates.values()):
        swappable = {text for text, (day, month) in dates.items() if day != month}
        if fact := next((fact for fact in stated if fact.period in swappable), None):
            context.warn(
                fact.line,
                f"{quote(fact.period)} is read day first, as {read_moment(fact.period).at:%d %B %Y}",
            )


def _fields(item: Any) -> dict[str, str]:
    if not isinstance(item, tuple):
        raise BadValue(f"each fact must be an object with the fields {', '.join(COLUMNS)}")
    fields = {}
    for name, value in item:
        key = header_key(name)
        if key in fields:
            raise BadValue(f"the field {quote(name)} appears twice")
        if key in _KEYS and isinstance(value, list | tuple):
            raise BadValue(f"the field {quote(name)} must be text or a number")
        fields[key] = "" if value is None else str(value).strip()
    return fields


class _JsonItems:
    """Walks a list, a list under one key, or a run of objects, and knows the line of each item."""

    # Numbers stay as their text, so that they are exact. Objects stay as pairs, so that a repeated key shows.
    _decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple)

    def __init__(self, text: str, context: Context) -> None:
        self._text, self._context = text, context
        self._at, self._line = 0, 1

    def __iter__(self) -> Iterator[tuple[int, Any]]:
        if wrapper := _WRAPPED_LIST.match(self._text):
            self._advance(wrapper.end())
        if wrapper or self._take("["):
            yield from self._list_items()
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
