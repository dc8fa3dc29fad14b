"""Finds the market totals that one participant's bill needs: those that it would change without.

A total with one contributor is that party's own figure, so a participant is given no other.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from ledger.rules.calendar.market_time import Grain
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import Mask, Values, any_within, spread, total
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.gap_log import GapLogs
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Reach

# The cells of a variable that are the participant's own.
OwnCells = Callable[[str], Mask]


class _WithTotals:
    """A calculation, but for some totals. It works out again only the formulas that rest on them."""

    def __init__(self, whole: Calculation, totals: Mapping[str, Values], affected: Iterable[str]) -> None:
        self._whole, self._values, self._affected = whole, dict(totals), set(affected)
        self.inputs, self.run, self.gap_logs = whole.inputs, whole.run, GapLogs()
        self.variable, self.is_energy, self.is_kept = whole.variable, whole.is_energy, whole.is_kept
        self.between = whole.between

    def stamp(self, name: str) -> object:
        return None

    def value(self, name: str) -> Values:
        if name not in self._affected:
            return self._whole.value(name)
        if name not in self._values:
            formula = self._whole.formulas[name]
            values = np.asarray(formula.compute(Operands(self, formula.grain)), np.float64)
            self._values[name] = np.where(
                self._whole.supplied.get(name, False), self._whole.value(name), values
            )
        return self._values[name]

    def differs(self, name: str) -> Mask:
        return np.not_equal(self.value(name), self._whole.value(name))


def resting_on_totals(calculation: Calculation, variables: Sequence[str]) -> dict[str, set[str]]:
    """For each total among the variables, itself and the others that read it, however indirectly."""
    formulas = [calculation.formulas[name] for name in variables if name in calculation.formulas]
    readers: dict[str, list[str]] = {name: [] for name in variables}
    for formula in (each for each in formulas if not each.is_market_wide):
        for operand in calculation.reads_of(formula.name).operands:
            readers[operand.name].append(formula.name)
    # One with `only_for` is the participant's own figure, though others' data goes into it.
    found = {each.name: {each.name} for each in formulas if each.is_market_wide and not each.only_for}
    for market_total, affected in found.items():
        waiting = [market_total]
        while waiting:
            waiting += (new := [each for each in readers[waiting.pop()] if each not in affected])
            affected.update(new)
    return found


def needless_cells(
    calculation: Calculation, affected: Mapping[str, set[str]], results: Sequence[str], own: OwnCells
) -> dict[str, Mask]:
    """The cells of those variables that have another value once each needless total is taken as zero."""
    totals = {
        name: calculation.value(name) * _needed_periods(calculation, name, others, own)
        for name, others in affected.items()
    }
    every = {name for others in affected.values() for name in others}
    pruned = _WithTotals(calculation, totals, every)
    billed = (name for name in results if name in every and calculation.formulas[name].unit == "$")
    # Totals that can each be spared might not all be spared together.
    if any((pruned.differs(name) & own(name)).any() for name in billed):
        return {}
    return {name: pruned.differs(name) for name in every}


def _needed_periods(calculation: Calculation, market_total: str, affected: set[str], own: OwnCells) -> Mask:
    values, grain = calculation.value(market_total), calculation.formulas[market_total].grain
    needed = np.zeros((1, values.shape[1]), bool)
    if not np.any(values * own(market_total)):
        return needed
    without = _WithTotals(calculation, {market_total: np.zeros_like(values)}, affected)
    for formula in (calculation.formulas[name] for name in affected):
        # A daily sum or a running total would not say in which interval the total matters.
        is_coarse = grain.is_interval and not formula.grain.is_interval
        if formula.unit != "$" or formula.scope is Scope.GLOBAL or is_coarse:
            continue
        if formula.is_market_wide or calculation.reads_of(formula.name).reach is Reach.OWN:
            changed = total(without.differs(formula.name) & own(formula.name)) > 0
            needed |= spread(any_within(changed, min(changed.shape[1], needed.shape[1])), needed.shape[1])
    return (
        needed if grain.is_interval or grain is Grain.DAY else spread(any_within(needed, 1), needed.shape[1])
    )
