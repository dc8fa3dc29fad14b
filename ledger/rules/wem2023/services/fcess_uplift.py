"""FCESS uplift (WEM Rules 9.10.3A to 9.10.3O), which the draft formulation does not have."""

import numpy as np

from ledger.rules.calendar.market_time import DISPATCH_HOURS
from ledger.rules.catalogue.variables import SERVICES
from ledger.rules.engine.arrays import Mask, Values, ratio, total
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()


def _register_service(s: str, losses_clause: str, share_clause: str) -> None:
    title, losses, share = SERVICES[s], Ref(None, losses_clause), Ref(None, share_clause)

    @rules.formula(f"EL{s}Factor_F_DI", "flag", f"Eligible for {title} Enablement Losses", losses)
    def is_eligible(v: Operands) -> Mask:
        return v.flag("isScheduled_F_D") & (v(f"{s}quantity_F_DI") > 0) & ~v.flag("MISPRICE_F_DI")

    @rules.formula(f"EL{s}_F_DI", "$", f"{title} Enablement Losses", losses)
    def enablement_losses(v: Operands) -> Values:
        minimum = v(f"EL{s}Factor_F_DI") * DISPATCH_HOURS * np.maximum(0, v(f"EM{s}_F_DI"))
        # A list of payments leaves out those that are zero, so none is calculated beside it.
        energy = np.where(v.flag("FCESSUPsupplied_G_D"), 0, minimum)
        margin = v.need(f"LFAOP{s}_F_DI", energy != 0) - v.need("FEMCP_G_DI", energy != 0)
        return v.times(energy * np.maximum(0, margin), "TLF_F_D", "DLF_F_D")

    @rules.formula(f"FCESSUP{s}_F_DI", "$", f"FCESS uplift allocated to {title}", share)
    def allocated_uplift(v: Operands) -> Values:
        return v("FCESSUPshare_F_DI") * v(f"EL{s}Factor_F_DI")

    @rules.formula(f"FCESSUP{s}_G_D", "$", f"FCESS uplift allocated to {title}", share)
    def daily_allocated_uplift(v: Operands) -> Values:
        return total(v.summed(f"FCESSUP{s}_F_DI"))


_register_service("CR", "9.10.3C", "9.10.3K")
_register_service("CL", "9.10.3D", "9.10.3L")
_register_service("RoCoF", "9.10.3E", "9.10.3M")
_register_service("RR", "9.10.3F", "9.10.3N")
_register_service("RL", "9.10.3G", "9.10.3O")


@rules.formula("FCESSUP_F_DI", "$", "FCESS Uplift Payment", Ref(None, "9.10.3H"))
def uplift_payment(v: Operands) -> Values:
    return np.asarray(np.max([v(f"EL{s}_F_DI") for s in SERVICES], axis=0))


@rules.formula("FCESSCount_F_DI", "count", "Services that share the uplift", Ref(None, "9.10.3I"))
def service_count(v: Operands) -> Values:
    return np.asarray(np.sum([v(f"EL{s}Factor_F_DI") for s in SERVICES], axis=0))


@rules.formula("FCESSUPshare_F_DI", "$", "Each service's share of the uplift", Ref(None, "9.10.3J"))
def share_per_service(v: Operands) -> Values:
    return ratio(v("FCESSUP_F_DI"), v("FCESSCount_F_DI"))


rules.time_sum("FCESSUP_F_I", "FCESSUP_F_DI", Ref(None, "9.10.3B"))
rules.owner_sum("FCESSUP_P_I", "FCESSUP_F_I", Ref(None, "9.10.3A"))
rules.time_sum("FCESSUP_P_D", "FCESSUP_P_I", Ref(None, "9.10.3A"))
