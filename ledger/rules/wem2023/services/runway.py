"""Facility and network runway shares (formulation 5.6.2; WEM Rules Appendix 2A)."""

import numpy as np

from ledger.rules.calendar.market_time import DISPATCH_HOURS
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import Mask, Rows, Values, exact, ratio, total
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Reach
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()
_THRESHOLD_MW = 10


def runway_shares(risks: Values) -> Values:
    """Each step up in risk is shared equally by the rows at or above it. Equal risks get equal shares."""
    order = np.argsort(risks, axis=0, kind="stable")
    ascending = np.take_along_axis(risks, order, axis=0)
    sharers = np.arange(len(risks), 0, -1)[:, None]
    borne = np.cumsum(np.diff(ascending, axis=0, prepend=0) / sharers, axis=0)
    shares = np.empty_like(risks)
    np.put_along_axis(shares, order, ratio(borne, ascending[-1:]), axis=0)
    return shares


def _pair_rows(v: Operands, part: int, scope: Scope) -> Rows:
    return v.pair_rows(Scope.CONTINGENCY_FACILITY, part, scope)


@rules.formula("isApp2AFa_F_D", "flag", "Generator that is not embedded", Ref(151, "App 2A 2.1(a)"))
def generators_on_scada(v: Operands) -> Mask:
    return v.flag("isGenerator_F_D") & ~v.flag("isEG_F_D")


@rules.formula("FRisk_F_DI", "MW", "Facility Risk", Ref(148, "App 2A 2.2"))
def facility_risk(v: Operands) -> Values:
    previous_scada = v.inputs.numbers("SCADA_F_DI", lag=1, absent=0.0)
    from_scada = exact(previous_scada / DISPATCH_HOURS) * v("isApp2AFa_F_D")
    return np.maximum(0, np.where(v.is_given("FR_F_DI"), v("FR_F_DI") * v("isSettled_F_D"), from_scada))


@rules.formula("isApplicable_F_DI", "flag", "The facility is on the runway", Ref(146, "App 2A 2.3"))
def applicable_facilities(v: Operands) -> Mask:
    return v("FRisk_F_DI") >= _THRESHOLD_MW


@rules.formula("LFR_G_DI", "MW", "Largest Facility Risk", Ref(153, "App 2A 3.2"))
def largest_facility_risk(v: Operands) -> Values:
    return np.asarray((v("FRisk_F_DI") * v("isApplicable_F_DI")).max(axis=0, keepdims=True, initial=0))


@rules.formula("FRS_F_DI", "share", "Facility runway share", Ref(142, "App 2A 3.3"))
def facility_runway_share(v: Operands) -> Values:
    v.reach(Reach.ALL_ENTITIES)
    return runway_shares(v("FRisk_F_DI") * v("isApplicable_F_DI"))


@rules.formula("NRisk_NC_DI", "MW", "Risk of a Network Contingency", Ref(141, "App 2A 4.2"))
def network_risk(v: Operands) -> Values:
    return v("NR_NC_DI") * v("LCSC")


@rules.formula("isApplicable_NC_DI", "flag", "The contingency is on the runway", Ref(140, "App 2A 4.3"))
def applicable_contingencies(v: Operands) -> Mask:
    return v("NRisk_NC_DI") > 0


@rules.formula("M_G_DI", "count", "Number of applicable Network Contingencies", Ref(139, "App 2A 4.4"))
def contingency_count(v: Operands) -> Values:
    return total(v("isApplicable_NC_DI"))


@rules.formula("NShare_G_DI", "share", "Network component of the runway", Ref(136, "App 2A 5.1(a)"))
def network_component(v: Operands) -> Values:
    largest = v.expect("LNR_G_DI", v("M_G_DI") > 0)
    return ratio(np.maximum(0, largest - v("LFR_G_DI")), largest)


@rules.formula("FShare_G_DI", "share", "Facility component of the runway", Ref(135, "App 2A 5.1(b)"))
def facility_component(v: Operands) -> Values:
    return 1 - v("NShare_G_DI")


@rules.formula("FShare_F_DI", "share", "Share of the facility component", Ref(134, "App 2A 5.3(a)"))
def facility_share(v: Operands) -> Values:
    return v("FShare_G_DI") * v("FRS_F_DI")


@rules.formula("NRS_FNC_DI", "share", "Network runway share of a causer", Ref(154, "App 2A 4.5(c)"))
def network_runway_share(v: Operands) -> Values:
    v.reach(Reach.ALL_ENTITIES)
    contingencies = _pair_rows(v, 0, Scope.CONTINGENCY)
    risks = v("FRisk_F_DI")[_pair_rows(v, 1, Scope.FACILITY)] * v("CF_NC_DI")
    shares = np.zeros_like(risks)
    for contingency in np.unique(contingencies):
        causers = contingencies == contingency
        shares[causers] = runway_shares(risks[causers])
    return shares


@rules.formula(
    "NShare_FNC_DI", "share", "A causer's share of the network component", Ref(138, "App 2A 5.3(b)")
)
def causer_share(v: Operands) -> Values:
    is_applicable = v.flag("isApplicable_NC_DI")[_pair_rows(v, 0, Scope.CONTINGENCY)]
    return np.where(is_applicable, ratio(v("NShare_G_DI"), v("M_G_DI")) * v("NRS_FNC_DI"), 0)


@rules.formula("NShare_F_DI", "share", "Share of the network component", Ref(137, "App 2A 5.3(b)"))
def network_share(v: Operands) -> Values:
    shares = np.zeros_like(v("FRisk_F_DI"))
    np.add.at(shares, _pair_rows(v, 1, Scope.FACILITY), v("NShare_FNC_DI"))
    return shares


def _per_owner_where_costs_arise(v: Operands, shares: Values) -> Values:
    """An owner is missing only in an interval that has a cost to share."""
    has_cost = (v("CRpayment_G_DI") != 0) | (v("RoCoFaddpayment_G_DI") != 0)
    return v.per_owner(shares, where=has_cost)


@rules.formula("FShare_P_DI", "share", "Share of the facility component", Ref(133, "App 2A 5.3(a)"))
def participant_facility_share(v: Operands) -> Values:
    return _per_owner_where_costs_arise(v, v("FShare_F_DI"))


@rules.formula("NShare_P_DI", "share", "Share of the network component", Ref(137, "App 2A 5.3(b)"))
def participant_network_share(v: Operands) -> Values:
    return _per_owner_where_costs_arise(v, v("NShare_F_DI"))


@rules.formula("TRS_P_DI", "share", "Total runway share", Ref(132, "App 2A 5.3"), market_wide=True)
def total_runway_share(v: Operands) -> Values:
    return v("FShare_P_DI") + v("NShare_P_DI")
