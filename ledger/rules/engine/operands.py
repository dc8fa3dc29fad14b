"""What a formula reads, and how it says that an input is missing."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from ledger.rules.calendar.market_time import Grain
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Input, Link, Scope, Variable
from ledger.rules.engine.arrays import (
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
from ledger.rules.engine.gap_log import GapLog, GapLogs
from ledger.rules.engine.inputs import EarlierVersion, Inputs, Operand, Run
from ledger.rules.engine.reads import Counts, Given, LookBack, LookBackKind, NotedInputs, Reach, Reads

_Cell = TypeVar("_Cell", bound=np.generic)


class Evaluator(Protocol):
    """What operands need of the calculation that runs their formula."""

    inputs: Inputs
    run: Run
    gap_logs: GapLogs

    def variable(self, name: str) -> Variable: ...

    def value(self, name: str) -> Values: ...

    def stamp(self, name: str) -> object: ...

    def is_energy(self, name: str) -> bool: ...

    def is_kept(self, scope: Scope) -> Mask: ...

    def between(self, read: LookBack, *, keep: bool) -> Sequence[Evaluator]: ...


class Operands:
    """What a formula reads. As in the formulation, a coarser variable is repeated to the formula's grain."""

    def __init__(
        self, calculation: Evaluator, grain: Grain, reads: Reads | None = None, days: Mask | None = None
    ) -> None:
        """Without `reads`, what it reports goes straight to the calculation."""
        self._calculation, self._reads = calculation, reads or Reads(gap_logs=calculation.gap_logs)
        self.inputs: Inputs = NotedInputs(calculation.inputs, self._reads)
        self.grid = calculation.inputs.grid
        self.grain, self._days = grain, days
        self.columns = self.grid.columns(grain)

    @property
    def run(self) -> Run:
        run = self._reads.stamps[Given.RUN] = self._calculation.run
        return run

    def _value(self, name: str) -> Values:
        self._reads.operands[Operand(name)] = None
        self._reads.stamps[name] = self._calculation.stamp(name)
        return self._calculation.value(name)

    def aside(self, grain: Grain | None = None) -> Operands:
        """For reads that only decide whether an input is missing, and have no part in the value."""
        reads = Reads(stamps=self._reads.stamps, gap_logs=self._reads.gap_logs)
        return Operands(self._calculation, grain or self.grain, reads, self._days)

    def reach(self, reach: Reach) -> None:
        """Tells `explain` that a result rests on more than its own entity and period."""
        self._reads.reach |= reach

    def counts(self, which: Counts, *names: str) -> None:
        """Tells `explain` which periods of these variables, or of all others, count towards one cell."""
        if self._reads.counts is not None:
            self._reads.counts |= dict.fromkeys(names or [""], which)

    def as_issued(self, version: int) -> EarlierVersion:
        """A version that was never issued equals the one before it."""
        issued = max(number for number in self.run.earlier if number <= version)
        self._reads.versions[issued] = None
        return self.run.earlier[issued]

    def _require_default(self, name: str) -> None:
        variable = self._calculation.variable(name)
        if isinstance(variable, Input) and variable.default is None:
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
        return Operands(self._calculation, grain, self._reads, self._days)

    def reporting_on(self, days: Mask) -> Operands:
        """For a formula that holds on only some of the days, and so lacks nothing on the others."""
        return Operands(
            self._calculation, self.grain, self._reads, days if self._days is None else days & self._days
        )

    def look_back(self, name: str, first_day: date, last_day: date, *, keep: bool = True) -> Values:
        """A variable on other days, at the formula's grain. Without `keep`, its working is freed."""
        read = LookBack(LookBackKind.CALCULATED, name, first_day, last_day)
        calculations = self._calculation.between(read, keep=keep)
        self._reads.look_backs[read] = None
        self._reads.stamps[read if keep else Given.HISTORY] = [each.stamp(name) for each in calculations]
        is_energy, per_day = self._calculation.is_energy(name), self.columns // self.grid.day_count
        pieces = [
            resample(each.value(name), each.inputs.grid.day_count * per_day, is_energy=is_energy)
            for each in calculations
        ]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)

    def is_given(self, name: str) -> Mask:
        return spread(self.inputs.is_given(name), self.columns)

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
        unregistered = self.aside(Grain.DAY)("isRegistered_P_D") == 0
        problem = "not registered, but has amounts to settle"
        self.report_missing("CLASS_P_D", any_within(where, self.grid.day_count) & unregistered, problem)

    def report_missing(self, name: str, where: Mask, problem: str = "missing") -> None:
        self._report(self._reads.gap_logs.missing, name, where, problem)

    def report_missing_days(self, name: str, labels: list[str], where: Mask) -> None:
        """For a global input on days outside the grid."""
        self._reads.gap_logs.missing.add(name, "missing", [""], labels, where)

    def report_estimate(self, name: str, where: Mask, method: str) -> None:
        self._report(self._reads.gap_logs.estimates, name, where, method)

    def report_notice(self, name: str, where: Mask, problem: str) -> None:
        self._report(self._reads.gap_logs.notices, name, where, problem)

    def _report(self, log: GapLog, name: str, where: Mask, problem: str) -> None:
        if self._days is not None:
            where = where & spread(self._days, where.shape[1])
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
