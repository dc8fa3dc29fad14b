"""What a check reads, and the register of checks."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ledger.rules.calendar.market_time import DAY, Grain, Grid
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import NO_ROW, Mask, Rows, Values, fold
from ledger.statements.settlement_week import SettlementWeek
from projections.checks.baselines import Baseline
from projections.checks.channel_days import ChannelDays
from projections.checks.observations import Observation
from projections.facts.log_view import LogView
from projections.facts.revisions import Sources
from projections.settlement.drafts import WorkedDraft
from projections.settlement.grid_inputs import GridInputs
from projections.settlement.replay import Replay

# In $/MWh, for sizing an error in a week that has no price yet.
_NOMINAL_PRICE = 100.0


@dataclass
class Review:
    """A draft, and what several checks work out from it."""

    week: SettlementWeek
    draft: WorkedDraft
    replay: Replay

    @property
    def log(self) -> LogView:
        return self.replay.log

    @property
    def inputs(self) -> GridInputs:
        return self.replay.inputs

    @property
    def grid(self) -> Grid:
        return self.inputs.grid

    def value(self, name: str) -> Values:
        return self.replay.calculation.value(name)

    def flag(self, name: str) -> Mask:
        return np.not_equal(self.value(name), 0)

    def sources(self, name: str, rows: Rows, columns: Rows) -> Sources:
        """Of the facts in force at some cells."""
        facts = self.inputs.facts(name)
        places = self.inputs.facts_in_force(name)[rows, columns] if len(rows) else rows
        held = np.append(facts.rows, NO_ROW)[places]
        return Sources.of(self.replay.facts.table.packed, self.replay.facts.table.positions, held)

    def total(self, *names: str) -> float:
        """The size of some results, over every participant and day."""
        return sum(abs(amount) for (name, _, _), amount in self.draft.daily.items() if name in names)

    @cached_property
    def price(self) -> float:
        """What a MWh is roughly worth: the week's median, which a wrong price does not move."""
        prices = np.abs(self.inputs.numbers("FRTP_G_I")[self.inputs.is_given("FRTP_G_I")])
        return float(np.median(prices)) if prices.any() and np.median(prices) else _NOMINAL_PRICE

    @cached_property
    def traded_mwh(self) -> Values:
        """In each Trading Interval, what is bought or sold at the Reference Trading Price."""
        return np.asarray(np.abs(self.value("NTQ_P_I")).sum(axis=0) / 2)

    @cached_property
    def has_scada(self) -> Mask:
        """By facility and Trading Interval: all its Dispatch Intervals have a reading."""
        return np.asarray(
            fold(self.inputs.is_given("SCADA_F_DI"), self.grid.columns(Grain.TRADING_INTERVAL)).all(axis=2)
        )

    @cached_property
    def channels(self) -> ChannelDays:
        cutoffs = [each.cutoff for each in self.week.statements]
        return ChannelDays.of(self.inputs.meters, self.log.cut, self.inputs.codes(Scope.NMI), cutoffs)

    @cached_property
    def earlier_channels(self) -> ChannelDays:
        """Two weekdays stand for the week before, which keeps the cost down."""
        table = self.log.meter_table((self.grid.first_day - 3 * DAY, self.grid.first_day - 2 * DAY))
        return ChannelDays.of(table, self.log.cut, self.inputs.codes(Scope.NMI))

    @cached_property
    def baseline(self) -> Baseline:
        return Baseline.of(self.channels, self.earlier_channels)


Look = Callable[[Review], Iterable[Observation]]


class Check(NamedTuple):
    name: str
    look: Look
    # It also applies to a month, which has no energy or prices.
    is_for_months: bool


CHECKS: list[Check] = []


def check(name: str, *, is_for_months: bool = False) -> Callable[[Look], Look]:
    def register(look: Look) -> Look:
        CHECKS.append(Check(name, look, is_for_months))
        return look

    return register
