"""The formulation's sets of participants, facilities and NMIs, as daily flags."""

import numpy as np

from ledger.errors import RefusedError
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import AEMO, COORDINATOR, ERA, Scope
from ledger.rules.engine.arrays import Mask, any_within, from_parent, spread
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()
GENERATORS = ("SF", "SSF", "NSF")
REGISTERED = (*GENERATORS, "DSP", "IRL", "NTWK")
# A refund depends on Commercial Operation wherever a generator has credits or one of these.
_OBLIGATIONS = ("RCOQ_F_I", "RCOQ_F_DI", "STEMRCOQ_F_DI", "CAFO_F_I")
_NOT_A_LOAD = "not used, because the facility is not a load"


def _set_of(name: str, meaning: str, ref: Ref, variable: str, classes: tuple[str, ...]) -> None:
    rules.formula(name, "flag", meaning, ref)(lambda v: v.inputs.is_one_of(variable, classes))


_set_of("isMP_P_D", "Market Participant", Ref(7, "2.28.1"), "CLASS_P_D", ("MP",))
_set_of("isNO_P_D", "Network Operator", Ref(9, "2.28.1"), "CLASS_P_D", ("NO",))
_set_of("isREG_F_D", "Registered Facility", Ref(18, "11"), "CLASS_F_D", REGISTERED)
_set_of("isNDL_F_D", "Non-Dispatchable Load", Ref(19, "11"), "CLASS_F_D", ("NDL", "IRL", "NOTIONAL"))
_set_of("isGenerator_F_D", "Facility that generates", Ref(281, "9.5.1"), "CLASS_F_D", GENERATORS)
_set_of("isSF_F_D", "Scheduled Facility", Ref(11, "11"), "CLASS_F_D", ("SF",))
_set_of("isSSF_F_D", "Semi-Scheduled Facility", Ref(12, "11"), "CLASS_F_D", ("SSF",))
_set_of("isNSF_F_D", "Non-Scheduled Facility", Ref(13, "11"), "CLASS_F_D", ("NSF",))
_set_of("isDSP_F_D", "Demand Side Programme", Ref(10, "11"), "CLASS_F_D", ("DSP",))
_set_of("isIRL_F_D", "Interruptible Load", Ref(14, "11"), "CLASS_F_D", ("IRL",))
_set_of("isNDLWEMS_F_D", "Load that is registered as a facility", Ref(15, "11"), "CLASS_F_D", ("NDL", "IRL"))
_set_of("isNTWK_F_D", "Network", Ref(17, "11"), "CLASS_F_D", ("NTWK",))


def _market_body(code: str, meaning: str, ref: Ref) -> None:
    @rules.formula(f"is{code}_P_D", "flag", meaning, ref)
    def is_body(v: Operands) -> Mask:
        return spread(np.equal(v.inputs.codes(Scope.PARTICIPANT), code)[:, None], v.columns)


_market_body(COORDINATOR, "The Coordinator of Energy", Ref(4, "11"))
_market_body(ERA, "The Economic Regulation Authority", Ref(5, "11"))
_market_body(AEMO, "AEMO", Ref(8, "11"))


@rules.formula("isRP_P_D", "flag", "Rule Participant", Ref(6, "2.28.1"))
def rule_participants(v: Operands) -> Mask:
    return v.flag("isMP_P_D") | v.flag("isNO_P_D") | v.flag(f"is{AEMO}_P_D")


@rules.formula("isRegistered_P_D", "flag", "Rule Participant, the ERA or the Coordinator", Ref(3, "9.1.1"))
def registered_participants(v: Operands) -> Mask:
    return v.flag("isRP_P_D") | v.flag(f"is{ERA}_P_D") | v.flag(f"is{COORDINATOR}_P_D")


@rules.formula("isSettled_F_D", "flag", "Registered Facility or Non-Dispatchable Load", Ref(80, "9.9.5(b)"))
def settled_facilities(v: Operands) -> Mask:
    return v.flag("isREG_F_D") | v.flag("isNDL_F_D")


@rules.formula("isNOTIONAL_F_D", "flag", "The Notional Wholesale Meter", Ref(16, "9.5.3"))
def notional_wholesale_meter(v: Operands) -> Mask:
    notional = v.inputs.is_one_of("CLASS_F_D", ["NOTIONAL"])
    for day, members in zip(v.grid.days, notional.T, strict=True):
        if members.sum() > 1:
            names = " and ".join(np.array(v.inputs.codes(Scope.FACILITY))[members])
            raise RefusedError(f"{names} have the class NOTIONAL on {day}, but clause 9.5.3 allows only one")
    return notional


@rules.formula("isMeasured_F_D", "flag", "Generator or load, other than the notional meter", Ref(31, "9.5.2"))
def measured_facilities(v: Operands) -> Mask:
    return (v.flag("isGenerator_F_D") | v.flag("isNDL_F_D")) & ~v.flag("isNOTIONAL_F_D")


@rules.formula("isIML_F_D", "flag", "Intermittent Load", Ref(22, "2.30B.1"))
def intermittent_loads(v: Operands) -> Mask:
    v.report_notice("IML", v.flag("IML") & v.flag("isREG_F_D") & ~v.flag("isIRL_F_D"), _NOT_A_LOAD)
    return v.flag("IML") & v.flag("isNDLWEMS_F_D")


@rules.formula("isEG_F_D", "flag", "Embedded generator of an Intermittent Load", Ref(24, "2.30B.2(a)"))
def embedded_generators(v: Operands) -> Mask:
    return (v.per_parent(v("isIML_F_D"), "IML2EG") > 0) & v.flag("isGenerator_F_D")


@rules.formula("isTypical_F_D", "flag", "Settled on its own measurements alone", Ref(21, "9.5.2"))
def typical_facilities(v: Operands) -> Mask:
    return v.flag("isMeasured_F_D") & ~v.flag("isIML_F_D") & ~v.flag("isEG_F_D")


@rules.formula("isScheduled_F_D", "flag", "Scheduled or Semi-Scheduled Facility", Ref(293, "11"))
def scheduled_facilities(v: Operands) -> Mask:
    return v.flag("isSF_F_D") | v.flag("isSSF_F_D")


@rules.formula("isOperating_F_D", "flag", "Generator in Commercial Operation", Ref(307, "4.13.10B"))
def operating_generators(v: Operands) -> Mask:
    matters = v.flag("CC_F_D")
    for name in _OBLIGATIONS:
        matters = matters | any_within(v.at(INPUTS[name].grain).flag(name), v.columns)
    return np.not_equal(v.need("COP_F_D", matters & v.flag("isGenerator_F_D")), 0) & v.flag("isGenerator_F_D")


@rules.formula("isStandAlone_N_D", "flag", "NMI settled as a load of its own", Ref(20, "9.5.2(d)"))
def stand_alone_nmis(v: Operands) -> Mask:
    # Standing data names a participant for a facility's NMIs too, and their energy must count once.
    in_facility = from_parent(v.flag("isMeasured_F_D"), v.inputs.parents("N2F"))
    return (v.inputs.parents("N2P") >= 0) & ~in_facility


@rules.formula("isActive_N_D", "flag", "NMI whose readings are settled", Ref(30, "9.5.2"))
def active_nmis(v: Operands) -> Mask:
    is_metered = v.flag("isMeasured_F_D") & ~v.flag("NOINTMETER")
    return v.flag("isStandAlone_N_D") | from_parent(is_metered, v.inputs.parents("N2F"))


@rules.formula("isTypicalNDL_F_D", "flag", "Load that is neither intermittent nor notional", Ref(20, "11"))
def typical_loads(v: Operands) -> Mask:
    return v.flag("isTypical_F_D") & v.flag("isNDL_F_D")
