"""GST and the totals of a statement (formulation 5.2, 5.11 and 6)."""

import numpy as np

from ledger.rules.arrays import Values, spread
from ledger.rules.engine import Operands
from ledger.rules.registry import Ref, Topic
from ledger.rules.variables import SERVICES
from ledger.rules.wem2023.lines import LINES

rules = Topic()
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


def _gst_on(v: Operands, *, payments: bool) -> Values:
    taxable = [v(line.variable) for line in LINES if line.is_taxable and line.is_payment == payments]
    return v.times(np.sum(taxable, axis=0), "GST_G_D")


@rules.formula("GSTP_P_D", "$", "GST paid", Ref(371, "9.1.3"))
def gst_paid(v: Operands) -> Values:
    return _gst_on(v, payments=True)


@rules.formula("GSTC_P_D", "$", "GST charged", Ref(372, "9.1.3"))
def gst_charged(v: Operands) -> Values:
    return _gst_on(v, payments=False)


rules.signed_sum("GST_P_D", "Net GST", Ref(370, "9.1.3"), ["GSTP_P_D"], ["GSTC_P_D"])
rules.signed_sum(
    "NOINT_P_D",
    "Total with GST, before interest",
    Ref(64, "9.14.2"),
    plus=["NETSA_P_D", "SFMFSA_P_D", "SFRFSA_P_D", "SFCFSA_P_D", "GST_P_D"],
)
rules.signed_sum("TOTAL_P_D", "Total with GST and interest", Ref(63, "9.14.2"), ["NOINT_P_D", "INT_P_D"])


@rules.formula("TOTAL_P_W", "$", "Total with GST and interest", Ref(379, "9.14.2(n)"))
def weekly_total(v: Operands) -> Values:
    return spread(v("TOTAL_P_D").sum(axis=1, keepdims=True), v.columns)
