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
from wemledger.services.open_ledger import Desk, How
from wemledger.services.receive import needs_attention


@dataclass(frozen=True)
class Receipts:
    """A debt is named by `week` and `version`, for an invoice, or by `debt`."""

    _desk: Desk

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
        desk, payer = self._desk, as_code(participant) if participant else ""
        stated = Receipt(
            as_reference(reference), payer, as_debt(debt, week, version), as_cents(amount), as_time(at)
        )
        with desk.writing(as_actor(actor), as_reason(reason)) as authorship:
            known = desk.setting(stated.at).books.receipts.get(stated.receipt)
            if known and (cause := receipts.conflict(known, stated)):
                raise RefusedError(cause)
            if not known:
                row = pl.DataFrame([(*vars(stated).values(), None, 1)], payloads.RECEIPTS, orient="row")
                document = desk.store.document(hashlib.sha256(repr(stated).encode()).hexdigest())
                desk.store.append(
                    document.record([receipt_batch(f"receipt:{stated.receipt}", row)], authorship)
                )
            setting = desk.setting(stated.at)
            receipt = setting.books.receipts[stated.receipt]
            return Step(
                event=PaymentsReceived.topic,
                at=receipt.at,
                position=next(position for position, entry in setting.books.entries if entry is receipt),
                summary=f"receipt {receipt.receipt} of {money(receipt.cents)} is recorded",
                detail="",
                deadline=None,
                amounts=step_amounts([(payer, "received", receipt.cents)]),
                missed=(),
                repeated=known is not None,
                warnings=() if known else tuple(needs_attention(setting, receipt)),
            )

    def reverse(self, reference: str, **how: Unpack[How]) -> Step:
        """The bank took the whole receipt back, so it counts as never paid."""
        return self._desk.decide(lambda s: receipts.reverse(s, as_reference(reference)), **how)

    def match(
        self,
        reference: str,
        *,
        participant: str | None = None,
        week: DayLike | None = None,
        version: int | None = None,
        debt: str | None = None,
        whole: bool = False,
        **how: Unpack[How],
    ) -> Step:
        """Set what a receipt has to spare against a debt; with `whole`, all of a misdirected one."""
        named, payer = as_debt(debt, week, version), as_code(participant) if participant else None
        if not named:
            raise RefusedError("name the debt to match: give --week and --version, or --debt")
        return self._desk.decide(
            lambda s: receipts.match(s, as_reference(reference), named, payer, whole), **how
        )

    def refund(self, reference: str, **how: Unpack[How]) -> Step:
        """Return what a receipt has to spare to its payer."""
        return self._desk.decide(lambda s: receipts.give_back(s, as_reference(reference)), **how)

    def list(self) -> tuple[ReceiptStatus, ...]:
        with self._desk.open_books() as setting:
            return tuple(receipt_status(setting, each) for each in setting.books.receipts.values())


def _kind(prepayment: bool) -> SecurityKind:
    return "prepayment" if prepayment else "credit-support"


@dataclass(frozen=True)
class Securities:
    """Credit Support, or with `prepayment` a prepayment. Each movement has a reference of its own."""

    _desk: Desk

    def lodge(
        self,
        reference: str,
        participant: str,
        amount: Dollars,
        *,
        prepayment: bool = False,
        **how: Unpack[How],
    ) -> Step:
        movement = as_reference(reference), as_code(participant), _kind(prepayment), as_cents(amount)
        return self._desk.decide(lambda s: security.lodge(s, *movement), **how)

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
        **how: Unpack[How],
    ) -> Step:
        """Without `amount`, as much as is both owed and held."""
        movement = (
            as_reference(reference),
            as_code(participant),
            _kind(prepayment),
            as_debt(debt, week, version),
        )
        cents = None if amount is None else as_cents(amount)
        return self._desk.decide(lambda s: security.draw(s, *movement, cents), **how)

    def release(
        self,
        reference: str,
        participant: str,
        amount: Dollars,
        *,
        prepayment: bool = False,
        **how: Unpack[How],
    ) -> Step:
        """Return it to the participant."""
        movement = as_reference(reference), as_code(participant), _kind(prepayment), as_cents(amount)
        return self._desk.decide(lambda s: security.release(s, *movement), **how)

    def list(self, *, at: TimeLike | None = None) -> tuple[SecurityHeld, ...]:
        with self._desk.open_books(as_time(at, time.max)) as setting:
            return securities_held(setting)
