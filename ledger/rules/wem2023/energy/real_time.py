"""Real-Time Energy trading (formulation 5.4.1; WEM Rules 9.9.2 to 9.9.5)."""

import numpy as np

from ledger.rules.engine.arrays import Values, exact
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref
from ledger.rules.wem2023.metering.schedules import if_registered

rules = FormulaSet()


@rules.formula("NCP_P_I", "MWh", "Net Contract Position", Ref(81, "6.9.13"))
def net_contract_position(v: Operands) -> Values:
    v.need_registration(v("NBP_P_I") != 0)
    return v("NBP_P_I") * v("isRegistered_P_D") - v("STEMDQ_P_I") + v("STEMSQ_P_I")


@rules.formula("NTQ_P_I", "MWh", "Net Trading Quantity", Ref(80, "9.9.5"))
def net_trading_quantity(v: Operands) -> Values:
    quantity = v.per_owner(v("MS_F_I")) + if_registered(v, v("MSout_P_I") + v("MSin_P_I")) - v("NCP_P_I")
    # A fully contracted participant trades nothing, so float noise must not call for a price.
    return np.where(exact(quantity) == 0, 0, quantity)


@rules.formula("NTSQ_P_I", "MWh", "Energy sold in the Real-Time Market", Ref(78, "9.9.5"))
def energy_sold(v: Operands) -> Values:
    return np.maximum(0, v("NTQ_P_I"))


@rules.formula("NTDQ_P_I", "MWh", "Energy bought in the Real-Time Market", Ref(79, "9.9.5"))
def energy_bought(v: Operands) -> Values:
    return -np.minimum(0, v("NTQ_P_I"))


@rules.formula("ETSA_P_I", "$", "Payment for Real-Time Energy sold", Ref(76, "9.9.4"))
def sales(v: Operands) -> Values:
    return v.times(v("NTSQ_P_I"), "FRTP_G_I")


@rules.formula("ETDA_P_I", "$", "Charge for Real-Time Energy bought", Ref(77, "9.9.4"))
def purchases(v: Operands) -> Values:
    return v.times(v("NTDQ_P_I"), "FRTP_G_I")


rules.time_sum("ETSA_P_D", "ETSA_P_I", Ref(74, "9.9.2"))
rules.time_sum("ETDA_P_D", "ETDA_P_I", Ref(75, "9.9.2"))
rules.signed_sum(
    "RTESA_P_D",
    "Real-Time Energy settlement amount",
    Ref(73, "9.9.2"),
    plus=["ETSA_P_D", "EUP_P_D"],
    minus=["ETDA_P_D", "EUR_P_D"],
)
