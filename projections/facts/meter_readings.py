"""The meter readings in force, interval by interval."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

import numpy as np

from ledger.documents import payloads
from ledger.rules.calendar.market_time import midnight
from ledger.rules.engine.arrays import UNITS_PER_MWH
from projections.facts.entities import Codes
from projections.facts.log_view import LogView
from projections.log.entries import Days


@dataclass(frozen=True)
class MeterReading:
    """One interval of one channel, as delivered. `mwh` is None for a null reading."""

    nmi: str
    suffix: str
    start: datetime
    minutes: int
    mwh: Decimal | None
    quality: str
    # The event that holds the reading.
    position: int
    # True when a newer delivery's configuration leaves the channel out, so that it is not settled.
    displaced: bool = False


def meter_readings(log: LogView, nmis: Sequence[str], days: Days) -> Iterator[MeterReading]:
    codes = Codes(sorted(set(nmis)))
    table = log.meter_table(days, codes)
    held = table.in_force(history := table.history(log.cut, table.ids_of(codes)))
    rows = table.frame(held).with_columns(displaced=np.isin(held, table.displaced(history)))
    rows = rows.filter(unit=payloads.ENERGY_UNIT).sort(payloads.CHANNEL_DAY_KEY)
    for row in rows.iter_rows(named=True):
        qualities = [row["quality"]] * len(row["readings"])
        for first, last, quality, *_ in json.loads(row["interval_events"] or "[]"):
            qualities[first - 1 : last] = [quality] * (last - first + 1)
        for number, (units, quality) in enumerate(zip(row["readings"], qualities, strict=True)):
            start = midnight(row["day"]) + timedelta(minutes=number * row["minutes"])
            mwh = None if units is None else Decimal(units) / UNITS_PER_MWH
            yield MeterReading(
                row["nmi"],
                row["suffix"],
                start,
                row["minutes"],
                mwh,
                quality,
                row["position"],
                row["displaced"],
            )
