"""Notes what a formula reads while it runs.

Its explanation then needs no second copy of the rules, and its value can be reused while those reads hold.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum, Flag, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledger.rules.calendar.market_time import Grid
from ledger.rules.calendar.periods import Period
from ledger.rules.catalogue import METER_DATA
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import Days, Mask, Rows, Values
from ledger.rules.engine.channels import NetEnergy
from ledger.rules.engine.gap_log import GapLogs
from ledger.rules.engine.inputs import History, Inputs, Operand, Series


class Reach(Flag):
    """How far a formula looks beyond its own entity, those linked to it, and its own period."""

    OWN = 0
    ALL_ENTITIES = auto()
    EARLIER_PERIODS = auto()
    ALL_PERIODS = auto()


class LookBackKind(Enum):
    CALCULATED = auto()
    FACTS = auto()
    ISSUED = auto()


class LookBack(NamedTuple):
    """A variable on days outside the grid."""

    kind: LookBackKind
    name: str
    first_day: date
    last_day: date


class Candidates(NamedTuple):
    """Some periods of a variable, which one cell of a formula may rest on."""

    # Of the formula's cell.
    row: int
    column: int
    # Each period's Trading Day, and its start as in a `Series`.
    days: Days
    starts: NDArray[np.datetime64]


# Says which of them count, or that all or none do.
Counts = Callable[[Candidates], Mask | np.bool_ | bool]


class Given(Enum):
    """What else a value can rest on."""

    RUN = auto()
    # Other days' facts or versions, which are read again each time.
    HISTORY = auto()


# A variable's value, an input, a scope's codes, a variable on other days, or something given.
Read = str | Operand | tuple[Scope] | LookBack | Given


@dataclass
class Reads:
    # Each is an ordered set.
    operands: dict[Operand, None] = field(default_factory=dict)
    look_backs: dict[LookBack, None] = field(default_factory=dict)
    # The earlier versions whose totals it read.
    versions: dict[int, None] = field(default_factory=dict)
    reach: Reach = Reach.OWN
    # Everything that it read, in order and even if only to report a gap, each with a stamp of what it found.
    stamps: dict[Read, object] = field(default_factory=dict)
    gap_logs: GapLogs = field(default_factory=GapLogs)
    # By variable, or under "" for all the rest. They hold a formula's working, so only `explain` keeps them.
    counts: dict[str, Counts] | None = None

    @property
    def variables(self) -> list[str]:
        """Those whose values it read."""
        return [each for each in self.stamps if isinstance(each, str)]


class NotedInputs:
    """Both the `Inputs` and their `History`."""

    def __init__(self, inputs: Inputs, reads: Reads) -> None:
        self._inputs, self._reads = inputs, reads

    def _note(self, name: str, scope: Scope | None = None, lag: int = 0) -> Inputs:
        operand = Operand(name, scope, lag)
        self._reads.operands[operand] = None
        if operand not in self._reads.stamps:
            self._reads.stamps[operand] = self._inputs.stamp(operand)
        return self._inputs

    def _note_look_back(self, kind: LookBackKind, name: str, first_day: date, last_day: date) -> History:
        self._reads.look_backs[LookBack(kind, name, first_day, last_day)] = None
        return self._inputs.history

    @property
    def grid(self) -> Grid:
        return self._inputs.grid

    @property
    def keeper(self) -> str | None:
        return self._inputs.keeper

    @property
    def net_energy(self) -> NetEnergy:
        return self._note(METER_DATA.name).net_energy

    @property
    def history(self) -> History:
        self._reads.stamps[Given.HISTORY] = None
        return self

    def first_measured_day(self) -> date:
        return self._inputs.history.first_measured_day()

    def delivered_before(self, suffix: str, nmis: Sequence[str]) -> set[str]:
        return self._inputs.history.delivered_before(suffix, nmis)

    def codes(self, scope: Scope) -> Sequence[str]:
        codes = self._reads.stamps[(scope,)] = self._inputs.codes(scope)
        return codes

    def stamp(self, operand: Operand) -> object:
        return self._inputs.stamp(operand)

    def numbers(
        self, name: str, *, scope: Scope | None = None, lag: int = 0, absent: float = np.nan
    ) -> Values:
        return self._note(name, scope, lag).numbers(name, scope=scope, lag=lag, absent=absent)

    def is_given(self, name: str) -> Mask:
        return self._note(name).is_given(name)

    def supplied(self, name: str) -> Values | None:
        return self._inputs.supplied(name)

    def is_one_of(self, name: str, options: Sequence[str]) -> Mask:
        return self._note(name).is_one_of(name, options)

    def parents(self, link: str) -> Rows:
        return self._note(link).parents(link)

    def on_days(self, name: str, days: Sequence[date]) -> Values:
        history = (
            self._note_look_back(LookBackKind.FACTS, name, days[0], days[-1])
            if days
            else self._inputs.history
        )
        return history.on_days(name, days)

    def series(self, name: str, first_day: date, last_day: date) -> Series:
        return self._note_look_back(LookBackKind.FACTS, name, first_day, last_day).series(
            name, first_day, last_day
        )

    def issued(self, name: str, first_day: date) -> Series:
        return self._note_look_back(LookBackKind.ISSUED, name, first_day, self.grid.first_day).issued(
            name, first_day
        )

    def unissued(self, first_day: date) -> Sequence[Period]:
        return self._inputs.history.unissued(first_day)

    def between(self, first_day: date, last_day: date, *, all_nmis: bool) -> Sequence[Inputs]:
        return self._inputs.history.between(first_day, last_day, all_nmis=all_nmis)
