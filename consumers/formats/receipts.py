"""Receipts, from a table or JSON: what the bank says was paid, by whom and for what."""

from collections.abc import Iterable, Iterator
from datetime import datetime, time

import polars as pl

from consumers.context import BadValue, ReaderContext
from consumers.formats.json_models import ReceiptRecord
from consumers.text.codes import read_code, read_reference
from consumers.text.date_swaps import warn_of_swaps
from consumers.text.headers import named_columns
from consumers.text.json_records import named_fields
from consumers.text.numbers import NumberReader
from consumers.text.payments import read_cents, read_debt
from consumers.text.tables import Row
from consumers.text.times import read_moment, warn_of_date_order
from ledger.cash.receipts import restating_conflict, second_payment
from ledger.decisions.receivables import Receipt
from ledger.documents import payloads
from ledger.documents.batches import Batch, receipt_batch

FIELDS = tuple(ReceiptRecord.model_fields)
COLUMNS = FIELDS[:6]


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
            first = seen.setdefault(receipt.receipt, receipt)
            if cause := restating_conflict(first, receipt, reversed_at):
                raise BadValue(cause)
            if first is not receipt and not reversed_at:
                _check_repeat(first, receipt)
                context.warn(line, f"receipt {receipt.receipt} is given again, and counts once")
            records.append((*vars(receipt).values(), reversed_at, line))
    warn_of_date_order(((line, cells[column]) for line, cells in rows for column in (2, 5, 7)), context)
    for columns in ((2,), (5, 7)):
        warn_of_swaps(((line, cells[column]) for line, cells in rows for column in columns), context)
    if records:
        yield receipt_batch(context.source, pl.DataFrame(records, payloads.RECEIPTS, orient="row"))


def _check_repeat(first: Receipt, again: Receipt) -> None:
    """One file gives one payment one time, unless it gives only the date."""
    if first.at != again.at and time.min not in (first.at.time(), again.at.time()):
        raise BadValue(second_payment(first, again))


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
