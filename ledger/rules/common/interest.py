"""Interest on adjustments (formulation 5.12; WEM Rules 9.1.4 and 9.15.4), on daily or monthly amounts."""

import math

import numpy as np

from ledger.rules.calendar.market_time import DAY, Grain, period_start
from ledger.rules.calendar.timeline import VERSIONS
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import Mask, Values
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref

DAYS_PER_YEAR = 365
# A change smaller than this is float noise, and calls for no rate.
_NOISE_DOLLARS = 5e-7


def _before_interest(v: Operands, version: int) -> Values:
    """NOINT as of a version. One that was never issued equals the one before it."""
    if version == v.run.version:
        return v(f"NOINT_P_{v.grain}")
    issued = v.as_issued(version).before_interest
    participants, days = v.inputs.codes(Scope.PARTICIPANT), [period_start(v.grain, d) for d in v.grid.days]
    return np.array([[issued.get((code, day), 0.0) for day in days] for code in participants])


def _accrual(v: Operands, version: int, is_changed: Mask) -> float:
    """The interest on one dollar from the original's Settlement Date up to this version's."""
    settled = {number: earlier.settlement_date for number, earlier in v.run.earlier.items()}
    first = settled[0]
    end = settled.get(version) or v.run.settlement_date
    assert end is not None
    # Every version's gaps are noted on one axis, so that they can be merged.
    horizon = max(*settled.values(), v.run.settlement_date or end)
    days = [first + n * DAY for n in range((horizon - first).days)]
    accrues = np.array([[day < end for day in days]], bool)
    rates = v.inputs.history.on_days("BBR_G_D", days)
    v.counts(lambda at: (at.days < np.datetime64(end)) & is_changed[at.row, at.column], "BBR_G_D")
    v.report_missing_days("BBR_G_D", [day.isoformat() for day in days], accrues & np.isnan(rates))
    return math.fsum(np.nan_to_num(rates)[accrues]) / DAYS_PER_YEAR


def _register_adjustment(rules: FormulaSet, name: str, version: int) -> None:
    @rules.formula(name, "$", f"Interest on adjustment {version}", Ref(375 + version, "9.1.4"))
    def adjustment_interest(v: Operands) -> Values:
        nothing = np.zeros_like(v.aside()(f"NOINT_P_{v.grain}"))
        if version != v.run.version and version not in v.run.earlier:
            return nothing
        change = _before_interest(v, version) - _before_interest(v, version - 1)
        is_changed = np.abs(change) > _NOISE_DOLLARS
        return change * _accrual(v, version, is_changed) if is_changed.any() else nothing


def interest_rules(grain: Grain) -> FormulaSet:
    rules, net = FormulaSet(), f"INT_P_{grain}"
    adjustments = {version: f"INT{version}_P_{grain}" for version in VERSIONS[1:]}
    for version, name in adjustments.items():
        _register_adjustment(rules, name, version)
    rules.signed_sum(net, "Interest", Ref(375, "9.15.4(b)"), adjustments.values())

    @rules.formula(f"INTP_P_{grain}", "$", "Interest paid", Ref(373, "9.1.4"))
    def interest_paid(v: Operands) -> Values:
        return np.maximum(0, v(net))

    @rules.formula(f"INTC_P_{grain}", "$", "Interest charged", Ref(374, "9.1.4"))
    def interest_charged(v: Operands) -> Values:
        return -np.minimum(0, v(net))

    return rules
