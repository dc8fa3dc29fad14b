"""What a calculation is given: a period's inputs, the days around it, and the versions issued before it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ledger.rules.calendar.market_time import Grain, Grid
from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import SettlementCalendar
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import Days, Mask, Rows, Values
from ledger.rules.engine.channels import NetEnergy


class Operand(NamedTuple):
    name: str
    # As in `Inputs.numbers`.
    scope: Scope | None = None
    lag: int = 0


class Inputs(Protocol):
    """The facts known at one position of the log, as matrices of entities by periods."""

    @property
    def grid(self) -> Grid: ...

    @property
    def net_energy(self) -> NetEnergy: ...

    @property
    def history(self) -> "History": ...

    @property
    def keeper(self) -> str | None:
        """The participant whose own ledger this is. None in the operator's."""

    def supplied(self, name: str) -> Values | None:
        """What stands in for a calculated variable, NaN where nothing does. None if nothing does."""

    def codes(self, scope: Scope) -> Sequence[str]:
        """The code of each row. Tranches are the participants followed by the facilities."""

    def is_given(self, name: str) -> Mask: ...

    def numbers(
        self, name: str, *, scope: Scope | None = None, lag: int = 0, absent: float = np.nan
    ) -> Values:
        """`scope` reads another scope's codes; `lag` reads that many intervals earlier."""

    def stamp(self, operand: Operand) -> object:
        """Equal at two positions of one log only if the input, and the codes of its rows, are the same."""

    def is_one_of(self, name: str, options: Sequence[str]) -> Mask: ...

    def parents(self, link: str) -> Rows:
        """The row of each child's parent on each day."""


@dataclass(frozen=True)
class Series:
    """Dated values, in order of time, each with the row of its entity."""

    rows: Rows
    # An interval's start, or midnight on a Trading Day's date.
    starts: NDArray[np.datetime64]
    values: Values

    @property
    def days(self) -> Days:
        """The Trading Days of a daily series."""
        return self.starts.astype("datetime64[D]")

    def is_in(self, other: "Series") -> Mask:
        """Which of these values have an entity and a start that the other has too."""
        return np.isin(self._keys(), other._keys())

    def _keys(self) -> Rows:
        # Minutes since 1970 stay within 31 bits for every year that a fact can have.
        return np.asarray((self.rows << 32) + self.starts.astype("datetime64[m]").astype(np.int64))

    def latest(self) -> "Series":
        """Each entity's last value."""
        _, from_end = np.unique(self.rows[::-1], return_index=True)
        kept = np.sort(len(self.rows) - 1 - from_end)
        return Series(self.rows[kept], self.starts[kept], self.values[kept])


def column_starts(grid: Grid, grain: Grain) -> NDArray[np.datetime64]:
    """As in a `Series`. A period that is longer than a day has a column, and so a start, for each day."""
    first = np.datetime64(grid.opens if grain.is_interval else grid.first_day, "us")
    return first + np.arange(grid.columns(grain)) * np.timedelta64(grid.minutes(grain), "m")


class History(Protocol):
    """What is known, at the same position, of days outside the grid. Entities keep their rows."""

    def first_measured_day(self) -> date:
        """No meter reading or SCADA before the grid is older. `date.max` when there is none."""

    def delivered_before(self, suffix: str, nmis: Sequence[str]) -> set[str]:
        """Those of some sorted NMIs whose channel has readings for any calendar day before the grid."""

    def on_days(self, name: str, days: Sequence[date]) -> Values:
        """A global standing input. NaN where absent."""

    def series(self, name: str, first_day: date, last_day: date) -> Series:
        """The facts of an input that is not standing."""

    def issued(self, name: str, first_day: date) -> Series:
        """A carried amount from that day up to the grid, as in each period's latest issued version.

        For prudentials and estimates, an unissued week's own calculation stands in for its version.
        """

    def unissued(self, first_day: date) -> Sequence[Period]:
        """The periods from that day up to the grid that count no carried amounts."""

    def between(self, first_day: date, last_day: date, *, all_nmis: bool) -> Sequence[Inputs]:
        """A grid for each rulebook of those days. Without `all_nmis`, only those that measure a facility."""


@dataclass(frozen=True)
class EarlierVersion:
    settlement_date: date
    # The total before interest as it was issued, by participant and by day or month.
    before_interest: Mapping[tuple[str, date], float]


@dataclass(frozen=True)
class Estimation:
    calculated_on: date
    calendar: SettlementCalendar

    def has_deadline_passed(self, day: date) -> bool:
        return self.calendar.meter_deadline(Period.holding(day)) < self.calculated_on


@dataclass(frozen=True)
class PrudentialAccounts:
    """What a prudential calculation takes from the ledger, in dollars by participant."""

    # The estimated exposure of each day that has no statement.
    exposures: Mapping[str, Sequence[float]] = field(default_factory=dict)
    unpaid: Mapping[str, float] = field(default_factory=dict)
    prepayments: Mapping[str, float] = field(default_factory=dict)
    credit_support: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    """The version being calculated. It is None for a draft after the last adjustment."""

    version: int | None = None
    settlement_date: date | None = None
    earlier: Mapping[int, EarlierVersion] = field(default_factory=dict)
    # None in a settlement run, which never estimates.
    estimation: Estimation | None = None
    accounts: PrudentialAccounts = field(default_factory=PrudentialAccounts)

    @property
    def billed(self) -> set[str]:
        """The participants of the earlier versions."""
        return {code for version in self.earlier.values() for code, _ in version.before_interest}
