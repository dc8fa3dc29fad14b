"""The tables that events carry. Their columns are part of each event's schema. Times are AWST.

Facts and channel days are packed in typed columns. Other tables are Parquet, as all were before schema 3.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache, partial
from io import BytesIO

import numpy as np
import polars as pl

from ledger.documents import packed_facts, packed_readings
from ledger.documents.packed_columns import NULL, PackedColumns, PackedFrame
from ledger.documents.word_lists import END_OF_WORD

_PARQUET = b"PAR1"
_EPOCH = datetime(1970, 1, 1)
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
        # SHA-256 of the value, or of the whole file where that was split, in hexadecimal.
        "message_digest": pl.String(),
        "reason": pl.String(),
    }
)


def encode(table: pl.DataFrame) -> bytes:
    if "readings" in table.columns:
        return packed_readings.pack_readings(table)
    if "scope" in table.columns:
        return packed_facts.pack_facts(table)
    buffer = BytesIO()
    table.write_parquet(buffer, compression="zstd", statistics=False)
    return buffer.getvalue()


def decode(payload: bytes, columns: Sequence[str] | None = None) -> pl.DataFrame:
    if payload.startswith(_PARQUET):
        table = pl.read_parquet(payload, columns=list(columns) if columns else None)
        is_binary = table.schema.get("message_digest") == pl.Binary
        return table.with_columns(pl.col("message_digest").bin.encode("hex")) if is_binary else table
    if payload.startswith(packed_facts.MARK):
        schema, packed = FACTS, PackedColumns(packed_facts.LAYOUT, list(packed_facts.fact_frames(payload)))
        unpack_other = partial(packed_facts.values_as_text, packed, slice(None))
    else:
        frame, groups = packed_readings.split_readings(payload)
        schema, packed = CHANNEL_DAYS, PackedColumns(packed_readings.LAYOUT, [frame])
        readings = packed_readings.ChannelDayReadings([groups], packed.sizes, packed.integers("minutes"))
        unpack_other = partial(readings.as_lists, np.arange(packed.count))
    kinds = {**schema, **(ORIGIN if packed.has_values("offset") else {})}
    return pl.DataFrame(
        [
            unpack_other() if name in ("value", "readings") else packed.series(name, kinds[name])
            for name in columns or kinds
        ]
    )


def packed(payload: memoryview) -> memoryview:
    """Facts or channel days as this release stores them. Parquet is converted as it is read."""
    return memoryview(encode(decode(bytes(payload)))) if payload[: len(_PARQUET)] == _PARQUET else payload


@lru_cache(maxsize=2)
def _frames(payload: bytes) -> list[PackedFrame]:
    """The index asks several things of one payload in turn."""
    if payload.startswith(packed_facts.MARK):
        return [PackedFrame(packed_facts.LAYOUT, each) for each in packed_facts.fact_frames(payload)]
    return [PackedFrame(packed_readings.LAYOUT, packed_readings.split_readings(payload)[0])]


def distinct_texts(payload: bytes, name: str) -> list[str]:
    """For a column that has no nulls."""
    if payload.startswith(_PARQUET):
        return decode(payload, [name])[name].unique().to_list()
    return list({word for each in _frames(payload) for word in each.words(name).split(END_OF_WORD)})


def nmi_range(payload: bytes) -> tuple[str, str]:
    """The first and the last NMI of channel days."""
    if payload.startswith(_PARQUET):
        nmis = decode(payload, ["nmi"])["nmi"]
        return str(nmis.min()), str(nmis.max())
    words = _frames(payload)[0].words("nmi")
    return words.partition(END_OF_WORD)[0], words.rpartition(END_OF_WORD)[2]


def latest_revision(payload: bytes) -> datetime | None:
    """The latest time that the source has given to any of these facts or channel days."""
    if payload.startswith(_PARQUET):
        latest: datetime | None = decode(payload, ["revised_at"]).max().item()
        return latest
    top = max(each.highest("revised_at") for each in _frames(payload))
    return None if top == NULL else _EPOCH + timedelta(microseconds=top)
