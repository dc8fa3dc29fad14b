"""Who takes part in a Trading Month, and whose a monthly amount is."""

import numpy as np

from ledger.rules.calendar.market_time import Grain
from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Scope, Subject
from ledger.rules.engine.arrays import NO_ROW, Mask, Values, spread, sum_by_parent
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.operands import Operands
from ledger.rules.engine.reads import Reach
from ledger.rules.engine.registry import FormulaSet, Ref

rules = FormulaSet()
_NOT_SETTLED = "kept but not settled, because this rulebook covers Reserve Capacity alone"


@rules.formula("isRegistered_P_D", "flag", "Market Participant on some day of the month", Ref(None, "9.7.1B"))
def market_participants(v: Operands) -> Mask:
    v.reach(Reach.ALL_PERIODS)
    return spread(np.asarray(v.inputs.is_one_of("CLASS_P_D", ["MP"]).any(axis=1, keepdims=True)), v.columns)


def per_holder(v: Operands, amounts: Values, link: str) -> Values:
    """A month's amount cannot be split by day, so all of it is the month's last holder's."""
    parents = v.inputs.parents(link)
    is_linked = parents != NO_ROW
    last_day = v.grid.day_count - 1 - is_linked[:, ::-1].argmax(axis=1, keepdims=True)
    holders = np.take_along_axis(parents, last_day, axis=1)
    v.report_missing(link, (amounts != 0) & (holders == NO_ROW))
    problem = "changes in the month; the last holder takes the month's amount"
    v.report_notice(link, (amounts != 0) & is_linked & (parents != holders), problem)
    return sum_by_parent(amounts, holders, len(v.inputs.codes(Scope.PARTICIPANT)))


def check_inputs(calculation: Calculation) -> None:
    v = Operands(calculation, Grain.MONTH)
    for name, formula in calculation.formulas.items():
        if (formula.scope, formula.grain, formula.unit) == (Scope.PARTICIPANT, Grain.MONTH, "$"):
            v.need_registration(v.flag(name))
    v.need_registration(v.flag("IRCRlatest_P_M") | v.flag("CCAR_P_M"))
    for declared in INPUTS.values():
        if declared.subject is Subject.TRADING and declared.scope is Scope.PARTICIPANT:
            v.at(declared.grain).report_notice(
                declared.name, v.at(declared.grain).flag(declared.name), _NOT_SETTLED
            )
    for name in ("SUPCAPSA_C_D", "RCSD_G_D", "CCAQ_A_D"):
        v.report_notice(name, v.flag(name), "not used, because a month takes the monthly inputs")
