"""Evaluates registered formulas on demand, each once, and notes the inputs that they lack."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol

import numpy as np

from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.catalogue.variables import Scope, Variable
from ledger.rules.engine.arrays import Mask, Rows, Values
from ledger.rules.engine.formula import Formula
from ledger.rules.engine.gap_log import GapLog
from ledger.rules.engine.inputs import Inputs, Run
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Reads

IS_SUPPLIED = "supplied, and not calculated"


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


class Shards(Protocol):
    """Works on some of the NMIs at a time, so that no matrix of them all is needed."""

    def sums(self) -> NmiSums: ...

    def only(self, rows: Rows) -> Calculation: ...


class Calculation:
    """One run over one period's inputs."""

    def __init__(
        self,
        formulas: Mapping[str, Formula],
        inputs: Inputs,
        run: Run,
        shards: Shards | None = None,
    ) -> None:
        self._shards = shards
        self._parts: list[tuple[Rows, Calculation]] = []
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

    def is_energy(self, name: str) -> bool:
        return name in self.formulas and self.formulas[name].unit == "MWh"

    def value(self, name: str) -> Values:
        if name not in self._values:
            self._values[name] = self._evaluate(name)
            self._values[name].flags.writeable = False
        return self._values[name]

    def _is_sharded(self, name: str) -> bool:
        return bool(self._shards) and name in self.formulas and self.formulas[name].scope is Scope.NMI

    def _part_with(self, rows: Rows) -> tuple[Rows, Calculation]:
        assert self._shards
        for part in self._parts:
            if np.isin(rows, part[0]).all():
                return part
        self._parts.append((rows, self._shards.only(rows)))
        return self._parts[-1]

    def value_at(self, name: str, rows: Rows) -> Values:
        """Some rows, in rising order. In a large market, the other NMIs are not worked out."""
        if not self._is_sharded(name):
            return self.value(name)[rows]
        known, part = self._part_with(rows)
        return part.value(name)[np.searchsorted(known, rows)]

    def reads_of(self, name: str) -> Reads:
        source = self._part_with(np.arange(0))[1] if self._is_sharded(name) else self
        source.value(name)
        return source.reads[name]

    @property
    def nmi_sums(self) -> NmiSums | None:
        # Not a `cached_property`, whose one lock in Python 3.11 would stop the shards' threads.
        if self._shards and not self._nmi_sums:
            self._nmi_sums = self._shards.sums()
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
        if self.inputs.keeper and formula.is_market_wide:
            # From one participant's data it would come out wrong, and look right.
            v.report_missing(name, self._concerns_keeper(formula) & ~is_supplied, "not supplied")
            values = v.zeros(formula.scope)
        else:
            values = (
                v.zeros(formula.scope)
                if is_supplied.size and is_supplied.all()
                else self._compute(formula, v)
            )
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
        return v.flag(formula.only_for) if formula.only_for else v.zeros(formula.scope) == 0

    def is_kept(self, scope: Scope) -> Mask:
        """For each row. A participant's own ledger knows too little to speak of another participant."""
        codes, keeper = self.inputs.codes(scope), self.inputs.keeper
        return np.equal(codes, keeper) if keeper and scope is Scope.PARTICIPANT else np.ones(len(codes), bool)
