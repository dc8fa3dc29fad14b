"""Checks each channel's readings against its own other days and weeks, and those that they replace."""

from collections.abc import Callable, Iterator

import numpy as np

from ledger.findings import Severity
from ledger.rules.calendar.market_time import DAY
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import NO_ROW, Mask, Rows, Values, from_parent
from projections.checks.baselines import UNUSUAL
from projections.checks.channel_days import times_apart
from projections.checks.observations import SERIOUS_DOLLARS, Observation, largest_by_event, span
from projections.checks.review import Review, check
from projections.facts.revisions import Sources

READING_REVISED = "reading-revised"
# How many times the usual is a spike, and how many can hardly be anything but a wrong unit.
_SPIKE, _CERTAIN = 10, 100
# The days without a zero that show a channel to have none as a rule, however many days are wholly zero.
_STEADY_DAYS = 3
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
    sources_of: Callable[[Rows, Rows], Sources] | None = None,
) -> Iterator[Observation]:
    channels, nmis = review.channels, review.inputs.codes(Scope.NMI)
    rows, days = np.nonzero(is_odd & _is_customer(review) if is_odd.any() else is_odd)
    sources, certain = (sources_of or channels.sources)(rows, days), is_certain[rows, days]
    # A wrong revision of several days is one mistake, so its size is theirs together.
    is_doubted = review.baseline.is_doubted[rows]
    moved_mwh = np.where(is_doubted, np.abs(channels.mwh[rows] - channels.replaced.mwh[rows]), 0).sum(axis=1)
    certain |= review.baseline.is_doubted[rows, days] & (moved_mwh * review.price >= SERIOUS_DOLLARS)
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
    if not mwh:
        return f"reads zero, in place of the {normal:,.6g} MWh of {other}"
    times = f"{mwh / normal:,.0f} times" if mwh > normal else f"1/{normal / mwh:,.0f} of"
    return f"reads {mwh:,.6g} MWh, {times} the {normal:,.6g} of {other}"


def _is_unusual(review: Review) -> Mask:
    """A quiet day is commoner than a busy one, and a cloudy day can export next to nothing."""
    mwh, normal = review.channels.mwh, review.baseline.usual_mwh
    low = UNUSUAL * np.where(review.channels.is_consumption, 1.5, _CERTAIN)[:, None]
    is_odd = (mwh >= normal * UNUSUAL) | ((mwh > 0) & (mwh * low <= normal))
    # Estimates are no measure of the actual readings that follow them, short of a wrong unit.
    return np.asarray(is_odd & (~review.baseline.is_excused | _is_wrong_unit(mwh, normal)))


def _is_wrong_unit(mwh: Values, normal: Values) -> Mask:
    return np.asarray((mwh >= normal * _CERTAIN) | ((mwh > 0) & (mwh * _CERTAIN <= normal)))


@check("reading-unusual")
def days_unlike_the_others(review: Review) -> Iterator[Observation]:
    mwh, normal = review.channels.mwh, review.baseline.usual_mwh
    return _observe(
        review,
        _is_unusual(review),
        mwh - normal,
        _is_wrong_unit(mwh, normal),
        lambda row, day: _beside(mwh[row, day], normal[row, 0], "its usual day"),
    )


def _is_spike(review: Review) -> Mask:
    channels, baseline = review.channels, review.baseline
    is_high = channels.highest_mw >= baseline.usual_mw * _SPIKE
    return np.asarray(is_high & (channels.mwh < baseline.usual_mwh * UNUSUAL))


@check("reading-spike")
def intervals_unlike_the_others(review: Review) -> Iterator[Observation]:
    peak, normal = review.channels.highest_mw, review.baseline.usual_mw
    return _observe(
        review,
        _is_spike(review),
        (peak - normal) * review.grid.trading_hours,
        peak >= normal * _CERTAIN,
        lambda row, day: f"reaches {peak[row, day]:,.6g} MW, and a usual day {normal[row, 0]:,.6g}",
    )


def _against_week_before(review: Review) -> tuple[Mask, Values, Rows]:
    """The days of a week that is far from both earlier days, and the nearer one's MWh and column."""
    normal, both = review.baseline.usual_mwh, review.baseline.before_mwh
    both = np.where(both > 0, both, np.nan)
    nearer = np.nan_to_num(times_apart(normal, both), nan=np.inf, posinf=np.inf).argmin(axis=1)
    before = np.take_along_axis(both, nearer[:, None], axis=1)
    far = UNUSUAL * np.where(review.channels.is_consumption, 1.5, 4)[:, None]
    is_odd = (times_apart(normal, before) >= far) & (review.channels.mwh > 0)
    return is_odd, before, nearer


@check("reading-level")
def weeks_unlike_the_one_before(review: Review) -> Iterator[Observation]:
    channels, earlier = review.channels, review.earlier_channels
    if not len(earlier.nmis):
        return iter(())
    (is_odd, before, nearer), mwh = _against_week_before(review), channels.mwh

    def sources_of(rows: Rows, days: Rows) -> Sources:
        """A later revision of the week before is the event if the two weeks agreed until then."""
        cells, normal = (channels.places_in(earlier)[rows], nearer[rows]), review.baseline.usual_mwh[rows, 0]
        had_agreed = earlier.has_moved[cells] & (times_apart(earlier.replaced.mwh[cells], normal) < UNUSUAL)
        theirs = np.where(had_agreed, earlier.rows[cells], NO_ROW)
        return Sources.of(earlier.table.packed, earlier.table.positions, theirs).later(
            channels.sources(rows, days)
        )

    return _observe(
        review,
        is_odd,
        mwh - before,
        np.broadcast_to(_is_wrong_unit(review.baseline.usual_mwh, before), mwh.shape),
        lambda row, day: _beside(mwh[row, day], before[row, 0], "a day of the week before"),
        sources_of=sources_of,
    )


def _is_run_of_zeros(review: Review) -> Mask:
    hours = review.channels.zero_hours
    without, some, whole = (e.sum(axis=1, keepdims=True) for e in (hours == 0, hours > 0, hours >= 24))
    is_steady = without > np.where(without >= _STEADY_DAYS, some - whole, some)
    return np.asarray((hours >= _RUN_OF_ZEROS_HOURS) & is_steady & ~review.baseline.is_excused)


@check("zero-readings")
def zeros_where_there_are_usually_none(review: Review) -> Iterator[Observation]:
    hours = review.channels.zero_hours
    return _observe(
        review,
        _is_run_of_zeros(review),
        np.nan_to_num(review.baseline.usual_mwh * hours / 24),
        np.zeros(hours.shape, bool),
        lambda row, day: f"is zero for {hours[row, day]:g} hours, and a usual day has no zero",
    )


@check(READING_REVISED)
def revisions_far_from_what_they_replace(review: Review) -> Iterator[Observation]:
    """It needs no other day to go by. A day that another check reports is left to that one."""
    if not review.baseline.is_doubted.any():
        return
    mwh, replaced = review.channels.mwh, review.channels.replaced
    is_reported = _is_unusual(review) | _is_spike(review) | _is_run_of_zeros(review)
    is_odd = review.baseline.is_doubted & ~is_reported & ~_against_week_before(review)[0]

    def observe(which: Mask, other: str, highest: Severity) -> Iterator[Observation]:
        return _observe(
            review,
            is_odd & which,
            mwh - replaced.mwh,
            _is_wrong_unit(mwh, replaced.mwh),
            lambda row, day: _beside(mwh[row, day], replaced.mwh[row, day], other),
            highest,
        )

    yield from observe(~replaced.is_estimate, "the readings that it replaces", "serious")
    yield from observe(replaced.is_estimate, "the estimates that it replaces", "warning")


@check("substituted-readings")
def readings_that_are_not_actual(review: Review) -> Iterator[Observation]:
    """They are allowed, and are likely to be revised."""
    channels = review.channels
    if not channels.substituted.any():
        return
    rows, days = np.nonzero(channels.rows != NO_ROW)
    share, dollars = channels.substituted[channels.rows[rows, days]], np.zeros(channels.mwh.shape)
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
