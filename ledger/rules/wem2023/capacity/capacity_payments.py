"""Reserve Capacity prices and payments (formulation 5.7.1 to 5.7.3; WEM Rules 9.8.3)."""

from calendar import monthrange

import numpy as np

from ledger.rules.calendar.market_time import MINUTES_PER_DAY, MONTHS_PER_YEAR
from ledger.rules.calendar.timeline import VERSIONS
from ledger.rules.engine.arrays import Values, exact, from_parent, ratio
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()


@rules.formula("TDTM_G_M", "count", "Trading Days in the Trading Month", Ref(343, "11"), market_wide=False)
def days_in_month(v: Operands) -> Values:
    return np.array([[monthrange(day.year, day.month)[1] for day in v.grid.days]], np.float64)


@rules.formula(
    "TITM_G_M", "count", "Trading Intervals in the Trading Month", Ref(342, "11"), market_wide=False
)
def intervals_in_month(v: Operands) -> Values:
    return v("TDTM_G_M") * (MINUTES_PER_DAY // v.grid.trading_minutes)


@rules.formula("RCP_G_M", "$/MW", "Monthly Reserve Capacity Price", Ref(338, "11"), market_wide=False)
def monthly_price(v: Operands) -> Values:
    return v.or_zero("RCP_G_CY") / MONTHS_PER_YEAR


@rules.formula("RCP_G_I", "$/MW", "Interval Reserve Capacity Price", Ref(337, "11"), market_wide=False)
def interval_price(v: Operands) -> Values:
    return v("RCP_G_M") / v("TITM_G_M")


@rules.formula("RCP_F_M", "$/MW", "Facility Monthly Reserve Capacity Price", Ref(341, "11"))
def facility_monthly_price(v: Operands) -> Values:
    return v.or_zero("RCP_F_CY") / MONTHS_PER_YEAR


@rules.formula("RCP_F_D", "$/MW", "Facility Daily Reserve Capacity Price", Ref(340, "11"))
def facility_daily_price(v: Operands) -> Values:
    return v("RCP_F_M") / v("TDTM_G_M")


@rules.formula("RCP_F_I", "$/MW", "Facility Interval Reserve Capacity Price", Ref(339, "11"))
def facility_interval_price(v: Operands) -> Values:
    return v("RCP_F_M") / v("TITM_G_M")


@rules.formula(
    "IRCRlatest_P_M", "MW", "The Individual Reserve Capacity Requirement in use", Ref(257, "4.28.11A")
)
def latest_requirement(v: Operands) -> Values:
    requirement = v("IRCR_P_M")
    for name in (f"IRCR{number}_P_M" for number in VERSIONS):
        requirement = np.where(v.is_given(name), v(name), requirement)
    return requirement


@rules.formula("CCAM_F_D", "MW", "Capacity Credits allocated to others", Ref(247, "9.8.3(b)(iii)"))
def credits_allocated(v: Operands) -> Values:
    v.need_link("A2F", v("CCAQ_A_D") != 0)
    return exact(v.per_parent(v("CCAQ_A_D"), "A2F"))


@rules.formula("CCunallocated_F_D", "MW", "Capacity Credits that AEMO acquires", Ref(246, "9.8.3(b)"))
def credits_unallocated(v: Operands) -> Values:
    credits = exact(v("CC_F_D") - v("CCAM_F_D"))
    v.report_notice("CC_F_D", credits < 0, "fewer credits than the facility has allocated")
    return credits * v("isSettled_F_D")


@rules.formula("CCSA_F_D", "$", "Capacity payment", Ref(246, "9.8.3(b)"))
def capacity_payment(v: Operands) -> Values:
    v.need("RCP_F_CY", v("CCunallocated_F_D") != 0)
    return v("CCunallocated_F_D") * v("RCP_F_D")


rules.owner_sum("CCSA_P_D", "CCSA_F_D", Ref(245, "9.8.3(b)"))


@rules.formula("CCAR_P_D", "MW", "Capacity Credits received by allocation", Ref(251, "9.8.3(g)"))
def credits_received(v: Operands) -> Values:
    return exact(v.per_owner(v("CCAQ_A_D"), "A2PR"))


@rules.formula("CCAOA_P_D", "MW", "Credits received beyond the requirement", Ref(249, "9.8.3(f)"))
def over_allocation(v: Operands) -> Values:
    return np.maximum(0, exact(v("CCAR_P_D") - v("IRCRlatest_P_M")))


@rules.formula("EAP_P_D", "$/MW", "Excess allocation price", Ref(250, "9.8.3(i)"), market_wide=True)
def excess_allocation_price(v: Operands) -> Values:
    in_excess = v("CCAQ_A_D") * from_parent(v("CCAOA_P_D"), v.inputs.parents("A2PR"))
    is_needed = v.per_parent(in_excess, "A2F") != 0
    v.need("RCP_F_CY", is_needed)
    v.expect("RCP_F_CY", (v("CCAM_F_D") != 0) & (v("CCunallocated_F_D") == 0) & ~is_needed)
    worth = v("CCAQ_A_D") * from_parent(v("RCP_F_D"), v.inputs.parents("A2F"))
    return ratio(v.per_owner(worth, "A2PR"), v("CCAR_P_D"))


@rules.formula("CCAOASA_P_D", "$", "Over-allocation payment", Ref(248, "9.8.3(f)"))
def over_allocation_payment(v: Operands) -> Values:
    return v("CCAOA_P_D") * v("EAP_P_D")


@rules.formula("SUPCAPSA_P_D", "$", "Supplementary capacity payment", Ref(252, "9.8.3(d)"))
def supplementary_payment(v: Operands) -> Values:
    return v.per_owner(v("SUPCAPSA_C_D"), "C2P")


rules.signed_sum(
    "CPP_P_D",
    "Capacity Provider Payment",
    Ref(243, "9.8.3"),
    plus=["CCSA_P_D", "SUPCAPSA_P_D", "CCAOASA_P_D", "CAPREBSA_P_D"],
    minus=["IMLR_P_D", "CCR_P_D"],
)
rules.market_sum("CCAR_G_D", "CCAR_P_D", Ref(260, "4.28.1(a)"))
rules.market_sum("CCAOA_G_D", "CCAOA_P_D", Ref(261, "4.28.1(a)"))
rules.market_sum("SUPCAPSA_G_D", "SUPCAPSA_P_D", Ref(271, "4.28.4(b)"))
rules.market_sum("CCSA_G_D", "CCSA_P_D", Ref(273, "4.28.4(a)"))
rules.market_sum("CCAOASA_G_D", "CCAOASA_P_D", Ref(274, "4.28.4(a)"))
