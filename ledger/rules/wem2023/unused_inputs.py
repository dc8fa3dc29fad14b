"""Reports recorded inputs that no formula uses, so that nothing is left out of a bill unseen."""

from ledger.rules.arrays import from_parent
from ledger.rules.catalogue import INPUTS, METER_DATA
from ledger.rules.engine import Calculation, Operands
from ledger.rules.market_time import Grain
from ledger.rules.timeline import VERSIONS
from ledger.rules.variables import SERVICES

# Inputs that give rise to amounts under equations that this rulebook lacks.
_NOT_CALCULATED = {
    "IML": "Intermittent Loads",
    "AQ_SA_DI": "SESSM awards",
    **dict.fromkeys(
        ("RCOQ_F_I", "RCOQ_F_DI", "STEMRCOQ_F_DI", "NIMGPO_F_I", "ESRPO_F_I", "REQLA_F_D"), "capacity refunds"
    ),
}
_FOR_REGISTERED_FACILITIES = (
    "OCP_F_I",
    "RTECQ_F_DI",
    *(f"ESSEQ{service}{variant}_F_DI" for service in SERVICES for variant in ("", "est")),
)
_FOR_SETTLED_FACILITIES = ("SCADA_F_DI", "FR_F_DI", "CC_F_D")
_UNREGISTERED = "kept but not settled, because it is not registered"


def check_inputs(calculation: Calculation) -> None:
    _check_rules_not_calculated(calculation)
    _check_registration(calculation)
    _check_readings(Operands(calculation, Grain.TRADING_INTERVAL))
    _check_facilities_have_meters(Operands(calculation, Grain.DAY))
    v = Operands(calculation, Grain.DISPATCH_INTERVAL)
    v.expect("SCADA_F_DI", v.flag("isMeasured_F_D") & v.flag("NOINTMETER"))


def _at_grain_of(calculation: Calculation, name: str) -> Operands:
    return Operands(calculation, INPUTS[name].grain)


def _check_rules_not_calculated(calculation: Calculation) -> None:
    problem = "calls for {}, which this release does not calculate".format
    for name, rules in _NOT_CALCULATED.items():
        v = _at_grain_of(calculation, name)
        v.report_missing(name, v.flag(name), problem(rules))
    v = Operands(calculation, Grain.DAY)
    not_operating = v.is_given("COP_F_D") & (v.or_zero("COP_F_D") == 0)
    owes_refund = not_operating & v.flag("CC_F_D") & v.flag("isGenerator_F_D")
    v.report_missing("COP_F_D", owes_refund, problem("capacity refunds"))


def _check_registration(calculation: Calculation) -> None:
    for names, registered in (
        (_FOR_REGISTERED_FACILITIES, "isREG_F_D"),
        (_FOR_SETTLED_FACILITIES, "isSettled_F_D"),
        (("IRCR_P_M", *(f"IRCR{number}_P_M" for number in VERSIONS)), "isMP_P_D"),
    ):
        for name in names:
            v = _at_grain_of(calculation, name)
            v.report_notice(name, v.flag(name) & ~v.flag(registered), _UNREGISTERED)


def _check_readings(v: Operands) -> None:
    on_scada = from_parent(v.flag("isMeasured_F_D") & v.flag("NOINTMETER"), v.inputs.parents("N2F"))
    unsettled = v.inputs.net_energy.has_readings & ~v.flag("isActive_N_D")
    v.report_notice(METER_DATA.name, unsettled & ~on_scada, _UNREGISTERED)
    v.report_notice(METER_DATA.name, unsettled & on_scada, "not used, because the facility settles on SCADA")


def _check_facilities_have_meters(v: Operands) -> None:
    has_nmi = v.per_parent(v("isActive_N_D"), "N2F") > 0
    unmeasured = v.flag("isMeasured_F_D") & ~v.flag("NOINTMETER") & ~has_nmi
    v.report_notice(
        "NOINTMETER", unmeasured, "not set and no NMI is linked, so the facility's energy is zero"
    )
