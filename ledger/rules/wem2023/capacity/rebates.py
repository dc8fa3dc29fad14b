"""Shares Capacity Cost Refunds among the facilities that were available (formulation 5.7.8; 4.26.6)."""

import numpy as np

from ledger.rules.catalogue.variables import Scope
from ledger.rules.common.running_caps import is_at_cap
from ledger.rules.engine.arrays import Mask, Values, ratio
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref
from ledger.rules.wem2023.capacity.refund_rates import over_recent_days

rules = FormulaSet()
# The formulation's 1,440 half hours.
_DISPATCH_RECORD_DAYS = 30


@rules.formula("hasOutput_F_I", "flag", "The facility sent out energy", Ref(355, "4.26.6(e)(i)"))
def has_output(v: Operands) -> Mask:
    return v("SOMSreal_F_I") > 0


@rules.formula("isInstructed_F_I", "flag", "The programme was told to reduce", Ref(355, "4.26.6(e)(ii)"))
def is_instructed(v: Operands) -> Mask:
    return v("DIMW_F_I") > 0


@rules.formula("DISP1440Flag_F_I", "flag", "Dispatched in the last 30 days", Ref(355, "4.26.6(e)"))
def was_dispatched(v: Operands) -> Mask:
    ran, reduced = (
        over_recent_days(v, name, _DISPATCH_RECORD_DAYS) > 0 for name in ("hasOutput_F_I", "isInstructed_F_I")
    )
    return (v.flag("isScheduled_F_D") & ran) | (v.flag("isDSP_F_D") & reduced)


@rules.formula("MAXREFFlag_F_I", "flag", "The facility's refunds have reached its cap", Ref(356, "4.26.6(e)"))
def facility_is_at_cap(v: Operands) -> Mask:
    programme, other = v("CDSPCCR_F_I") + v("DSPCCR_F_I"), v("CFRCDR_F_I") + v("FRCDR_F_I")
    return is_at_cap(v("MAXFR_F_CY"), np.where(v.flag("isDSP_F_D"), programme, other))


@rules.formula("MAXREFFlag_P_I", "flag", "Generation refunds have reached their cap", Ref(357, "4.26.6(e)"))
def participant_is_at_cap(v: Operands) -> Mask:
    # A participant with only Demand Side Programmes has no such cap to reach.
    return v.flag("MAXPGR_P_CY") & is_at_cap(v("MAXPGR_P_CY"), v("CGCCR_P_I") + v("GCCR_P_I"))


@rules.formula("E_F_I", "flag", "Eligible for a rebate", Ref(354, "4.26.6(e)"))
def is_eligible(v: Operands) -> Mask:
    has_obligation = v.flag("isScheduled_F_D") | v.flag("RCOQ_F_I")
    is_capped = v.flag("MAXREFFlag_F_I") | v.of_parent(v.flag("MAXREFFlag_P_I"), "F2P")
    return np.asarray(v.flag("DISP1440Flag_F_I") & has_obligation & ~is_capped)


@rules.formula("CShare_F_I", "MW", "Obligation that was available", Ref(353, "4.26.6(d)"))
def available_obligation(v: Operands) -> Values:
    return np.maximum(0, v("RCOQ_F_I") - v("CAFO_F_I")) * v("isScheduled_F_D") + v("Reducible_F_I")


@rules.formula("CAPREBCQ_F_I", "MW", "Rebate contributing quantity", Ref(350, "4.26.6"))
def contributing_quantity(v: Operands) -> Values:
    # Without its price a facility's cap is zero, and it would lose its rebate unseen.
    may_share = v.flag("CCR_G_I") & v.flag("CShare_F_I") & v.flag("DISP1440Flag_F_I")
    v.need("RCP_F_CY", may_share & v.flag("CC_F_D"))
    return v("CShare_F_I") * v("E_F_I")


rules.market_sum("CAPREBCQ_G_I", "CAPREBCQ_F_I", Ref(351, "4.26.6"))


@rules.formula("CAPREBS_F_I", "share", "Share of the rebates", Ref(349, "4.26.6"))
def rebate_share(v: Operands) -> Values:
    return ratio(v("CAPREBCQ_F_I"), v("CAPREBCQ_G_I"))


@rules.formula("CAPREBSA_F_I", "$", "Capacity rebate", Ref(348, "4.26.6"))
def rebate(v: Operands) -> Values:
    # Eligibility reads 30 days of meter data, so it is worked out only for a week that has refunds.
    return v("CAPREBS_F_I") * v("CCR_G_I") if v("CCR_G_I").any() else v.zeros(Scope.FACILITY)


rules.owner_sum("CAPREBSA_P_I", "CAPREBSA_F_I", Ref(347, "4.26.4"))
rules.time_sum("CAPREBSA_P_D", "CAPREBSA_P_I", Ref(346, "4.29.3(d)(vii)"))
