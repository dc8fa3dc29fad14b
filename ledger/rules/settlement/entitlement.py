"""What one participant may know of a calculation: its own entities, and the market totals that it needs."""

from functools import cache, cached_property

import numpy as np

from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import NO_ROW, Mask, Rows, from_parent, spread
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.dependence import Edge, fixed_edges, link_edge
from ledger.rules.engine.reads import Reach
from ledger.rules.settlement.needed_totals import needless_cells, resting_on_totals
from ledger.rules.settlement.rulebook import Rulebook

PUBLIC_SCOPES = (Scope.GLOBAL, Scope.LOSS_FACTOR_CODE)
# An entity is a participant's if one of these leads to something of that participant's.
OWNING_LINKS = ("F2P", "N2P", "N2F", "C2P", "A2PR", "A2F", "SCC2F", "SA2FE")
# All that decides whose an entity is.
OWNERSHIP_INPUTS = (*OWNING_LINKS, "CLASS_F_D")
MEASURED_CLASSES = ("SF", "SSF", "NSF", "NDL", "IRL")


class Entitlement:
    def __init__(self, rulebook: Rulebook, calculation: Calculation, participant: str) -> None:
        self._rulebook, self._calculation, self.participant = rulebook, calculation, participant

    @cached_property
    def owned(self) -> dict[Scope, Mask]:
        """By entity and day, since an NMI can change hands within a week."""
        inputs = self._calculation.inputs
        days = inputs.grid.day_count
        owned = {scope: np.full((len(inputs.codes(scope)), days), scope in PUBLIC_SCOPES) for scope in Scope}
        owned[Scope.PARTICIPANT][np.equal(inputs.codes(Scope.PARTICIPANT), self.participant)] = True
        links = {link: link_edge(inputs, link) for link in OWNING_LINKS}
        # An NMI that measures a facility is settled with it, whoever its standing data names.
        in_facility = from_parent(inputs.is_one_of("CLASS_F_D", MEASURED_CLASSES), links["N2F"].parents)
        links["N2P"] = links["N2P"]._replace(parents=np.where(in_facility, NO_ROW, links["N2P"].parents))
        first, *rest = links.values()
        edges: list[Edge] = [first, *fixed_edges(inputs), *rest]
        for child, parent, parents in edges:
            owned[child] |= from_parent(owned[parent], spread(parents, days))
        return owned

    def rows(self, scope: Scope) -> Rows:
        """Those that are the participant's on some day."""
        return np.flatnonzero(self.owned[scope].any(axis=1))

    @cached_property
    def _resting_on_totals(self) -> dict[str, set[str]]:
        return resting_on_totals(self._calculation, self.variables)

    def rests_on_totals(self, name: str) -> bool:
        is_formula = name in self._calculation.formulas
        return is_formula and any(name in each for each in self._resting_on_totals.values())

    @cached_property
    def _needless(self) -> dict[str, Mask]:
        calculation, own = self._calculation, cache(self._own_cells)
        return needless_cells(calculation, self._resting_on_totals, self._rulebook.results, own)

    def cells(self, name: str, scope: Scope | None = None, rows: Rows | slice = slice(None)) -> Mask:
        """Those of a variable that the participant may see, in some rows or in all."""
        cells = self._own_cells(name, scope, rows)
        # Its own ledger has only the totals that it was given.
        if self._calculation.inputs.keeper or not self.rests_on_totals(name) or name not in self._needless:
            return cells
        return cells & ~self._needless[name][rows]

    def _own_cells(self, name: str, scope: Scope | None = None, rows: Rows | slice = slice(None)) -> Mask:
        variable, calculation = self._calculation.variable(name), self._calculation
        cells = spread(
            self.owned[scope or variable.scope][rows], calculation.inputs.grid.columns(variable.grain)
        )
        if name in calculation.formulas and name not in self.variables:
            return np.zeros_like(cells)
        if name in calculation.formulas and (flag := calculation.formulas[name].only_for):
            concerned = spread(self.owned[Scope.FACILITY] & (calculation.value(flag) != 0), cells.shape[1])
            return np.asarray(
                concerned.any(axis=0, keepdims=True) if variable.scope is Scope.GLOBAL else concerned
            )[rows]
        return cells

    @cached_property
    def variables(self) -> list[str]:
        """The results, and all that they read short of what lies behind a market-wide variable."""
        calculation, rulebook = self._calculation, self._rulebook
        waiting = [*rulebook.results, f"TOTAL_P_{rulebook.period_grain}", *rulebook.also_stated]
        found = dict.fromkeys(waiting)
        while waiting:
            name = waiting.pop(0)
            if name in calculation.formulas and not calculation.formulas[name].is_market_wide:
                reads = calculation.reads_of(name)
                if Reach.ALL_ENTITIES in reads.reach:
                    raise AssertionError(f"{name} reads other participants' data: declare it market_wide")
                waiting += [each.name for each in reads.operands if each.name not in found]
                found |= dict.fromkeys(waiting)
        return list(found)
