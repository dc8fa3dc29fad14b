"""Recovers the cost of contingency and regulation services. Each cost includes its FCESS uplift."""

from ledger.rules.catalogue.variables import SERVICES
from ledger.rules.engine.arrays import Values, total
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()


def _register_cost(s: str, grain: str, ref: Ref) -> None:
    @rules.formula(f"{s}payment_G_{grain}", "$", f"Cost of {SERVICES[s]}", ref)
    def cost(v: Operands) -> Values:
        return total(v.summed(f"{s}payment_F_DI") + v.summed(f"FCESSUP{s}_F_DI"))


def _register_interval_recovery(s: str, share: str, interval: Ref, daily: Ref) -> None:
    rules.recovery(f"{s}charge_P_I", f"{SERVICES[s]} charge", interval, f"{s}payment_G_I", share)
    rules.time_sum(f"{s}charge_P_D", f"{s}charge_P_I", daily)


_register_cost("CR", "DI", Ref(131, "9.10.7"))
_register_cost("CL", "I", Ref(169, "9.10.11"))
_register_cost("RoCoF", "DI", Ref(184, "9.10.15"))
_register_cost("RR", "I", Ref(216, "9.10.24"))
_register_cost("RL", "I", Ref(230, "9.10.24"))

rules.recovery("CRcharge_P_DI", f"{SERVICES['CR']} charge", Ref(130, "9.10.30"), "CRpayment_G_DI", "TRS_P_DI")
rules.time_sum("CRcharge_P_I", "CRcharge_P_DI", Ref(129, "9.10.30"))
rules.time_sum("CRcharge_P_D", "CRcharge_P_I", Ref(128, "9.10.29"))

_register_interval_recovery("CL", "CS_P_I", Ref(168, "9.10.32"), Ref(167, "9.10.31"))
_register_interval_recovery("RR", "RS_P_I", Ref(215, "9.10.36"), Ref(214, "9.10.35"))
_register_interval_recovery("RL", "RS_P_I", Ref(229, "9.10.36"), Ref(228, "9.10.35"))
