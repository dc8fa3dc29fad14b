"""What recording or retracting documents would do to the drafts, or did."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from ledger.errors import RefusedError
from ledger.gaps import Gap
from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.money import to_dollars
from ledger.statements.events import StatementIssued
from projections.explain.line_changes import LineChange, line_changes
from projections.facts.log_view import LogView
from projections.log.entries import EventShape
from projections.settlement.drafts import current_draft
from projections.settlement.periods_of_history import periods_of_history
from projections.settlement.periods_with_data import periods_opened_by, periods_with_data

# Each costs two replays.
_MOST_WEEKS = 6
# For a recorded event: of the weeks that it is dated in, and of those that may read it from other days.
_MOST_DATED_WEEKS, _MOST_OTHER_WEEKS = 12, 4
# Interest runs past its week, and an award's cap counts its later intervals.
_READ_BY_EARLIER_WEEKS = {"BBR_G_D", "HOLIDAY_G_D", "AQ_SA_DI"}


@dataclass(frozen=True)
class TotalChange:
    """Of a participant's rounded total. Positive is paid to the participant."""

    participant: str
    before: Decimal
    after: Decimal
    change: Decimal


@dataclass(frozen=True)
class WeekEffect:
    week: date
    totals: tuple[TotalChange, ...]
    lines: tuple[LineChange, ...]
    # What the draft would still take as zero.
    missing: tuple[Gap, ...]
    # In a preview: the week would hold only history, so its draft is of no interest.
    history_only: bool = False


def week_effects(
    log: LogView, supposed: LogView, shapes: Sequence[EventShape], warnings: list[str]
) -> tuple[WeekEffect, ...]:
    """For the latest weeks that events of those shapes are dated in."""
    dated = (each for each in periods_with_data(log) if not _days_apart(each, shapes))
    ordered = _in_order({*periods_opened_by(shapes), *dated})
    if len(ordered) > _MOST_WEEKS:
        warnings.append(f"{len(ordered):,} weeks can change; only the latest {_MOST_WEEKS} are worked out")
    history = {each.first_day for each in periods_of_history(supposed)}
    effects = _effects(log, supposed, ordered[-_MOST_WEEKS:], warnings)
    return tuple(replace(each, history_only=each.week in history) for each in effects)


def weeks_of_either(before: LogView, after: LogView) -> list[Period]:
    return _in_order({*periods_with_data(before), *periods_with_data(after)})


def recorded_effects(
    before: LogView,
    after: LogView,
    shapes: Sequence[EventShape],
    weeks: Sequence[Period] | None,
    warnings: list[str],
) -> tuple[WeekEffect, ...]:
    """Of events of those shapes. Without `weeks`, for those that they are dated in and the nearest others."""
    # Once a version is issued, its week's draft is of the next version, and so does not compare.
    issued = {each.first_day for each in shapes if each.topic == StatementIssued.topic}
    chosen = weeks_of_either(before, after) if weeks is None else _in_order(set(weeks))
    chosen = [each for each in chosen if each.first_day not in issued]
    if weeks is None:
        chosen = _nearest(chosen, shapes, warnings)
    reached = (
        each for each in chosen if not _days_apart(each, shapes) or _reads(before, after, each, shapes)
    )
    return tuple(_effects(before, after, reached, warnings))


def _nearest(periods: Sequence[Period], shapes: Sequence[EventShape], warnings: list[str]) -> list[Period]:
    reaches_back = any(_READ_BY_EARLIER_WEEKS.intersection(each.variables.split()) for each in shapes)
    since = date.min if reaches_back else min(each.first_day for each in shapes)
    dated = [each for each in periods if not _days_apart(each, shapes)]
    others = [each for each in periods if each not in dated and each.last_day >= since]
    others.sort(key=lambda each: _days_apart(each, shapes))
    if left_out := _in_order([*dated[:-_MOST_DATED_WEEKS], *others[_MOST_OTHER_WEEKS:]]):
        warnings.append(
            f"the dollars of {len(left_out):,} more week(s) that it may reach, between {left_out[0].label} "
            f"and {left_out[-1].label}, are not worked out: ask for a week, or for all"
        )
    return _in_order([*dated[-_MOST_DATED_WEEKS:], *others[:_MOST_OTHER_WEEKS]])


def _reads(before: LogView, after: LogView, period: Period, shapes: Sequence[EventShape]) -> bool:
    """Whether a period's draft asks for such events. This takes one replay, where comparing takes two."""
    current_draft(noting := after.noting(), period, with_replay=True)
    is_asked_for = any(query.matches(each) for query in noting.queries for each in shapes)
    return is_asked_for or before.timeline_of(period) != after.timeline_of(period)


def _days_apart(period: Period, shapes: Sequence[EventShape]) -> int:
    """Zero if one of the events is dated in it."""
    gaps = (max(each.first_day - period.last_day, period.first_day - each.last_day).days for each in shapes)
    return max(0, min(gaps, default=1))


def _in_order(periods: Iterable[Period]) -> list[Period]:
    return sorted(periods, key=lambda each: each.first_day)


def _effects(
    before: LogView, after: LogView, periods: Iterable[Period], warnings: list[str]
) -> Iterator[WeekEffect]:
    for period in periods:
        try:
            yield _week_effect(before, after, period)
        except RefusedError as refusal:
            warnings.append(f"{period} has no draft: {refusal}")


def _week_effect(log: LogView, supposed: LogView, period: Period) -> WeekEffect:
    before, after = (current_draft(each, period).require() for each in (log, supposed))
    was, now = (
        Counter({code: -n for code, n in each.state.totals_cents.items()}) for each in (before, after)
    )
    totals = (
        TotalChange(code, *map(to_dollars, (was[code], now[code], now[code] - was[code])))
        for code in sorted({*was, *now})
        if was[code] != now[code]
    )
    lines = line_changes(supposed.schedule.rulebook_for(period), before.daily, after.daily)
    return WeekEffect(period.first_day, tuple(totals), tuple(lines), after.state.missing)
