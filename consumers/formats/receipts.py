"""Receipts, from a table or JSON: what the bank says was paid, by whom and for what."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal

import polars as pl

from consumers import limits
from consumers.context import BadValue, ReaderContext, quote
from consumers.formats.json_models import ReceiptRecord
from consumers.text.codes import read_code, read_reference
from consumers.text.headers import named_columns
from consumers.text.json_records import named_fields
from consumers.text.numbers import NumberReader
from consumers.text.tables import Row
from consumers.text.times import read_moment, read_period, warn_of_date_order
from ledger.cash.receipts import conflict
from ledger.decisions.debts import DebtKind
from ledger.decisions.receivables import Receipt
from ledger.documents import payloads
from ledger.documents.batches import Batch, receipt_batch
from ledger.rules.calendar.timeline import VERSIONS
from ledger.statements.events import version_name

FIELDS = tuple(ReceiptRecord.model_fields)
COLUMNS = FIELDS[:6]
_OF_A_ROUND = (DebtKind.INVOICE, DebtKind.DEFAULT_LEVY)
# A spreadsheet's sum can be off in its last digits.
_NOISE_CENTS = Decimal("0.0001")


def read_receipt_table(rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
    return read_receipts(list(named_columns(rows, FIELDS, context)), context)


def read_json_receipts(text: str, context: ReaderContext) -> Iterator[Batch]:
    return read_receipts(list(named_fields(text, FIELDS, "receipt", context)), context)


def read_receipts(rows: list[Row], context: ReaderContext) -> Iterator[Batch]:
    if not rows:
        context.warn(None, "it holds no receipts")
        return
    numbers = NumberReader(lambda: (cells[4] for _, cells in rows), context)
    seen: dict[str, Receipt] = {}
    records = []
    for line, cells in rows:
        with context.row(line):
            receipt, reversed_at = _read_row(cells, numbers)
            if cause := conflict(seen.setdefault(receipt.receipt, receipt), receipt):
                raise BadValue(cause)
            records.append((*vars(receipt).values(), reversed_at, line))
    warn_of_date_order(((line, cells[column]) for line, cells in rows for column in (2, 5, 7)), context)
    if records:
        yield receipt_batch(context.source, pl.DataFrame(records, payloads.RECEIPTS, orient="row"))


def _read_row(cells: Iterable[str], numbers: NumberReader) -> tuple[Receipt, datetime | None]:
    reference, participant, week, version, amount, received_at, debt, reversed_at = cells
    if not received_at:
        raise BadValue("received_at is empty")
    receipt = Receipt(
        receipt=read_reference(reference),
        participant=participant and read_code(participant),
        debt=read_debt(debt, week, version),
        cents=read_cents(amount, numbers, "; to reverse a receipt, give it again with reversed_at"),
        at=read_moment(received_at).at,
    )
    return receipt, read_moment(reversed_at).at if reversed_at else None


def read_cents(text: str, numbers: NumberReader, if_negative: str = "") -> int:
    if not text:
        raise BadValue("the amount is empty")
    dollars = numbers.read(text)
    if not 0 < dollars <= limits.PAYMENT_DOLLARS:
        hint = if_negative if dollars < 0 else ""
        raise BadValue(
            f"the amount {quote(text)} must be above 0 and at most {limits.PAYMENT_DOLLARS:,}{hint}"
        )
    cents = round(dollars * 100)
    if not cents or abs(dollars * 100 - cents) > _NOISE_CENTS:
        raise BadValue(f"the amount {quote(text)} is not whole cents")
    return cents


def read_debt(debt: str, week: str = "", version: str = "") -> str:
    """A debt's name: in full, or as a kind with a week and a version. Empty when none is named."""
    typed, _, subject = (part.strip() for part in debt.partition(":"))
    if not debt and not week:
        return ""
    try:
        kind = DebtKind(typed.lower() or DebtKind.INVOICE)
    except ValueError:
        raise BadValue(
            f"{quote(debt)} is not a debt: one starts with {', '.join(f'{k}:' for k in DebtKind)}"
        ) from None
    if kind not in _OF_A_ROUND:
        return kind.named(read_code(subject))
    if not subject:
        return kind.named(_read_round(week, version))
    named = _read_round(*subject.rpartition(":")[::2])
    if week and _read_round(week, version) != named:
        raise BadValue(f"the debt {quote(debt)} is not of week {quote(week)}, version {quote(version)}")
    return kind.named(named)


def _read_round(week: str, version: str) -> str:
    number = version.strip().replace(",", ".").partition(".")
    if not week or number[0] not in map(str, VERSIONS) or number[2].strip("0"):
        raise BadValue(
            f"a week and a version from 0 to 3 are needed, but it has {quote(f'{week}:{version}')}"
        )
    return version_name(read_period(week), int(number[0]))
