"""The calls for Credit Support and prepayments."""

from datetime import time
from typing import Unpack

from ledger.cash import security
from ledger.cash.consequences import consequences
from ledger.cash.security_events import SecurityKind
from ledger.decisions.context import DecisionContext
from ledger.decisions.decision import Decision
from projections.books.debts_and_security import SecurityHeld, securities_held
from projections.books.steps import Step
from projections.frames.results import Rows
from wemledger.api.arguments import (
    AsAt,
    DayLike,
    Dollars,
    TimeLike,
    as_cents,
    as_code,
    as_debt,
    as_reference,
    as_time,
)
from wemledger.api.proposable import proposable
from wemledger.api.steps import StepCalls, StepOptions


def _kind(prepayment: bool) -> SecurityKind:
    return "prepayment" if prepayment else "credit-support"


def _any_surplus(context: DecisionContext) -> Decision | None:
    """Release 0.2.0 left one where it was."""
    return next(consequences(context), None)


class Securities(StepCalls):
    """Credit Support, or with `prepayment` a prepayment. Each movement has a reference of its own."""

    def lodge(
        self,
        reference: str,
        participant: str,
        amount: Dollars,
        *,
        prepayment: bool = False,
        **options: Unpack[StepOptions],
    ) -> Step:
        """Record Credit Support or a prepayment that a participant has given to AEMO."""
        movement = as_reference(reference), as_code(participant), _kind(prepayment), as_cents(amount)
        return self._take(lambda context: security.lodge(context, *movement), options)

    def draw(
        self,
        reference: str,
        participant: str,
        amount: Dollars | None = None,
        *,
        week: DayLike | None = None,
        version: int | None = None,
        debt: str | None = None,
        prepayment: bool = False,
        **options: Unpack[StepOptions],
    ) -> Step:
        """Pay a debt from what is held (9.20.1). Without `amount`, pay as much of it as is covered."""
        movement = (
            as_reference(reference),
            as_code(participant),
            _kind(prepayment),
            as_debt(debt, week, version),
        )
        cents = None if amount is None else as_cents(amount)
        return self._take(lambda context: security.draw(context, *movement, cents), options, _any_surplus)

    @proposable("securities.release")
    def release(
        self,
        reference: str,
        participant: str,
        amount: Dollars,
        *,
        prepayment: bool = False,
        **options: Unpack[StepOptions],
    ) -> Step:
        """Return some or all of what is held to the participant."""
        movement = as_reference(reference), as_code(participant), _kind(prepayment), as_cents(amount)
        return self._take(lambda context: security.release(context, *movement), options, _any_surplus)

    def reverse(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        """Record that a draw on Credit Support was not honoured, so that it counts as never paid."""
        return self._take(lambda context: security.dishonour(context, as_reference(reference)), options)

    def list(self, *, at: TimeLike | None = None, as_at: AsAt | None = None) -> Rows[SecurityHeld]:
        """List what is held for each participant, now or at a business time."""
        with self._books(as_at, as_time(at, time.max) if at or as_at is None else None) as context:
            return Rows(securities_held(context), SecurityHeld)
