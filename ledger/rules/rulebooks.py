"""The rulebooks that this release knows, and which of them settles a Trading Day."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property
from itertools import pairwise

from ledger.errors import RefusedError
from ledger.rules import wem2017, wem2023
from ledger.rules.calendar.market_time import DAY, DISPATCH_MINUTES, Grid, week_of
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue.variables import FIVE_MINUTE_RULEBOOK
from ledger.rules.settlement.changeover import CHANGEOVER_NAME, changeover
from ledger.rules.settlement.rulebook import Rulebook
from ledger.rules.wem2023 import prudentials
from ledger.rules.wem2023.earlier_editions import FIRST_EDITION, SECOND_EDITION, THIRD_EDITION


def _in_five_minutes(rulebook: Rulebook) -> Rulebook:
    """Its first edition came with the second of the half-hourly rules."""
    return replace(
        rulebook, name=FIVE_MINUTE_RULEBOOK, edition=rulebook.edition - 1, trading_minutes=DISPATCH_MINUTES
    )


# Each applies from its first Trading Day until the next one's. That may be any day of the week.
DATED = (wem2017.RULEBOOK, wem2023.RULEBOOK)
# Applies only where a ledger adopts it.
FIVE_MINUTE = _in_five_minutes(wem2023.RULEBOOK)
ALL_FORMULAS = (*(rulebook.formulas for rulebook in DATED), prudentials.FORMULAS)
_EARLIER = (
    FIRST_EDITION,
    SECOND_EDITION,
    THIRD_EDITION,
    *map(_in_five_minutes, (SECOND_EDITION, THIRD_EDITION)),
)


def _current(name: str) -> Rulebook:
    return next(rulebook for rulebook in (*DATED, FIVE_MINUTE) if rulebook.name == name)


@dataclass(frozen=True)
class Schedule:
    """The dated rulebooks, and those that a ledger has adopted from a day on."""

    adopted: Mapping[date, str] = field(default_factory=dict)

    @cached_property
    def _changes(self) -> list[tuple[date, Rulebook]]:
        dated = {rulebook.first_day: rulebook for rulebook in DATED}
        return sorted((dated | {day: _current(name) for day, name in self.adopted.items()}).items())

    def _on(self, day: date) -> Rulebook:
        """Facts from before the first rulebook are on its grid too."""
        return next((rulebook for start, rulebook in reversed(self._changes) if start <= day), DATED[0])

    def rulebook_for(self, period: Period) -> Rulebook:
        rulebook = self._on(period.first_day)
        if period.first_day < rulebook.first_day:
            raise RefusedError(f"no rulebook covers {period.label}: the first starts on {rulebook.first_day}")
        if period.grain is not rulebook.period_grain:
            instead = Period.holding(period.first_day)
            raise RefusedError(f"no rulebook covers {period}: {period.first_day} is settled in {instead}")
        for day, later in self._changes:
            if period.first_day < day <= period.last_day and later is not self._on(day - DAY):
                if fault := self.change_fault(day, later.name):
                    raise RefusedError(f"no rulebook covers {period}: {fault}. Correct RULEBOOK_G_D")
                rulebook = _changeover(rulebook.name, rulebook.edition, day, later.name, later.edition)
        return rulebook

    def change_fault(self, day: date, name: str) -> str | None:
        """Why a rulebook cannot start on a day, if it cannot."""
        minutes = _current(name).trading_minutes
        if day == week_of(day) or minutes == self.trading_minutes_on(day - DAY):
            return None
        return (
            f"{name} has {minutes}-minute Trading Intervals, and their length can change only on a Sunday, "
            f"and not on {day}"
        )

    def trading_minutes_on(self, day: date) -> int:
        return self._on(day).trading_minutes

    def grids(self, first_day: date, last_day: date) -> list[Grid]:
        """Those days, split where the Trading Interval changes length."""
        minutes = self.trading_minutes_on
        inner = [d for d, _ in self._changes if first_day < d <= last_day and minutes(d) != minutes(d - DAY)]
        bounds = pairwise([first_day, *inner, last_day + DAY])
        return [Grid.between(start, end - DAY, minutes(start)) for start, end in bounds]


# Takes the start of any Trading Interval that some rulebook has.
FINEST_SCHEDULE = Schedule({wem2023.RULEBOOK.first_day: FIVE_MINUTE_RULEBOOK})


@cache
def _changeover(before: str, edition: int, day: date, after: str, later_edition: int) -> Rulebook:
    """The same object each time, since a calculation reuses only the values of its own formulas."""
    return changeover(rulebook_named(before, edition), day, rulebook_named(after, later_edition))


def rulebook_named(name: str, edition: int) -> Rulebook:
    if parts := CHANGEOVER_NAME.fullmatch(name):
        day = date.fromisoformat(parts["day"])
        return _changeover(parts["before"], int(parts["edition"]), day, parts["after"], edition)
    for rulebook in (*DATED, FIVE_MINUTE, *_EARLIER):
        if (rulebook.name, rulebook.edition) == (name, edition):
            return rulebook
    raise RefusedError(f"this release lacks edition {edition} of the rulebook {name!r}: upgrade wemledger")
