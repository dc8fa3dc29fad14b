"""The dynamic rates at which capacity is refunded (formulation 5.7.6.8; WEM Rules 4.26.1)."""

import numpy as np

from ledger.rules.calendar.market_time import DAY, MONTHS_PER_YEAR
from ledger.rules.engine.arrays import Values, exact, ratio, rolling_sum, total
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Reach
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()
_HIGHEST_FACTOR = 6
# The formulation counts half hours: 4,320 for the outage record, 8 a day for storage, 400 a year for a DSP.
_OUTAGE_RECORD_DAYS = 90
_STORAGE_HOURS = 4
_PROGRAMME_HOURS = 200


def over_recent_days(v: Operands, name: str, days: int) -> Values:
    """The sum over that many days of intervals, up to and including each one."""
    v.reach(Reach.EARLIER_PERIODS)
    earlier = v.look_back(name, v.grid.first_day - days * DAY, v.grid.first_day - DAY)
    per_day = v.columns // v.grid.day_count
    v.counts(lambda at: at.days >= np.datetime64(v.grid.first_day) + (at.column + 1) // per_day - days, name)
    return rolling_sum(np.concatenate([earlier, v(name)], axis=1), earlier.shape[1])


def at_refund_rate(v: Operands, shortfall: Values) -> Values:
    """The rate reads 90 days of outages, so it is worked out only for a week that has a shortfall."""
    if not shortfall.any():
        return shortfall
    v.need("RCP_G_CY", (shortfall != 0) & v.flag("isIML_F_D"))
    v.need("RCP_F_CY", (shortfall != 0) & ~v.flag("isIML_F_D"))
    return shortfall * v("TIRR_F_I")


@rules.formula("Reducible_F_I", "MW", "What a Demand Side Programme could shed", Ref(331, "4.26.1(e)"))
def reducible_load(v: Operands) -> Values:
    above_minimum = v("DSPL_F_I") / v.grid.trading_hours - v("MINL_F_D")
    return np.maximum(0, np.minimum(v("RCOQ_F_I"), exact(above_minimum))) * v("isDSP_F_D")


@rules.formula("SPARE_F_I", "MW", "Available capacity that is not dispatched", Ref(331, "4.26.1(e)"))
def spare_capacity(v: Operands) -> Values:
    unused = v("RCOQ_F_I") - v("CAFO_F_I") - v("SOMSreal_F_I") / v.grid.trading_hours
    return np.maximum(0, unused) * v("isScheduled_F_D") + v("Reducible_F_I")


@rules.formula("SPARE_G_I", "MW", "Available capacity that is not dispatched", Ref(330, "4.26.1(d)"))
def market_spare_capacity(v: Operands) -> Values:
    return total(v("SPARE_F_I") * v.flag("CC_F_D"))


@rules.formula("RFdyn_G_I", "factor", "Dynamic refund factor", Ref(329, "4.26.1(d)"))
def dynamic_factor(v: Operands) -> Values:
    return 11.75 - 5.75 / 750 * v("SPARE_G_I")


@rules.formula("CAFO_F_D", "MW", "The day's forced outage quantities, summed", Ref(334, "3.21.7B"))
def daily_forced_outage(v: Operands) -> Values:
    return v.summed("CAFO_F_I")


@rules.formula("DISP_F_I", "share", "Capacity free of forced outage over 90 days", Ref(333, "4.26.1(f)(i)"))
def dispatchable_share(v: Operands) -> Values:
    outages, credits = (over_recent_days(v, name, _OUTAGE_RECORD_DAYS) for name in ("CAFO_F_I", "CC_F_D"))
    return np.where(credits != 0, 1 - ratio(outages, credits), 0)


@rules.formula("RFfloor_F_I", "factor", "Minimum refund factor", Ref(332, "4.26.1(f)"))
def minimum_factor(v: Operands) -> Values:
    return np.where(v.flag("isOperating_F_D"), 1 - 0.75 * v("DISP_F_I"), 1)


@rules.formula("RF_F_I", "factor", "Refund factor", Ref(328, "4.26.1(c)"))
def refund_factor(v: Operands) -> Values:
    return np.minimum(_HIGHEST_FACTOR, np.maximum(v("RFdyn_G_I"), v("RFfloor_F_I")))


@rules.formula("CCESR_F_I", "MW", "Storage credits, in an obligation interval", Ref(336, "4.26.1(b)"))
def storage_credits(v: Operands) -> Values:
    return v("CCESR_F_D") * v("ESROI")


@rules.formula("Y_F_I", "$/MW", "Per Interval Reserve Capacity Price", Ref(335, "4.26.1(b)"))
def interval_price(v: Operands) -> Values:
    hours = v.grid.trading_hours
    storage = v("CCESR_F_I") * v("RCP_F_D") * hours / _STORAGE_HOURS
    return np.select(
        [v.flag("isOperating_F_D") & v.flag("isScheduled_F_D"), v.flag("isDSP_F_D"), v.flag("isIML_F_D")],
        [
            ratio(storage + (v("CC_F_D") - v("CCESR_F_D")) * v("RCP_F_I"), v("CC_F_D")),
            v("RCP_F_M") * MONTHS_PER_YEAR * hours / _PROGRAMME_HOURS,
            v("RCP_G_I"),
        ],
        v("RCP_F_I"),
    )


@rules.formula("TIRR_F_I", "$/MW", "Trading Interval Refund Rate", Ref(327, "4.26.1(a)"))
def refund_rate(v: Operands) -> Values:
    return v("RF_F_I") * v("Y_F_I")


def weighted_credits(v: Operands) -> Values:
    return v("CC_F_D") * (v.flag("isREG_F_D") & ~v.flag("isDSP_F_D"))


@rules.formula("TIRRW_P_I", "$/MW", "Refund rate, weighted by Capacity Credits", Ref(326, "4.26.3(b)(ii)"))
def weighted_refund_rate(v: Operands) -> Values:
    credits = weighted_credits(v)
    return ratio(v.per_parent(v("TIRR_F_I") * credits, "F2P"), v.per_parent(credits, "F2P"))
