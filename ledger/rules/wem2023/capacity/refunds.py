"""Capacity Cost Refunds and Intermittent Load Refunds (formulation 5.7.6 and 5.7.7; clauses 4.26, 4.28A)."""

import numpy as np

from ledger.rules.common.running_caps import GENERATION_REFUNDS, RunningTotal, register_capped_refund
from ledger.rules.engine.arrays import Values, exact
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref
from ledger.rules.wem2023.capacity.refund_rates import at_refund_rate

rules = FormulaSet()
# An Intermittent Load may draw 3% of its nominated capacity without a refund.
_TOLERANCE = 0.03
_HOT_DAY_DEGREES = 41


@rules.formula("FRCDRdue_F_I", "$", "Deficit refund before its cap", Ref(305, "4.26.1A(a)"))
def uncapped_deficit_refund(v: Operands) -> Values:
    v.expect("CC_F_D", v.flag("RCD_F_I"))
    return at_refund_rate(v, v("RCD_F_I"))


register_capped_refund(
    rules,
    "FRCDR_F_I",
    "Facility Reserve Capacity Deficit Refund",
    RunningTotal("CFRCDRstart_F_D", "FRCDR_F_D"),
    cap="MAXFR_F_CY",
    refund=Ref(305, "4.26.1A"),
    total=Ref(306, "4.26.1A(b)"),
)


@rules.formula("DSPCSR_F_I", "$", "DSP capacity shortfall refund", Ref(303, "4.26.3A(b)(i)"))
def programme_shortfall_refund(v: Operands) -> Values:
    return at_refund_rate(v, v("DSPSF_F_I"))


@rules.formula("DSPCCRdue_F_I", "$", "DSP Capacity Cost Refund before its cap", Ref(283, "4.26.3A(b)"))
def uncapped_programme_refund(v: Operands) -> Values:
    return (v("DSPCSR_F_I") + v("FRCDR_F_I")) * v("isDSP_F_D")


register_capped_refund(
    rules,
    "DSPCCR_F_I",
    "DSP Capacity Cost Refund",
    RunningTotal("CDSPCCRstart_F_D", "DSPCCR_F_D"),
    cap="MAXFR_F_CY",
    refund=Ref(283, "4.26.3A"),
    total=Ref(284, "4.26.3A"),
)
rules.owner_sum("DSPCCR_P_I", "DSPCCR_F_I", Ref(282, "4.26.2F(b)"))


@rules.formula("GRCDR_P_I", "$", "Generation Reserve Capacity Deficit Refund", Ref(281, "4.26.1I"))
def generation_deficit_refund(v: Operands) -> Values:
    return v.per_owner(v("FRCDR_F_I") * v("isGenerator_F_D"))


@rules.formula("GCCRdue_P_I", "$", "Generation Capacity Cost Refund before its cap", Ref(279, "4.26.3(b)"))
def uncapped_generation_refund(v: Operands) -> Values:
    due = v("GRCDR_P_I") + v("NSR_P_I")
    # The cap rests on the price of each of the participant's generators.
    v.need("RCP_F_CY", v.of_parent(due != 0, "F2P") & v.flag("isGenerator_F_D") & v.flag("CC_F_D"))
    return due


register_capped_refund(
    rules,
    "GCCR_P_I",
    "Generation Capacity Cost Refund",
    GENERATION_REFUNDS,
    cap="MAXPGR_P_CY",
    refund=Ref(279, "4.26.3"),
    total=Ref(280, "4.26.3"),
)
rules.signed_sum("CCR_P_I", "Capacity Cost Refund", Ref(278, "4.26.2F"), ["GCCR_P_I", "DSPCCR_P_I"])
rules.time_sum("CCR_P_D", "CCR_P_I", Ref(277, "4.26.2E"))
rules.market_sum("CCR_G_I", "CCR_P_I", Ref(352, "4.26.6(b)"))


@rules.formula("IMLSF_F_I", "MW", "Intermittent Load capacity shortfall", Ref(325, "4.28A.1(c)"))
def load_shortfall(v: Operands) -> Values:
    drawn = -v("SOMSIL_F_I") / v.grid.trading_hours
    nominated, is_planned = v.expect("NC_F_D", drawn > 0), v.flag("IMLOPFlag_F_I")
    may_be_derated = ~is_planned & ~v.flag("IMLFOFlag_F_I")
    is_hot = v.expect("MAXTEMP_F_D", (drawn > 0) & may_be_derated & v.flag("ACR_F_D")) > _HOT_DAY_DEGREES
    allowed = _TOLERANCE * nominated + np.select(
        [is_planned, may_be_derated & is_hot], [nominated, v("ACR_F_D")]
    )
    return np.where(exact(drawn - allowed) > 0, drawn - allowed, 0) * v("isLegacy_F_D")


@rules.formula("IMLR_F_I", "$", "Intermittent Load Refund", Ref(324, "4.28A.1"))
def load_refund(v: Operands) -> Values:
    return at_refund_rate(v, v("IMLSF_F_I"))


rules.time_sum("IMLR_F_D", "IMLR_F_I", Ref(345, "4.28A.1"))
rules.owner_sum("IMLR_P_D", "IMLR_F_D", Ref(344, "4.29.3(dA)"))
rules.market_sum("IMLR_G_D", "IMLR_P_D", Ref(272, "4.28.4(c)"))
