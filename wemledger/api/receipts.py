"""The calls for money that the bank has received."""

from typing import Unpack

from ledger.cash import receipts
from ledger.cash.interest_corrections import correction_for
from ledger.decisions.receivables import Receipt
from ledger.errors import RefusedError
from projections.books.debts_and_security import ReceiptStatus, receipt_status
from projections.books.steps import Step
from projections.frames.results import Rows
from wemledger.api.arguments import (
    AsAt,
    DayLike,
    Dollars,
    TimeLike,
    as_author,
    as_cents,
    as_code,
    as_debt,
    as_reference,
    as_time,
)
from wemledger.api.steps import StepCalls, StepOptions
from wemledger.services.decide import FirstRule
from wemledger.services.receive import record_receipt


def _correction(reference: str) -> FirstRule:
    return lambda context: correction_for(context, as_reference(reference))


class Receipts(StepCalls):
    """Payments that the bank has received. Name a debt by an invoice's `week` and `version`, or `debt`."""

    def record(
        self,
        reference: str,
        amount: Dollars,
        *,
        participant: str | None = None,
        week: DayLike | None = None,
        version: int | None = None,
        debt: str | None = None,
        at: TimeLike | None = None,
        dry_run: bool = False,
        actor: str | None = None,
        reason: str | None = None,
    ) -> Step:
        """Record money that has cleared, under the bank's reference."""
        payer = as_code(participant) if participant else ""
        stated = Receipt(
            as_reference(reference), payer, as_debt(debt, week, version), as_cents(amount), as_time(at)
        )
        author = as_author(actor, reason)
        return record_receipt(self._ledger, stated, author, dry_run=dry_run, is_dated=at is not None)

    def reverse(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        """Record that the bank took the whole receipt back, so that it counts as never paid."""
        return self._take(lambda context: receipts.reverse(context, as_reference(reference)), options)

    def match(
        self,
        reference: str,
        *,
        participant: str | None = None,
        week: DayLike | None = None,
        version: int | None = None,
        debt: str | None = None,
        whole: bool = False,
        **options: Unpack[StepOptions],
    ) -> Step:
        """Put a receipt's unused money towards a debt. `whole` moves all of one that named the wrong debt."""
        named, payer = as_debt(debt, week, version), as_code(participant) if participant else None
        if not named:
            raise RefusedError("name the debt to match: give --week and --version, or --debt")
        return self._take(
            lambda context: receipts.match(context, as_reference(reference), named, payer, whole),
            options,
            _correction(reference),
        )

    def refund(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        """Return a receipt's unused money to its payer."""
        return self._take(
            lambda context: receipts.give_back(context, as_reference(reference)),
            options,
            _correction(reference),
        )

    def list(self, *, as_at: AsAt | None = None) -> Rows[ReceiptStatus]:
        """List every receipt, and how much of it is unused."""
        with self._books(as_at) as context:
            return Rows(
                (receipt_status(context, each) for each in context.books.receipts.values()), ReceiptStatus
            )
