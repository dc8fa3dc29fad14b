"""The rulebooks that this release knows, and which of them settles a Trading Day."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import pairwise

from ledger.errors import RefusedError
from ledger.rules import wem2017, wem2023
from ledger.rules.calendar.market_time import DAY, DISPATCH_MINUTES, Grid
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue.variables import FIVE_MINUTE_RULEBOOK
from ledger.rules.settlement.rulebook import Rulebook
from ledger.rules.wem2023 import prudentials
from ledger.rules.wem2023.earlier_editions import FIRST_EDITION, SECOND_EDITION, THIRD_EDITION


def _in_five_minutes(rulebook: Rulebook) -> Rulebook:
    """Its first edition came with the second of the half-hourly rules."""
    return replace(
        rulebook, name=FIVE_MINUTE_RULEBOOK, edition=rulebook.edition - 1, trading_minutes=DISPATCH_MINUTES
    )


# Each applies from its first Trading Day until the next one's.
DATED = (wem2017.RULEBOOK, wem2023.RULEBOOK)
# Applies only where a ledger adopts it.
FIVE_MINUTE = _in_five_minutes(wem2023.RULEBOOK)
CURRENT = {rulebook.name: rulebook for rulebook in (*DATED, FIVE_MINUTE)}
ALL_FORMULAS = (*(rulebook.formulas for rulebook in DATED), prudentials.FORMULAS)
_EARLIER = (
    FIRST_EDITION,
    SECOND_EDITION,
    THIRD_EDITION,
    *map(_in_five_minutes, (SECOND_EDITION, THIRD_EDITION)),
)
_EDITIONS = {(rulebook.name, rulebook.edition): rulebook for rulebook in (*CURRENT.values(), *_EARLIER)}


@dataclass(frozen=True)
class Schedule:
    """The dated rulebooks, and those that a ledger has adopted from a day on."""

    adopted: Mapping[date, str] = field(default_factory=dict)

    @cached_property
    def _changes(self) -> list[tuple[date, Rulebook]]:
        dated = {rulebook.first_day: rulebook for rulebook in DATED}
        return sorted((dated | {day: CURRENT[name] for day, name in self.adopted.items()}).items())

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
        return rulebook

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


def rulebook_named(name: str, edition: int) -> Rulebook:
    if rulebook := _EDITIONS.get((name, edition)):
        return rulebook
    raise RefusedError(f"this release lacks edition {edition} of the rulebook {name!r}: upgrade wemledger")
