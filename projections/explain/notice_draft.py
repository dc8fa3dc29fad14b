"""Drafts a Notice of Disagreement from a statement's differences (WEM Rules 9.16.5)."""

from collections.abc import Sequence

from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.directions import paid_by, paid_to
from projections.explain.reconciliation import Difference, GroupedCause, group_causes

_CAUSES_IN_A_NOTICE = 50
_DIRECTED = {
    "week_total": paid_by,
    "amount": paid_by,
    "payable": paid_by,
    "TOTAL_P_D": paid_to,
    "TOTAL_P_M": paid_to,
}


def draft_notice(
    participant: str,
    period: Period,
    version: int | None,
    differences: Sequence[Difference],
    causes: Sequence[Difference],
) -> str:
    def item(each: Difference) -> str:
        subject = " ".join(filter(None, [each.variable, each.scope, each.period]))
        if directed := _DIRECTED.get(each.variable):
            theirs, ours = directed(each.theirs), directed(each.ours)
            return f"  - {subject} ({each.meaning}). By the statement: {theirs}. By our records: {ours}."
        return (
            f"  - {subject} ({each.meaning}): the statement has {each.theirs:f} "
            f"{each.unit}; we believe that it is {each.ours:f}."
        )

    def cause(each: GroupedCause) -> str:
        return item(each.largest) + f" It differs in {each.when}, and most there." * (each.periods > 1)

    grouped = group_causes(causes)
    days = sorted({each.period for each in differences if each.variable != "week_total"}) or [period.label]
    totals = [each for each in differences if each.variable in ("week_total", "TOTAL_P_D", "TOTAL_P_M")]
    hidden = len(grouped) - _CAUSES_IN_A_NOTICE
    lines = [
        "Notice of Disagreement (WEM Rules 9.16.5): a draft, to be checked before it is lodged",
        "",
        (
            f"(a) Settlement Statement: {'' if version is None else f'version {version} of '}{period}. "
            f"Trading Day(s): {', '.join(days)}."
        ),
        f"(b) Rule Participant: {participant}.",
        "(c) We disagree with these amounts:",
        *map(item, totals or differences),
        *["    The reason is that our records differ here, though everything that these rest on agrees:"]
        * bool(causes),
        *map(cause, grouped[:_CAUSES_IN_A_NOTICE]),
        *[f"  - and {hidden:,} more, which `wemledger reconcile` lists."] * (hidden > 0),
    ]
    return "\n".join(lines) + "\n"
