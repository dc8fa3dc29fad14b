"""The refund for capacity not made available bilaterally or in STEM (formulation 5.7.6.3; 4.26.2AA)."""

import numpy as np

from ledger.rules.engine.arrays import Values, exact, ratio
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref
from ledger.rules.wem2023.capacity.deficits import UNAVAILABLE
from ledger.rules.wem2023.capacity.refund_rates import weighted_credits

rules = FormulaSet()


def _obliged(v: Operands) -> Values:
    return v("isScheduled_F_D") * v("isOperating_F_D")


@rules.formula("STEMFREQ_F_DI", "MW", "STEM requirement", Ref(297, "4.26.2AD"))
def facility_requirement(v: Operands) -> Values:
    return v("STEMRCOQ_F_DI") - np.maximum(0, v("BSCAFO_F_DI") - v("CAFO_F_DI"))


@rules.formula("STEMREQ_P_DI", "MW", "STEM requirement", Ref(296, "4.26.2AC"))
def dispatch_requirement(v: Operands) -> Values:
    return v.per_owner(v("STEMFREQ_F_DI") * _obliged(v))


@rules.formula("STEMREQ_P_I", "MW", "STEM requirement", Ref(295, "4.26.2AB"))
def requirement(v: Operands) -> Values:
    return exact(v.averaged("STEMREQ_P_DI"))


@rules.formula("LF_F_D", "factor", "Loss Factor", Ref(302, "11"))
def facility_loss_factor(v: Operands) -> Values:
    return v.or_zero("TLF_F_D") * v.or_zero("DLF_F_D")


@rules.formula("LF_P_DI", "factor", "Loss Factor, weighted by obligation", Ref(301, "4.26.2AG"))
def weighted_loss_factor(v: Operands) -> Values:
    obligation = v("STEMRCOQ_F_DI") * _obliged(v)
    return ratio(v.per_owner(obligation * v("LF_F_D")), v.per_owner(obligation))


rules.time_mean("LF_P_I", "LF_P_DI", Ref(300, "4.26.2A"))


@rules.formula("STEMNSOQ_P_I", "MWh", "Energy offered in STEM but not scheduled", Ref(299, "4.26.2AE"))
def offered_not_scheduled(v: Operands) -> Values:
    return v("STEMOQ_P_I") - v("STEMSQ_P_I")


@rules.formula("CAPASTEM_P_I", "MW", "Capacity made available bilaterally and in STEM", Ref(298, "4.26.2AE"))
def capacity_made_available(v: Operands) -> Values:
    is_tested = v.flag("SSF_G_D") & v.flag("STEMREQ_P_I")
    energy = exact(v("NCP_P_I") + v("STEMNSOQ_P_I") + v("STEMDQ_P_I"))
    is_weighed = v.of_parent(is_tested & (energy != 0), "F2P") * _obliged(v)
    v.times(is_weighed * v.summed("STEMRCOQ_F_DI"), "TLF_F_D", "DLF_F_D")
    return np.where(is_tested, ratio(energy, v.grid.trading_hours * v("LF_P_I")), v("STEMREQ_P_I"))


@rules.formula("RTCR_F_I", "MW", "Capacity that deficit refunds already cover", Ref(294, "4.26.2AH"))
def capacity_refunded(v: Operands) -> Values:
    planned = np.maximum(0, v("NIMGRPPO_F_I") + v("ESRRPPO_F_I") - v("BSCAPO_F_I"))
    return np.asarray(np.sum([v(name) for name in UNAVAILABLE], axis=0) + planned)


@rules.formula("RTCR_P_I", "MW", "Capacity that deficit refunds already cover", Ref(293, "4.26.2AH"))
def participant_capacity_refunded(v: Operands) -> Values:
    return v.per_owner(v("RTCR_F_I") * _obliged(v))


@rules.formula("NSSF_P_I", "MW", "Net STEM Shortfall", Ref(292, "4.26.2AA"))
def net_stem_shortfall(v: Operands) -> Values:
    shortfall = v("STEMREQ_P_I") - v("CAPASTEM_P_I") - v("RTCR_P_I")
    v.expect("STEMOQ_P_I", (exact(shortfall) > 0) & (v("STEMREQ_P_I") > 0))
    return np.where(exact(shortfall) > 0, shortfall, 0)


@rules.formula("NSR_P_I", "$", "Net STEM Refund", Ref(291, "4.26.3(b)"))
def net_stem_refund(v: Operands) -> Values:
    shortfall = v("NSSF_P_I")
    if not shortfall.any():
        return shortfall
    v.need("RCP_F_CY", v.of_parent(shortfall != 0, "F2P") & (weighted_credits(v) != 0))
    return v("TIRRW_P_I") * shortfall
