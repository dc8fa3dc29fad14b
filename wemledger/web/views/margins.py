"""Trading Margins over a run of days."""

from dataclasses import dataclass
from datetime import date, timedelta

from ledger.errors import RefusedError
from ledger.rules.calendar.periods import Period
from wemledger import (
    Margin,
)
from wemledger.api.arguments import as_day
from wemledger.web.views.access import Access

_MOST_DAYS = 31


@dataclass(frozen=True)
class MarginOnDay:
    day: date
    margin: Margin


class MarginView(Access):
    def margins(self, first: str | None, last: str | None, step: int) -> list[MarginOnDay]:
        """By default, the days of the latest week."""
        weeks = self._ledger.weeks()
        if not (weeks or last or first):
            return []
        end = (
            as_day(last)
            if last
            else as_day(first) + timedelta(7 * step)
            if first
            else Period.starting(weeks[-1].week).end
        )
        count = (end - as_day(first)).days // step + 1 if first else 8
        if not 1 <= count <= _MOST_DAYS:
            raise RefusedError(f"ask for 1 to {_MOST_DAYS} days, with the first not after the last")
        start = as_day(first) if first else end - timedelta(7 * step)
        return [each for n in range(count) for each in self._margins_on(start + timedelta(n * step))]

    def _margins_on(self, day: date) -> list[MarginOnDay]:
        with self._withholding(RefusedError):
            # All participants share one result, which is filtered here.
            found = self._work.run(
                ("margins", day, self.position), lambda: self._ledger.prudentials(day).margins
            )
        return [MarginOnDay(day, each) for each in found if self._is_visible(each.participant)]
