"""The events that say who a participant is, and where it banks. Their topics and fields are a stored format.

An account number is only ever in a payload, which is private. No header holds anything derived from one.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import polars as pl

from ledger.documents import payloads
from ledger.documents.batches import Batch
from ledger.documents.events import DataRecorded
from ledger.gaps import name_some

IDENTITY = ("legal_name", "abn", "address")
ACCOUNT = ("account_name", "bsb", "account_number")
DETAIL_NAMES = {name: name.replace("_", " ") for name in (*IDENTITY, *ACCOUNT)} | {"abn": "ABN", "bsb": "BSB"}
# The operator's own fund for its fees (9.18.9). Its own code has the settlement account (9.18.3).
FEE_FUND = "IMOWA-FUND"
# The column for the SHA-256 of the document as it came, by which the same bytes are known again.
DOCUMENT_DIGEST = "document_digest"


class PartyRow(NamedTuple):
    """What holds for a party from a day. None says nothing, and empty text withdraws what held before."""

    participant: str
    effective: date
    line: int
    legal_name: str | None = None
    # Eleven digits.
    abn: str | None = None
    address: str | None = None
    account_name: str | None = None
    # Like 066-000.
    bsb: str | None = None
    account_number: str | None = None


_ROWS = pl.Schema(
    {
        "participant": pl.String(),
        "effective": pl.Date(),
        "line": pl.Int64(),
        **dict.fromkeys((*IDENTITY, *ACCOUNT), pl.String()),
    }
)


class PartiesRecorded(DataRecorded):
    schema_version = 1
    is_private = True

    participants: tuple[str, ...]


class PartyDetailsRecorded(PartiesRecorded):
    """Every table of parties gives one. As it is read it has the accounts too, but none is stored in it."""

    topic = "party-details-recorded"

    @property
    def summary(self) -> str:
        return f"the details of {name_some(self.participants)}"


class BankAccountRecorded(PartiesRecorded):
    """Each row is a whole account, and differs from the one that held on its day."""

    topic = "bank-account-recorded"

    @property
    def summary(self) -> str:
        return f"a change to the bank account of {name_some(self.participants)}"


PARTY_EVENTS = (PartyDetailsRecorded, BankAccountRecorded)
PARTY_TOPICS = tuple(each.topic for each in PARTY_EVENTS)


def party_rows(payload: bytes) -> Iterator[PartyRow]:
    return map(PartyRow._make, payloads.decode(payload, PartyRow._fields).iter_rows())


def party_batch(event_type: type[PartiesRecorded], source: str, rows: Sequence[PartyRow]) -> Batch:
    return Batch(
        event_type,
        {
            "source": source,
            "first_day": min(each.effective for each in rows),
            "last_day": date.max,
            "rows": len(rows),
            "is_weekly": False,
            "participants": tuple(sorted({each.participant for each in rows})),
            "payload": payloads.encode(pl.DataFrame(rows, _ROWS, orient="row")),
        },
    )
