"""A grid's inputs, cut down to some of its NMIs."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ledger.rules.catalogue import INPUTS, KEEPER, SUPPLIED
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import Mask, Rows, Values
from ledger.rules.engine.channels import NetEnergy
from ledger.rules.engine.inputs import History, Inputs, Operand
from projections.settlement.grid_inputs import GridInputs


class SomeNmis:
    """A grid's inputs, and its history, with only some of the NMIs."""

    def __init__(self, whole: GridInputs, rows: Rows) -> None:
        self._whole, self._rows = whole, rows
        self.grid, self.keeper = whole.grid, whole.keeper
        every = whole.codes(Scope.NMI)
        self._nmis = [every[row] for row in rows.tolist()]
        self._net_energy: NetEnergy | None = None
        self._parents: dict[str, Rows] = {}
        # The inputs that have been read, other than the NMIs' own.
        self.shared_inputs = {KEEPER}

    def _of(self, name: str, scope: Scope | None = None) -> slice | Rows:
        if INPUTS[name].scope is not Scope.NMI:
            self.shared_inputs.add(name)
        return self._rows if (scope or INPUTS[name].scope) is Scope.NMI else slice(None)

    @property
    def history(self) -> History:
        return _HistoryOfSome(self._whole.history, self._rows)

    @property
    def net_energy(self) -> NetEnergy:
        self._net_energy = self._net_energy or self._whole.net_energy_of(self._rows)
        return self._net_energy

    def codes(self, scope: Scope) -> Sequence[str]:
        return self._nmis if scope is Scope.NMI else self._whole.codes(scope)

    def stamp(self, operand: Operand) -> object:
        """A shard is never reused."""
        return object()

    def numbers(
        self, name: str, *, scope: Scope | None = None, lag: int = 0, absent: float = np.nan
    ) -> Values:
        return self._whole.numbers(name, scope=scope, lag=lag, absent=absent)[self._of(name, scope)]

    def is_given(self, name: str) -> Mask:
        return self._whole.is_given(name)[self._of(name)]

    def supplied(self, name: str) -> Values | None:
        rows, values = self._of(SUPPLIED + name), self._whole.supplied(name)
        return None if values is None else values[rows]

    def is_one_of(self, name: str, options: Sequence[str]) -> Mask:
        return self._whole.is_one_of(name, options)[self._of(name)]

    def parents(self, link: str) -> Rows:
        if link not in self._parents:
            self._parents[link] = self._whole.parents(link)[self._of(link)]
        return self._parents[link]


class _HistoryOfSome:
    def __init__(self, whole: History, rows: Rows) -> None:
        self._whole, self._rows = whole, rows
        self.on_days, self.series = whole.on_days, whole.series
        self.issued, self.unissued = whole.issued, whole.unissued
        self.delivered_before = whole.delivered_before

    def first_measured_day(self) -> date:
        return self._whole.first_measured_day()

    def between(self, first_day: date, last_day: date, *, all_nmis: bool) -> Sequence[Inputs]:
        grids = self._whole.between(first_day, last_day, all_nmis=all_nmis)
        return [
            SomeNmis(each, self._rows) if all_nmis and isinstance(each, GridInputs) else each
            for each in grids
        ]
