"""The rulebook of a week in which one rulebook takes over from another.

Each variable is calculated by the rulebook of its own day, so totals and caps run across the change.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import spread
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.formula import Compute, Formula
from ledger.rules.engine.operands import Operands
from ledger.rules.settlement.balance import Category
from ledger.rules.settlement.rulebook import Rulebook

# A version records this name, with the later rulebook's edition, so it is a stored format.
CHANGEOVER_NAME = re.compile(
    r"(?P<before>.+), edition (?P<edition>\d+), then from (?P<day>\d{4}-\d\d-\d\d) (?P<after>.+)"
)
_Check = Callable[[Calculation], None]


def changeover(before: Rulebook, day: date, after: Rulebook) -> Rulebook:
    names = dict.fromkeys([*before.formulas, *after.formulas])
    return replace(
        after,
        name=f"{before.name}, edition {before.edition}, then from {day} {after.name}",
        first_day=before.first_day,
        formulas={name: _formula(before.formulas.get(name), day, after.formulas.get(name)) for name in names},
        lines=tuple({line.variable: line for line in (*before.lines, *after.lines)}.values()),
        balance_table=_categories([*before.balance_table, *after.balance_table]),
        carried=tuple(dict.fromkeys([*before.carried, *after.carried])),
        check_inputs=_both(before.check_inputs, after.check_inputs),
        lacks=tuple(dict.fromkeys([*(each for each in before.lacks if each.first_day < day), *after.lacks])),
    )


def _formula(before: Formula | None, day: date, after: Formula | None) -> Formula:
    """A variable that only one of the rulebooks has is zero on the other's days."""
    formula = after or before
    assert formula
    if before is after:
        return formula
    if before and after and before.nmi_link != after.nmi_link:
        raise AssertionError(f"{formula.name} is summed along another link from {day}: give it a new name")
    computes = [each.compute if each else None for each in (before, after)]
    terms = [each.nmi_terms if each else None for each in (before, after)]
    return replace(
        formula,
        compute=_by_day(day, formula.scope, *computes),
        nmi_terms=_by_day(day, Scope.NMI, *terms) if formula.nmi_terms else None,
        is_market_wide=any(each.is_market_wide for each in (before, after) if each),
        changeover=(before, day, after),
    )


def _by_day(day: date, scope: Scope, before: Compute | None, after: Compute | None) -> Compute:
    def compute(v: Operands) -> NDArray[Any]:
        is_after, values = np.array([[each >= day for each in v.grid.days]]), v.zeros(scope)
        for own, days in ((before, ~is_after), (after, is_after)):
            if own and days.any():
                values = np.where(spread(days, v.columns), own(v.reporting_on(days)), values)
        return values

    return compute


def _categories(listed: Iterable[Category]) -> tuple[Category, ...]:
    merged: dict[str, Category] = {}
    for each in listed:
        known = merged.get(each.name, each)
        merged[each.name] = replace(
            each,
            payments=tuple(dict.fromkeys([*known.payments, *each.payments])),
            charges=tuple(dict.fromkeys([*known.charges, *each.charges])),
        )
    return tuple(merged.values())


def _both(before: _Check, after: _Check) -> _Check:
    def check(calculation: Calculation) -> None:
        for each in dict.fromkeys([before, after]):
            each(calculation)

    return check
