"""The totals of a statement (formulation 5.2 and 6)."""

from ledger.rules.catalogue.variables import SERVICES
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()
_ESSENTIAL_SERVICES = (*SERVICES, "SRS", "NCESS")

rules.signed_sum(
    "ESSpayment_P_D",
    "Essential System Service payments",
    Ref(104, "9.10.3"),
    plus=[*(f"{s}payment_P_D" for s in _ESSENTIAL_SERVICES), "FCESSUP_P_D"],
)
rules.signed_sum(
    "ESScharge_P_D",
    "Essential System Service charges",
    Ref(105, "9.10.28"),
    plus=[f"{s}charge_P_D" for s in _ESSENTIAL_SERVICES],
)
rules.signed_sum(
    "ESSSA_P_D",
    "Essential System Service settlement amount",
    Ref(103, "9.10.2"),
    plus=["ESSpayment_P_D"],
    minus=["ESScharge_P_D"],
)
rules.signed_sum(
    "NETSA_P_D",
    "Net settlement amount",
    Ref(65, "9.6.3"),
    plus=["STEMSA_P_D", "RCSA_P_D", "RTESA_P_D", "ESSSA_P_D", "OCSA_P_D", "MPFSA_P_D", "DLASA_P_D"],
)
rules.signed_sum(
    "NOINT_P_D",
    "Total with GST, before interest",
    Ref(64, "9.14.2"),
    plus=["NETSA_P_D", "SFMFSA_P_D", "SFRFSA_P_D", "SFCFSA_P_D", "GST_P_D"],
)
rules.signed_sum("TOTAL_P_D", "Total with GST and interest", Ref(63, "9.14.2"), ["NOINT_P_D", "INT_P_D"])
rules.period_sum("TOTAL_P_W", "TOTAL_P_D", Ref(379, "9.14.2(n)"))
