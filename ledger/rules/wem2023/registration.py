"""The formulation's sets of participants, facilities and NMIs, as daily flags."""

import numpy as np

from ledger.errors import RefusedError
from ledger.rules.arrays import Mask, from_parent
from ledger.rules.engine import Operands
from ledger.rules.registry import Ref, Topic
from ledger.rules.variables import MARKET_BODIES, Scope

rules = Topic()
GENERATORS = ("SF", "SSF", "NSF")
REGISTERED = (*GENERATORS, "DSP", "IRL", "NTWK")


def is_participant(v: Operands, *codes: str) -> Mask:
    return np.isin(v.inputs.codes(Scope.PARTICIPANT), codes)[:, None]


def _set_of(name: str, meaning: str, ref: Ref, variable: str, classes: tuple[str, ...]) -> None:
    rules.formula(name, "flag", meaning, ref)(lambda v: v.inputs.is_one_of(variable, classes))


_set_of("isMP_P_D", "Market Participant", Ref(7, "2.28.1"), "CLASS_P_D", ("MP",))
_set_of("isNO_P_D", "Network Operator", Ref(9, "2.28.1"), "CLASS_P_D", ("NO",))
_set_of("isREG_F_D", "Registered Facility", Ref(18, "11"), "CLASS_F_D", REGISTERED)
_set_of("isNDL_F_D", "Non-Dispatchable Load", Ref(19, "11"), "CLASS_F_D", ("NDL", "IRL", "NOTIONAL"))
_set_of("isGenerator_F_D", "Facility that generates", Ref(21, "9.5.1"), "CLASS_F_D", GENERATORS)
_set_of("isSF_F_D", "Scheduled Facility", Ref(11, "11"), "CLASS_F_D", ("SF",))
_set_of("isSSF_F_D", "Semi-Scheduled Facility", Ref(12, "11"), "CLASS_F_D", ("SSF",))
_set_of("isNSF_F_D", "Non-Scheduled Facility", Ref(13, "11"), "CLASS_F_D", ("NSF",))
_set_of("isDSP_F_D", "Demand Side Programme", Ref(10, "11"), "CLASS_F_D", ("DSP",))


@rules.formula("isRegistered_P_D", "flag", "Rule Participant, the ERA or the Coordinator", Ref(3, "9.1.1"))
def registered_participants(v: Operands) -> Mask:
    return v.flag("isMP_P_D") | v.flag("isNO_P_D") | is_participant(v, *MARKET_BODIES)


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


@rules.formula("isMeasured_F_D", "flag", "Facility settled on its own measurements", Ref(31, "9.5.2"))
def measured_facilities(v: Operands) -> Mask:
    return (v.flag("isGenerator_F_D") | v.flag("isNDL_F_D")) & ~v.flag("isNOTIONAL_F_D")


@rules.formula("isStandAlone_N_D", "flag", "NMI settled as a load of its own", Ref(20, "9.5.2(d)"))
def stand_alone_nmis(v: Operands) -> Mask:
    # Standing data names a participant for a facility's NMIs too, and their energy must count once.
    in_facility = from_parent(v.flag("isMeasured_F_D"), v.inputs.parents("N2F"))
    return (v.inputs.parents("N2P") >= 0) & ~in_facility


@rules.formula("isActive_N_D", "flag", "NMI whose readings are settled", Ref(30, "9.5.2"))
def active_nmis(v: Operands) -> Mask:
    is_metered = v.flag("isMeasured_F_D") & ~v.flag("NOINTMETER")
    return v.flag("isStandAlone_N_D") | from_parent(is_metered, v.inputs.parents("N2F"))
