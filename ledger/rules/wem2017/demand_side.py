"""Demand Side Management: its price (4.5.14C and the glossary) and its dispatch payments (6.17.6(c))."""

from ledger.rules.calendar.market_time import MONTHS_PER_YEAR
from ledger.rules.engine.arrays import Values, ratio, spread
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()
_PRICE_INPUTS = ("EUE0_G_CY", "EUE200_G_CY", "DSMCC_G_CY", "DSMAP_G_CY")
_ADDED_TO_QUANTITY = 0.5


@rules.formula("EDDQ_G_CY", "MWh/MW", "Expected DSM Dispatch Quantity", Ref(None, "4.5.14C"))
def expected_dispatch(v: Operands) -> Values:
    avoided = v.or_zero("EUE0_G_CY") - v.or_zero("EUE200_G_CY")
    v.report_notice("EUE200_G_CY", avoided < 0, "above EUE0_G_CY, though dispatch should lower it")
    return ratio(avoided, v.or_zero("DSMCC_G_CY"))


@rules.formula("DSMRCP_G_CY", "$/MW", "DSM Reserve Capacity Price", Ref(None, "11"))
def yearly_price(v: Operands) -> Values:
    return (v("EDDQ_G_CY") + _ADDED_TO_QUANTITY) * v.or_zero("DSMAP_G_CY")


@rules.formula("DSMRCP_G_M", "$/MW", "Monthly DSM Reserve Capacity Price", Ref(None, "9.7.1A"))
def monthly_price(v: Operands) -> Values:
    return v("DSMRCP_G_CY") / MONTHS_PER_YEAR


@rules.formula("DSMSA_P_M", "$", "DSM Capacity Payments", Ref(None, "9.7.1A"))
def capacity_payments(v: Operands) -> Values:
    for name in _PRICE_INPUTS:
        v.need(name, v.flag("DSMCC_P_M"))
    return v("DSMCC_P_M") * v("DSMRCP_G_M")


def _register_tranche(number: int, item: str) -> None:
    name, ref = f"T{number}DSM", Ref(None, f"6.17.6(c)({item})")

    @rules.formula(f"{name}_P_I", "$", f"Tranche {number} DSM Dispatch Payments", ref)
    def dispatch_payments(v: Operands) -> Values:
        is_programme = spread(v.inputs.is_one_of("CLASS_F_D", ["DSP"]), v.columns)
        problem = "kept but not settled, because the facility is not a Demand Side Programme"
        v.report_notice(f"{name}_F_I", v.flag(f"{name}_F_I") & ~is_programme, problem)
        return v.per_owner(v(f"{name}_F_I") * is_programme)

    rules.period_sum(f"{name}_P_M", f"{name}_P_I", ref)


_register_tranche(2, "i")
_register_tranche(3, "ii")
rules.signed_sum(
    "DIP_P_I",
    "Dispatch Instruction Payment for Demand Side Programmes",
    Ref(None, "6.17.6(c)"),
    ["T2DSM_P_I", "T3DSM_P_I"],
)
rules.period_sum("DIP_P_M", "DIP_P_I", Ref(None, "6.17.6(c)"))
