"""The pages of what is owed, what has come in and what is paid out."""

from datetime import datetime

from fastapi import APIRouter, Request
from starlette.responses import Response

from ledger.rules.catalogue.variables import AEMO
from wemledger import SecurityHeld
from wemledger.web.money_steps import STEPS
from wemledger.web.rendering import render
from wemledger.web.views.money import Money

router = APIRouter(include_in_schema=False)


def _secured(securities: list[SecurityHeld]) -> set[str]:
    return {each.participant for each in securities if each.credit_support or each.prepayments}


@router.get("/debts")
def debts(request: Request, view: Money, participant: str = "", paid: bool = False) -> Response:
    listed = [each for each in view.debts(participant) if paid or each.outstanding]
    securities = view.securities(participant)
    return render(
        request,
        "debts.html",
        debts=sorted(listed, key=lambda each: (not each.outstanding, each.due or datetime.max)),
        securities=securities,
        secured=_secured(securities),
        open_steps=[each for each in view.open_steps() if "reference" in each.subject],
        suspensions=[each for each in view.suspensions(participant) if paid or "remedied" not in each.state],
        steps=STEPS,
        participant=participant,
        paid=paid,
        payee=next((each for each in view.parties() if each.participant == AEMO), None),
    )


@router.get("/payouts")
def payouts(request: Request, view: Money) -> Response:
    open_steps = [each for each in view.open_steps() if each.name.startswith("default-")]
    return render(
        request,
        "payouts.html",
        waiting=view.waiting_versions(),
        open_steps=open_steps,
        payouts=view.payouts(),
    )


@router.get("/weeks/{week}/versions/{version}/payout")
def payout(request: Request, view: Money, week: str, version: int) -> Response:
    paid = view.payout(week, version)
    subject = {"week": paid.week, "version": paid.version}
    return render(
        request,
        "payout.html",
        payout=paid,
        runs=view.payment_runs(paid.steps),
        debts=view.case_debts(week, version),
        secured=_secured(view.securities()),
        open_steps=[each for each in view.open_steps() if each.subject == subject],
    )
