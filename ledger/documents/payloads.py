"""The tables that events carry, as Parquet. Their columns are part of each event's schema. Times are AWST."""

from collections.abc import Sequence
from io import BytesIO

import polars as pl

FACTS = pl.Schema(
    {
        "variable": pl.String(),
        "scope": pl.String(),
        # An interval's start, or midnight on the first day of a longer period. Null when timeless.
        "period": pl.Datetime("us"),
        # An exact decimal, a code or a date. Null withdraws the fact.
        "value": pl.String(),
        "revised_at": pl.Datetime("us"),
        "line": pl.Int64(),
    }
)
FACT_KEY = ("variable", "scope", "period")

CHANNEL_DAYS = pl.Schema(
    {
        "nmi": pl.String(),
        "suffix": pl.String(),
        # A calendar day, midnight to midnight.
        "day": pl.Date(),
        "minutes": pl.Int16(),
        # MWH for any unit of energy, else the unit as delivered.
        "unit": pl.String(),
        # Billionths of a MWh, or millionths of another unit. Null where there is no reading.
        "readings": pl.List(pl.Int64()),
        "quality": pl.String(),
        "reason_code": pl.String(),
        "reason_text": pl.String(),
        # JSON: [first interval, last interval, quality, reason code, reason text] for each 400 record.
        "interval_events": pl.String(),
        # JSON: the fields of each 500 record.
        "transactions": pl.String(),
        "configuration": pl.String(),
        "meter_serial": pl.String(),
        "revised_at": pl.Datetime("us"),
        "line": pl.Int64(),
    }
)
CHANNEL_DAY_KEY = ("nmi", "suffix", "day")
ENERGY_UNIT = "MWH"
_CHANNEL_DAYS_IN_A_GROUP = 32_768

RECEIPTS = pl.Schema(
    {
        # The bank's reference.
        "receipt": pl.String(),
        # Either is empty where the payer did not say.
        "participant": pl.String(),
        "debt": pl.String(),
        "cents": pl.Int64(),
        "received_at": pl.Datetime("us"),
        # Asks for a reversal, which is an event of its own.
        "reversed_at": pl.Datetime("us"),
        "line": pl.Int64(),
    }
)

# The message that a row came in. Its topic and partition are the event's.
ORIGIN = pl.Schema(
    {
        "offset": pl.Int64(),
        # The `id` header, or empty.
        "message_id": pl.String(),
        # SHA-256 of the value, or of the whole file where that was split.
        "message_digest": pl.Binary(),
        "reason": pl.String(),
    }
)


def encode(table: pl.DataFrame) -> bytes:
    buffer = BytesIO()
    # With statistics, a few NMIs can be read without the rest.
    has_readings = "readings" in table.columns
    groups = _CHANNEL_DAYS_IN_A_GROUP if has_readings else None
    table.write_parquet(buffer, compression="zstd", statistics=has_readings, row_group_size=groups)
    return buffer.getvalue()


def decode(payload: bytes, columns: Sequence[str] | None = None) -> pl.DataFrame:
    return pl.read_parquet(payload, columns=list(columns) if columns else None)
