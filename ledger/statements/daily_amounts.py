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
    rows = [(*key, amount) for key, amount in sorted(daily.items())]
    return encode(pl.DataFrame(rows, _DAILY_AMOUNTS, orient="row"))


def decode_daily_amounts(payload: bytes) -> DailyAmounts:
    return {(variable, code, day): amount for variable, code, day, amount in decode(payload).iter_rows()}


def digest_daily_amounts(daily: DailyAmounts) -> str:
    """SHA-256 of the rows that `amounts` prints as CSV, without the header."""
    lines = (",".join(map(str, row)) + "\n" for row in printed_rows(daily))
    return hashlib.sha256("".join(lines).encode()).hexdigest()
