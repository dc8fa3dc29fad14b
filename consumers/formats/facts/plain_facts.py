"""Reads plainly written small documents without a table for each, which would take a hundred times as long.

It takes only what the full reader reads alike and without a warning, and leaves everything else to that.
"""

import json
import re
from collections.abc import Sequence

import polars as pl

from consumers.context import BadValue, ReaderContext, Stated
from consumers.formats.facts import in_columns
from consumers.formats.facts.checking import FactRow, check_fact
from consumers.formats.facts.fact_files import COLUMNS, FIELDS
from consumers.text.date_swaps import swapped_dates
from consumers.text.numbers import NumberReader

_LONGEST = 4096
_WIDTH_OF_HEADER = {",".join(columns): len(columns) for columns in (COLUMNS, FIELDS)}
_PLAIN_TEXT = re.compile(rb"[ -~\r\n]+")
_ISO_OR_EMPTY = re.compile(r"\d{4}-|$")
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple)
_FIELD_SET = frozenset(FIELDS)
_NUMBER = r"-?(?:0|[1-9]\d{0,9})(?:\.\d{1,12})?"
# The commonest message of all: one fact with a plain number, and its fields in the usual order.
# It is ASCII, and each character decides the next step, so the regex engine needs only one pass.
_ONE_NUMBER = (
    r'(?-u)^\{"variable": ?"(?<variable>\w+)", ?"(?:scope": ?"(?<scope>[\w/-]*)", ?")?'
    rf'period": ?"(?<period>\d{{4}}-[\dT:-]+)", ?"value": ?(?<value>{_NUMBER}|"{_NUMBER}")\}}\n?$'
)


def read_single_numbers(documents: Sequence[bytes], context: ReaderContext) -> pl.DataFrame | None:
    """A row for each document, if there are many and every one is a single fact with a plain number."""
    if len(documents) < in_columns.FEWEST_ROWS or max(map(len, documents)) > _LONGEST:
        return None
    if not b"".join(documents).isascii():
        return None
    cells = pl.Series(documents).cast(pl.String).str.extract_groups(_ONE_NUMBER).struct.unnest()
    if cells["variable"].has_nulls():
        return None
    stated = cells.with_columns(
        pl.col("scope").fill_null(""),
        pl.col("value").str.strip_chars('"'),
        revised_at=pl.lit(""),
        line=pl.lit(1, pl.Int64),
    )
    return in_columns.check_in_columns(stated, context)


class PlainFacts:
    def __init__(self, context: ReaderContext) -> None:
        self._context = context
        # No value here holds a comma, so none depends on the others in its message.
        self._numbers = NumberReader(tuple, context)

    def read(self, value: bytes) -> list[FactRow] | None:
        if len(value) > _LONGEST or not _PLAIN_TEXT.fullmatch(value):
            return None
        text = value.decode()
        try:
            stated = _from_json(text) if text[0] in "{[" else _from_csv(text)
            rows = [self._check(fact) for fact in stated]
        except (BadValue, ValueError, TypeError, AttributeError, RecursionError):
            return None
        if len(rows) > 1 and (len({row[:3] for row in rows}) < len(rows) or _may_be_swapped(stated)):
            return None
        return rows or None

    def _check(self, fact: Stated) -> FactRow:
        if "," in fact.value or not _ISO_OR_EMPTY.match(fact.period):
            raise ValueError
        return check_fact(fact, self._numbers, self._context)


def _may_be_swapped(stated: Sequence[Stated]) -> bool:
    columns = {fact.period[:10] for fact in stated}, {fact.revised_at[:10] for fact in stated}
    return any(len(days) > 1 and swapped_dates(enumerate(days)) for days in columns)


def _from_csv(text: str) -> list[Stated]:
    header, *lines = text.splitlines()
    width = _WIDTH_OF_HEADER.get(header)
    rows = [line.split(",") for line in lines]
    if '"' in text or " " in text or any(len(cells) != width for cells in rows):
        return []
    return [Stated(number, *cells) for number, cells in enumerate(rows, 2)]


def _from_json(text: str) -> list[Stated]:
    if "\n" in text.rstrip() or "\r" in text.rstrip() or "\\" in text:
        return []
    parsed, stated = _DECODER.decode(text), []
    for pairs in parsed if isinstance(parsed, list) else [parsed]:
        fields = dict(pairs)
        if type(pairs) is not tuple or len(fields) != len(pairs) or not fields.keys() <= _FIELD_SET:
            return []
        # Anything but text, a number or null has no `strip`, and is left to the full reader.
        stated.append(
            Stated(1, *["" if (cell := fields.get(name)) is None else cell.strip() for name in FIELDS])
        )
    return stated
