"""Checks each channel's readings against its own other days and weeks."""

import json
from collections.abc import Callable, Iterator

import numpy as np

from ledger.findings import Severity
from ledger.rules.calendar.market_time import DAY
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import NO_ROW, Mask, Values, from_parent
from projections.checks.channel_days import ChannelDays, usual
from projections.checks.observations import Observation, largest_by_event, span
from projections.checks.review import Review, check

# How many times the usual is unusual, and how many can hardly be anything but a wrong unit.
_UNUSUAL, _SPIKE, _CERTAIN = 5, 10, 100
_RUN_OF_ZEROS_HOURS = 3
# In one event, this share of unusual days is a fault of the file and not of its customers.
_WIDESPREAD, _MANY = 0.25, 50


def _is_customer(review: Review) -> Mask:
    """By channel. A generator's output is erratic, so it is checked against its SCADA if it has any."""
    channels, facility = review.channels, review.inputs.parents("N2F")
    is_watched = review.flag("isGenerator_F_D") & review.has_scada.any(axis=1, keepdims=True)
    is_linked = (facility != NO_ROW) | (review.inputs.parents("N2P") != NO_ROW)
    return np.asarray((is_linked & ~from_parent(is_watched, facility)).any(axis=1)[channels.nmis, None])


def _observe(
    review: Review,
    is_odd: Mask,
    wrong_mwh: Values,
    is_certain: Mask,
    what: Callable[[int, int], str],
    highest: Severity = "serious",
) -> Iterator[Observation]:
    channels, nmis = review.channels, review.inputs.codes(Scope.NMI)
    rows, days = np.nonzero(is_odd & _is_customer(review) if is_odd.any() else is_odd)
    sources, certain = channels.sources(rows, days), is_certain[rows, days]
    if len(rows) >= _MANY:
        held = channels.table.positions[channels.rows[channels.mwh > 0]]
        odd, sizes = np.bincount(sources.positions), np.bincount(held, minlength=sources.positions.max() + 1)
        certain |= (odd >= np.maximum(_MANY, _WIDESPREAD * sizes[: len(odd)]))[sources.positions]

    def describe(case: int) -> tuple[str, str, str]:
        row, day = int(rows[case]), review.grid.first_day + int(days[case]) * DAY
        nmi, suffix = nmis[channels.nmis[row]], channels.suffixes[channels.suffix_ids[row]]
        return nmi, str(day), f"{nmi}/{suffix} on {day} {what(row, int(days[case]))}"

    return largest_by_event(np.abs(wrong_mwh[rows, days]) * review.price, certain, sources, describe, highest)


def _beside(mwh: float, normal: float, other: str) -> str:
    times = f"{mwh / normal:,.0f} times" if mwh > normal else f"1/{normal / mwh:,.0f} of"
    return f"reads {mwh:,.6g} MWh, {times} the {normal:,.6g} of {other}"


@check("reading-unusual")
def days_unlike_the_others(review: Review) -> Iterator[Observation]:
    """A quiet day is commoner than a busy one, and a cloudy day can export next to nothing."""
    channels = review.channels
    mwh, normal = channels.mwh, channels.usual_mwh
    is_low = (mwh > 0) & (
        mwh * _UNUSUAL * np.where(channels.is_consumption, 1.5, _CERTAIN)[:, None] <= normal
    )
    is_certain = (mwh >= normal * _CERTAIN) | (mwh * _CERTAIN <= normal)
    return _observe(
        review,
        (mwh >= normal * _UNUSUAL) | is_low,
        mwh - normal,
        is_certain,
        lambda row, day: _beside(mwh[row, day], normal[row, 0], "its usual day"),
    )


@check("reading-spike")
def intervals_unlike_the_others(review: Review) -> Iterator[Observation]:
    channels = review.channels
    peak, normal = channels.highest_mw, usual(channels.highest_mw)
    return _observe(
        review,
        (peak >= normal * _SPIKE) & (channels.mwh < channels.usual_mwh * _UNUSUAL),
        (peak - normal) * review.grid.trading_hours,
        peak >= normal * _CERTAIN,
        lambda row, day: f"reaches {peak[row, day]:,.6g} MW, and a usual day {normal[row, 0]:,.6g}",
    )


@check("reading-level")
def weeks_unlike_the_one_before(review: Review) -> Iterator[Observation]:
    """Two weekdays stand for the week before, which keeps the cost down."""
    channels, first = review.channels, review.grid.first_day
    table = review.log.meter_table((first - 3 * DAY, first - 2 * DAY))
    earlier = ChannelDays.of(table, review.log.cut, review.inputs.codes(Scope.NMI))
    if not len(earlier.nmis):
        return iter(())
    before = np.append(np.fmax.reduce(earlier.mwh, axis=1), np.nan)[channels.places_in(earlier), None]
    before, mwh = np.where(before > 0, before, np.nan), channels.mwh
    times = np.maximum(channels.usual_mwh / before, before / channels.usual_mwh)
    return _observe(
        review,
        (times >= _UNUSUAL * np.where(channels.is_consumption, 1.5, 4)[:, None]) & (mwh > 0),
        mwh - before,
        np.broadcast_to(times >= _CERTAIN, mwh.shape),
        lambda row, day: _beside(mwh[row, day], before[row, 0], "a day of the week before"),
    )


@check("zero-readings")
def zeros_where_there_are_usually_none(review: Review) -> Iterator[Observation]:
    channels = review.channels
    hours = channels.zero_hours
    is_steady = (hours == 0).sum(axis=1, keepdims=True) > (hours > 0).sum(axis=1, keepdims=True)
    return _observe(
        review,
        (hours >= _RUN_OF_ZEROS_HOURS) & is_steady,
        np.nan_to_num(channels.usual_mwh * hours / 24),
        np.zeros(hours.shape, bool),
        lambda row, day: f"is zero for {hours[row, day]:g} hours, and most of its days have no zero",
    )


@check("substituted-readings")
def readings_that_are_not_actual(review: Review) -> Iterator[Observation]:
    """They are allowed, and are likely to be revised."""
    channels, packed = review.channels, review.channels.table.packed
    ids, qualities = packed.texts("quality")
    shares = np.array([each[0] in "SEF" for each in qualities.to_list()], float)
    if not shares.any() and "V" not in qualities:
        return
    rows, days = np.nonzero(channels.rows != NO_ROW)
    held = channels.rows[rows, days]
    share = shares[ids[held]]
    if packed.has_values("interval_events"):
        ids, lists = packed.texts("interval_events")
        counts = [
            sum(
                last - first + 1
                for first, last, quality, *_ in json.loads(each or "[]")
                if quality[0] in "SEF"
            )
            for each in lists.to_list()
        ]
        share = np.maximum(share, np.append(counts, 0)[ids[held]] * packed.integers("minutes")[held] / 1440)
    dollars = np.zeros(channels.mwh.shape)
    dollars[rows, days] = np.nan_to_num(channels.mwh[rows, days]) * share * review.price
    own, nmis = np.flatnonzero(dollars.any(axis=1)), review.inputs.codes(Scope.NMI)

    def describe(case: int) -> tuple[str, str, str]:
        row = own[case]
        nmi, suffix = nmis[channels.nmis[row]], channels.suffixes[channels.suffix_ids[row]]
        listed = [str(review.grid.first_day + int(day) * DAY) for day in np.flatnonzero(dollars[row])]
        message = f"{nmi}/{suffix} has substituted or estimated readings on {len(listed)} day(s)"
        return nmi, span(listed[0], listed[-1]), message

    sources = channels.sources(own, dollars[own].argmax(axis=1))
    yield from largest_by_event(dollars[own].sum(axis=1), False, sources, describe, "warning")
