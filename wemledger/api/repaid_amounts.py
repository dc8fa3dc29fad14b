"""The calls for a payment that AEMO has had to give back."""

from typing import Unpack

from ledger.cash import repaid_amounts
from projections.books.steps import Step
from wemledger.api.arguments import (
    Dollars,
    as_cents,
    as_code,
)
from wemledger.api.proposable import proposable
from wemledger.api.steps import StepCalls, StepOptions


class RepaidAmounts(StepCalls):
    """A participant's payment that AEMO has had to give back under insolvency law (9.20.2)."""

    @proposable("repaid_amounts.record")
    def record(
        self, reference: str, participant: str, amount: Dollars, **options: Unpack[StepOptions]
    ) -> Step:
        """Record a Repaid Amount. `at` is when AEMO was notified."""
        stated = as_code(reference), as_code(participant), as_cents(amount)
        return self._take(lambda context: repaid_amounts.record(context, *stated), options)

    def levy(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        """Raise the Repaid Amount Levy for what is not recovered, and record its notice (9.20.2A)."""
        return self._take(lambda context: repaid_amounts.raise_levy(context, as_code(reference)), options)

    @proposable("repaid_amounts.collect")
    def collect(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        """Reimburse the operator from the security drawn and the money received."""
        return self._take(
            lambda context: repaid_amounts.collect(context, as_code(reference)),
            options,
            lambda context: repaid_amounts.correct_interest(context, as_code(reference)),
        )
