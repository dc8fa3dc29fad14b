"""Writes payment instructions and the journal as CSV."""

from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from projections.books.journal import JournalLine
from projections.books.payment_instructions import PaymentInstruction
from wemledger.exports.statement_files import as_csv

_PAYMENT_COLUMNS = (
    "position",
    "pay_on",
    "participant",
    "amount",
    "account_name",
    "bsb",
    "account_number",
    "bsb_and_account",
    "reference",
    "remittance",
    "end_to_end_id",
    "message_id",
    "problem",
)
_JOURNAL_COLUMNS = ("position", "date", "at", "event", "narrative", "account", "maps_to", "debit", "credit")


def _table(records: Iterable[Mapping[str, object]], columns: Sequence[str]) -> bytes:
    rows = [[str(record[name]) for name in columns] for record in records]
    return as_csv(pl.DataFrame(rows, dict.fromkeys(columns, pl.String), orient="row"))


def payments_csv(payments: Iterable[PaymentInstruction]) -> bytes:
    # A spreadsheet drops the leading zeros of a number, but not of one that follows its BSB.
    records = (vars(e) | {"bsb_and_account": f"{e.bsb} {e.account_number}".strip()} for e in payments)
    return _table(records, _PAYMENT_COLUMNS)


def journal_csv(lines: Iterable[JournalLine], own_accounts: Mapping[str, str]) -> bytes:
    records = (
        vars(each)
        | {"date": each.at.date(), "at": each.at.isoformat(), "maps_to": own_accounts[each.account]}
        for each in lines
    )
    return _table(records, _JOURNAL_COLUMNS)
