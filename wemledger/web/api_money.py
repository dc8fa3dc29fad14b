"""The routes of the HTTP API about money. All its routes and fields are public."""

from typing import Any

from fastapi import Request
from pydantic_core import to_json
from starlette.responses import Response

from wemledger import AccountBalance, DebtStatus, JournalLine, Payout, SecurityHeld, Step
from wemledger.web.api_routes import AsAt, Page, Paged, api_router
from wemledger.web.api_writes import DryRun, Key
from wemledger.web.money_steps import StepValues
from wemledger.web.views.money import Money, NamedStep

router = api_router()


@router.get("/debts", response_model=Page[DebtStatus])
def debts(view: Money, page: Paged, participant: str | None = None, as_at: AsAt = None) -> Any:
    """List each debt, with its late interest, what is outstanding and the reference to pay it with."""
    return page.of(view.debts(participant, as_at))


@router.get("/securities", response_model=Page[SecurityHeld])
def securities(view: Money, page: Paged, as_at: AsAt = None) -> Any:
    """List the Credit Support and prepayments that are held."""
    return page.of(view.securities(as_at=as_at))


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


@router.post("/steps/{step}", status_code=201, response_model=Step | Payout)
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
