"""The payload of an event about parties. Its columns are a stored format."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import polars as pl

from ledger.documents import payloads
from ledger.documents.batches import Batch
from ledger.parties import ACCOUNT, IDENTITY, PartiesRecorded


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
