"""Availability payments and refunds under SESSM Awards (formulation 5.6.1.1 to 5.6.1.3; Appendix 2C)."""

import math
from datetime import date
from fractions import Fraction

import numpy as np

from ledger.rules.calendar.market_time import DAY, DAY_START
from ledger.rules.catalogue.variables import Scope
from ledger.rules.common.running_caps import RunningTotal, headroom, is_at_cap, total_before_each_interval
from ledger.rules.engine.arrays import Days, Mask, Values, exact, ratio, spread
from ledger.rules.engine.inputs import Series, column_starts
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Reach
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()
_REFUND_FACTOR = 3
_REFUNDS = RunningTotal("CumRefundStart_SA_D", "Refund_SA_D")


def _service_timing(v: Operands) -> Series:
    """Every Dispatch Interval of every award, before and after the week too."""
    return v.inputs.history.series("AQ_SA_DI", date.min, date.max)


def _count_by_award(v: Operands, series: Series, counts: Mask) -> Values:
    awards = len(v.inputs.codes(Scope.AWARD))
    return spread(np.bincount(series.rows[counts], minlength=awards).astype(np.float64)[:, None], v.columns)


@rules.formula("isAQpositive_SA_DI", "flag", "The award calls for availability", Ref(127, "App 2C 2.2(c)"))
def is_obliged(v: Operands) -> Mask:
    return v("AQ_SA_DI") > 0


@rules.formula("isNotObliged_SA_DI", "flag", "The award calls for none", Ref(121, "App 2C 2.6"))
def is_not_obliged(v: Operands) -> Mask:
    return ~v.flag("isAQpositive_SA_DI")


@rules.formula("AP_SA_DI", "$", "SESSM Availability Payment", Ref(114, "App 2C 2.2(c)"))
def availability_payment(v: Operands) -> Values:
    payment = v.expect("PDIAP_SA_X", v.flag("isAQpositive_SA_DI")) * v("isAQpositive_SA_DI")
    v.need_link("SA2FE", payment != 0)
    return payment


@rules.formula("N_SA_X", "count", "Dispatch Intervals that call for availability", Ref(126, "App 2C 2.3(a)"))
def obliged_count(v: Operands) -> Values:
    timing = _service_timing(v)
    v.counts(lambda at: np.isin(at.starts, timing.starts[(timing.rows == at.row) & (timing.values > 0)]))
    return _count_by_award(v, timing, timing.values > 0)


@rules.formula("PaymentCap_SA_X", "$", "All the award's availability payments", Ref(119, "App 2C 2.3(c)"))
def payment_cap(v: Operands) -> Values:
    return v("N_SA_X") * v("PDIAP_SA_X")


@rules.formula("MaxUnavailability_SA_X", "count", "Outages allowed", Ref(125, "App 2C 2.3(b)"))
def outage_allowance(v: Operands) -> Values:
    # In floats, 150 x (1 - 0.9) rounds down to 14. A float's shortest text is the decimal it was read from.
    pairs = zip(v("N_SA_X")[:, 0].tolist(), v("MinAvailability_SA_X")[:, 0].tolist(), strict=True)
    allowed = [math.floor(int(count) * (1 - Fraction(str(required)))) for count, required in pairs]
    return spread(np.array(allowed, np.float64)[:, None], v.columns)


@rules.formula("OutageCount_SA_DI", "count", "Outages so far, with this one", Ref(124, "App 2C 2.5"))
def outage_count(v: Operands) -> Values:
    v.reach(Reach.EARLIER_PERIODS)
    earlier = v.inputs.history.series("isAvailable_SA_DI", date.min, v.grid.first_day - DAY)
    is_counted = (earlier.values == 0) & earlier.is_in(_service_timing(v))
    outages = v.is_given("AQ_SA_DI") & ~v.flag("isAvailable_SA_DI")
    v.expect("MinAvailability_SA_X", outages)
    v.counts(lambda _: False, "MinAvailability_SA_X")
    v.counts(
        lambda at: (
            np.isin(at.starts, earlier.starts[is_counted & (earlier.rows == at.row)])
            | np.isin(at.starts, column_starts(v.grid, v.grain)[outages[at.row]])
        )
    )
    return _count_by_award(v, earlier, is_counted) + np.cumsum(outages, axis=1)


@rules.formula(
    "isSufficientlyAvailable_SA_DI", "flag", "Outages are within the allowance", Ref(123, "App 2C 2.6")
)
def is_sufficiently_available(v: Operands) -> Mask:
    return v("OutageCount_SA_DI") <= v("MaxUnavailability_SA_X")


@rules.formula(
    "Shortfall_SA_DI", "share", "Part of the quantity that was not offered", Ref(118, "App 2C 2.7")
)
def shortfall(v: Operands) -> Values:
    offered = np.maximum(0, v.of_parent(v("Offer_FE_DI"), "SA2FE") - v("BaseQuantity_SA_DI"))
    return ratio(np.maximum(0, exact(v("AQ_SA_DI") - offered)), v("AQ_SA_DI"))


@rules.formula(
    "RefundFactor_G_D", "factor", "SESSM refund factor", Ref(116, "App 2C 2.2(e)"), market_wide=False
)
def refund_factor(v: Operands) -> Values:
    return np.full((1, v.columns), _REFUND_FACTOR)


@rules.formula("Refunddue_SA_DI", "$", "SESSM refund before its cap", Ref(115, "App 2C 2.6"))
def uncapped_refund(v: Operands) -> Values:
    is_liable = v.flag("isAQpositive_SA_DI") & ~v.flag("isSufficientlyAvailable_SA_DI")
    v.expect("Offer_FE_DI", v.per_parent(is_liable & v.flag("isAvailable_SA_DI"), "SA2FE") > 0)
    return v("AP_SA_DI") * v("RefundFactor_G_D") * v("Shortfall_SA_DI") * is_liable


def _first_days(v: Operands) -> Days:
    timing = _service_timing(v)
    # No refund is older than the award, so its first day adds nothing to a total.
    v.counts(lambda _: False, "AQ_SA_DI")
    first_days = np.full(len(v.inputs.codes(Scope.AWARD)), np.datetime64(v.grid.first_day))
    np.minimum.at(
        first_days, timing.rows, (timing.starts - np.timedelta64(DAY_START)).astype(first_days.dtype)
    )
    return first_days


@rules.formula("CumRefund_SA_DI", "$", "The award's refunds before this interval", Ref(117, "App 2C 2.6"))
def refunds_so_far(v: Operands) -> Values:
    return total_before_each_interval(v, _REFUNDS, v("Refunddue_SA_DI"), v("PaymentCap_SA_X"), _first_days(v))


@rules.formula("isAtRefundCap_SA_DI", "flag", "Refunds have reached the cap", Ref(122, "App 2C 2.6"))
def is_at_refund_cap(v: Operands) -> Mask:
    return is_at_cap(v("PaymentCap_SA_X"), v("CumRefund_SA_DI"))


@rules.formula("isRefundExempt_SA_DI", "flag", "No refund applies", Ref(120, "App 2C 2.6"))
def is_exempt(v: Operands) -> Mask:
    return (
        v.flag("isSufficientlyAvailable_SA_DI") | v.flag("isAtRefundCap_SA_DI") | v.flag("isNotObliged_SA_DI")
    )


@rules.formula("Refund_SA_DI", "$", "SESSM refund", Ref(115, "App 2C 2.6"))
def refund(v: Operands) -> Values:
    if not v.flag("AP_SA_DI").any():
        return v.zeros(Scope.AWARD)
    capped = np.minimum(v("Refunddue_SA_DI"), headroom(v("PaymentCap_SA_X"), v("CumRefund_SA_DI")))
    return np.where(v.flag("isRefundExempt_SA_DI"), 0, capped)


rules.time_sum("Refund_SA_D", "Refund_SA_DI", Ref(117, "App 2C 2.6"))


def per_facility(v: Operands, name: str, service: str) -> Values:
    """An amount of the awards for one service, by Registered Facility."""
    is_service = np.array(
        [pair.endswith(f"/{service}") for pair in v.inputs.codes(Scope.FACILITY_SERVICE)], bool
    )
    facilities = v.pair_rows(Scope.FACILITY_SERVICE, 0, Scope.FACILITY)
    amounts = v.zeros(Scope.FACILITY)
    amounts[facilities[is_service]] = v.per_parent(v(name), "SA2FE")[is_service]
    problem = "not registered, so its SESSM Award is not settled"
    v.report_notice("CLASS_F_D", (amounts != 0) & ~v.flag("isREG_F_D"), problem)
    return amounts * v("isREG_F_D")
