"""Decides which side to believe where a channel's documents disagree, and so what its usual day is."""

from dataclasses import dataclass

import numpy as np

from ledger.rules.engine.arrays import NO_ROW, Mask, Rows, Values
from projections.checks.channel_days import ChannelDays, times_apart, usual

# How many times the usual a day is when it is unusual.
UNUSUAL = 5
# The days that it takes to have a usual day of their own.
_A_SIDE = 3


@dataclass
class Baseline:
    """Each has a row for each of the week's channels."""

    # A revision far from what it replaced, and which no other day bears out as a correction.
    is_doubted: Mask
    # Of those, the ones that replace estimates, with no actual day to say that the estimates were right.
    is_excused: Mask
    usual_mwh: Values
    usual_mw: Values
    # The two days of the week before, or NaN.
    before_mwh: Values

    @classmethod
    def of(cls, week: ChannelDays, earlier: ChannelDays) -> "Baseline":
        places = week.places_in(earlier)
        # One file can spoil both weeks, so a day that has moved is no witness.
        witnesses = _at(np.where(earlier.has_moved, np.nan, earlier.mwh), places)
        is_doubted, is_contradicted = _doubted(week, witnesses)
        # Wrong revisions must not outvote the days that they left alone.
        mwh = np.where(is_contradicted, week.replaced.mwh, week.mwh)
        peak = np.where(is_contradicted, week.replaced.highest_mw, week.highest_mw)
        normal = usual(mwh)
        rows, is_first = _outvoted(week, mwh, normal, witnesses)
        normal[rows] = usual(np.where(is_first, mwh[rows], np.nan))
        peak[rows] = np.where(is_first, peak[rows], np.nan)
        is_excused = is_doubted & ~is_contradicted & week.replaced.is_estimate
        return cls(is_doubted, is_excused, normal, usual(peak), _at(earlier.mwh, places))


def _at(figures: Values, places: Rows) -> Values:
    return np.vstack([figures, np.full(figures.shape[1], np.nan)])[places]


def _sides_with(witness: Values, one: Values, other: Values) -> Mask:
    return np.asarray(times_apart(one, witness) < times_apart(other, witness))


def _doubted(week: ChannelDays, before: Values) -> tuple[Mask, Mask]:
    """The doubted revisions, and those of them that the week's own actual days speak against."""
    is_doubted, is_contradicted = np.zeros((2, *week.mwh.shape), bool)
    rows = np.flatnonzero(week.has_moved.any(axis=1))
    if len(rows):
        new, old, has_moved = week.mwh[rows], week.replaced.mwh[rows], week.has_moved[rows]
        others = np.where(has_moved | week.is_estimate(week.rows[rows]), np.nan, new)
        # A site whose other days are all zero bears out a zero.
        own = np.fmax(usual(others, fewest=1), np.fmin.reduce(others, axis=1, keepdims=True))
        is_correction = _sides_with(own, new, old) | _sides_with(usual(before[rows], fewest=1), new, old)
        # Readings that take the place of zeros fill a gap.
        is_doubted[rows] = has_moved & (old > 0) & ~is_correction
        is_contradicted[rows] = is_doubted[rows] & (own > 0)
    return is_doubted, is_contradicted


def _outvoted(week: ChannelDays, mwh: Values, normal: Values, before: Values) -> tuple[Rows, Mask]:
    """The channels whose unusual days all came before the rest, and those days. The later are the doubt."""
    is_high, is_low = mwh >= normal * UNUSUAL, (mwh > 0) & (mwh * UNUSUAL <= normal)
    rows = np.flatnonzero(np.maximum(is_high.sum(axis=1), is_low.sum(axis=1)) >= _A_SIDE)
    is_odd, first = (is_high | is_low)[rows], week.replaced.first_rows[rows]
    arrived = week.table.positions[np.where(first == NO_ROW, week.rows[rows], first)]
    rest = np.where(~is_odd & (mwh[rows] > 0), arrived, np.inf).min(axis=1, initial=np.inf)
    theirs = usual(np.where(is_odd, mwh[rows], np.nan))
    is_borne_out = _sides_with(usual(before[rows], fewest=1), normal[rows], theirs)[:, 0]
    is_earlier = ((arrived * is_odd).max(axis=1, initial=0) < rest) & ~is_borne_out
    return rows[is_earlier], is_odd[is_earlier]
