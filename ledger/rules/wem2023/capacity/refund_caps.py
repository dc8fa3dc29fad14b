"""The most that can be refunded in a Capacity Year (formulation 5.7.6.2)."""

from datetime import date

import numpy as np

from ledger.rules.calendar.market_time import MONTHS_PER_YEAR, Grain, period_start
from ledger.rules.engine.arrays import Days, Mask, Values
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()


@rules.formula("MAXFR_F_D", "$", "A day's part of the Maximum Facility Refund", Ref(290, "11"))
def facility_daily_cap(v: Operands) -> Values:
    return v("CC_F_D") * v("RCP_F_D")


@rules.formula("MAXPR_P_D", "$", "A day's part of the Maximum Participant Refund", Ref(286, "11"))
def participant_daily_cap(v: Operands) -> Values:
    return v.per_owner(v("MAXFR_F_D") * v("isSettled_F_D"), where=False)


@rules.formula("MAXPGR_P_D", "$", "A day's part of the Maximum Participant Generation Refund", Ref(288, "11"))
def generation_daily_cap(v: Operands) -> Values:
    return v.per_owner(v("MAXFR_F_D") * v("isGenerator_F_D"), where=False)


def _is_of_year_so_far(days: Days, day: date) -> Mask:
    return (days >= np.datetime64(period_start(Grain.CAPACITY_YEAR, day))) & (days <= np.datetime64(day))


def _register_yearly_cap(stem: str, meaning: str, equation: int) -> None:
    @rules.formula(f"{stem}_CY", "$", meaning, Ref(equation, "11"))
    def yearly_cap(v: Operands) -> Values:
        """The year so far, and the rest of it as if credits and owners stayed as they are on the day."""
        opens = period_start(Grain.CAPACITY_YEAR, v.grid.first_day)
        so_far = v.look_back(f"{stem}_D", opens, v.grid.last_day)
        v.counts(lambda at: _is_of_year_so_far(at.days, v.grid.days[at.column]))
        today, month_days = v(f"{stem}_D"), v("TDTM_G_M")[0]
        caps = np.empty_like(today)
        for column, day in enumerate(v.grid.days):
            year = period_start(Grain.CAPACITY_YEAR, day)
            # Every month has the same price, so later months count as long as this one.
            later_months = (year.month - 1 - day.month) % MONTHS_PER_YEAR
            days_left = month_days[column] * (1 + later_months) - day.day
            elapsed = so_far[:, (year - opens).days : (day - opens).days + 1].sum(axis=1)
            caps[:, column] = elapsed + today[:, column] * days_left
        return caps


_register_yearly_cap("MAXFR_F", "Maximum Facility Refund", 289)
_register_yearly_cap("MAXPR_P", "Maximum Participant Refund", 285)
_register_yearly_cap("MAXPGR_P", "Maximum Participant Generation Refund", 287)
