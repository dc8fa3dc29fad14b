"""The table of daily amounts that a statement carries. Its columns are a stored format."""

import hashlib
from datetime import date

import polars as pl

from ledger.documents.payloads import decode, encode
from ledger.rules.settlement.results import DailyAmounts, printed_rows

_EPOCH = date(1970, 1, 1).toordinal()
# Unrounded, because a later version's interest is calculated from them.
_DAILY_AMOUNTS = pl.Schema(
    {"variable": pl.String(), "participant": pl.String(), "day": pl.Date(), "amount": pl.Float64()}
)


def encode_daily_amounts(daily: DailyAmounts) -> bytes:
    keys = sorted(daily)
    columns = (
        [key[0] for key in keys],
        [key[1] for key in keys],
        pl.Series([key[2].toordinal() - _EPOCH for key in keys], dtype=pl.Int32).cast(pl.Date),
        [daily[key] for key in keys],
    )
    return encode(pl.DataFrame(dict(zip(_DAILY_AMOUNTS, columns, strict=True)), _DAILY_AMOUNTS))


def decode_daily_amounts(payload: bytes, variable: str | None = None) -> DailyAmounts:
    """All of them, or one variable's."""
    table = decode(payload)
    *key, amounts = (each.to_list() for each in (table.filter(variable=variable) if variable else table))
    return dict(zip(zip(*key, strict=True), amounts, strict=True))


def digest_daily_amounts(daily: DailyAmounts) -> str:
    """SHA-256 of the rows that `amounts` prints as CSV, without the header."""
    lines = (",".join(map(str, row)) + "\n" for row in printed_rows(daily))
    return hashlib.sha256("".join(lines).encode()).hexdigest()
