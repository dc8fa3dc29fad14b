"""The Trading Margin (formulation section 7; WEM Rules 2.39 to 2.41). No statement depends on it."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import Values
from ledger.rules.engine.inputs import PrudentialAccounts
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref, combine

rules = FormulaSet()
_PRUDENTIAL_FACTOR = 0.87


def _column(amounts: list[float]) -> Values:
    return np.array(amounts, np.float64)[:, None]


@rules.formula("EE_P_D", "$", "Estimated exposure of a day that has no statement", Ref(385, "2.40.1"))
def daily_exposure(v: Operands) -> Values:
    # The equation also takes off the latest statement's total, which is nothing on such a day.
    return -v("TOTAL_P_D")


@rules.formula("CEE_P_D", "$", "Estimated exposure of all such days before this one", Ref(384, "2.40.1"))
def cumulative_exposure(v: Operands) -> Values:
    return _column(
        [math.fsum(v.run.accounts.exposures.get(c, ())) for c in v.inputs.codes(Scope.PARTICIPANT)]
    )


def _from_ledger(
    name: str, meaning: str, ref: Ref, account: Callable[[PrudentialAccounts], Mapping[str, float]]
) -> None:
    @rules.formula(name, "$", meaning, ref)
    def balance(v: Operands) -> Values:
        return _column([account(v.run.accounts).get(code, 0) for code in v.inputs.codes(Scope.PARTICIPANT)])


_from_ledger("INP_P_D", "Invoiced or levied, and not paid", Ref(383, "2.40.1"), lambda a: a.unpaid)
_from_ledger("PP_P_D", "Prepayments held", Ref(383, "2.40.1(c)"), lambda a: a.prepayments)
_from_ledger(
    "CREDSUPheld_P_D", "Credit Support, as lodged and drawn", Ref(381, "2.38"), lambda a: a.credit_support
)
rules.signed_sum("OA_P_D", "Outstanding Amount", Ref(383, "2.40.1"), ["CEE_P_D", "INP_P_D"], ["PP_P_D"])


@rules.formula("PF_G_D", "factor", "Prudential factor", Ref(382, "2.39.2"))
def prudential_factor(v: Operands) -> Values:
    return np.full((1, v.columns), _PRUDENTIAL_FACTOR)


@rules.formula("TL_P_D", "$", "Trading Limit", Ref(381, "2.39.1"))
def trading_limit(v: Operands) -> Values:
    return v("PF_G_D") * v("CREDSUPheld_P_D")


rules.signed_sum("TM_P_D", "Trading Margin", Ref(380, "2.41.1"), ["TL_P_D"], ["OA_P_D"])

FORMULAS = combine(rules)
