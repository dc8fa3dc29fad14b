"""One row of a bank's table: an entry, a balance, or something to pass over."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, time

from consumers.context import BadValue, ReaderContext, quote
from consumers.formats.bank.columns import Columns, is_date
from consumers.formats.bank.statements import CURRENCY, read_id, read_words, signed_cents
from consumers.text.cell_errors import check_cells
from consumers.text.headers import header_key
from consumers.text.numbers import NumberReader
from consumers.text.tables import Row
from consumers.text.times import read_moment
from ledger.cash.bank.wording import references_in, speaks_of_reversal
from ledger.decisions.decision import money
from ledger.documents.bank_statements import BankEntry, Kind

_FIGURES = ("amount", "credit", "debit", "balance", "day_balance")
_SIDE_AFTER = re.compile(r"(.*?[\d)]) ?(?:(CR?|\+)|(DR?|DB|OD|-))\.?", re.IGNORECASE)
_SIDE_BEFORE = re.compile(r"(?:(CR)|(DR))\.? ?(.+)", re.IGNORECASE)
_SIDES = dict.fromkeys(("c", "cr", "crdt", "credit", "deposit", "dep", "in", "+"), 1) | dict.fromkeys(
    ("d", "dr", "db", "dbit", "debit", "withdrawal", "wdl", "out", "-"), -1
)
_CHARGES = ("fee", "fees", "charge", "charges")
_NOTHING = ("", "-", "\u2013", "\u2014", "$-", "$ -")
_OPENING = re.compile(r"\W*((opening|starting|previous) balance|(balance )?(brought forward|b/f))\b", re.I)
_CLOSING = re.compile(r"\W*((closing|ending) balance|(balance )?(carried forward|c/f))\b", re.I)
_TOTAL = re.compile(r"\W*((sub|grand |transaction )?totals?|(available|current) (balance|funds))\b", re.I)
_PENDING = re.compile(r"^\W*(pending|authorisation only|uncleared)\b|[(\[]pending[)\]]|- pending$", re.I)
_BOOKED = (
    "book booked posted cleared complete completed processed settled final success successful ok paid "
    "received reconciled unreconciled reversed reversal returned dishonoured credited debited deposited "
    "executed finalised finalized confirmed"
)
_UNBOOKED = "pending pdng authorised authorisation uncleared processing scheduled failed declined cancelled"


class RowReader:
    """Gathers the rows of one account, in the table's order."""

    def __init__(self, rows: Sequence[Row], columns: Columns, context: ReaderContext) -> None:
        self._columns, self._context = columns, context
        figures = [_without_side(columns.cell(cells, name))[0] for _, cells in rows for name in _FIGURES]
        self._numbers = NumberReader(lambda: figures, context)
        self._has_signs = any(re.search(r"[-(\u2212]|DR", columns.cell(c, "amount"), re.I) for _, c in rows)
        self._is_unsplit = "credit" not in columns.places
        ids = [own.lstrip("0") for _, cells in rows if (own := columns.cell(cells, "id"))]
        self._numbers_its_rows = set(ids) == {str(n + 1) for n in range(len(ids))}
        # By line, the side that a row's type gives an amount without a sign, or 0 if it gives none.
        self._typed_sides: dict[int, int] = {}
        self.entries: list[BankEntry] = []
        self.unbooked: list[int] = []
        # Rows that state a balance. One without a date has `datetime.min`.
        self.balances: list[BankEntry] = []
        self._last_line_is_entry = False
        for line, cells in rows:
            with context.row(line):
                self._read(line, cells)
        if any(self._typed_sides.values()):
            self.entries = list(self._of_known_side())

    def _read(self, line: int, cells: list[str]) -> None:
        def cell(name: str) -> str:
            return self._columns.cell(cells, name)

        used = (*self._columns.places.values(), *self._columns.texts)
        check_cells(line, cells, [place for place in used if place < len(cells)])
        texts = dict.fromkeys(cells[place].strip() for place in self._columns.texts if place < len(cells))
        # A reference counts in whatever column it is.
        texts |= {each.strip(): None for each in cells if references_in(each)}
        text, day = read_words(*texts), cell("date")
        labels = [text, cell("type"), *(cells[:1] * (not is_date(day))), day]
        follows_entry, self._last_line_is_entry = self._last_line_is_entry, False
        has_figures = any(cell(name) not in _NOTHING for name in _FIGURES)
        if kind := _balance_kind(labels):
            return self._read_balance(line, cells, kind)
        status = header_key(cell("status"))
        # The payer writes some of the text, so a status or a balance outweighs it.
        is_pending = any(map(_PENDING.search, labels[1:] if status or cell("balance") else labels))
        if is_pending or status in _UNBOOKED.split():
            return self.unbooked.append(line)
        if status and status not in _BOOKED.split():
            cause = f"the status {quote(cell('status'))} is not known to mean booked, so the row is not read"
            return self._context.warn(line, f"{cause}: if it is booked, write Posted")
        if not is_date(day) and any(map(_TOTAL.match, labels)):
            return None
        if not day and not has_figures and follows_entry:
            last, self._last_line_is_entry = self.entries[-1], True
            self.entries[-1] = replace(last, text=read_words(last.text, text))
        elif not has_figures and not is_date(day):
            self._context.warn(line, "the line has no date and no amount, and is not read")
        elif cell("currency").upper() not in ("", CURRENCY):
            self._context.warn(
                line, f"the entry is in {quote(cell('currency'))}, not {CURRENCY}, and is not read"
            )
        else:
            self._read_entry(line, cells, text)
        return None

    def _read_entry(self, line: int, cells: list[str], text: str) -> None:
        def cell(name: str) -> str:
            return self._columns.cell(cells, name)

        at, cents = self._time(cells), self._amount(cells)
        if (day_balance := self._figure(cell("day_balance"))) is not None:
            self.balances.append(BankEntry(line, Kind.CLOSING, at, at.date(), day_balance))
        elif cents is None and not cell("balance"):
            raise BadValue("the amount is empty")
        elif cents is None:
            self._context.warn(line, "the row has a balance but no amount, and is not read")
        if not cents:
            return
        if not (self._has_signs or cell("side") or _without_side(cell("amount"))[1]) and self._is_unsplit:
            self._typed_sides[line] = _side_of_type(cell("type"))
            cents *= self._typed_sides[line] or 1
        is_reversal = speaks_of_reversal(f"{cell('type')} {cell('status')} {text}")
        self.entries.append(
            BankEntry(
                line,
                Kind.WORDED_REVERSAL if is_reversal else Kind.PAYMENT,
                at,
                at.date(),
                cents,
                text or read_words(cell("payer") or cell("type")),
                payer=read_words(cell("payer")),
                payer_account=f"{cell('payer_bsb')} {cell('payer_account')}".strip(),
                ids=(f"Table:{own}",)
                if (own := _table_id(cell("id"))) and not self._numbers_its_rows
                else (),
                balance=self._figure(cell("balance")),
            )
        )
        self._last_line_is_entry = True

    def _of_known_side(self) -> Iterator[BankEntry]:
        """Where types mark the sides, a row whose type marks none may be a debit."""
        balances = {each.balance for each in self.entries} | {each.cents for each in self.balances}
        has_debits = any(each.cents < 0 for each in self.entries)
        for entry in self.entries:
            after = entry.balance
            sides = [n for n in (1, -1) if after is not None and after - n * entry.cents in balances]
            if self._typed_sides.get(entry.line, 1):
                yield entry
            elif len(sides) == 1:
                yield replace(entry, cents=sides[0] * entry.cents)
            elif references_in(entry.text) and not has_debits:
                yield entry
            else:
                cause = f"nothing shows whether {money(entry.cents)} is a debit or a credit"
                self._context.warn(entry.line, f"{cause}, so the row is not read: write DR or CR as its type")

    def _read_balance(self, line: int, cells: list[str], kind: Kind) -> None:
        cents = self._figure(self._columns.cell(cells, "balance"))
        if cents is None and (cents := self._amount(cells)) is None:
            return
        at = self._time(cells) if is_date(self._columns.cell(cells, "date")) else datetime.min
        self.balances.append(BankEntry(line, kind, at, at.date(), cents))

    def _time(self, cells: list[str]) -> datetime:
        if not (day := self._columns.cell(cells, "date")):
            raise BadValue("the date is empty")
        at, clock = read_moment(day).at, self._columns.cell(cells, "time")
        return read_moment(f"{at.date()} {clock}").at if clock and at.time() == time.min else at

    def _amount(self, cells: list[str]) -> int | None:
        credit, debit = (self._figure(self._columns.cell(cells, name)) for name in ("credit", "debit"))
        if credit and debit:
            raise BadValue("the row has both a debit and a credit")
        if credit or debit:
            return credit or -abs(debit or 0)
        text = self._columns.cell(cells, "amount")
        if (cents := self._figure(text)) is None:
            return credit if debit is None else debit
        side = self._columns.cell(cells, "side").lower().rstrip(".")
        if side and side not in _SIDES:
            raise BadValue(f"{quote(side)} does not say whether it is a debit or a credit: write DR or CR")
        if side and cents < 0 < _SIDES[side]:
            raise BadValue(f"{quote(text)} is negative, but is marked as a credit")
        return abs(cents) * _SIDES[side] if side else cents

    def _figure(self, text: str) -> int | None:
        if text in _NOTHING:
            return None
        number, side = _without_side(text)
        cents = signed_cents(self._numbers.read(number), text)
        if cents < 0 < side:
            raise BadValue(f"{quote(text)} is negative, but is marked as a credit")
        return abs(cents) * side if side else cents


def _side_of_type(text: str) -> int:
    words = text.lower().split()
    marked = (_SIDES[each] for each in reversed(words) if each in _SIDES and each not in ("in", "-"))
    return -1 if words and words[-1] in _CHARGES else next(marked, 0)


def _without_side(text: str) -> tuple[str, int]:
    if after := _SIDE_AFTER.fullmatch(text):
        return after[1], 1 if after[2] else -1
    if before := _SIDE_BEFORE.fullmatch(text):
        return before[3], 1 if before[1] else -1
    return text, 0


def _balance_kind(labels: Sequence[str]) -> Kind | None:
    """A payer's own words can start as a balance's do, but they go on to a reference or a name."""
    for pattern, kind in ((_OPENING, Kind.OPENING), (_CLOSING, Kind.CLOSING)):
        for label in labels:
            if found := pattern.match(label):
                rest = re.sub(r"^\W*(as at|as of|at|on)?\W*|\W+$", "", label[found.end() :], flags=re.I)
                if not rest or is_date(rest):
                    return kind
    return None


def _table_id(text: str) -> str:
    """A spreadsheet drops leading zeros, and rounds a long number."""
    is_rounded = re.fullmatch(r"\d([.,]\d+)?E\+\d+", text, re.IGNORECASE)
    return "" if is_rounded else read_id(text.lstrip("0") if text.isdigit() else text)
