"""The Shared Reserve Capacity Cost (4.28.4) and the Capacity Purchaser Payment (9.7.1B)."""

import numpy as np

from ledger.rules.engine.arrays import Mask, Values, exact, ratio, total
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Reach
from ledger.rules.engine.registry import FormulaSet, Ref
from ledger.rules.wem2023.capacity.capacity_payments import latest_requirement

rules = FormulaSet()
_CLAUSE = Ref(None, "9.7.1B")

rules.formula("IRCRlatest_P_M", "MW", "The Individual Reserve Capacity Requirement in use", _CLAUSE)(
    latest_requirement
)


def _has_credits_to_fund(v: Operands) -> Mask:
    return np.not_equal(total(v("CCSA_P_M") + v("SPASA_P_M") + v("DSMSA_P_M")), 0)


@rules.formula("SRCC_G_M", "$", "Shared Reserve Capacity Cost", Ref(None, "4.28.4"))
def shared_cost(v: Operands) -> Values:
    paid = total(v("SUPCAPSA_P_M") + v("T2DSM_P_M") - v("IMLR_P_M"))
    return v.need("ECCSA_G_M", _has_credits_to_fund(v)) + paid - v("RCSDSUP_G_M") - v("RCSDOTHER_G_M")


@rules.formula("SS_P_M", "share", "Shortfall Share", _CLAUSE, market_wide=True)
def shortfall_share(v: Operands) -> Values:
    v.reach(Reach.ALL_ENTITIES)
    shortfall = exact(v("IRCRlatest_P_M") - v("CCAR_P_M")) * v("isRegistered_P_D")
    v.report_notice("CCAR_P_M", shortfall < 0, "above the requirement, so the Shortfall Share is negative")
    return ratio(shortfall, exact(total(shortfall)))


@rules.formula("IRCRS_P_M", "share", "Capacity Share", _CLAUSE, market_wide=True)
def capacity_share(v: Operands) -> Values:
    v.reach(Reach.ALL_ENTITIES)
    requirement = v("IRCRlatest_P_M") * v("isRegistered_P_D")
    return ratio(requirement, total(requirement))


@rules.formula("TRCC_P_M", "$", "Targeted Reserve Capacity Cost", _CLAUSE)
def targeted_cost(v: Operands) -> Values:
    return v.need("TRCC_G_M", _has_credits_to_fund(v)) * v("SS_P_M")


rules.recovery("SRCC_P_M", "Shared Reserve Capacity Cost", _CLAUSE, "SRCC_G_M", "IRCRS_P_M")
rules.recovery("LFCC_P_M", "LF Capacity Cost", _CLAUSE, "LFCC_G_M", "IRCRS_P_M")
rules.signed_sum("CPC_P_M", "Capacity Purchaser Payment", _CLAUSE, ["TRCC_P_M", "SRCC_P_M"], ["LFCC_P_M"])
