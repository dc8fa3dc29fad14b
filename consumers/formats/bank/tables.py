"""A bank's export as a table, with or without a header: its accounts, its order and its balances."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from itertools import islice, pairwise, takewhile

from consumers import limits
from consumers.context import ReaderContext, quote
from consumers.formats.bank.columns import Columns, looks_like_entry, titled_columns, untitled_columns
from consumers.formats.bank.statements import (
    CURRENCY,
    check_count,
    checked,
    hiding_accounts,
    warn_of_unbooked,
)
from consumers.formats.bank.table_rows import RowReader
from consumers.text.cell_errors import column_letters
from consumers.text.date_swaps import warn_of_swaps
from consumers.text.tables import Row
from consumers.text.times import warn_of_date_order
from ledger.cash.bank.wording import is_account_number
from ledger.documents.bank_events import Form
from ledger.documents.bank_statements import BankEntry, BankStatement, Kind
from ledger.documents.batches import Batch

# Its plainest titles. `columns.py` has the others.
COLUMNS = ("date", "amount", "description")
# A line with more cells than this is a header, and not a title.
_TITLE_CELLS = 2
_END_OF_DAY = time(23, 59, 59)


def is_header(cells: Sequence[str]) -> bool:
    return titled_columns(cells) is not None


def first_entry(opening: Sequence[Row]) -> int | None:
    """In a table without a header, the place of the row at which its entries start."""
    for place, (_, cells) in enumerate(opening):
        if looks_like_entry(cells):
            return place
        if sum(bool(each.strip()) for each in cells) > _TITLE_CELLS:
            break
    return None


def read_table(rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
    """`rows` start at the header, or without one at the first entry."""
    with hiding_accounts(context):
        table = list(islice(rows, limits.BANK_ENTRIES + 2))
        (line, header), columns = table[0], titled_columns(table[0][1])
        check_count(len(table) - bool(columns), context)
        if columns:
            yield from _read_accounts(line, header, _body(table, columns, context), columns, context)
        else:
            yield from _read_accounts(line, [], table, _guessed_columns(table, context), context)


def _body(table: list[Row], columns: Columns, context: ReaderContext) -> list[Row]:
    (line, header), body = table[0], []
    titles = [each.strip().lower() for each in header]
    for place in (n for n in columns.places.values() if titles.count(titles[n]) > 1):
        raise context.error(line, f"the column {quote(header[place])} appears twice")
    for line, cells in table[1:]:
        if extra := next((each for each in cells[len(header) :] if each.strip()), None):
            cause = f"{quote(extra)} is outside its column; put quotes round a value that holds the separator"
            context.refuse_row(line, cause)
        else:
            body.append((line, cells))
    return body


def _guessed_columns(table: list[Row], context: ReaderContext) -> Columns:
    with context.at(line := table[0][0]):
        columns = untitled_columns(table)
    if "debit" in columns.places:
        columns = _with_sides_proved(table, columns, context)
    read = ", ".join(f"{column_letters(place)} as the {name}" for name, place in columns.places.items())
    context.warn(line, f"it has no header, and is read as a bank's statement with column {read}")
    return columns


def _with_sides_proved(body: list[Row], columns: Columns, context: ReaderContext) -> Columns:
    """Banks differ on whether debits or credits come first, so only the balances can say."""
    orders = [columns, columns.with_sides_swapped()]
    quiet = replace(context, warnings=[], faults=None)
    scores = []
    for order in orders:
        entries = RowReader(body, order, quiet).entries
        # Two equal amounts fit the other order too, if the rows are read backwards.
        ways = [way for way in (entries, entries[::-1]) if not way or way[0].at <= way[-1].at]
        scores.append(max(map(_links, ways)))
    if scores[0] == scores[1]:
        raise context.error(
            body[0][0],
            "it has no header, and nothing shows which column has the debits and which the credits: "
            "add one, like Date,Description,Debit,Credit,Balance",
        )
    return orders[scores[1] > scores[0]]


def _read_accounts(
    line: int, header: list[str], body: list[Row], columns: Columns, context: ReaderContext
) -> Iterator[Batch]:
    currencies = {columns.cell(cells, "currency").upper() for _, cells in body if cells != header} - {""}
    if currencies and CURRENCY not in currencies:
        raise context.error(line, f"the account is in {quote(min(currencies))}, and only {CURRENCY} is read")
    dates = [(own, columns.cell(cells, "date")) for own, cells in body]
    warn_of_date_order(dates, context)
    warn_of_swaps(dates, context)
    statements: dict[tuple[int, str], list[Row]] = defaultdict(list)
    export, accounts = 0, [_account(columns, cells) for _, cells in body]
    account = next(filter(None, accounts), "")
    for row, own in zip(body, accounts, strict=True):
        # Exports that are joined end to end repeat their header, and may overlap.
        if row[1] == header:
            export += 1
        else:
            statements[export, (account := own or account)].append(row)
    for (_, account), rows in statements.items() or [((0, ""), [])]:
        yield from checked(_statement(RowReader(rows, columns, context), account, context), line, context)


def _account(columns: Columns, cells: list[str]) -> str:
    number = columns.cell(cells, "account")
    is_number = is_account_number(number) and "E+" not in number.upper()
    return f"{columns.cell(cells, 'bsb')} {number}".strip() if is_number else ""


def _links(entries: Sequence[BankEntry]) -> int:
    """How many balances follow from the one before."""
    return sum(a.balance is not None and a.balance + b.cents == b.balance for a, b in pairwise(entries))


def _statement(read: RowReader, account: str, context: ReaderContext) -> BankStatement:
    entries, balances = read.entries, read.balances
    backwards = entries[::-1]
    if entries and (entries[0].at, _links(backwards)) > (entries[-1].at, _links(entries)):
        entries, balances = backwards, balances[::-1]
    # The newest rows have no balance until they are booked.
    newest = list(takewhile(lambda each: each.balance is None, reversed(entries)))
    booked = entries[: len(entries) - len(newest)]
    if len(booked) > 1 and all(each.balance is not None for each in booked):
        entries, read.unbooked = booked, sorted([*read.unbooked, *(each.line for each in newest)])
    warn_of_unbooked(read.unbooked, context)
    _check_signs(entries, context)
    entries = sorted(entries, key=lambda each: each.at.date())
    days = [each.at.date() for each in (*entries, *balances) if each.at != datetime.min]
    if not days:
        return BankStatement(context.source, Form.TABLE, account, ())
    balances = [each for each in _implied(entries) if each.kind not in {b.kind for b in balances}] + balances
    opening = min((e for e in balances if e.kind == Kind.OPENING), key=lambda each: each.at, default=None)
    closing = max(
        (e for e in balances[::-1] if e.kind == Kind.CLOSING), key=lambda each: each.at, default=None
    )
    return BankStatement(
        context.source,
        Form.TABLE,
        account,
        tuple(entries),
        _dated(opening, min(days), time.min),
        _dated(closing, max(days), _END_OF_DAY),
    )


def _dated(balance: BankEntry | None, day: date, clock: time) -> BankEntry | None:
    return balance and replace(balance, at=datetime.combine(day, clock), booked_on=day)


def _check_signs(entries: Sequence[BankEntry], context: ReaderContext) -> None:
    for before, entry in pairwise(entries) if all(each.cents > 0 for each in entries) else ():
        is_debit = before.balance is not None and before.balance - entry.cents == entry.balance
        # Within a day, the rows may be listed in either order.
        if is_debit and (before.cents != entry.cents or before.at != entry.at):
            raise context.error(
                entry.line, "the balance falls by this amount, but nothing marks it as a debit"
            )


def _implied(entries: Sequence[BankEntry]) -> list[BankEntry]:
    """The opening and closing balances that a running balance gives, in whatever order a day's rows are."""
    stated = [(each.balance, each) for each in entries if each.balance is not None]
    if not stated:
        return []
    before = Counter(balance - each.cents for balance, each in stated)
    after = Counter(balance for balance, _ in stated)
    (opening, first), (closing, last) = stated[0], stated[-1]
    opening -= sum(each.cents for each in entries[: entries.index(first) + 1])
    closing += sum(each.cents for each in entries[entries.index(last) + 1 :])
    if len(stated) == len(entries) and (before - after).total() == 1:
        (opening,), (closing,) = before - after, after - before
    return [
        BankEntry(first.line, Kind.OPENING, first.at, first.booked_on, opening),
        BankEntry(last.line, Kind.CLOSING, last.at, last.booked_on, closing),
    ]
