"""What rows would do to the drafts, if they were recorded."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ledger.documents.batches import Batch
from ledger.gaps import Gap
from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.money import to_dollars
from projections.explain.attribution import LineChange, line_changes
from projections.facts.log_view import LogView
from projections.settlement.drafts import current_draft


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


def week_effect(log: LogView, period: Period, batches: Sequence[Batch]) -> WeekEffect:
    before, after = (current_draft(each, period).require() for each in (log, log.supposing(batches)))
    was, now = (
        Counter({code: -n for code, n in each.state.totals_cents.items()}) for each in (before, after)
    )
    totals = (
        TotalChange(code, *map(to_dollars, (was[code], now[code], now[code] - was[code])))
        for code in sorted({*was, *now})
        if was[code] != now[code]
    )
    lines = line_changes(log.supposing(batches).schedule.rulebook_for(period), before.daily, after.daily)
    return WeekEffect(period.first_day, tuple(totals), tuple(lines), after.state.missing)
