"""Energy uplift and its recovery (formulation 5.4.2 and 5.4.3; WEM Rules 9.9.6 to 9.9.15)."""

import numpy as np

from ledger.rules.calendar.market_time import DISPATCH_MINUTES
from ledger.rules.catalogue.variables import SERVICES
from ledger.rules.engine.arrays import Mask, Values, ratio
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()


def _unless_supplied(v: Operands, name: str, matters: Mask) -> Mask:
    """No input is missing for the sake of a value that is supplied."""
    supplied = v.inputs.supplied(name)
    return matters if supplied is None else matters & np.isnan(supplied)


@rules.formula("MS_F_DI", "MWh", "Metered Schedule shaped by SCADA", Ref(89, "9.9.12"))
def dispatch_metered_schedule(v: Operands) -> Values:
    even_share = DISPATCH_MINUTES / v.grid.trading_minutes
    share = np.where(v("SCADA_F_I") != 0, ratio(v("SCADA_F_DI"), v("SCADA_F_I")), even_share)
    return share * v("MS_F_I")


@rules.formula("UPLIFTQ_F_DI", "MWh", "Energy Uplift Quantity", Ref(88, "9.9.11"))
def uplift_quantity(v: Operands) -> Values:
    return np.maximum(0, v("MS_F_DI"))


@rules.formula("MISPRICE_F_DI", "flag", "Mispricing trigger", Ref(86, "9.9.9"))
def mispricing_trigger(v: Operands) -> Mask:
    is_bound = v.flag("BDRR") | v.flag("BESSEM") | v.flag("BNCESS")
    is_eligible = v.flag("isREG_F_D") & (v("RTECQ_F_DI") > 0) & (v("CRENT_F_DI") > 0) & ~is_bound
    # The trigger also decides FCESS uplift, so the prices matter for an enabled facility with no energy.
    is_enabled = np.any([v(f"{service}quantity_F_DI") > 0 for service in SERVICES], axis=0)
    matters = _unless_supplied(v, "MISPRICE_F_DI", is_eligible & ((v("UPLIFTQ_F_DI") > 0) | is_enabled))
    return is_eligible & (v.need("MOP_F_DI", matters) > v.need("FEMCP_G_DI", matters))


@rules.formula("UPLIFTP_F_DI", "$/MWh", "Energy Uplift Price", Ref(87, "9.9.10"))
def uplift_price(v: Operands) -> Values:
    is_paid = v.flag("MISPRICE_F_DI") & (v("UPLIFTQ_F_DI") > 0)
    matters = _unless_supplied(v, "UPLIFTP_F_DI", is_paid)
    margin = v.need("MOP_F_DI", matters) - v.need("FRTP_G_I", matters)
    return np.where(v.is_given("MOP_F_DI") | is_paid, np.maximum(0, margin), 0)


@rules.formula("EUP_F_DI", "$", "Energy Uplift Payment", Ref(85, "9.9.8"))
def uplift_payment(v: Operands) -> Values:
    return v("MISPRICE_F_DI") * v("UPLIFTP_F_DI") * v("UPLIFTQ_F_DI")


rules.time_sum("EUP_F_I", "EUP_F_DI", Ref(84, "9.9.7"))
rules.owner_sum("EUP_P_I", "EUP_F_I", Ref(83, "9.9.6"))
rules.time_sum("EUP_P_D", "EUP_P_I", Ref(82, "9.9.2"))
rules.market_sum("EUR_G_I", "EUP_P_I", Ref(93, "9.9.14"))
rules.recovery("EUR_P_I", "Energy uplift recoverable", Ref(92, "9.9.15"), "EUR_G_I", "CS_P_I")
rules.time_sum("EUR_P_D", "EUR_P_I", Ref(91, "9.9.2"))
