"""The Capacity Provider Payment (9.7.1A)."""

from ledger.rules.engine.arrays import Values, exact
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref
from ledger.rules.wem2017.participants import per_holder

rules = FormulaSet()
_CLAUSE = Ref(None, "9.7.1A")


def _not_allocated(v: Operands, held: str, allocated: str) -> Values:
    credits = exact(v(held) - v(allocated))
    v.report_notice(held, credits < 0, "fewer credits than are allocated")
    return credits


@rules.formula("CCSA_P_M", "$", "Non Allocated Gen Capacity Payments", _CLAUSE)
def generation_payments(v: Operands) -> Values:
    return v.times(_not_allocated(v, "CCNSPA_P_M", "CCANSPA_P_M"), "RCP_G_M")


@rules.formula("SPASA_P_M", "$", "Non Allocated SPA Payments", _CLAUSE)
def special_price_payments(v: Operands) -> Values:
    return per_holder(v, v.times(_not_allocated(v, "CCSPA_C_M", "CCASPA_C_M"), "SPAP_C_M"), "C2P")


rules.signed_sum(
    "CPP_P_M",
    "Capacity Provider Payment",
    _CLAUSE,
    plus=["CAPREBSA_P_M", "CCSA_P_M", "SPASA_P_M", "SUPCAPSA_P_M", "DSMSA_P_M", "T2DSM_P_M"],
    minus=["IMLR_P_M", "CCR_P_M"],
)
