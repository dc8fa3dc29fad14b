"""From NEM12's channels and calendar days to one net quantity for each NMI and Trading Interval."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledger.rules.calendar.market_time import DAY_START, MINUTES_PER_DAY, Grid
from ledger.rules.engine.arrays import UNITS_PER_MWH, Mask, Rows, Values, any_within, fold, spread

# A suffix starts with B for generation or E for consumption. No other channel is settled.
SIGN_OF_CHANNEL = {"B": 1, "E": -1}


@dataclass(frozen=True)
class ChannelDays:
    """Calendar days of one suffix and interval length. No NMI has the same day twice."""

    suffix: str
    nmi_rows: Rows
    day_columns: Rows
    # A reading is its count times `step` billionths of a MWh. Narrow counts are netted sooner.
    counts: NDArray[Any]
    step: int
    # None where no reading is null.
    is_null: Mask | None


@dataclass(frozen=True)
class ChannelMarks:
    """Each marks NMIs' calendar days, for each suffix that has any."""

    # A configuration of that day names it.
    listed: Mapping[str, Mask]
    # A newer configuration leaves it out. Where it has readings all the same, they are displaced.
    left_out: Mapping[str, Mask] = field(default_factory=dict)
    displaced: Mapping[str, Mask] = field(default_factory=dict)


@dataclass(frozen=True)
class NetEnergy:
    mwh: Values
    has_readings: Mask
    # Some channel has a reading that is not null.
    has_data: Mask
    # Readings are longer than the Trading Interval, and cannot be split. They count as null.
    is_too_coarse: Mask
    # No reading at all, a null one, or none from a channel that should have one.
    is_incomplete: Mask
    # By suffix. The NMI's configuration lists it, and it has not been delivered so far on the grid.
    not_begun: Mapping[str, Mask]
    # By suffix. Its readings are not settled, because a newer configuration leaves it out.
    displaced: Mapping[str, Mask]


def net_channels(grid: Grid, nmi_count: int, blocks: Sequence[ChannelDays], marks: ChannelMarks) -> NetEnergy:
    """`blocks` lack the channel days that are displaced."""
    days, per_day = grid.day_count + 1, MINUTES_PER_DAY // grid.trading_minutes
    step = math.gcd(*(each.step for each in blocks)) or 1
    # Even 5-minute readings on every possible suffix cannot then overflow.
    is_narrow = all(each.counts.itemsize <= 2 and each.step in (0, step) for each in blocks)
    net = np.zeros((nmi_count * days, per_day), np.int32 if is_narrow else np.int64)
    has_data, is_too_coarse = np.zeros((2, nmi_count, days), bool)
    # By interval, for channels that have null readings: where one is null, and where one is not.
    partly: Mask | None = None
    delivered: dict[str, Mask] = defaultdict(lambda: np.zeros((nmi_count, days), bool))
    for number, block in enumerate(blocks):
        cells, rows = (block.nmi_rows, block.day_columns), block.nmi_rows * days + block.day_columns
        delivered[block.suffix][cells] = True
        if block.counts.shape[1] % per_day:
            is_too_coarse[cells] = True
            continue
        energy = (
            block.counts if block.step in (0, step) else block.counts.astype(np.int64) * (block.step // step)
        )
        energy = fold(energy, per_day).sum(axis=2, dtype=net.dtype) if energy.shape[1] > per_day else energy
        is_generation = SIGN_OF_CHANNEL[block.suffix[0]] > 0
        if number or not is_generation:
            so_far = net.take(rows, axis=0)
            energy = (np.add if is_generation else np.subtract)(so_far, energy, out=so_far)
        net[rows] = energy
        if block.is_null is None:
            has_data[cells] = True
        else:
            partly = np.zeros((2, *net.shape), bool) if partly is None else partly
            partly[0, rows] |= any_within(block.is_null, per_day)
            partly[1, rows] |= any_within(~block.is_null, per_day)

    has_readings, has_hole, nowhere = np.zeros((3, nmi_count, days), bool)
    not_begun = {}
    for suffix in sorted({*delivered, *marks.listed}):
        present, is_listed = delivered[suffix], marks.listed.get(suffix, nowhere)
        is_absent = ~present & ~marks.left_out.get(suffix, nowhere)
        has_begun = np.logical_or.accumulate(present | marks.displaced.get(suffix, nowhere), axis=1)
        goes_on = np.logical_or.accumulate(present[:, ::-1], axis=1)[:, ::-1]
        has_readings |= present
        has_hole |= is_absent & has_begun & (goes_on | is_listed)
        if (is_awaited := is_absent & ~has_begun & is_listed).any():
            not_begun[suffix] = is_awaited

    def trading_days(calendar: NDArray[Any]) -> NDArray[Any]:
        first = DAY_START.seconds // 60 // grid.trading_minutes
        return spread(calendar, days * per_day)[:, first : first + grid.day_count * per_day]

    def marked(calendar: Mask) -> Mask:
        """Most masks are all one way, and need not be spread."""
        size = nmi_count, grid.day_count * per_day
        return (
            np.ones(size, bool)
            if calendar.all()
            else trading_days(calendar)
            if calendar.any()
            else np.zeros(size, bool)
        )

    is_incomplete = marked(has_hole | ~has_readings | is_too_coarse)
    has_any_data = marked(has_data)
    if partly is not None:
        is_null, is_read = (trading_days(each.reshape(nmi_count, -1)) for each in partly)
        is_incomplete, has_any_data = is_incomplete | is_null, has_any_data | is_read
    counts = trading_days(net.reshape(nmi_count, days * per_day))
    # Either way it is the float nearest to the exact quantity.
    mwh = (
        counts.astype(np.int64) * step / UNITS_PER_MWH
        if UNITS_PER_MWH % step
        else counts / (UNITS_PER_MWH // step)
    )
    return NetEnergy(
        mwh=mwh,
        has_readings=marked(has_readings),
        has_data=has_any_data,
        is_too_coarse=marked(is_too_coarse),
        is_incomplete=is_incomplete,
        not_begun={suffix: marked(each) for suffix, each in not_begun.items()},
        displaced={suffix: marked(each) for suffix, each in marks.displaced.items()},
    )
