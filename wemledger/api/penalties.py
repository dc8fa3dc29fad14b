"""The calls for Financial Penalties."""

from typing import Unpack

from ledger.cash import penalties
from projections.books.steps import Step
from wemledger.api.arguments import (
    Dollars,
    as_cents,
    as_code,
)
from wemledger.api.proposable import proposable
from wemledger.api.steps import StepCalls, StepOptions, step_request
from wemledger.services.decide import decide


class Penalties(StepCalls):
    """The steps of a Financial Penalty (9.21)."""

    def record(
        self, reference: str, participant: str, amount: Dollars, **options: Unpack[StepOptions]
    ) -> Step:
        """Record a Financial Penalty. `at` is when it was issued, which ends the 12 months of 9.21.3(f)."""
        stated = as_code(reference), as_code(participant), as_cents(amount)
        return self._take(lambda context: penalties.issue(context, *stated), options)

    @proposable("penalties.distribute")
    def distribute(
        self, reference: str, *, accept_missing: bool = False, **options: Unpack[StepOptions]
    ) -> Step:
        """Share what has been received of the penalty among the other Market Participants (9.21)."""
        request = step_request(accept_missing=accept_missing, **options)
        return decide(
            self._ledger, lambda context: penalties.distribute(context, as_code(reference)), request
        )
