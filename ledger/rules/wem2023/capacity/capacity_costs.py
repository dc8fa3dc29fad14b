"""Targeted and shared Reserve Capacity costs (formulation 5.7.4 and 5.7.5; WEM Rules 9.8.4)."""

import numpy as np

from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import Values, exact, ratio, total
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Reach
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()


@rules.formula("CC_G_D", "MW", "Capacity Credits in the market", Ref(259, "4.28.1(a)"))
def market_credits(v: Operands) -> Values:
    return exact(total(v("CC_F_D") * v("isSettled_F_D")))


@rules.formula("TRCCQ_G_D", "MW", "Credits acquired to just meet the requirement", Ref(258, "4.28.1(a)"))
def targeted_quantity(v: Operands) -> Values:
    required = np.minimum(v.expect("RCR_G_CY", v("CC_G_D") != 0), v("CC_G_D"))
    return exact(required - (v("CCAR_G_D") - v("CCAOA_G_D")))


@rules.formula("CCP_T_D", "$/MW", "Price of a tranche of credits", Ref(263, "4.28.1(a)"))
def tranche_price(v: Operands) -> Values:
    return np.concatenate([v("EAP_P_D"), v("RCP_F_D")])


@rules.formula("CCQ_T_D", "MW", "Credits in a tranche", Ref(264, "4.28.1(a)"))
def tranche_quantity(v: Operands) -> Values:
    return np.concatenate([v("CCAOA_P_D"), v("CCunallocated_F_D")])


@rules.formula("CCCQ_T_D", "MW", "Credits in dearer tranches", Ref(267, "4.28.1(a)"))
def credits_ranked_before(v: Operands) -> Values:
    v.reach(Reach.ALL_ENTITIES)
    alphabetical = np.argsort(v.inputs.codes(Scope.TRANCHE), kind="stable")
    order = alphabetical[np.argsort(-v("CCP_T_D")[alphabetical], axis=0, kind="stable")]
    ranked = np.take_along_axis(v("CCQ_T_D"), order, axis=0)
    before = np.empty_like(ranked)
    np.put_along_axis(before, order, np.cumsum(ranked, axis=0) - ranked, axis=0)
    return exact(before)


@rules.formula("TRCC_G_D", "$", "Targeted Reserve Capacity Cost", Ref(266, "4.28.1(a)"))
def targeted_cost(v: Operands) -> Values:
    return total(v("CCP_T_D") * np.minimum(v("CCQ_T_D"), np.maximum(0, v("TRCCQ_G_D") - v("CCCQ_T_D"))))


@rules.formula("CCASF_P_D", "MW", "Requirement not met by allocations", Ref(256, "9.8.4(d)"))
def shortfall(v: Operands) -> Values:
    return np.maximum(0, exact(v("IRCRlatest_P_M") - v("CCAR_P_D"))) * v("isMP_P_D")


rules.market_sum("CCASF_G_D", "CCASF_P_D", Ref(255, "9.8.4(d)"))


@rules.formula("SS_P_D", "share", "Shortfall share", Ref(254, "9.8.4(d)"))
def shortfall_share(v: Operands) -> Values:
    return ratio(v("CCASF_P_D"), v("CCASF_G_D"))


# These two are monthly in the formulation. Clause 9.8.4(f) takes each day's Market Participants.
@rules.formula("IRCR_G_D", "MW", "All Individual Reserve Capacity Requirements", Ref(276, "9.8.4(f)"))
def market_requirement(v: Operands) -> Values:
    return total(v("IRCRlatest_P_M") * v("isMP_P_D"))


@rules.formula("IRCRS_P_D", "share", "Capacity share", Ref(275, "9.8.4(f)"))
def capacity_share(v: Operands) -> Values:
    return ratio(v("IRCRlatest_P_M") * v("isMP_P_D"), v("IRCR_G_D"))


rules.signed_sum(
    "ECCSA_G_D",
    "Payments for credits beyond the requirement",
    Ref(270, "4.28.4(a)"),
    plus=["CCSA_G_D", "CCAOASA_G_D"],
    minus=["TRCC_G_D"],
)
rules.signed_sum(
    "SRCC_G_D",
    "Shared Reserve Capacity Cost",
    Ref(269, "4.28.4"),
    plus=["ECCSA_G_D", "SUPCAPSA_G_D"],
    minus=["IMLR_G_D", "RCSD_G_D", "DSMRCSD_G_D"],
)
rules.recovery("TRCC_P_D", "Targeted Reserve Capacity charge", Ref(253, "9.8.4(a)"), "TRCC_G_D", "SS_P_D")
rules.recovery("SRCC_P_D", "Shared Reserve Capacity charge", Ref(268, "9.8.4(b)"), "SRCC_G_D", "IRCRS_P_D")
rules.signed_sum("CPC_P_D", "Capacity Purchaser Charge", Ref(244, "9.8.4"), ["TRCC_P_D", "SRCC_P_D"])
rules.signed_sum(
    "RCSA_P_D", "Reserve Capacity settlement amount", Ref(242, "9.8.2"), ["CPP_P_D"], ["CPC_P_D"]
)
