"""The routes of the HTTP API about money. All its routes and fields are public."""

from typing import Any

from fastapi import Request
from pydantic_core import to_json
from starlette.responses import Response

from wemledger import (
    AccountBalance,
    BankBalance,
    DebtStatus,
    JournalLine,
    Party,
    PaymentInstruction,
    Payout,
    ReceiptStatus,
    SecurityHeld,
    Step,
    Suggestion,
)
from wemledger.web import money_files
from wemledger.web.api_routes import AsAt, Page, Paged, api_router
from wemledger.web.api_writes import MAY_BE_PROPOSED, DryRun, Key
from wemledger.web.money_steps import StepValues
from wemledger.web.views.money import Money, NamedStep
from wemledger.web.views.payments import PaymentRun

router = api_router()


@router.get("/debts", response_model=Page[DebtStatus])
def debts(view: Money, page: Paged, participant: str | None = None, as_at: AsAt = None) -> Any:
    """List each debt, with its late interest, what is outstanding and the reference to pay it with."""
    return page.of(view.debts(participant, as_at))


@router.get("/securities", response_model=Page[SecurityHeld])
def securities(view: Money, page: Paged, as_at: AsAt = None) -> Any:
    """List the Credit Support and prepayments that are held."""
    return page.of(view.securities(as_at=as_at))


@router.get("/receipts", response_model=Page[ReceiptStatus])
def receipts(view: Money, page: Paged, as_at: AsAt = None) -> Any:
    """List the receipts. A participant gets the part of each that is its own, without the bank's text."""
    return page.of(view.receipts(as_at))


@router.get("/receipts/suggestions", response_model=Page[Suggestion])
def suggestions(view: Money, page: Paged, as_at: AsAt = None) -> Any:
    """List the debts that held money may be meant for. For operators and auditors."""
    return page.of(view.suggestions(as_at))


@router.get("/receipts/balances", response_model=Page[BankBalance])
def bank_balances(view: Money, page: Paged, as_at: AsAt = None) -> Any:
    """List each bank statement's closing balance beside the journal's. For operators and auditors."""
    return page.of(view.bank_balances(as_at))


@router.get("/payments", response_model=Page[PaymentInstruction])
def payments(view: Money, page: Paged, as_at: AsAt = None) -> Any:
    """List the payment instructions of every step that pays. An auditor is not shown account numbers."""
    return page.of(view.payments(as_at=as_at))


@router.get("/payments/{position}")
def payment_run(view: Money, position: int) -> PaymentRun:
    """Get the payment instructions of the step at a position, and the warnings about its file."""
    return view.payment_run(position)


router.get(money_files.PAYMENTS_PATH, response_class=Response)(money_files.payment_file)
router.get(money_files.JOURNAL_PATH, response_class=Response)(money_files.journal_file)


@router.get("/parties", response_model=Page[Party])
def parties(view: Money, page: Paged, on: str | None = None, as_at: AsAt = None) -> Any:
    """List the parties' details as they stand `on` a day. An auditor is not shown account numbers."""
    return page.of(view.parties(on, as_at))


@router.get("/journal", response_model=Page[JournalLine])
def journal(
    view: Money,
    page: Paged,
    account: str | None = None,
    first: str | None = None,
    last: str | None = None,
    as_at: AsAt = None,
) -> Any:
    """List the journal's lines from the `first` day to the `last`. For operators and auditors."""
    return page.of(view.journal(account, first, last, as_at))


@router.get("/trial-balance", response_model=Page[AccountBalance])
def trial_balance(view: Money, page: Paged, at: str | None = None, as_at: AsAt = None) -> Any:
    """List each account's balance, or its balance `at` a business time. For operators and auditors."""
    return page.of(view.trial_balance(at, as_at))


@router.post("/steps/{step}", status_code=201, responses=MAY_BE_PROPOSED, response_model=Step | Payout)
def take_step(
    view: Money,
    request: Request,
    named: NamedStep,
    given: StepValues,
    dry_run: DryRun = False,
    key: Key = None,
) -> Any:
    """Take a step about money. It is named as its command is, with a hyphen between the words."""
    if dry_run:
        return Response(to_json(view.take(named, given, dry_run=True)), media_type="application/json")
    return request.app.state.idempotency.once(
        request, key, to_json(given.given), lambda: view.take(named, given, dry_run=False)
    )
