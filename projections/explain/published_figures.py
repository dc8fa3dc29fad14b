"""Compares AEMO's own figures for uplift with this ledger's, by facility and Dispatch Interval."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import polars as pl

from ledger.gaps import name_some
from ledger.rules.calendar.market_time import DISPATCH_MINUTES, Grain
from ledger.rules.catalogue.published import (
    FCESS_FIGURES,
    FCESS_SHARES,
    FCESS_UPLIFT,
    FIGURES,
    MISPRICING,
    PUBLISHED,
    SHARE_ROUNDING,
    UPLIFT_PRICE,
)
from ledger.rules.catalogue.variables import SERVICES, Scope
from ledger.rules.engine.arrays import Mask, Values, any_within, spread
from ledger.rules.settlement.entitlement import Entitlement
from projections.explain.reconciliation import Difference, difference_in
from projections.facts.entities import rows_of
from projections.settlement.replay import Replay

# Without any of these inputs, our figure is zero whatever happened.
_RESTS_ON = {MISPRICING: ["RTECQ_F_DI"], FCESS_UPLIFT: [f"EM{service}_F_DI" for service in SERVICES]}


class PublishedComparison:
    def __init__(self, replay: Replay, published: pl.DataFrame) -> None:
        """`published` has the facts in force for the replay's week."""
        self._replay, self._grid = replay, replay.inputs.grid
        self._labels = self._grid.labels(Grain.DISPATCH_INTERVAL)
        known = replay.inputs.codes(Scope.FACILITY)
        # A facility that this ledger lacks is compared too, unless the ledger is one participant's.
        self._codes = [*known, *sorted(set(published["scope"].unique()) - set(known))]
        self._is_ours = np.ones((len(self._codes), len(self._labels)), bool)
        if keeper := replay.inputs.keeper:
            own = Entitlement(replay.rulebook, replay.calculation, keeper).cells(FCESS_UPLIFT)
            self._is_ours = self._padded(own) != 0
        self._listed = {name: self._lay_out(published.filter(variable=PUBLISHED + name)) for name in FIGURES}

    def _padded(self, values: Values | Mask) -> Values:
        return np.pad(np.asarray(values, float), ((0, len(self._codes) - len(values)), (0, 0)))

    def _lay_out(self, facts: pl.DataFrame) -> Values:
        """NaN where AEMO lists nothing."""
        laid = np.full(self._is_ours.shape, np.nan)
        step = np.timedelta64(timedelta(minutes=DISPATCH_MINUTES))
        columns = (facts["period"].to_numpy() - np.datetime64(self._grid.opens)) // step
        rows = rows_of(facts["scope"], pl.Series(self._codes, dtype=pl.String))
        laid[rows, columns] = facts["value"].cast(pl.Float64).to_numpy()
        return laid

    def _ours(self, name: str) -> Values:
        return self._padded(self._replay.calculation.value(name))

    def _days_listed(self, name: str) -> Mask:
        return any_within(np.asarray(~np.isnan(self._listed[name]).all(axis=0))[None], self._grid.day_count)

    def _theirs(self, name: str) -> Values:
        """NaN where there is nothing to compare."""
        listed = self._listed[name]
        if name in FCESS_FIGURES:
            # On a day that it covers, a list of payments leaves out only zeros.
            is_covered = spread(self._days_listed(FCESS_UPLIFT), len(self._labels))
            listed = np.where(is_covered & np.isnan(listed), 0, listed)
        elif name == UPLIFT_PRICE and not np.isnan(listed).all():
            # Without an offer price there is no price of ours, which matters only where uplift is paid.
            has_offer = self._padded(self._replay.inputs.is_given("MOP_F_DI")) != 0
            is_paid = (self._listed[MISPRICING] == 1) | (self._ours(MISPRICING) != 0)
            listed = np.where(has_offer | is_paid, listed, np.nan)
        return np.where(self._is_ours, listed, np.nan)

    @property
    def compared(self) -> int:
        """How many of the figures that AEMO lists."""
        return sum(int((~np.isnan(self._theirs(name) + self._listed[name])).sum()) for name in FIGURES)

    def differences(self, tolerance: float) -> Iterator[Difference]:
        calculation = self._replay.calculation
        for name in FIGURES:
            if np.isnan(theirs := self._theirs(name)).all():
                continue
            ours, allowed = self._ours(name), np.array(0 if name == MISPRICING else tolerance)
            if name in FCESS_SHARES.values() and name in calculation.supplied:
                # A supplied share may hold the cents that make the shares add up.
                allowed = np.maximum(
                    allowed, self._padded(calculation.supplied[name]) * float(SHARE_ROUNDING)
                )
            for row, column in np.argwhere(np.abs(theirs - ours).round(9) > allowed):
                place = self._codes[row], self._labels[column]
                yield difference_in(
                    calculation.variable(name), *place, theirs[row, column], ours[row, column]
                )

    def warnings(self) -> Iterator[str]:
        """What agreement, or a difference, does not show."""
        inputs, week = self._replay.inputs, f"the week of {self._grid.first_day}"
        for name, operands in _RESTS_ON.items():
            listed = self._days_listed(name)[0]
            if not listed.any():
                continue
            if absent := [str(day) for day, has in zip(self._grid.days, listed, strict=True) if not has]:
                yield f"{name} is not compared on {name_some(absent)}, for which AEMO's figures are absent"
            if inputs.supplied(name) is not None:
                yield f"{name} is supplied in {week}, so ours is what is settled, and not our calculation"
            elif not any(inputs.is_given(each).any() for each in operands):
                yield f"our {name} is zero in {week}, because no {' or '.join(operands)} is recorded"
        if (days := self._days_listed(MISPRICING)).any():
            is_unlisted = np.isnan(self._listed[MISPRICING]) & spread(days, len(self._labels)) & self._is_ours
            if len(cells := np.argwhere(is_unlisted & (self._ours(MISPRICING) != 0))):
                yield (
                    f"we find {len(cells):,} facility interval(s) mispriced that AEMO does not list, such as "
                    f"{self._codes[cells[0][0]]} at {self._labels[cells[0][1]]}"
                )
