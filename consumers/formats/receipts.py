"""Receipts, from a table or JSON: what the bank says was paid, by whom and for what."""

from collections.abc import Iterable, Iterator
from datetime import datetime

import polars as pl

from consumers.context import BadValue, ReaderContext
from consumers.formats.json_models import ReceiptRecord
from consumers.text.codes import read_code, read_reference
from consumers.text.headers import named_columns
from consumers.text.json_records import named_fields
from consumers.text.numbers import NumberReader
from consumers.text.payments import read_cents, read_debt
from consumers.text.tables import Row
from consumers.text.times import read_moment, warn_of_date_order
from ledger.cash.receipts import conflict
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
