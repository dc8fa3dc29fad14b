"""What recording or retracting documents would do to the drafts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.errors import RefusedError
from ledger.gaps import Gap
from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.money import to_dollars
from projections.explain.attribution import LineChange, line_changes
from projections.facts.log_view import LogView
from projections.log.entries import EventShape
from projections.settlement.drafts import current_draft
from projections.settlement.periods_with_data import periods_opened_by, periods_with_data

# Each costs two replays.
_MOST_WEEKS = 6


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


def week_effects(
    log: LogView, supposed: LogView, shapes: Sequence[EventShape], warnings: list[str]
) -> tuple[WeekEffect, ...]:
    """For the latest weeks that events of those shapes are dated in."""
    periods = set(periods_opened_by(shapes))
    for each in periods_with_data(log):
        if any(each.first_day <= shape.last_day and shape.first_day <= each.last_day for shape in shapes):
            periods.add(each)
    ordered, effects = sorted(periods, key=lambda each: each.first_day), []
    if len(ordered) > _MOST_WEEKS:
        warnings.append(f"{len(ordered):,} weeks can change; only the latest {_MOST_WEEKS} are worked out")
    for period in ordered[-_MOST_WEEKS:]:
        try:
            effects.append(_week_effect(log, supposed, period))
        except RefusedError as refusal:
            warnings.append(f"{period} has no draft: {refusal}")
    return tuple(effects)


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
