"""The Short Term Energy Market (formulation 5.3; WEM Rules 9.7)."""

import numpy as np

from ledger.rules.engine.arrays import Values
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()


def _cleared(v: Operands) -> Values:
    quantity = v("STEMQ_P_I") * v("SSF_G_D")
    v.need_registration(quantity != 0)
    return quantity * v("isRegistered_P_D")


@rules.formula("STEMSQ_P_I", "MWh", "Energy sold in STEM", Ref(71, "6.9.13(c)"))
def energy_sold(v: Operands) -> Values:
    return np.maximum(0, _cleared(v))


@rules.formula("STEMDQ_P_I", "MWh", "Energy bought in STEM", Ref(72, "6.9.13(b)"))
def energy_bought(v: Operands) -> Values:
    return -np.minimum(0, _cleared(v))


@rules.formula("STEMSAS_P_I", "$", "Payment for energy sold in STEM", Ref(69, "9.7.3"))
def sales(v: Operands) -> Values:
    return v.times(v("STEMSQ_P_I"), "STEMP_G_I")


@rules.formula("STEMSAD_P_I", "$", "Charge for energy bought in STEM", Ref(70, "9.7.3"))
def purchases(v: Operands) -> Values:
    return v.times(v("STEMDQ_P_I"), "STEMP_G_I")


rules.time_sum("STEMSAS_P_D", "STEMSAS_P_I", Ref(67, "9.7.2"))
rules.time_sum("STEMSAD_P_D", "STEMSAD_P_I", Ref(68, "9.7.2"))
rules.signed_sum("STEMSA_P_D", "STEM settlement amount", Ref(66, "9.7.2"), ["STEMSAS_P_D"], ["STEMSAD_P_D"])
