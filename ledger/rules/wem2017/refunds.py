"""The Generation Capacity Cost Refund (4.26.3), and the month's refunds."""

from ledger.rules.common.running_caps import GENERATION_REFUNDS, register_capped_refund
from ledger.rules.engine.arrays import Values, ratio, spread
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref
from ledger.rules.wem2017.participants import per_holder

rules = FormulaSet()


@rules.formula(
    "TIRRW_P_I", "$/MW", "Refund rate, weighted over Scheduled Generators", Ref(None, "4.26.3(b)(ii)")
)
def weighted_refund_rate(v: Operands) -> Values:
    credits = v("CC_F_D") * spread(v.inputs.is_one_of("CLASS_F_D", ["SF"]), v.columns)
    is_short, held = v.flag("NSSF_P_I"), v.per_parent(credits, "F2P")
    rates = v.need("TIRR_F_I", v.of_parent(is_short, "F2P") & (credits != 0))
    problem = "has no rate, because no Scheduled Generator of the participant has Capacity Credits"
    v.report_missing("NSSF_P_I", is_short & (held == 0), problem)
    return ratio(v.per_parent(rates * credits, "F2P"), held)


@rules.formula("NSR_P_I", "$", "Net STEM Refund", Ref(None, "4.26.3(b)(i)"))
def net_stem_refund(v: Operands) -> Values:
    return v("TIRRW_P_I") * v("NSSF_P_I")


@rules.formula("GCCRdue_P_I", "$", "Generation Capacity Cost Refund before its cap", Ref(None, "4.26.3(b)"))
def uncapped_refund(v: Operands) -> Values:
    due = v("GRCDR_P_I") + v("NSR_P_I")
    v.need("MAXPGR_P_CY", due != 0)
    return due


register_capped_refund(
    rules,
    "GCCR_P_I",
    "Generation Capacity Cost Refund",
    GENERATION_REFUNDS,
    cap="MAXPGR_P_CY",
    refund=Ref(None, "4.26.3"),
    total=Ref(None, "4.26.3(a)"),
)
rules.period_sum("GCCR_P_M", "GCCR_P_I", Ref(None, "4.26.3"))
rules.signed_sum("CCR_P_M", "Capacity Cost Refund", Ref(None, "9.7.1A"), ["GCCR_P_M", "DSPCCR_P_M"])


@rules.formula("IMLR_P_M", "$", "Intermittent Load Refund", Ref(None, "9.7.1A"))
def load_refund(v: Operands) -> Values:
    return per_holder(v, v("IMLR_F_M"), "F2P")
