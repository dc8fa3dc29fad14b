"""The API's calls for money that comes in: receipts, Credit Support and prepayments."""

import hashlib
from dataclasses import dataclass
from datetime import time
from typing import Unpack

import polars as pl

from ledger.cash import receipts, security
from ledger.cash.security_events import SecurityKind
from ledger.decisions.decision import money
from ledger.decisions.receivables import Receipt
from ledger.documents import payloads
from ledger.documents.batches import receipt_batch
from ledger.documents.events import PaymentsReceived
from ledger.errors import RefusedError
from projections.books.debts_and_security import ReceiptStatus, SecurityHeld, receipt_status, securities_held
from projections.books.steps import Step, step_amounts
from wemledger.api.arguments import (
    DayLike,
    Dollars,
    TimeLike,
    as_actor,
    as_cents,
    as_code,
    as_debt,
    as_reason,
    as_reference,
    as_time,
)
from wemledger.services.open_ledger import OpenLedger, StepOptions
from wemledger.services.receive import needs_attention


@dataclass(frozen=True)
class Receipts:
    """A debt is named by `week` and `version`, for an invoice, or by `debt`."""

    _ledger: OpenLedger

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
        actor: str | None = None,
        reason: str | None = None,
    ) -> Step:
        ledger, payer = self._ledger, as_code(participant) if participant else ""
        stated = Receipt(
            as_reference(reference), payer, as_debt(debt, week, version), as_cents(amount), as_time(at)
        )
        with ledger.writing(as_actor(actor), as_reason(reason)) as authorship:
            known = ledger.decision_context(stated.at).books.receipts.get(stated.receipt)
            if known and (cause := receipts.conflict(known, stated)):
                raise RefusedError(cause)
            if not known:
                row = pl.DataFrame([(*vars(stated).values(), None, 1)], payloads.RECEIPTS, orient="row")
                document = ledger.store.document(hashlib.sha256(repr(stated).encode()).hexdigest())
                ledger.store.append(
                    document.record([receipt_batch(f"receipt:{stated.receipt}", row)], authorship)
                )
            context = ledger.decision_context(stated.at)
            receipt = context.books.receipts[stated.receipt]
            return Step(
                event=PaymentsReceived.topic,
                at=receipt.at,
                position=next(position for position, entry in context.books.entries if entry is receipt),
                summary=f"receipt {receipt.receipt} of {money(receipt.cents)} is recorded",
                detail="",
                deadline=None,
                amounts=step_amounts([(payer, "received", receipt.cents)]),
                missed=(),
                repeated=known is not None,
                warnings=() if known else tuple(needs_attention(context, receipt)),
            )

    def reverse(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        """The bank took the whole receipt back, so it counts as never paid."""
        return self._ledger.decide(lambda s: receipts.reverse(s, as_reference(reference)), **options)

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
        """Set what a receipt has to spare against a debt; with `whole`, all of a misdirected one."""
        named, payer = as_debt(debt, week, version), as_code(participant) if participant else None
        if not named:
            raise RefusedError("name the debt to match: give --week and --version, or --debt")
        return self._ledger.decide(
            lambda s: receipts.match(s, as_reference(reference), named, payer, whole), **options
        )

    def refund(self, reference: str, **options: Unpack[StepOptions]) -> Step:
        """Return what a receipt has to spare to its payer."""
        return self._ledger.decide(lambda s: receipts.give_back(s, as_reference(reference)), **options)

    def list(self) -> tuple[ReceiptStatus, ...]:
        with self._ledger.open_books() as context:
            return tuple(receipt_status(context, each) for each in context.books.receipts.values())


def _kind(prepayment: bool) -> SecurityKind:
    return "prepayment" if prepayment else "credit-support"


@dataclass(frozen=True)
class Securities:
    """Credit Support, or with `prepayment` a prepayment. Each movement has a reference of its own."""

    _ledger: OpenLedger

    def lodge(
        self,
        reference: str,
        participant: str,
        amount: Dollars,
        *,
        prepayment: bool = False,
        **options: Unpack[StepOptions],
    ) -> Step:
        movement = as_reference(reference), as_code(participant), _kind(prepayment), as_cents(amount)
        return self._ledger.decide(lambda s: security.lodge(s, *movement), **options)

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
        """Without `amount`, as much as is both owed and held."""
        movement = (
            as_reference(reference),
            as_code(participant),
            _kind(prepayment),
            as_debt(debt, week, version),
        )
        cents = None if amount is None else as_cents(amount)
        return self._ledger.decide(lambda s: security.draw(s, *movement, cents), **options)

    def release(
        self,
        reference: str,
        participant: str,
        amount: Dollars,
        *,
        prepayment: bool = False,
        **options: Unpack[StepOptions],
    ) -> Step:
        """Return it to the participant."""
        movement = as_reference(reference), as_code(participant), _kind(prepayment), as_cents(amount)
        return self._ledger.decide(lambda s: security.release(s, *movement), **options)

    def list(self, *, at: TimeLike | None = None) -> tuple[SecurityHeld, ...]:
        with self._ledger.open_books(as_time(at, time.max)) as context:
            return securities_held(context)
