"""A facility's Reserve Capacity Deficit (formulation 5.7.6.5; WEM Rules 4.26.1A to 4.26.1H)."""

import numpy as np

from ledger.rules.calendar.market_time import DAY, DISPATCH_HOURS
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import Mask, Values, exact, rolling_sum
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()
_EXEMPT_OUTAGES = 8400
_OUTAGE_DAYS = 1000
# What makes capacity unavailable to the Real-Time Market, other than a planned outage.
UNAVAILABLE = ("CAFO_F_I", "NISCRQ_F_I", "ESRCSF_F_I", "RTMOSF_F_I")


@rules.formula("REPOC1000_F_D", "count", "Exempt planned outages in the 1,000 days before", Ref(312, "11"))
def exempt_outage_count(v: Operands) -> Values:
    counts = v.look_back("REPOC_F_D", v.grid.first_day - (_OUTAGE_DAYS + 1) * DAY, v.grid.last_day - DAY)
    v.counts(
        lambda at: np.isin(
            (np.datetime64(v.grid.days[at.column]) - at.days).astype(int), range(1, _OUTAGE_DAYS + 1)
        )
    )
    # The counts are fractions, and a thousand of them gather more noise than `exact` clears.
    return np.round(rolling_sum(counts, _OUTAGE_DAYS), 7)


def _register_payable_outage(kind: str, title: str, ref: Ref) -> None:
    @rules.formula(f"{kind}RPPO_F_I", "MW", f"Refund Payable Planned Outage {title}", ref)
    def payable_outage(v: Operands) -> Values:
        planned = v(f"{kind}PO_F_I") * v("isScheduled_F_D")
        return planned * (v("REPOC1000_F_D") >= _EXEMPT_OUTAGES) if planned.any() else planned


_register_payable_outage("NIMG", "other than of storage", Ref(310, "4.26.1C"))
_register_payable_outage("ESR", "of storage", Ref(311, "4.26.1CA"))


@rules.formula("NISCRQ_F_DI", "MW", "Not In-Service Capacity Refund Quantity", Ref(314, "4.26.1D"))
def not_in_service(v: Operands) -> Values:
    return np.minimum(v("RCOQ_F_DI") - v("CAFO_F_DI"), v("NISCap_F_DI"))


rules.time_mean("NISCRQ_F_I", "NISCRQ_F_DI", Ref(313, "4.26.1D"))


@rules.formula("CSF_SCC_DI", "MW", "Obligation that a component's charge cannot meet", Ref(317, "4.26.1F"))
def component_charge_shortfall(v: Operands) -> Values:
    owed = v("RCOQ_SCC_DI") - v("CAFO_SCC_DI")
    usable = np.maximum(0, v.expect("ChargeLevel_SCC_DI", owed > 0) - v("MinChargeLevel_SCC_D"))
    return np.maximum(0, exact(owed - usable / DISPATCH_HOURS))


@rules.formula("ESRCSF_F_DI", "MW", "ESR Charge Shortfall", Ref(316, "4.26.1E"))
def charge_shortfall(v: Operands) -> Values:
    v.need_link("SCC2F", v.flag("CSF_SCC_DI"))
    return v.per_parent(v("CSF_SCC_DI"), "SCC2F")


rules.time_mean("ESRCSF_F_I", "ESRCSF_F_DI", Ref(315, "4.26.1E"))


@rules.formula("RTMOSF_F_DI", "MW", "Obligation that was not offered", Ref(319, "4.26.1H"))
def not_offered(v: Operands) -> Values:
    is_owed = v.flag("isScheduled_F_D") & (v("RCOQ_F_DI") > v("CAFO_F_DI"))
    return np.maximum(0, v("RCOQ_F_DI") - v.expect("OfferAvail_F_DI", is_owed))


@rules.formula("RTMOSF_F_I", "MW", "Real-Time Market Offer Shortfall", Ref(318, "4.26.1G"))
def offer_shortfall(v: Operands) -> Values:
    return np.maximum(0, exact(v.averaged("RTMOSF_F_DI") - v("CAFO_F_I") - v("NISCRQ_F_I") - v("ESRCSF_F_I")))


@rules.formula("RTMRCD_F_I", "MW", "Real-Time Market Reserve Capacity Deficit", Ref(309, "4.26.1B"))
def real_time_deficit(v: Operands) -> Values:
    unavailable = exact(np.sum([v(name) for name in UNAVAILABLE], axis=0))
    obligation = v.expect("RCOQ_F_I", (unavailable > 0) & v.flag("isScheduled_F_D") & v.flag("CC_F_D"))
    planned = v("NIMGRPPO_F_I") + v("ESRRPPO_F_I")
    return (planned + np.minimum(obligation, unavailable)) * v("isScheduled_F_D")


def _below_required_level(v: Operands, second_highest: str) -> Values:
    proven = np.maximum(v(second_highest) / v.grid.trading_hours, v("ESTSOC_F_D"))
    return np.maximum(0, exact(v("REQLA_F_D") - proven))


@rules.formula("RLRCD_F_I", "MW", "Deficit against the Required Level", Ref(308, "4.26.1A(a)(ii)"))
def required_level_deficit(v: Operands) -> Values:
    has_level = v.flag("hasRequiredLevel_F_D")
    # Older output can only raise the second highest, so it is read only while a deficit remains.
    if not has_level.any() or not (_below_required_level(v, "MAX2recent_F_D") * has_level).any():
        return v.zeros(Scope.FACILITY)
    return _below_required_level(v, "MAX2_F_D") * has_level


@rules.formula("hasRequiredLevel_F_D", "flag", "Has credits that a Required Level tests", Ref(307, "4.26.1A"))
def has_required_level(v: Operands) -> Mask:
    return v.flag("isGenerator_F_D") & v.flag("CCIG_F_D") & (v("REQLA_F_D") > 0)


@rules.formula(
    "MINL_F_D",
    "MW",
    "Minimum load of a Demand Side Programme",
    Ref(320, "4.26.1(e)(iii)"),
    only_for="isDSP_F_D",
)
def minimum_load(v: Operands) -> Values:
    return exact(v.per_parent(v("MINL_N_D"), "N2DSP"))


@rules.formula("RCD_F_I", "MW", "Reserve Capacity Deficit", Ref(307, "4.26.1A"))
def deficit(v: Operands) -> Values:
    is_programme = v.flag("isDSP_F_D")
    demand = v.expect("RD_F_D", is_programme & v.flag("RCOQ_F_I"))
    return np.select(
        [v.flag("isOperating_F_D"), v.flag("isGenerator_F_D"), is_programme],
        [
            np.minimum(v("CCIG_F_D"), v("RLRCD_F_I")) + v("RTMRCD_F_I"),
            v("CC_F_D"),
            np.maximum(0, exact(v("RCOQ_F_I") - np.maximum(0, demand - v("MINL_F_D")))),
        ],
    )


@rules.formula("DSPSF_F_I", "MW", "DSP Capacity Shortfall", Ref(304, "4.26.2D"))
def programme_shortfall(v: Operands) -> Values:
    owed = np.minimum(v("RCOQ_F_I"), v("DIMW_F_I")) * v("isDSP_F_D")
    reduced = np.maximum(0, v("RD_F_D") - v("DSPL_F_I") / v.grid.trading_hours)
    return np.maximum(0, exact(owed - reduced))
