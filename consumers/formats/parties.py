"""Parties, from a table or JSON: each one's legal name, ABN, address and bank account, from a day."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice

from consumers.context import BadValue, ReaderContext
from consumers.formats.party_cells import read_abn, read_account_number, read_bsb, read_words
from consumers.text.codes import read_code
from consumers.text.date_swaps import warn_of_swaps
from consumers.text.headers import header_key, named_columns
from consumers.text.json_records import first_keys, named_fields
from consumers.text.tables import Row
from consumers.text.times import read_day, warn_of_date_order
from consumers.text.workbooks import Number
from ledger.documents.batches import Batch
from ledger.errors import InputError
from ledger.parties import ACCOUNT, DETAIL_NAMES, IDENTITY, PartyDetailsRecorded
from ledger.party_rows import PartyRow, party_batch
from ledger.rules.catalogue.variables import WITHDRAWN

COLUMNS = ("participant", *IDENTITY, *ACCOUNT)
_FIELDS = (*COLUMNS, "effective")
# The `parties` command writes them.
_UNUSED = ("account_from", "account_position")
_OTHER_TITLES = {
    "participant": ("participant code",),
    "effective": ("date", "from", "effective from", "effective date", "valid from"),
    "bsb": ("bsb number",),
    "account_number": ("account no", "bank account number"),
}
_FIELD_FOR_KEY = {
    header_key(title): field for field in _FIELDS for title in (field, *_OTHER_TITLES.get(field, ()))
}
_READERS: dict[str, Callable[[str], str]] = {
    "legal_name": partial(read_words, what="legal name"),
    "abn": read_abn,
    "address": partial(read_words, what="address"),
    "account_name": partial(read_words, what="account name"),
    "bsb": read_bsb,
    "account_number": read_account_number,
}
_MOST_ROWS = 10_000
_QUOTED = re.compile(r"""(?<!\w)('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")""")
# What UTF-8, or another script's code page, gives when it is read as Windows-1252.
_GARBLED = re.compile("[\xc2\xc3][\x80-\xbf]|\xe2\u20ac|[\xa1-\xff]{3}|\ufffd")
_JSON_NUMBER = re.compile(r'"([^"]{1,40})"\s*:\s*(\d[\d.]*)')


def has_party_columns(titles: Sequence[str]) -> bool:
    """Other tables have a participant and an address too, so those two count only with no other column."""
    keys = {key for key in map(header_key, titles) if key}
    # A list of payments has payees' accounts, and must not be taken for a change of them.
    if "amount" in keys:
        return False
    fields = {_FIELD_FOR_KEY.get(key) for key in keys}
    telling = {"legal_name", "abn", *ACCOUNT} if None in fields else set(_READERS)
    return "participant" in fields and not fields.isdisjoint(telling)


def read_party_table(rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
    with _hiding_digits(context) as context:
        header, *body = _limited(rows, context)
        titles = _titles(header[1], header[0], context)
        columns = [place for place, title in enumerate(header[1]) if _is_account_number(title)]
        cells = (row[place] for _, row in body for place in columns if place < len(row))
        numbers = {cell for cell in cells if isinstance(cell, Number)}
        named = list(named_columns(iter([header, *body]), titles, context, _UNUSED))
        return _read_parties(named, numbers, context)


def read_json_parties(text: str, context: ReaderContext) -> Iterator[Batch]:
    with _hiding_digits(context) as context:
        titles = _titles(first_keys(text, context) or (), None, context)
        named = named_fields(text, titles, "party", context, [header_key(each) for each in _UNUSED])
        numbers = {digits for key, digits in _JSON_NUMBER.findall(text) if _is_account_number(key)}
        return _read_parties(_limited(named, context), numbers, context)


def _is_account_number(title: str) -> bool:
    return _FIELD_FOR_KEY.get(header_key(title)) == "account_number"


@contextmanager
def _hiding_digits(context: ReaderContext) -> Iterator[ReaderContext]:
    """A message may quote any cell, and in a row that is out of line any cell may be an account number."""

    def hidden(message: str) -> str:
        return _QUOTED.sub(lambda cell: _without_digits(cell[0]), message)

    own = replace(context, warnings=[], faults=None if context.faults is None else [])
    try:
        yield own
    except InputError as refusal:
        raise context.error(refusal.line, hidden(refusal.cause)) from None
    finally:
        start = len(context.source)
        context.warnings.extend(each[:start] + hidden(each[start:]) for each in own.warnings)
        if context.faults is not None:
            context.faults.extend(context.error(each.line, hidden(each.cause)) for each in own.faults or ())


def _without_digits(quoted: str) -> str:
    """A date is let through, so that a message about it can be understood."""
    is_date = re.fullmatch(r"'(\d\d?/\d\d?/\d{2,4}|\d{4}-\d\d-\d\d(T[\d:]+)?)'", quoted)
    return quoted if is_date or sum(map(str.isdigit, quoted)) < 4 else re.sub(r"\d", "#", quoted)


def _limited(rows: Iterator[Row], context: ReaderContext) -> list[Row]:
    listed = list(islice(rows, _MOST_ROWS + 1))
    if len(listed) > _MOST_ROWS:
        raise context.error(listed[-1][0], f"a table of parties has at most {_MOST_ROWS:,} rows")
    return listed


def _titles(given: Iterable[str], line: int | None, context: ReaderContext) -> list[str]:
    """What this table calls each field."""
    titles: dict[str, str] = {}
    for title in given:
        field = _FIELD_FOR_KEY.get(header_key(title))
        if field and header_key(titles.setdefault(field, title)) != header_key(title):
            raise context.error(line, f"the columns {titles[field]!r} and {title!r} both give {field}")
    return [titles.get(field, field) for field in _FIELDS]


def _read_parties(rows: list[Row], numbers: Collection[str], context: ReaderContext) -> Iterator[Batch]:
    """`numbers` are the account numbers that the document holds as numbers, and not as text."""
    parties: dict[tuple[object, ...], PartyRow] = {}
    for line, cells in rows:
        with context.row(line):
            row = _read_row(line, dict(zip(_FIELDS, cells, strict=True)), context)
            parties[row[:2]] = _joined(parties[row[:2]], row) if row[:2] in parties else row
            if doubt := _doubt(row.account_number, cells[_FIELDS.index("account_number")], numbers):
                context.warn(line, f"check the account number of {row.participant}: {doubt}")
            for name in (each for each in _READERS if _GARBLED.search(getattr(row, each) or "")):
                context.warn(line, f"the {DETAIL_NAMES[name]} looks garbled: save the file as UTF-8")
    days = [(line, cells[-1]) for line, cells in rows if cells[-1]]
    warn_of_date_order(days, context)
    warn_of_swaps(days, context)
    if not rows:
        context.warn(None, "it holds no parties")
    return iter([party_batch(PartyDetailsRecorded, context.source, [*parties.values()])] if parties else [])


def _read_row(line: int, cells: dict[str, str], context: ReaderContext) -> PartyRow:
    if not cells["participant"]:
        raise BadValue("the participant is empty")
    code = read_code(cells["participant"])
    if not any(map(str.isalpha, code)) and sum(map(str.isdigit, code)) > 4:
        raise BadValue("the participant is a number, and not a code: check the order of the columns")
    day = read_day(cells["effective"]) if cells["effective"] else context.effective
    if day is None:
        raise BadValue("the row has no date: fill the column effective, or give --effective DAY")
    details = {
        name: "" if cells[name].lower() == WITHDRAWN else read(cells[name])
        for name, read in _READERS.items()
        if cells[name]
    }
    bsb, number = details.get("bsb"), details.get("account_number")
    if "" in (bsb, number):
        if bsb or number:
            raise BadValue("an account is withdrawn as a whole: leave the other of its BSB and number empty")
        details |= dict.fromkeys(ACCOUNT, "")
    elif bool(bsb) != bool(number):
        raise BadValue("an account needs both its BSB and its number")
    return PartyRow(code, day, line, **details)


def _joined(first: PartyRow, again: PartyRow) -> PartyRow:
    """Two rows for one party and day may add to each other, but must not disagree."""
    stated = {name: text for name in _READERS if (text := getattr(again, name)) is not None}
    for name, text in stated.items():
        if getattr(first, name) not in (None, text):
            raise BadValue(f"line {first.line} gives another {name} for {first.participant} on the same day")
    return first._replace(**stated)


def _doubt(number: str | None, cell: str, numbers: Collection[str]) -> str | None:
    """An account number has no check digit, so its spelling is all that can show damage."""
    if not number:
        return None
    if number.endswith("0000"):
        return "it ends in four zeros or more, as one does that a spreadsheet has rounded"
    if len(number) < 9 and (cell in numbers or cell.endswith(".0")):
        return "it is stored as a number, so any leading zero has been lost. Store the column as text"
    return None
