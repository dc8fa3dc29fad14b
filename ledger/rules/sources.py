"""What a calculation is given: a week's inputs, and the versions issued before it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Protocol

from ledger.rules.arrays import Mask, Rows, Values
from ledger.rules.channels import NetEnergy
from ledger.rules.market_time import Grid
from ledger.rules.variables import Scope


class Inputs(Protocol):
    """The facts known at one position of the log, as matrices of entities by periods."""

    @property
    def grid(self) -> Grid: ...

    @property
    def net_energy(self) -> NetEnergy: ...

    def codes(self, scope: Scope) -> Sequence[str]:
        """The code of each row. Tranches are the participants followed by the facilities."""

    def numbers(self, name: str, *, scope: Scope | None = None, lag: int = 0) -> Values:
        """NaN where absent. `scope` reads another scope's codes; `lag` reads that many intervals earlier."""

    def is_one_of(self, name: str, options: Sequence[str]) -> Mask: ...

    def parents(self, link: str) -> Rows:
        """The row of each child's parent on each day."""

    def on_days(self, name: str, days: Sequence[date]) -> Values:
        """A global standing input on days that may lie outside the grid. NaN where absent."""


@dataclass(frozen=True)
class EarlierVersion:
    settlement_date: date
    # NOINT_P_D as it was issued, by participant and day.
    before_interest: Mapping[tuple[str, date], float]


@dataclass(frozen=True)
class Run:
    """The version being calculated. It is None for a draft after the last adjustment."""

    version: int | None
    settlement_date: date | None
    earlier: Mapping[int, EarlierVersion]
