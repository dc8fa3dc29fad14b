"""Recovers the minimum and additional RoCoF costs (formulation 5.6.6 and 5.6.7.1; WEM Rules Appendix 2B)."""

import numpy as np

from ledger.rules.calendar.market_time import Grain
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import Mask, Values, ratio, total
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Reach
from ledger.rules.engine.registry import FormulaSet, Ref
from ledger.rules.wem2023.metering.schedules import if_registered

rules = FormulaSet()


@rules.formula(
    "RoCoFminpayment_G_DI", "$", "Cost of the Minimum RoCoF Control Requirement", Ref(183, "9.10.16")
)
def minimum_cost(v: Operands) -> Values:
    cost = v("RoCoFpayment_G_DI")
    return ratio(v.expect("RoCoFreqmin_G_DI", cost != 0), v.expect("RoCoFreq_G_DI", cost != 0)) * cost


rules.time_sum("RoCoFminpayment_G_I", "RoCoFminpayment_G_DI", Ref(182, "9.10.18"))
rules.signed_sum(
    "RoCoFaddpayment_G_DI",
    "Cost of the Additional RoCoF Control Requirement",
    Ref(186, "9.10.19"),
    plus=["RoCoFpayment_G_DI"],
    minus=["RoCoFminpayment_G_DI"],
)


def _has_cost(v: Operands) -> Mask:
    return np.not_equal(v.summed("RoCoFminpayment_G_I"), 0)


@rules.formula(
    "isBelowLimit_F_D", "flag", "Ride-through capability is below the limit", Ref(201, "App 2B 2.2")
)
def facilities_below_limit(v: Operands) -> Mask:
    return v("RoCoFRTC_F_D") < v.expect("RoCoFRTCRL_G_D", _has_cost(v))


@rules.formula(
    "isBelowLimit_N_D", "flag", "Ride-through capability is below the limit", Ref(213, "App 2B 2.2")
)
def nmis_below_limit(v: Operands) -> Mask:
    # The formulation counts a stand-alone NMI as a facility, so it can have a facility's capability.
    capability = v.inputs.numbers("RoCoFRTC_F_D", scope=Scope.NMI, absent=0.0)
    return capability < v("RoCoFRTCRL_G_D")


@rules.formula("isNetworkCauser_P_D", "flag", "Owns a network causer", Ref(201, "App 2B 2.2(a)"))
def network_causers(v: Operands) -> Mask:
    causers = v.flag("isNTWK_F_D") & v.flag("isBelowLimit_F_D")
    return (v.per_owner(causers, where=_has_cost(v)) > 0) & v.flag("isNO_P_D")


@rules.formula("isInjectionC_F_D", "flag", "May be an injection causer", Ref(207, "App 2B 2.2(b)"))
def injection_causers(v: Operands) -> Mask:
    return v.flag("isREG_F_D") & ~v.flag("PureLoad") & v.flag("isBelowLimit_F_D")


@rules.formula("InjectionCQ_F_I", "MWh", "Injection causer quantity", Ref(204, "App 2B 2.2(b)"))
def injection_quantity(v: Operands) -> Values:
    return np.abs(v("MS_F_I")) * v("isInjectionC_F_D")


@rules.formula("OfftakeCQ_F_I", "MWh", "Offtake causer quantity", Ref(210, "App 2B 2.2(c)"))
def offtake_quantity(v: Operands) -> Values:
    return np.where(v.flag("isNDL_F_D") | v.flag("PureLoad"), np.abs(v("MS_F_I")), 0) * v("isBelowLimit_F_D")


@rules.nmi_sum(
    "OfftakeNMI_P_I", "Offtake causer quantity of stand-alone NMIs", Ref(210, "App 2B 2.2(c)"), "N2P"
)
def nmi_offtake_quantity(v: Operands) -> Values:
    sizes = np.abs(v("MS_N_I"))
    return sizes if v.at(Grain.DAY).flag("isBelowLimit_N_D").all() else sizes * v.flag("isBelowLimit_N_D")


@rules.formula("OfftakeCQ_P_I", "MWh", "Offtake causer quantity", Ref(210, "App 2B 2.2(c)"))
def participant_offtake_quantity(v: Operands) -> Values:
    return v.per_owner(v("OfftakeCQ_F_I")) + if_registered(v, v("OfftakeNMI_P_I"))


rules.market_sum("InjectionCQ_G_I", "InjectionCQ_F_I", Ref(203, "App 2B 2.2(b)"))
rules.market_sum("OfftakeCQ_G_I", "OfftakeCQ_P_I", Ref(209, "App 2B 2.2(c)"))


@rules.formula("NetworkCF_G_I", "flag", "There are network causers", Ref(200, "App 2B 2.3(a)"))
def has_network_causers(v: Operands) -> Mask:
    return total(v("isNetworkCauser_P_D")) > 0


@rules.formula("InjectionCF_G_I", "flag", "There are injection causers", Ref(205, "App 2B 2.3(b)"))
def has_injection_causers(v: Operands) -> Mask:
    return v("InjectionCQ_G_I") > 0


@rules.formula("OfftakeCF_G_I", "flag", "There are offtake causers", Ref(211, "App 2B 2.3(c)"))
def has_offtake_causers(v: Operands) -> Mask:
    return v("OfftakeCQ_G_I") > 0


@rules.formula("Groups_G_I", "count", "Causer groups that have members", Ref(199, "App 2B 2.4"))
def group_count(v: Operands) -> Values:
    return v("NetworkCF_G_I") + v("InjectionCF_G_I") + v("OfftakeCF_G_I")


@rules.formula(
    "NetworkShare_P_I", "share", "Share as a network causer", Ref(198, "App 2B 2.5"), market_wide=True
)
def network_share(v: Operands) -> Values:
    v.reach(Reach.ALL_ENTITIES)
    return ratio(v("isNetworkCauser_P_D"), total(v("isNetworkCauser_P_D")) * v("Groups_G_I"))


@rules.formula("InjectionShare_F_I", "share", "Share as an injection causer", Ref(202, "App 2B 2.8"))
def injection_share(v: Operands) -> Values:
    return ratio(v("InjectionCQ_F_I"), v("InjectionCQ_G_I") * v("Groups_G_I"))


rules.owner_sum("InjectionShare_P_I", "InjectionShare_F_I", Ref(196, "App 2B 2.8"))


@rules.formula("OfftakeShare_F_I", "share", "Share as an offtake causer", Ref(208, "App 2B 2.8"))
def facility_offtake_share(v: Operands) -> Values:
    return ratio(v("OfftakeCQ_F_I"), v("OfftakeCQ_G_I") * v("Groups_G_I"))


@rules.formula("OfftakeShare_P_I", "share", "Share as an offtake causer", Ref(197, "App 2B 2.8"))
def offtake_share(v: Operands) -> Values:
    return ratio(v("OfftakeCQ_P_I"), v("OfftakeCQ_G_I") * v("Groups_G_I"))


@rules.formula("RoCoFsharemin_P_I", "share", "Share of the minimum RoCoF cost", Ref(195, "App 2B 2.8"))
def minimum_share(v: Operands) -> Values:
    return v("NetworkShare_P_I") + v("InjectionShare_P_I") + v("OfftakeShare_P_I")


rules.recovery(
    "RoCoFmincharge_P_I",
    "Minimum RoCoF charge",
    Ref(181, "9.10.42"),
    "RoCoFminpayment_G_I",
    "RoCoFsharemin_P_I",
)
rules.recovery(
    "RoCoFaddcharge_P_DI", "Additional RoCoF charge", Ref(185, "9.10.43"), "RoCoFaddpayment_G_DI", "TRS_P_DI"
)
rules.time_sum("RoCoFaddcharge_P_I", "RoCoFaddcharge_P_DI", Ref(180, "9.10.34"))
rules.signed_sum(
    "RoCoFcharge_P_I",
    "RoCoF Control Service charge",
    Ref(179, "9.10.34"),
    plus=["RoCoFmincharge_P_I", "RoCoFaddcharge_P_I"],
)
rules.time_sum("RoCoFcharge_P_D", "RoCoFcharge_P_I", Ref(178, "9.10.33"))
