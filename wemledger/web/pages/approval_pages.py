"""The pages on which a second person approves or declines what was proposed."""

from fastapi import APIRouter, Request
from starlette.responses import RedirectResponse, Response

from wemledger.web.pages.form_pages import SignedForm, Text
from wemledger.web.rendering import link, render
from wemledger.web.views.approvals import Approver

router = APIRouter(include_in_schema=False)
_CLOSED_SHOWN = 20


@router.get("/approvals")
def proposals(request: Request, view: Approver) -> Response:
    listed = view.proposals(closed=True)
    return render(
        request,
        "approvals.html",
        waiting=[each for each in listed if not each.is_closed],
        closed=[each for each in listed if each.is_closed][:_CLOSED_SHOWN],
        controls=view.controls(),
    )


@router.get("/approvals/{position}")
def proposal(request: Request, view: Approver, position: int) -> Response:
    found = view.proposal(position)
    return render(
        request,
        "approval.html",
        proposal=found,
        effects=view.effects(found),
        why_not_approve=view.why_not_approve(found),
        can_decline=not view.why_not_answer(),
    )


@router.post("/approvals/{position}/approve")
def approve(view: Approver, _: SignedForm, position: int, reason: Text = "") -> Response:
    view.approve(position, reason)
    return RedirectResponse(link("approvals", position), 303)


@router.post("/approvals/{position}/decline")
def decline(view: Approver, _: SignedForm, position: int, reason: Text = "") -> Response:
    view.decline(position, reason)
    return RedirectResponse(link("approvals", position), 303)
