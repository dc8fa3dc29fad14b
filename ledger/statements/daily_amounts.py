"""The table of daily amounts that a statement carries. Its columns are a stored format."""

import hashlib

import polars as pl

from ledger.documents.payloads import decode, encode
from ledger.rules.settlement.results import DailyAmounts, printed_rows

# Unrounded, because a later version's interest is calculated from them.
_DAILY_AMOUNTS = pl.Schema(
    {"variable": pl.String(), "participant": pl.String(), "day": pl.Date(), "amount": pl.Float64()}
)


def encode_daily_amounts(daily: DailyAmounts) -> bytes:
    keys = sorted(daily)
    columns = [*(zip(*keys, strict=True) if keys else ((), (), ())), [daily[key] for key in keys]]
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
