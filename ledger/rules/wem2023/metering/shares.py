"""The Consumption Share and the Regulation share, by which most costs are recovered."""

import numpy as np

from ledger.rules.engine.arrays import Values, ratio
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()


@rules.formula("CCQ_P_I", "MWh", "Consumption Contributing Quantity", Ref(96, "9.5.7"))
def consumption_quantity(v: Operands) -> Values:
    # An Interruptible Load is both registered and a load, and counts once.
    generators = v.per_owner(np.minimum(0, v("MS_F_I")) * v("isGenerator_F_D"))
    return (v("CCQNDL_P_I") + generators) * v("isMP_P_D")


rules.market_sum("CCQ_G_I", "CCQ_P_I", Ref(95, "9.5.8"))


@rules.formula("CS_P_I", "share", "Consumption Share", Ref(94, "9.5.6"))
def consumption_share(v: Operands) -> Values:
    return ratio(v("CCQ_P_I"), v("CCQ_G_I"))


@rules.formula("RCQ_P_I", "MWh", "Regulation contributing quantity", Ref(219, "9.10.38"))
def regulation_quantity(v: Operands) -> Values:
    unscheduled = v.per_owner(np.abs(v("MS_F_I")) * (v("isSSF_F_D") + v("isNSF_F_D")))
    return (v("ABSNDL_P_I") + unscheduled) * v("isMP_P_D")


rules.market_sum("RCQ_G_I", "RCQ_P_I", Ref(218, "9.10.39"))


@rules.formula("RS_P_I", "share", "Regulation share", Ref(217, "9.10.37"))
def regulation_share(v: Operands) -> Values:
    return ratio(v("RCQ_P_I"), v("RCQ_G_I"))
