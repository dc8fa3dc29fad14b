"""Payments for the five Frequency Co-optimised Essential System Services, which share one set of formulas."""

import numpy as np

from ledger.rules.calendar.market_time import DISPATCH_HOURS
from ledger.rules.catalogue.variables import SERVICES
from ledger.rules.engine.arrays import Values
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref
from ledger.rules.wem2023.services.sessm import per_facility

rules = FormulaSet()


def _register_payments(s: str, first_equation: int, clauses: tuple[str, str, str]) -> None:
    """The formulation numbers each service's eight equations alike, from the daily payment down."""
    title = SERVICES[s]
    daily, interval, dispatch = clauses

    def ref(offset: int, clause: str) -> Ref:
        return Ref(first_equation + offset, clause)

    unit = "MWs" if s == "RoCoF" else "MW"

    @rules.formula(f"{s}quantity_F_DI", unit, f"{title} enablement quantity", ref(5, f"{dispatch}(c)"))
    def quantity(v: Operands) -> Values:
        is_estimated = v.flag(f"{s}estFlag_F_DI")
        estimate = v.expect(f"ESSEQ{s}est_F_DI", is_estimated)
        return np.where(is_estimated, estimate, v(f"ESSEQ{s}_F_DI")) * v("isREG_F_D")

    @rules.formula(f"{s}enablement_F_DI", "$", f"{title} enablement payment", ref(4, dispatch))
    def enablement(v: Operands) -> Values:
        return DISPATCH_HOURS * v.times(v(f"{s}quantity_F_DI"), f"F{s}price_G_DI", f"FPF{s}_F_DI")

    @rules.formula(f"{s}availability_F_DI", "$", f"{title} SESSM payment", ref(6, "App 2C 2.8(a)"))
    def availability(v: Operands) -> Values:
        return per_facility(v, "AP_SA_DI", s)

    @rules.formula(f"{s}refund_F_DI", "$", f"{title} SESSM refund", ref(7, "App 2C 2.8(b)"))
    def refund(v: Operands) -> Values:
        return per_facility(v, "Refund_SA_DI", s)

    earned = [f"{s}enablement_F_DI", f"{s}availability_F_DI"]
    rules.signed_sum(f"{s}payment_F_DI", f"{title} payment", ref(3, dispatch), earned, [f"{s}refund_F_DI"])
    rules.time_sum(f"{s}payment_F_I", f"{s}payment_F_DI", ref(2, interval))
    rules.owner_sum(f"{s}payment_P_I", f"{s}payment_F_I", ref(1, daily))
    rules.time_sum(f"{s}payment_P_D", f"{s}payment_P_I", ref(0, daily))


_register_payments("CR", 106, ("9.10.4", "9.10.5", "9.10.6"))
_register_payments("CL", 159, ("9.10.8", "9.10.9", "9.10.10"))
_register_payments("RoCoF", 170, ("9.10.12", "9.10.13", "9.10.14"))
_register_payments("RR", 187, ("9.10.20", "9.10.21", "9.10.22"))
_register_payments("RL", 220, ("9.10.20", "9.10.21", "9.10.23"))
