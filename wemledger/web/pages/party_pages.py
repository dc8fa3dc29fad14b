"""The list of parties, and the form that records one's details or its bank account."""

from typing import Annotated

from fastapi import APIRouter, Form, Request
from pydantic import BaseModel, ConfigDict
from starlette.responses import Response

from ledger.errors import InputError
from ledger.parties import ACCOUNT, FEE_FUND, IDENTITY
from wemledger import IngestReport
from wemledger.api.arguments import as_day
from wemledger.services.clock import now
from wemledger.web.pages.form_pages import SignedForm
from wemledger.web.rendering import render
from wemledger.web.views.money import Money, MoneyView

router = APIRouter(include_in_schema=False)


class PartyForm(BaseModel):
    model_config = ConfigDict(str_strip_whitespace=True, str_max_length=2000)

    participant: str = ""
    effective: str = ""
    legal_name: str = ""
    abn: str = ""
    address: str = ""
    account_name: str = ""
    bsb: str = ""
    account_number: str = ""
    reason: str = ""
    csrf: str = ""


@router.get("/parties")
def parties(request: Request, view: Money, on: str = "") -> Response:
    return _list(request, view, on)


def _list(request: Request, view: MoneyView, on: str, report: IngestReport | None = None) -> Response:
    listed = view.parties(on)
    known = {each.participant for each in listed}
    lacking = [] if view.only else [code for code in view.participants() if code not in known]
    return render(request, "parties.html", parties=listed, lacking=lacking, on=on, report=report)


@router.get("/parties/record")
def party_form(request: Request, view: Money, participant: str = "") -> Response:
    view.require_operator()
    return _form(request, view, PartyForm(participant=participant, effective=str(now().date())))


@router.post("/parties/record")
def record_party(
    request: Request, view: Money, _: SignedForm, form: Annotated[PartyForm, Form()]
) -> Response:
    details = form.model_dump(exclude={"reason", "csrf"})
    if not any(details[name] for name in (*IDENTITY, *ACCOUNT)):
        return _form(request, view, form, "give at least one detail to record")
    try:
        report = view.record_party(details, form.reason)
    except InputError as refusal:
        return _form(request, view, form, refusal.cause)
    return _list(request, view, str(max(as_day(form.effective), now().date())), report)


def _form(request: Request, view: MoneyView, form: PartyForm, refusal: str = "") -> Response:
    return render(
        request,
        "party_form.html",
        422 if refusal else 200,
        form=form,
        refusal=refusal,
        has_controls=view.controls().on,
        held=next((each for each in view.parties() if each.participant == form.participant.upper()), None),
        participants=[*view.participants(), FEE_FUND],
    )
