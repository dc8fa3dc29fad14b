"""Estimates absent energy from SCADA, end-of-interval quantities or a Like Day (formulation 3.3).

A settlement run counts as past the Interval Meter Deadline, so that nothing in it is estimated.
"""

from collections.abc import Iterator
from datetime import date

import numpy as np

from ledger.rules.calendar.like_days import like_periods
from ledger.rules.calendar.market_time import DAY, DAY_START, WEEK, Grain, midnight, week_of
from ledger.rules.catalogue import METER_DATA
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import Mask, Values, any_within, fold, ratio
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref
from ledger.rules.wem2023.metering.schedules import own_energy

rules = FormulaSet()
_END_OF_INTERVAL = {"SCADAEOI_F_I": "the", "SCADAEOIprov_F_I": "the provisional"}


@rules.formula(
    "AfterIMDFlag_G_W", "flag", "Nothing is estimated for the week", Ref(33, "9.3.1(a)"), market_wide=False
)
def is_after_deadline(v: Operands) -> Mask:
    estimation = v.run.estimation
    return np.array([[not estimation or estimation.has_deadline_passed(day) for day in v.grid.days]])


def is_estimating(v: Operands) -> bool:
    return not v.flag("AfterIMDFlag_G_W").all()


@rules.formula("isData_N_I", "flag", "Some channel of the NMI has a reading", Ref(55))
def nmi_has_data(v: Operands) -> Mask:
    return v.inputs.net_energy.has_data


@rules.formula("isIncomplete_N_I", "flag", "Some channel of the NMI lacks its reading", Ref(55))
def nmi_lacks_a_reading(v: Operands) -> Mask:
    return v.inputs.net_energy.is_incomplete


@rules.formula("hasSCADA_F_I", "flag", "The facility has SCADA in the interval", Ref(55))
def facility_has_scada(v: Operands) -> Mask:
    return any_within(v.at(Grain.DISPATCH_INTERVAL).is_given("SCADA_F_DI"), v.columns)


@rules.nmi_sum("NMIsWithData_F_I", "A facility's NMIs that have a reading", Ref(54), "N2F", unit="count")
def nmis_with_data(v: Operands) -> Values:
    return v("isData_N_I")


@rules.formula("isData_F_I", "flag", "The facility has energy data of its own", Ref(54))
def facility_has_data(v: Operands) -> Mask:
    return np.where(v.flag("NOINTMETER"), v.flag("hasSCADA_F_I"), v("NMIsWithData_F_I") > 0)


def _lacks_data(v: Operands) -> Mask:
    """Of the facilities that are estimated whole. A metered load is estimated NMI by NMI."""
    if not is_estimating(v):
        return v.zeros(Scope.FACILITY).astype(bool)
    is_whole = v.flag("isGenerator_F_D") | v.flag("isIML_F_D") | v.flag("NOINTMETER")
    is_measured = v.flag("isMeasured_F_D") & ~v.flag("isEG_F_D")
    return is_measured & is_whole & ~v.flag("isData_F_I") & ~v.flag("AfterIMDFlag_G_W")


@rules.formula("isFromDispatch_F_I", "flag", "Estimated from SCADA or an end-of-interval quantity", Ref(35))
def is_from_dispatch(v: Operands) -> Mask:
    lacking = remaining = _lacks_data(v)
    if lacking.any():
        sources = {
            f"{the} end-of-interval quantity": v.is_given(name) for name, the in _END_OF_INTERVAL.items()
        }
        for source, is_given in {"SCADA": v.flag("hasSCADA_F_I"), **sources}.items():
            v.report_estimate("SOMS_F_I", remaining & is_given, f"estimated from {source}")
            remaining = remaining & ~is_given
    return lacking & ~remaining


@rules.formula("isFromLikeDay_F_I", "flag", "The facility is estimated from a Like Day", Ref(35))
def facility_is_from_like_day(v: Operands) -> Mask:
    return _lacks_data(v) & ~v.flag("isFromDispatch_F_I")


@rules.formula("SOMSdispatch_F_I", "MWh", "SCADA, or else energy at the end-of-interval quantity", Ref(35))
def dispatched_energy(v: Operands) -> Values:
    return np.select(
        [v.flag("hasSCADA_F_I"), *map(v.is_given, _END_OF_INTERVAL)],
        [v("SCADA_F_I"), *(v.grid.trading_hours * v(name) for name in _END_OF_INTERVAL)],
    )


@rules.formula("isFromLikeDay_N_I", "flag", "The NMI is estimated from a Like Day", Ref(33))
def nmi_is_from_like_day(v: Operands) -> Mask:
    in_facility = v.of_parent(
        (v.flag("isTypicalNDL_F_D") | v.flag("isFromLikeDay_F_I")) & ~v.flag("NOINTMETER"), "N2F"
    )
    is_needed = v.flag("isStandAlone_N_D") | in_facility
    return np.asarray(is_needed & ~v.flag("isData_N_I") & ~v.flag("AfterIMDFlag_G_W"))


def _like_days(v: Operands) -> Iterator[tuple[int, list[date]]]:
    """Each day's column, and its Like Days. Every interval of a Trading Day has the same ones."""
    if estimation := v.run.estimation:
        for column, day in enumerate(v.grid.days):
            tests = estimation.calendar.is_holiday, estimation.has_deadline_passed
            yield column, [start.date() for start in like_periods(midnight(day) + DAY_START, *tests)]


def _on_day(v: Operands, name: str, day: date) -> Values:
    # Read a week at a time, because meter data is stored that way and other days will ask for the rest.
    week = week_of(day)
    return fold(v.look_back(name, week, week + WEEK - DAY), WEEK.days)[:, (day - week).days]


def _in_like_period(v: Operands, name: str, days_back: Values) -> Values:
    """A variable of the same scope, or a global one, in the period that each cell is estimated from."""
    back = fold(days_back, v.grid.day_count)
    values = np.zeros(back.shape)
    for column, day in enumerate(v.grid.days):
        for count in np.unique(back[:, column][back[:, column] > 0]):
            like = _on_day(v, name, day - int(count) * DAY)
            values[:, column] = np.where(back[:, column] == count, like, values[:, column])
    return values.reshape(days_back.shape)


def _register_like_day_estimate(scope: Scope, energy: str, has_data: str) -> None:
    def wanted(v: Operands) -> Mask:
        is_wanted = v.flag(f"isFromLikeDay_{scope}_I")
        return is_wanted & v.flag("NOINTMETER") if scope is Scope.FACILITY else is_wanted

    @rules.formula(f"LDLP_{scope}_I", "days", "How long ago the latest Like Period with data is", Ref(57))
    def days_back(v: Operands) -> Values:
        unfilled = fold(wanted(v), v.grid.day_count).copy()
        back = np.zeros(unfilled.shape)
        for column, days in _like_days(v):
            for like in days:
                if unfilled[:, column].any():
                    found = unfilled[:, column] & (_on_day(v, has_data, like) != 0)
                    back[:, column][found] = (v.grid.days[column] - like).days
                    unfilled[:, column] &= ~found
        return back.reshape(len(back), v.columns)

    @rules.formula(f"SF_{scope}_I", "factor", "Scales a Like Period by the market's demand", Ref(58))
    def scaling_factor(v: Operands) -> Values:
        back = v(f"LDLP_{scope}_I")
        demand, forecast = (_in_like_period(v, name, back) for name in ("RDQ_G_I", "LOADFCST_G_I"))
        by_demand = (v("RDQ_G_I") != 0) & (demand != 0)
        by_forecast = ~by_demand & (forecast != 0)
        scaled = [ratio(v("RDQ_G_I"), demand), ratio(v.need("LOADFCST_G_I", by_forecast), forecast)]
        return np.select([by_demand, by_forecast], scaled, 1.0) * (back > 0)

    @rules.formula(f"estSOMS_{scope}_I", "MWh", "Energy, or that of its Like Period, scaled", Ref(34))
    def estimate(v: Operands) -> Values:
        if not is_estimating(v):
            return v(energy)
        back = v(f"LDLP_{scope}_I")
        v.report_estimate(f"SOMS_{scope}_I", back > 0, "estimated from a Like Day")
        if scope is Scope.FACILITY:
            v.report_missing(energy, wanted(v) & (back == 0), "absent, and no Like Day has any")
        else:
            is_partial = _in_like_period(v.aside(), "isIncomplete_N_I", back) != 0
            v.report_missing(METER_DATA.name, is_partial, "estimated from a Like Day that lacks a channel")
        return np.where(back > 0, _in_like_period(v, energy, back) * v(f"SF_{scope}_I"), v(energy))


_register_like_day_estimate(Scope.NMI, "SOMS_N_I", "isData_N_I")
# The formulation gives a facility that settles on SCADA an NMI of its own name.
_register_like_day_estimate(Scope.FACILITY, "SCADA_F_I", "hasSCADA_F_I")


@rules.formula("estSOMSNDL_N_I", "MWh", "An NMI's energy, or before the deadline its estimate", Ref(33))
def nmi_energy(v: Operands) -> Values:
    return v("estSOMS_N_I")


@rules.nmi_sum("estSOMSmeters_F_I", "Net energy of a facility's NMIs, with estimates", Ref(35), "N2F")
def facility_meters(v: Operands) -> Values:
    return v("estSOMSNDL_N_I")


@rules.formula("estSOMSown_F_I", "MWh", "A facility's own energy, with Like Day estimates", Ref(35))
def facility_energy(v: Operands) -> Values:
    if not is_estimating(v):
        return v("SOMSown_F_I")
    return own_energy(v, "estSOMS_F_I", v("estSOMSmeters_F_I"))
