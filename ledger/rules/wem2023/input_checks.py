"""Reports absent inputs, and recorded ones that no formula uses, so that neither goes unseen."""

from ledger.rules.calendar.market_time import Grain
from ledger.rules.calendar.timeline import VERSIONS
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import SERVICES
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.operands import Operands
from ledger.rules.wem2023.metering.meter_checks import (
    UNREGISTERED,
)

_FOR_REGISTERED_FACILITIES = (
    "OCP_F_I",
    "RTECQ_F_DI",
    "RCOQ_F_I",
    *(f"ESSEQ{service}{variant}_F_DI" for service in SERVICES for variant in ("", "est")),
)
_FOR_SETTLED_FACILITIES = ("SCADA_F_DI", "FR_F_DI", "CC_F_D")


def check_inputs(calculation: Calculation) -> None:
    _check_registration(calculation)
    _check_facilities_have_meters(Operands(calculation, Grain.DAY))
    v = Operands(calculation, Grain.DISPATCH_INTERVAL)
    is_estimated = v.flag("isFromDispatch_F_I") | v.flag("isFromLikeDay_F_I")
    v.expect(
        "SCADA_F_DI", v.flag("isMeasured_F_D") & v.flag("NOINTMETER") & ~v.flag("isEG_F_D") & ~is_estimated
    )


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
            v.report_notice(name, v.flag(name) & ~v.flag(registered), UNREGISTERED)


def _check_facilities_have_meters(v: Operands) -> None:
    has_nmi = v.per_parent(v.inputs.parents("N2F") >= 0, "N2F") > 0
    unmeasured = v.flag("isMeasured_F_D") & ~v.flag("isEG_F_D") & ~v.flag("NOINTMETER") & ~has_nmi
    v.report_notice(
        "NOINTMETER", unmeasured, "not set and no NMI is linked, so the facility's energy is zero"
    )
