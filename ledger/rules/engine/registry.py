"""Registers each formula once, with its unit, meaning, equation and clause."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Scope, shape_of
from ledger.rules.engine.arrays import Values, total
from ledger.rules.engine.formula import Compute, Formula
from ledger.rules.engine.operands import Operands


@dataclass(frozen=True)
class Ref:
    """An equation of AEMO's formulation and a clause of the WEM Rules."""

    equation: int | None
    clause: str = ""


class FormulaSet:
    """The formulas of one part of the rules."""

    def __init__(self) -> None:
        self.formulas: list[Formula] = []

    def formula(
        self,
        name: str,
        unit: str,
        meaning: str,
        ref: Ref,
        text: str = "",
        *,
        market_wide: bool | None = None,
        only_for: str = "",
    ) -> Callable[[Compute], Compute]:
        """A market total is market-wide unless it says otherwise, and so is anything with `only_for`."""
        scope, grain = shape_of(name)
        is_market_wide = scope is Scope.GLOBAL or bool(only_for) if market_wide is None else market_wide

        def register(compute: Compute) -> Compute:
            described = name, scope, grain, meaning, ref.equation, ref.clause, unit
            self.formulas.append(
                Formula(*described, compute, text, is_market_wide=is_market_wide, only_for=only_for)
            )
            return compute

        return register

    def nmi_sum(
        self, name: str, meaning: str, ref: Ref, link: str, *, unit: str = "MWh", only_for: str = ""
    ) -> Callable[[Compute], Compute]:
        """Registers the sum along a link of what the function gives for each NMI.

        Only such a formula may take NMIs' intervals to another scope, so that a large market can be sharded.
        """

        def register(terms: Compute) -> Compute:
            self.formula(name, unit, meaning, ref, only_for=only_for)(lambda v: v.per_parent(terms(v), link))
            self.formulas[-1] = replace(self.formulas[-1], nmi_terms=terms, nmi_link=link)
            return terms

        return register

    def signed_sum(
        self, name: str, meaning: str, ref: Ref, plus: Iterable[str] = (), minus: Iterable[str] = ()
    ) -> None:
        terms = [(1, term) for term in plus] + [(-1, term) for term in minus]

        def add_terms(v: Operands) -> Values:
            first, *rest = (sign * v(term) for sign, term in terms)
            return sum(rest, first)

        text = " ".join(f"{'+' if sign > 0 else '-'} {term}" for sign, term in terms).removeprefix("+ ")
        self.formula(name, "$", meaning, ref, text)(add_terms)

    def time_sum(self, name: str, of: str, ref: Ref) -> None:
        self._derive(name, of, ref, lambda v: v.summed(of))

    def period_sum(self, name: str, of: str, ref: Ref) -> None:
        self._derive(name, of, ref, lambda v: v.summed_over_grid(of))

    def time_mean(self, name: str, of: str, ref: Ref) -> None:
        self._derive(name, of, ref, lambda v: v.averaged(of))

    def owner_sum(self, name: str, of: str, ref: Ref) -> None:
        self._derive(name, of, ref, lambda v: v.per_owner(v(of)))

    def market_sum(self, name: str, of: str, ref: Ref) -> None:
        self._derive(name, of, ref, lambda v: total(v(of)))

    def recovery(self, name: str, meaning: str, ref: Ref, cost: str, share: str) -> None:
        self.formula(name, "$", meaning, ref)(lambda v: v(cost) * v(share))

    def _derive(self, name: str, of: str, ref: Ref, compute: Compute) -> None:
        """A sum has the unit and meaning of what it adds up."""
        summand = next(formula for formula in self.formulas if formula.name == of)
        self.formula(name, summand.unit, summand.meaning, ref)(compute)


def combine(*sets: FormulaSet) -> dict[str, Formula]:
    formulas: dict[str, Formula] = {}
    for formula in (formula for each in sets for formula in each.formulas):
        is_input = formula.name in INPUTS and not INPUTS[formula.name].before_reform
        if formula.name in formulas or is_input:
            raise AssertionError(f"{formula.name} is defined twice")
        formulas[formula.name] = formula
    return formulas
