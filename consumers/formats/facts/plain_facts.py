"""Reads a few plainly written facts without building a table, which would take a hundred times as long.

It takes only what the full reader reads alike and without a warning, and leaves everything else to that.
"""

import json
import re
from datetime import datetime
from decimal import Decimal

from consumers.context import BadValue, ReaderContext, Stated
from consumers.formats.facts.checking import FactRow, check_fact
from consumers.formats.facts.fact_files import COLUMNS, FIELDS
from consumers.text.numbers import NumberReader, plain_text
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Number

_LONGEST = 4096
_WIDTH_OF_HEADER = {",".join(columns): len(columns) for columns in (COLUMNS, FIELDS)}
_PLAIN_TEXT = re.compile(rb"[ -~\r\n]+")
_ISO_OR_EMPTY = re.compile(r"\d{4}-|$")
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=tuple)
_FIELD_SET = frozenset(FIELDS)
# The commonest message of all: one fact with a plain number, and its fields in the usual order.
_ONE_NUMBER = re.compile(
    rb'\{"variable": ?"(\w+)", ?(?:"scope": ?"([\w/-]*)", ?)?"period": ?"(\d{4}-[\dT:-]+)", ?'
    rb'"value": ?("?)(-?(?:0|[1-9]\d{0,9})(?:\.\d{1,12})?)\4\}\n?'
)


class PlainFacts:
    def __init__(self, context: ReaderContext) -> None:
        self._context = context
        # No value here holds a comma, so none depends on the others in its message.
        self._numbers = NumberReader(tuple, context)
        # What has already passed the full check, for a variable whose values are numbers, with their range.
        self._scopes: dict[tuple[bytes, bytes], tuple[str, str, float, float]] = {}
        self._periods: dict[tuple[bytes, bytes], datetime | None] = {}

    def read_known_number(self, value: bytes) -> list[FactRow] | None:
        """One number, whose variable, scope and period have passed the full check in earlier messages."""
        if not (match := _ONE_NUMBER.fullmatch(value)):
            return None
        variable, scope, period, _, number = match.groups()
        known, start = self._scopes.get((variable, scope)), self._periods.get((variable, period))
        if not (known and start and known[2] <= float(number) <= known[3]):
            return None
        text = number.decode()
        # Only a number that ends in a zero can have a shorter spelling.
        return [(known[0], known[1], start, plain_text(Decimal(text)) if text[-1] == "0" else text, None, 1)]

    def read(self, value: bytes) -> list[FactRow] | None:
        rows, match = self._read_any(value), _ONE_NUMBER.fullmatch(value)
        if rows and match and isinstance(domain := INPUTS[rows[0][0]].domain, Number):
            variable, scope, period, *_ = match.groups()
            self._scopes[variable, scope] = *rows[0][:2], domain.lowest, domain.highest
            self._periods[variable, period] = rows[0][2]
        return rows

    def _read_any(self, value: bytes) -> list[FactRow] | None:
        if len(value) > _LONGEST or not _PLAIN_TEXT.fullmatch(value):
            return None
        text = value.decode()
        try:
            stated = _from_json(text) if text[0] in "{[" else _from_csv(text)
            rows = [self._check(fact) for fact in stated]
        except (BadValue, ValueError, TypeError, AttributeError, RecursionError):
            return None
        has_repeats = len(rows) > 1 and len({row[:3] for row in rows}) < len(rows)
        return None if has_repeats else rows or None

    def _check(self, fact: Stated) -> FactRow:
        if "," in fact.value or not _ISO_OR_EMPTY.match(fact.period):
            raise ValueError
        return check_fact(fact, self._numbers, self._context)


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
