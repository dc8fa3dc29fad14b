"""Evaluates registered formulas on demand, each once, and notes the inputs that they lack."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ledger.rules.arrays import (
    NO_ROW,
    Mask,
    Rows,
    Values,
    any_within,
    fold,
    from_parent,
    resample,
    spread,
    sum_by_parent,
)
from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.gap_log import GapLog
from ledger.rules.market_time import Grain
from ledger.rules.market_wide import FOR_FACILITIES, is_market_wide
from ledger.rules.reads import Elsewhere, NotedInputs, Operand, Reach, Reads, Source
from ledger.rules.sources import EarlierVersion, Inputs, Run
from ledger.rules.variables import Link, Scope, Variable

Compute = Callable[["Operands"], NDArray[Any]]
IS_SUPPLIED = "supplied, and not calculated"
_Cell = TypeVar("_Cell", bound=np.generic)


@dataclass(frozen=True)
class Formula(Variable):
    unit: str
    compute: Compute
    # For a formula that the registry builds, whose source would not show its terms.
    text: str = ""
    # Its value for all NMIs is the sum of its values for any split of them.
    is_nmi_sum: bool = False


@dataclass
class NmiSums:
    """What some NMIs add to each such formula, and the gaps in their data."""

    values: dict[str, Values] = field(default_factory=dict)
    reads: dict[str, Reads] = field(default_factory=dict)
    missing: GapLog = field(default_factory=GapLog)
    notices: GapLog = field(default_factory=GapLog)

    def add(self, other: NmiSums) -> None:
        for name, values in other.values.items():
            self.values[name] = self.values[name] + values if name in self.values else values
            self.reads.setdefault(name, Reads()).operands |= other.reads[name].operands
        self.missing.absorb(other.missing)
        self.notices.absorb(other.notices)


class Calculation:
    """One run over one period's inputs."""

    def __init__(
        self,
        formulas: Mapping[str, Formula],
        inputs: Inputs,
        run: Run,
        in_shards: Callable[[], NmiSums] | None = None,
    ) -> None:
        """`in_shards` adds the NMIs up a few at a time, so that no matrix of them all is needed."""
        self._in_shards = in_shards
        self._nmi_sums: NmiSums | None = None
        self.formulas = formulas
        self.inputs = inputs
        self.run = run
        # What stops a version from being issued, and what the operator should only know of.
        self.missing = GapLog()
        self.notices = GapLog()
        self.estimates = GapLog()
        self.reads: dict[str, Reads] = {}
        # Where a supplied value stands in for a formula's.
        self.supplied: dict[str, Mask] = {}
        self._values: dict[str, Values] = {}
        self._other_days: dict[tuple[date, date, bool], list[Calculation]] = {}

    def variable(self, name: str) -> Variable:
        return METER_DATA if name == METER_DATA.name else self.formulas.get(name) or INPUTS[name]

    def value(self, name: str) -> Values:
        if name not in self._values:
            self._values[name] = self._evaluate(name)
            self._values[name].flags.writeable = False
        return self._values[name]

    @property
    def nmi_sums(self) -> NmiSums | None:
        # Not a `cached_property`, whose one lock in Python 3.11 would stop the shards' threads.
        if self._in_shards and not self._nmi_sums:
            self._nmi_sums = self._in_shards()
            self.missing.absorb(self._nmi_sums.missing)
            self.notices.absorb(self._nmi_sums.notices)
        return self._nmi_sums

    def as_shard(self) -> NmiSums:
        """Nothing supplied stands in here, because that happens once, to the total."""
        formulas = [each for each in self.formulas.values() if each.is_nmi_sum]
        reads = {each.name: Reads() for each in formulas}
        values = {f.name: self._compute(f, Operands(self, f.grain, reads[f.name])) for f in formulas}
        return NmiSums(values, reads, self.missing, self.notices)

    def between(self, first_day: date, last_day: date, *, all_nmis: bool, keep: bool) -> list[Calculation]:
        """The same formulas on other days, where nothing is estimated and nothing absent is missing."""
        key = first_day, last_day, all_nmis
        calculations = self._other_days.get(key) or [
            Calculation(self.formulas, inputs, Run())
            for inputs in self.inputs.history.between(first_day, last_day, all_nmis=all_nmis)
        ]
        if keep:
            self._other_days[key] = calculations
        return calculations

    def _evaluate(self, name: str) -> Values:
        if name not in self.formulas:
            numbers = self.inputs.numbers(name)
            return np.where(np.isnan(numbers), INPUTS[name].default or 0, numbers)
        formula, supplied = self.formulas[name], self.inputs.supplied(name)
        v = Operands(self, formula.grain, self.reads.setdefault(name, Reads()))
        is_supplied = np.zeros((1, 1), bool) if supplied is None else ~np.isnan(supplied)
        if self.inputs.keeper and is_market_wide(formula):
            # From one participant's data it would come out wrong, and look right.
            v.report_missing(name, self._concerns_keeper(formula) & ~is_supplied, "not supplied")
            values = v.zeros(formula.scope)
        else:
            values = v.zeros(formula.scope) if is_supplied.all() else self._compute(formula, v)
        if supplied is None:
            return values
        self.supplied[name] = is_supplied
        v.report_notice(name, is_supplied, IS_SUPPLIED)
        return np.where(is_supplied, supplied, values)

    def _compute(self, formula: Formula, v: Operands) -> Values:
        if formula.is_nmi_sum and self.nmi_sums:
            self.reads[formula.name] = self.nmi_sums.reads[formula.name]
            return self.nmi_sums.values[formula.name]
        values = np.asarray(formula.compute(v), np.float64)
        shape = len(self.inputs.codes(formula.scope)), v.columns
        # Any NaN or infinity reaches the sum, which is quicker to find than a test of each cell.
        if values.shape != shape or not np.isfinite(values.sum()):
            raise AssertionError(
                f"{formula.name} must be finite and of shape {shape}, but has {values.shape}"
            )
        return values

    def _concerns_keeper(self, formula: Formula) -> Mask:
        v = Operands(self, formula.grain)
        return v.flag(flag) if (flag := FOR_FACILITIES.get(formula.name)) else v.zeros(formula.scope) == 0

    def is_kept(self, scope: Scope) -> Mask:
        """For each row. A participant's own ledger knows too little to speak of another participant."""
        codes, keeper = self.inputs.codes(scope), self.inputs.keeper
        return np.equal(codes, keeper) if keeper and scope is Scope.PARTICIPANT else np.ones(len(codes), bool)


class Operands:
    """What a formula reads. As in the formulation, a coarser variable is repeated to the formula's grain."""

    def __init__(self, calculation: Calculation, grain: Grain, reads: Reads | None = None) -> None:
        self._calculation, self._reads = calculation, reads or Reads()
        self.inputs: Inputs = NotedInputs(calculation.inputs, self._reads)
        self.run = calculation.run
        self.grid = calculation.inputs.grid
        self.grain = grain
        self.columns = self.grid.columns(grain)

    def _value(self, name: str) -> Values:
        self._reads.operands[Operand(name)] = None
        return self._calculation.value(name)

    def aside(self, grain: Grain | None = None) -> Operands:
        """For reads that only decide whether an input is missing, and have no part in the value."""
        return Operands(self._calculation, grain or self.grain)

    def reach(self, reach: Reach) -> None:
        """Tells `explain` that a result rests on more than its own entity and period."""
        self._reads.reach |= reach

    def as_issued(self, version: int) -> EarlierVersion:
        """A version that was never issued equals the one before it."""
        issued = max(number for number in self.run.earlier if number <= version)
        self._reads.versions[issued] = None
        return self.run.earlier[issued]

    def _require_default(self, name: str) -> None:
        if name not in self._calculation.formulas and INPUTS[name].default is None:
            raise AssertionError(f"{name} can be missing: read it with `need` or `times`")

    def __call__(self, name: str) -> Values:
        self._require_default(name)
        return self.or_zero(name)

    def or_zero(self, name: str) -> Values:
        """For a formula whose users say, with `need`, where the input matters."""
        return spread(self._value(name), self.columns)

    def flag(self, name: str) -> Mask:
        self._require_default(name)
        return spread(np.not_equal(self._value(name), 0), self.columns)

    def summed(self, name: str) -> Values:
        """A finer variable, summed over each of the formula's periods."""
        return np.asarray(fold(self._value(name), self.columns).sum(axis=2))

    def averaged(self, name: str) -> Values:
        return np.asarray(fold(self._value(name), self.columns).mean(axis=2))

    def summed_over_grid(self, name: str) -> Values:
        """The week's or month's total, on each of its days."""
        self.reach(Reach.ALL_PERIODS)
        return spread(self._value(name).sum(axis=1, keepdims=True), self.columns)

    def at(self, grain: Grain) -> Operands:
        return Operands(self._calculation, grain, self._reads)

    def look_back(self, name: str, first_day: date, last_day: date, *, keep: bool = True) -> Values:
        """A variable on other days, at the formula's grain. Without `keep`, its working is freed."""
        self._reads.elsewhere[Elsewhere(Source.CALCULATED, name, first_day, last_day)] = None
        variable = self._calculation.variable(name)
        is_energy = isinstance(variable, Formula) and variable.unit == "MWh"
        all_nmis, per_day = variable.scope is Scope.NMI, self.columns // self.grid.day_count
        pieces = [
            resample(each.value(name), each.inputs.grid.day_count * per_day, is_energy=is_energy)
            for each in self._calculation.between(first_day, last_day, all_nmis=all_nmis, keep=keep)
        ]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)

    def is_given(self, name: str) -> Mask:
        return spread(~np.isnan(self.inputs.numbers(name)), self.columns)

    def need(self, name: str, where: Mask) -> Values:
        """An input that is missing if it is absent at `where`."""
        self.report_missing(name, where & ~self.is_given(name))
        return self.or_zero(name)

    def times(self, quantity: Values, *names: str) -> Values:
        """A quantity by prices or factors, none of which is missing where it would multiply only zero."""
        matters = np.not_equal(quantity, 0)
        for name in names:
            matters = matters & ((self.or_zero(name) != 0) | ~self.is_given(name))
        for name in names:
            quantity = quantity * self.need(name, matters)
        return quantity

    def expect(self, name: str, where: Mask) -> Values:
        """An input that is zero when absent, though its absence at `where` is unusual."""
        self.report_notice(name, where & ~self.is_given(name), "absent, taken as zero")
        return self.or_zero(name)

    def per_parent(self, values: NDArray[Any], link: str) -> Values:
        domain = INPUTS[link].domain
        assert isinstance(domain, Link)
        return sum_by_parent(values, self.inputs.parents(link), len(self.inputs.codes(domain.parent)))

    def per_owner(self, values: NDArray[Any], link: str = "F2P", where: Mask | bool = True) -> Values:
        """Sum by participant. An amount with no registered participant to take it has a missing owner."""
        counts = np.not_equal(values, 0) & where
        self.need_link(link, counts)
        has_amounts = self.per_parent(any_within(counts, self.grid.day_count), link) != 0
        self.need_registration(has_amounts)
        return self.per_parent(values, link) * self("isRegistered_P_D")

    def of_parent(self, values: NDArray[_Cell], link: str) -> NDArray[_Cell]:
        return from_parent(values, self.inputs.parents(link))

    def pair_rows(self, pairs: Scope, part: int, scope: Scope) -> Rows:
        """For each two-part code, the row of one of its parts."""
        row_of = {code: row for row, code in enumerate(self.inputs.codes(scope))}
        return np.array([row_of[pair.split("/")[part]] for pair in self.inputs.codes(pairs)], np.int64)

    def zeros(self, scope: Scope) -> Values:
        return np.zeros((len(self.inputs.codes(scope)), self.columns))

    def need_link(self, link: str, where: Mask) -> None:
        is_unlinked = self.inputs.parents(link) == NO_ROW
        self.report_missing(link, any_within(where, self.grid.day_count) & is_unlinked)

    def need_registration(self, where: Mask) -> None:
        unregistered = self._calculation.value("isRegistered_P_D") == 0
        problem = "not registered, but has amounts to settle"
        self.report_missing("CLASS_P_D", any_within(where, self.grid.day_count) & unregistered, problem)

    def report_missing(self, name: str, where: Mask, problem: str = "missing") -> None:
        self._report(self._calculation.missing, name, where, problem)

    def report_missing_days(self, name: str, labels: list[str], where: Mask) -> None:
        """For a global input on days outside the grid."""
        self._calculation.missing.add(name, "missing", [""], labels, where)

    def report_estimate(self, name: str, where: Mask, method: str) -> None:
        self._report(self._calculation.estimates, name, where, method)

    def report_notice(self, name: str, where: Mask, problem: str) -> None:
        self._report(self._calculation.notices, name, where, problem)

    def _report(self, log: GapLog, name: str, where: Mask, problem: str) -> None:
        if not where.any():
            return
        variable = self._calculation.variable(name)
        if variable.scope is Scope.GLOBAL:
            where = np.asarray(where.any(axis=0, keepdims=True))
        cells = (
            any_within(where, self.grid.columns(variable.grain))
            & self._calculation.is_kept(variable.scope)[:, None]
        )
        log.add(name, problem, self.inputs.codes(variable.scope), self.grid.labels(variable.grain), cells)
