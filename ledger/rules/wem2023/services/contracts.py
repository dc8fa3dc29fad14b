"""Amounts set outside the market and recovered by Consumption Share: outages, System Restart and NCESS."""

from ledger.rules.engine.arrays import Values
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()


@rules.formula("OCP_P_I", "$", "Outage Compensation payment", Ref(99, "9.11.4"))
def outage_compensation(v: Operands) -> Values:
    return v.per_owner(v("OCP_F_I") * v("isREG_F_D"))


rules.time_sum("OCP_P_D", "OCP_P_I", Ref(98, "9.11.3"))
rules.market_sum("OCP_G_I", "OCP_P_I", Ref(102, "9.11.5"))
rules.recovery("OCR_P_I", "Outage Compensation charge", Ref(101, "9.11.7"), "OCP_G_I", "CS_P_I")
rules.time_sum("OCR_P_D", "OCR_P_I", Ref(100, "9.11.6"))
rules.signed_sum(
    "OCSA_P_D", "Outage Compensation settlement amount", Ref(97, "9.11.2"), ["OCP_P_D"], ["OCR_P_D"]
)


@rules.formula("SRSpayment_P_I", "$", "System Restart Service payment", Ref(232, "9.10.26"))
def system_restart_payment(v: Operands) -> Values:
    return v.per_owner(v("SRSpayment_C_I"), "C2P")


rules.time_sum("SRSpayment_P_D", "SRSpayment_P_I", Ref(231, "9.10.25"))
rules.market_sum("SRSpayment_G_I", "SRSpayment_P_I", Ref(235, "9.10.27"))
rules.recovery(
    "SRScharge_P_I", "System Restart Service charge", Ref(234, "9.10.41"), "SRSpayment_G_I", "CS_P_I"
)
rules.time_sum("SRScharge_P_D", "SRScharge_P_I", Ref(233, "9.10.40"))


@rules.formula("NCESSpayment_P_DI", "$", "NCESS payment", Ref(238, "9.10.27C"))
def ncess_payment(v: Operands) -> Values:
    return v.per_owner(v("NCESSpayment_C_DI"), "C2P")


rules.time_sum("NCESSpayment_P_I", "NCESSpayment_P_DI", Ref(237, "9.10.27B"))
rules.time_sum("NCESSpayment_P_D", "NCESSpayment_P_I", Ref(236, "9.10.27A"))
rules.market_sum("NCESSpayment_G_I", "NCESSpayment_P_I", Ref(241, "9.10.27D"))
rules.recovery("NCESScharge_P_I", "NCESS charge", Ref(240, "9.10.45"), "NCESSpayment_G_I", "CS_P_I")
rules.time_sum("NCESScharge_P_D", "NCESScharge_P_I", Ref(239, "9.10.44"))
