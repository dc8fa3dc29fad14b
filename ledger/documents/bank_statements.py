"""A bank's statement of the settlement account, and its payload, which is a stored format."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from enum import StrEnum
from functools import cached_property
from typing import Any

import polars as pl

from ledger.documents import payloads
from ledger.documents.bank_events import BankStatementRecorded, Form
from ledger.documents.batches import Batch

# A notification, or a person, can date a payment a long weekend away from its booking.
NEARBY = timedelta(days=5)


class Kind(StrEnum):
    PAYMENT = "payment"
    # The bank marks it as undoing an entry of the opposite sign.
    REVERSAL = "reversal"
    # Only its words say so.
    WORDED_REVERSAL = "worded-reversal"
    # An earlier statement's reversal, noted with the credit that it was waiting for.
    AWAITED_REVERSAL = "awaited-reversal"
    OPENING = "opening"
    CLOSING = "closing"


@dataclass(frozen=True)
class BankEntry:
    """One booked credit or debit, or a balance."""

    line: int
    kind: str
    # Midnight where the bank gives only a date.
    at: datetime
    # The bank's own date, which is a day ahead of AWST just after midnight in the east.
    booked_on: date
    # Negative for a debit.
    cents: int
    text: str = ""
    payer: str = ""
    payer_account: str = ""
    # The one participant that had that account or name when the statement came, if any.
    payer_code: str = ""
    # Each is the name of a field, a colon and its value. The first is the best name for a receipt.
    ids: tuple[str, ...] = ()
    # The payer chooses this one, so two payments can share it.
    end_to_end: str = ""
    # Shared by the payments that the bank booked as one sum.
    batch: str = ""
    # The account's balance after it.
    balance: int | None = None
    # What the payer says that it pays for each reference. One that is not valid is empty.
    stated_references: tuple[str, ...] = ()
    stated_cents: tuple[int, ...] = ()
    # The ledger's name for it, which is the same in every statement that has it.
    transfer: str = ""
    # Those that it brings, or takes back.
    receipts: tuple[str, ...] = ()

    @property
    def has_time(self) -> bool:
        return self.at.time() != datetime.min.time()

    @property
    def is_reversal(self) -> bool:
        return self.kind in (Kind.REVERSAL, Kind.WORDED_REVERSAL, Kind.AWAITED_REVERSAL)

    @cached_property
    def id_values(self) -> frozenset[str]:
        return frozenset(each.partition(":")[2] for each in self.ids)

    def shares_day(self, other: "BankEntry") -> bool:
        return self.at.date() == other.at.date() or self.booked_on == other.booked_on


ENTRIES = pl.Schema(
    {
        "line": pl.Int64(),
        "kind": pl.String(),
        "at": pl.Datetime("us"),
        "booked_on": pl.Date(),
        "cents": pl.Int64(),
        **dict.fromkeys(("text", "payer", "payer_account", "payer_code"), pl.String()),
        "ids": pl.List(pl.String()),
        "end_to_end": pl.String(),
        "batch": pl.String(),
        "balance": pl.Int64(),
        "stated_references": pl.List(pl.String()),
        "stated_cents": pl.List(pl.Int64()),
        "transfer": pl.String(),
        "receipts": pl.List(pl.String()),
    }
)
_LISTS = [name for name, kind in ENTRIES.items() if kind == pl.List]


def _entry_of(row: dict[str, Any]) -> BankEntry:
    row.update((name, tuple(row[name])) for name in _LISTS)
    return BankEntry(**row)


@dataclass(frozen=True, eq=False)
class BankStatement:
    source: str
    form: Form
    # As the bank writes it, or empty. Each row of the payload has it.
    account: str
    # Oldest first.
    entries: tuple[BankEntry, ...]
    opening: BankEntry | None = None
    closing: BankEntry | None = None

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> "BankStatement":
        """From the fields of a batch or an event."""
        table = payloads.decode(fields["payload"])
        rows = list(map(_entry_of, table.select(ENTRIES.names()).iter_rows(named=True)))
        balances = {each.kind: each for each in rows if each.kind in (Kind.OPENING, Kind.CLOSING)}
        entries = tuple(each for each in rows if each.kind not in balances)
        named = fields["source"], fields["form"], table["account"][0]
        return cls(*named, entries, balances.get(Kind.OPENING), balances.get(Kind.CLOSING))

    @property
    def booked(self) -> list[BankEntry]:
        return [each for each in self.entries if each.kind != Kind.AWAITED_REVERSAL]

    @cached_property
    def days(self) -> tuple[date, date]:
        days = [each.at.date() for each in (*self.booked, self.opening, self.closing) if each]
        return min(days), max(days)

    @property
    def unexplained(self) -> int | None:
        """The closing balance, less the opening balance and the entries. None without both balances."""
        if not self.opening or not self.closing:
            return None
        return self.closing.cents - self.opening.cents - sum(each.cents for each in self.booked)

    def may_share_account(self, other: "BankStatement") -> bool:
        """By the last digits alone, which every way of writing an account has."""
        ours, theirs = ("".join(filter(str.isdigit, each.account))[-3:] for each in (self, other))
        return ours.endswith(theirs) or theirs.endswith(ours)

    def with_entries(self, entries: list[BankEntry]) -> "BankStatement":
        return replace(self, entries=tuple(entries))

    def as_batch(self) -> Batch:
        rows = [each for each in (self.opening, *self.entries, self.closing) if each]
        table = pl.DataFrame({name: [getattr(each, name) for each in rows] for name in ENTRIES}, ENTRIES)
        table = table.with_columns(account=pl.lit(self.account))
        fields = {"source": self.source, "form": self.form, "is_weekly": False}
        sizes = {"first_day": self.days[0], "last_day": self.days[1], "rows": len(self.booked)}
        return Batch(BankStatementRecorded, {**fields, **sizes, "payload": payloads.encode(table)})
