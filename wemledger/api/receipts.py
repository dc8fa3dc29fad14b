"""The calls for money that the bank has received."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Unpack

from ledger.cash import receipts
from ledger.cash.interest_corrections import correction_for
from ledger.decisions.context import DecisionContext
from ledger.decisions.receivables import Receipt
from ledger.errors import RefusedError
from projections.books.bank_statements import BankBalance, bank_balances, bank_statements
from projections.books.debts_and_security import ReceiptStatus, receipt_status
from projections.books.parties import PartyHistory
from projections.books.steps import Step
from projections.books.suggestions import Suggester, Suggestion
from projections.facts.log_view import LogView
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
    as_position_or_time,
    as_reference,
    as_time,
)
from wemledger.api.proposable import proposable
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

    @proposable("receipts.match")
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

    @proposable("receipts.refund")
    def refund(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        """Return a receipt's unused money to its payer."""
        return self._take(
            lambda context: receipts.give_back(context, as_reference(reference)),
            options,
            _correction(reference),
        )

    def list(self, *, as_at: AsAt | None = None) -> Rows[ReceiptStatus]:
        """List every receipt, with the bank's text and how much of it is unused."""
        with self._with_suggester(as_at) as (context, suggester):
            listed = context.books.receipts.values()
            return Rows((receipt_status(context, each, suggester) for each in listed), ReceiptStatus)

    def suggestions(self, *, as_at: AsAt | None = None) -> Rows[Suggestion]:
        """List the debts that unused money may be meant for, with each receipt's likeliest first."""
        with self._with_suggester(as_at) as (context, suggester):
            listed = context.books.receipts.values()
            return Rows((each for receipt in listed for each in suggester.for_receipt(receipt)), Suggestion)

    def balances(self, *, as_at: AsAt | None = None) -> Rows[BankBalance]:
        """List each bank statement's closing balance beside the journal's `bank`, earliest first."""
        with self._with_log(as_at) as (context, log):
            return Rows(bank_balances(context.books, bank_statements(log).items()), BankBalance)

    @contextmanager
    def _with_log(self, as_at: AsAt | None) -> Iterator[tuple[DecisionContext, LogView]]:
        moment = as_position_or_time(as_at)
        log = self._ledger.log_view(moment)
        with self._ledger.open_books(log=log, as_at=moment) as context:
            yield context, log

    @contextmanager
    def _with_suggester(self, as_at: AsAt | None) -> Iterator[tuple[DecisionContext, Suggester]]:
        with self._with_log(as_at) as (context, log):
            yield context, Suggester(context, bank_statements(log).values(), PartyHistory.of(log))
