"""Reports meter data that is absent, and readings that are not settled."""

import numpy as np

from ledger.rules.calendar.market_time import Grain
from ledger.rules.catalogue import METER_DATA
from ledger.rules.engine.arrays import from_parent
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.operands import Operands
from ledger.rules.wem2023.metering.estimation import is_estimating

UNREGISTERED = "kept but not settled, because it is not registered"
_MISSING = "meter data missing"
_NOT_BEGUN = " is in the NMI's configuration but has no readings so far, and is taken as zero"


def check_meters(calculation: Calculation) -> None:
    _check_absent_readings(Operands(calculation, Grain.TRADING_INTERVAL))
    _check_unused_readings(Operands(calculation, Grain.TRADING_INTERVAL))


def _check_absent_readings(v: Operands) -> None:
    energy = v.inputs.net_energy
    if not energy.is_incomplete.any() and not energy.not_begun:
        return
    active, is_estimated = v.flag("isActive_N_D"), np.zeros_like(energy.is_incomplete)
    if is_estimating(v):
        is_estimated = v.flag("LDLP_N_I") | v.of_parent(v.flag("isFromDispatch_F_I"), "N2F")
    absent = energy.is_incomplete & ~is_estimated
    v.report_missing(METER_DATA.name, active & absent & ~energy.is_too_coarse, _MISSING)
    problem = f"readings are longer than the {v.grid.trading_minutes}-minute Trading Interval"
    v.report_missing(METER_DATA.name, active & absent & energy.is_too_coarse, problem)
    for suffix, not_begun in energy.not_begun.items():
        v.report_notice(METER_DATA.name, active & not_begun & ~is_estimated, suffix + _NOT_BEGUN)
        absent = absent | not_begun
    is_referred_to = v.flag("isNS_N_D") | v.of_parent(v.flag("isDSP_F_D"), "N2DSP")
    problem = "absent, and taken as zero in a Demand Side Programme or behind an Intermittent Load"
    v.report_notice(METER_DATA.name, is_referred_to & ~active & absent, problem)


def find_stopped_channels(calculation: Calculation) -> None:
    """A listed channel that has not begun this week is missing if it was delivered for any earlier day.

    This is apart from `check_meters`, so that a large market's stored sums rest on their own week alone.
    """
    logs = calculation.gap_logs
    for (variable, problem), cells in list(logs.notices.cells.items()):
        if problem.endswith(_NOT_BEGUN):
            suffix = problem.removesuffix(_NOT_BEGUN)
            if stopped := calculation.inputs.history.delivered_before(suffix, sorted(cells.bits)):
                logs.missing.merge((variable, _MISSING), logs.notices.take((variable, problem), stopped))


def _check_unused_readings(v: Operands) -> None:
    for suffix, is_displaced in v.inputs.net_energy.displaced.items():
        problem = f"{suffix} is not settled, because a newer delivery's configuration leaves it out"
        v.report_notice(METER_DATA.name, is_displaced, problem)
    daily = v.at(Grain.DAY)
    if daily.flag("isActive_N_D").all() and not daily.of_parent(daily.flag("isEG_F_D"), "N2F").any():
        return
    on_scada = from_parent(v.flag("isMeasured_F_D") & v.flag("NOINTMETER"), v.inputs.parents("N2F"))
    unsettled = v.inputs.net_energy.has_readings & ~v.flag("isActive_N_D")
    v.report_notice(METER_DATA.name, unsettled & ~on_scada, UNREGISTERED)
    v.report_notice(METER_DATA.name, unsettled & on_scada, "not used, because the facility settles on SCADA")
    is_embedded = v.inputs.net_energy.has_readings & v.of_parent(v.flag("isEG_F_D"), "N2F")
    v.report_notice(METER_DATA.name, is_embedded, "not used, because the generator is measured by its load")
