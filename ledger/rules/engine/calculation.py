"""Evaluates registered formulas on demand, each once, and notes the inputs that they lack."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ledger.rules.catalogue import INPUTS, METER_DATA, TOTALS_STATED
from ledger.rules.catalogue.variables import Scope, Variable
from ledger.rules.engine.arrays import NO_ROW, Mask, Rows, Values, constant
from ledger.rules.engine.formula import Formula
from ledger.rules.engine.gap_log import GapLogs
from ledger.rules.engine.inputs import Inputs, Operand, Run
from ledger.rules.engine.nmi_sums import ExactSum, NmiSums
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Given, LookBack, NotedInputs, Read, Reads
from ledger.rules.engine.working import Working

IS_SUPPLIED = "supplied, and not calculated"
# An explanation goes back and forth among a few participants' NMIs.
_PARTS_KEPT, _ROWS_IN_A_PART = 6, 4096


class Shards(Protocol):
    """Works on some of the NMIs at a time, so that no matrix of them all is needed."""

    def sums(self) -> NmiSums: ...

    def rows(self) -> list[Rows]:
        """Those of each shard, in rising order."""

    def only(self, rows: Rows) -> Calculation: ...


class Calculation:
    """One run over one period's inputs."""

    def __init__(
        self,
        formulas: Mapping[str, Formula],
        inputs: Inputs,
        run: Run,
        shards: Shards | None = None,
        *,
        previous: Calculation | None = None,
        working: Working | None = None,
        is_shard: bool = False,
        has_all_nmis: bool = True,
    ) -> None:
        """`previous` is of the same log. A value of it is reused if all that it read is still the same."""
        self.formulas, self.inputs, self.run, self.shards = formulas, inputs, run, shards
        self.gap_logs = GapLogs()
        self.reads: dict[str, Reads] = {}
        # Where a supplied value stands in for a formula's.
        self.supplied: dict[str, Mask] = {}
        self._is_shard, self._has_all_nmis, self.working = is_shard, has_all_nmis, working
        self._parts: list[tuple[Rows, Calculation]] = []
        self._nmi_sums: NmiSums | None = None
        self._values: dict[str, Values] = {}
        # Each stays the same object for as long as its value stays the same.
        self._stamps: dict[str, object] = {}
        self._other_days: dict[tuple[date, date, bool], list[Calculation]] = {}
        is_alike = previous and previous.formulas is formulas and previous.inputs.grid == inputs.grid
        self._previous = (
            previous if previous and is_alike and previous.inputs.keeper == inputs.keeper else None
        )
        if previous:
            previous.release_previous()

    def release_previous(self) -> None:
        """Or a long run of calculations would all stay in memory."""
        self._previous = None
        for calculations in self._other_days.values():
            for each in calculations:
                each.release_previous()

    def variable(self, name: str) -> Variable:
        return METER_DATA if name == METER_DATA.name else self.formulas.get(name) or INPUTS[name]

    def is_energy(self, name: str) -> bool:
        return name in self.formulas and self.formulas[name].unit == "MWh"

    def value(self, name: str) -> Values:
        if name not in self._values:
            self._work_out(name)
        return self._values[name]

    def stamp(self, name: str) -> object:
        self.value(name)
        return self._stamps[name]

    def _recall(self, name: str, working: Working) -> None:
        """Takes in the gaps that it met, and those of all that it rests on, whose values can stay unread."""
        if name in working.reads and name not in self.reads:
            for each in working.reads[name].variables:
                self._recall(each, working)
            self.reads[name] = working.reads[name]
            self.gap_logs.absorb(self.reads[name].gap_logs)

    def _work_out(self, name: str) -> None:
        if self.working and name in self.working.reads:
            self._recall(name, self.working)
            self._values[name], self._stamps[name] = self.working.values(name), object()
            return
        previous = self._previous if self._previous and name in self._previous._values else None
        if previous and self._still_holds(name, previous):
            reads, values = previous.reads[name], previous._values[name]
        else:
            values = self._evaluate(name, reads := Reads())
            values.flags.writeable = False
            if previous and np.array_equal(values, previous._values[name]):
                values = previous._values[name]
        is_same = previous and values is previous._values[name]
        self._stamps[name] = previous._stamps[name] if previous and is_same else object()
        self.reads[name], self._values[name] = reads, values
        # A shard has only some of a facility's NMIs, so it cannot speak for anything but NMIs.
        if not self._is_shard or self.variable(name).scope is Scope.NMI:
            self.gap_logs.absorb(reads.gap_logs)

    def _still_holds(self, name: str, previous: Calculation) -> bool:
        if name in self.formulas and (name in previous.supplied or self.inputs.supplied(name) is not None):
            return False
        return all(self._is_unchanged(read, stamp) for read, stamp in previous.reads[name].stamps.items())

    def _is_unchanged(self, read: Read, stamp: object) -> bool:
        match read:
            case str():
                return self.stamp(read) is stamp
            case Operand():
                return self.inputs.stamp(read) == stamp
            case LookBack():
                return [each.stamp(read.name) for each in self.between(read, keep=True)] == stamp
            case Given():
                return read is Given.RUN and self.run == stamp
            case (scope,):
                return self.inputs.codes(scope) == stamp

    def _is_sharded(self, name: str) -> bool:
        return bool(self.shards) and name in self.formulas and self.formulas[name].scope is Scope.NMI

    def _part_with(self, rows: Rows) -> tuple[Rows, Calculation]:
        assert self.shards
        for part in self._parts:
            if np.isin(rows, part[0]).all():
                return part
        self._parts.append((rows, self.shards.only(rows)))
        del self._parts[:-_PARTS_KEPT]
        return self._parts[-1]

    def value_at(self, name: str, rows: Rows) -> Values:
        """Some rows, in rising order. In a large market, the other NMIs are not worked out."""
        if not self._is_sharded(name):
            return self.value(name)[rows]
        if len(rows) > _ROWS_IN_A_PART:
            pieces = np.array_split(rows, -(-len(rows) // _ROWS_IN_A_PART))
            return np.concatenate([self.value_at(name, each) for each in pieces])
        known, part = self._part_with(rows)
        return part.value(name)[np.searchsorted(known, rows)]

    def _source_of(self, name: str) -> Calculation:
        is_of_nmis = self._is_sharded(name) or (self.shards and self.formulas[name].nmi_terms)
        return self._part_with(np.arange(0))[1] if is_of_nmis else self

    def reads_of(self, name: str) -> Reads:
        (source := self._source_of(name)).value(name)
        return source.reads[name]

    def traced(self, formula: Formula) -> Reads:
        """Runs one rulebook's formula again, to learn what it reads and which of that counts."""
        reads = Reads(counts={})
        formula.compute(Operands(self._source_of(formula.name), formula.grain, reads))
        return reads

    @property
    def nmi_sums(self) -> NmiSums | None:
        # Not a `cached_property`, whose one lock in Python 3.11 would stop the shards' threads.
        if self.shards and not self._nmi_sums:
            self._nmi_sums = self.shards.sums()
            self.gap_logs.absorb(self._nmi_sums.gap_logs)
        return self._nmi_sums

    def as_shard(self) -> NmiSums:
        """Nothing supplied stands in for a sum here, because that happens once, to the total."""
        sums = {}
        for formula in self.formulas.values():
            if formula.nmi_terms and ((parents := self.inputs.parents(formula.nmi_link)) != NO_ROW).any():
                terms = np.asarray(formula.nmi_terms(Operands(self, formula.grain)), np.float64)
                sums[formula.name] = ExactSum.of(terms, parents, self.inputs.codes(formula.scope))
        return NmiSums(sums, self.gap_logs)

    def between(self, read: LookBack, *, keep: bool) -> list[Calculation]:
        """The same formulas on other days, with estimates if this run has them. Nothing absent is missing."""
        all_nmis = self._has_all_nmis and self.variable(read.name).scope is Scope.NMI
        key = read.first_day, read.last_day, all_nmis
        if key in self._other_days:
            return self._other_days[key]
        earlier = iter(self._previous._other_days.get(key, ()) if self._previous else ())
        run = Run(estimation=self.run.estimation)
        calculations = [
            Calculation(self.formulas, inputs, run, previous=next(earlier, None), has_all_nmis=all_nmis)
            for inputs in self.inputs.history.between(read.first_day, read.last_day, all_nmis=all_nmis)
        ]
        if keep:
            self._other_days[key] = calculations
        return calculations

    def _evaluate(self, name: str, reads: Reads) -> Values:
        if name not in self.formulas:
            return NotedInputs(self.inputs, reads).numbers(name, absent=float(INPUTS[name].default or 0))
        formula, supplied = self.formulas[name], self.inputs.supplied(name)
        v = Operands(self, formula.grain, reads)
        shape = len(v.inputs.codes(formula.scope)), v.columns
        is_supplied = np.zeros((1, 1), bool) if supplied is None else ~np.isnan(supplied)
        if self.inputs.keeper and formula.is_market_wide:
            # From one participant's data it would come out wrong, and look right.
            concerned = (
                v.aside().flag(formula.only_for) if formula.only_for else ~v.aside().flag(TOTALS_STATED)
            )
            v.report_missing(name, concerned & ~is_supplied, "not supplied")
            values = np.zeros(shape)
        elif is_supplied.size and is_supplied.all():
            values = np.zeros(shape)
        elif self.shards and (formula.nmi_terms or formula.scope is Scope.NMI):
            reads.stamps[Given.HISTORY] = None
            values = self._from_shards(formula, shape, reads)
        else:
            values = _checked(formula, np.asarray(formula.compute(v)), shape)
        if supplied is None:
            return values
        self.supplied[name] = is_supplied
        v.report_notice(name, is_supplied, IS_SUPPLIED)
        return np.where(is_supplied, supplied, values)

    def _from_shards(self, formula: Formula, shape: tuple[int, int], reads: Reads) -> Values:
        assert self.shards
        if formula.nmi_terms:
            exact = self.nmi_sums and self.nmi_sums.sums.get(formula.name)
            return exact.values(self.inputs.codes(formula.scope)) if exact else np.zeros(shape)
        values = np.empty(shape)
        for rows in self.shards.rows():
            shard = self.shards.only(rows)
            values[rows] = shard.value(formula.name)
            reads.gap_logs.absorb(shard.gap_logs)
        return values

    def is_kept(self, scope: Scope) -> Mask:
        """For each row. A participant's own ledger knows too little to speak of another participant."""
        codes, keeper = self.inputs.codes(scope), self.inputs.keeper
        return np.equal(codes, keeper) if keeper and scope is Scope.PARTICIPANT else np.ones(len(codes), bool)


def _checked(formula: Formula, values: NDArray[Any], shape: tuple[int, int]) -> Values:
    # An operand that is passed on has been checked. Otherwise any NaN or infinity reaches the sum.
    is_new = values.flags.writeable
    total = np.count_nonzero(values) if values.dtype == bool else values.sum() if is_new else 1
    if values.shape != shape or not np.isfinite(total):
        raise AssertionError(f"{formula.name} must be finite and of shape {shape}, but has {values.shape}")
    if not total and not values.any():
        # Many are all zeros, which then take no memory.
        return constant(0.0, shape)
    return values.astype(np.float64, copy=False)
