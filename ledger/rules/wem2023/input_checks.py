"""Reports absent meter data, and recorded inputs that no formula uses, so that neither goes unseen."""

from ledger.rules.calendar.market_time import Grain
from ledger.rules.calendar.timeline import VERSIONS
from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.catalogue.variables import SERVICES
from ledger.rules.engine.arrays import from_parent
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.operands import Operands
from ledger.rules.wem2023.metering.estimation import is_estimating

_FOR_REGISTERED_FACILITIES = (
    "OCP_F_I",
    "RTECQ_F_DI",
    "RCOQ_F_I",
    *(f"ESSEQ{service}{variant}_F_DI" for service in SERVICES for variant in ("", "est")),
)
_FOR_SETTLED_FACILITIES = ("SCADA_F_DI", "FR_F_DI", "CC_F_D")
_UNREGISTERED = "kept but not settled, because it is not registered"


def check_inputs(calculation: Calculation) -> None:
    _check_registration(calculation)
    _check_facilities_have_meters(Operands(calculation, Grain.DAY))
    v = Operands(calculation, Grain.DISPATCH_INTERVAL)
    is_estimated = v.flag("isFromDispatch_F_I") | v.flag("isFromLikeDay_F_I")
    v.expect(
        "SCADA_F_DI", v.flag("isMeasured_F_D") & v.flag("NOINTMETER") & ~v.flag("isEG_F_D") & ~is_estimated
    )


def check_meters(calculation: Calculation) -> None:
    _check_absent_readings(Operands(calculation, Grain.TRADING_INTERVAL))
    _check_unused_readings(Operands(calculation, Grain.TRADING_INTERVAL))


def _at_grain_of(calculation: Calculation, name: str) -> Operands:
    return Operands(calculation, INPUTS[name].grain)


def _check_registration(calculation: Calculation) -> None:
    for names, registered in (
        (_FOR_REGISTERED_FACILITIES, "isREG_F_D"),
        (_FOR_SETTLED_FACILITIES, "isSettled_F_D"),
        (("IRCR_P_M", *(f"IRCR{number}_P_M" for number in VERSIONS)), "isMP_P_D"),
    ):
        for name in names:
            v = _at_grain_of(calculation, name)
            v.report_notice(name, v.flag(name) & ~v.flag(registered), _UNREGISTERED)


def _check_absent_readings(v: Operands) -> None:
    energy = v.inputs.net_energy
    if not energy.is_incomplete.any() and not energy.lacks_listed_channel.any():
        return
    absent, active = energy.is_incomplete, v.flag("isActive_N_D")
    if is_estimating(v):
        absent = absent & ~v.flag("LDLP_N_I") & ~v.of_parent(v.flag("isFromDispatch_F_I"), "N2F")
    v.report_missing(METER_DATA.name, active & absent & ~energy.is_too_coarse, "meter data missing")
    problem = f"readings are longer than the {v.grid.trading_minutes}-minute Trading Interval"
    v.report_missing(METER_DATA.name, active & absent & energy.is_too_coarse, problem)
    problem = "a channel in the NMI's configuration has no readings, and is taken as zero"
    v.report_notice(METER_DATA.name, active & energy.lacks_listed_channel, problem)
    is_referred_to = v.flag("isNS_N_D") | v.of_parent(v.flag("isDSP_F_D"), "N2DSP")
    problem = "absent, and taken as zero in a Demand Side Programme or behind an Intermittent Load"
    v.report_notice(METER_DATA.name, is_referred_to & ~active & absent, problem)


def _check_unused_readings(v: Operands) -> None:
    daily = v.at(Grain.DAY)
    if daily.flag("isActive_N_D").all() and not daily.of_parent(daily.flag("isEG_F_D"), "N2F").any():
        return
    on_scada = from_parent(v.flag("isMeasured_F_D") & v.flag("NOINTMETER"), v.inputs.parents("N2F"))
    unsettled = v.inputs.net_energy.has_readings & ~v.flag("isActive_N_D")
    v.report_notice(METER_DATA.name, unsettled & ~on_scada, _UNREGISTERED)
    v.report_notice(METER_DATA.name, unsettled & on_scada, "not used, because the facility settles on SCADA")
    is_embedded = v.inputs.net_energy.has_readings & v.of_parent(v.flag("isEG_F_D"), "N2F")
    v.report_notice(METER_DATA.name, is_embedded, "not used, because the generator is measured by its load")


def _check_facilities_have_meters(v: Operands) -> None:
    has_nmi = v.per_parent(v.inputs.parents("N2F") >= 0, "N2F") > 0
    unmeasured = v.flag("isMeasured_F_D") & ~v.flag("isEG_F_D") & ~v.flag("NOINTMETER") & ~has_nmi
    v.report_notice(
        "NOINTMETER", unmeasured, "not set and no NMI is linked, so the facility's energy is zero"
    )
