"""Interest on adjustments (formulation 5.12; WEM Rules 9.1.4 and 9.15.4)."""

import math

import numpy as np

from ledger.rules.arrays import Values
from ledger.rules.engine import Operands
from ledger.rules.market_time import DAY
from ledger.rules.registry import Ref, Topic
from ledger.rules.timeline import VERSIONS
from ledger.rules.variables import Scope

rules = Topic()
_DAYS_PER_YEAR = 365
# A change smaller than this is float noise, and calls for no rate.
_NOISE_DOLLARS = 5e-7


def _before_interest(v: Operands, version: int) -> Values:
    """NOINT as of a version. One that was never issued equals the one before it."""
    if version == v.run.version:
        return v("NOINT_P_D")
    issued = v.run.earlier[max(number for number in v.run.earlier if number <= version)].before_interest
    participants = v.inputs.codes(Scope.PARTICIPANT)
    return np.array([[issued.get((code, day), 0.0) for day in v.grid.days] for code in participants])


def _accrual(v: Operands, version: int) -> float:
    """The interest on one dollar from the original's Settlement Date up to this version's."""
    settled = {number: earlier.settlement_date for number, earlier in v.run.earlier.items()}
    first = settled[0]
    end = settled.get(version) or v.run.settlement_date
    assert end is not None
    # Every version's gaps are noted on one axis, so that they can be merged.
    horizon = max(*settled.values(), v.run.settlement_date or end)
    days = [first + n * DAY for n in range((horizon - first).days)]
    accrues = np.array([[day < end for day in days]], bool)
    rates = v.inputs.on_days("BBR_G_D", days)
    v.report_missing_days("BBR_G_D", [day.isoformat() for day in days], accrues & np.isnan(rates))
    return math.fsum(np.nan_to_num(rates)[accrues]) / _DAYS_PER_YEAR


def _register_adjustment(version: int) -> None:
    @rules.formula(f"INT{version}_P_D", "$", f"Interest on adjustment {version}", Ref(375 + version, "9.1.4"))
    def adjustment_interest(v: Operands) -> Values:
        nothing = np.zeros_like(v("NOINT_P_D"))
        if version != v.run.version and version not in v.run.earlier:
            return nothing
        change = _before_interest(v, version) - _before_interest(v, version - 1)
        return change * _accrual(v, version) if (np.abs(change) > _NOISE_DOLLARS).any() else nothing


for _version in VERSIONS[1:]:
    _register_adjustment(_version)

rules.signed_sum("INT_P_D", "Interest", Ref(375, "9.15.4(b)"), ["INT1_P_D", "INT2_P_D", "INT3_P_D"])


@rules.formula("INTP_P_D", "$", "Interest paid", Ref(373, "9.1.4"))
def interest_paid(v: Operands) -> Values:
    return np.maximum(0, v("INT_P_D"))


@rules.formula("INTC_P_D", "$", "Interest charged", Ref(374, "9.1.4"))
def interest_charged(v: Operands) -> Values:
    return -np.minimum(0, v("INT_P_D"))
