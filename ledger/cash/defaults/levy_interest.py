"""The interest that is owed to those who bore a Default Levy."""

import math
from collections import Counter
from collections.abc import Mapping

from ledger.cash.defaults.version_invoices import Levy
from ledger.cash.sharing import share_within
from ledger.decisions.context import DecisionContext


def interest_for_payers(
    context: DecisionContext, levy: Levy, borne: Mapping[str, int], cents: int
) -> dict[str, int]:
    """Shares interest by the levy that each paid, capped at interest on that from due date to refund."""
    reliefs, paid = levy.reliefs, Counter(borne)
    for _, relief in reliefs:
        paid.update(relief.refunded)

    def limit(code: str) -> int:
        repaid = [(at.date(), relief.refunded.get(code, 0)) for at, relief in reliefs]
        accrued = context.facts.rates.interest(paid[code], levy.raised.due.date(), repaid, context.at.date())
        return math.ceil(accrued) - sum(relief.interest.get(code, 0) for _, relief in reliefs)

    return share_within(cents, +paid, {code: limit(code) for code in +paid})
