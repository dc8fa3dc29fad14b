"""The pages that catch a mistake and take one back: findings, retractions and the controls."""

from typing import Annotated

from fastapi import APIRouter, Form, Request
from starlette.responses import RedirectResponse, Response

from wemledger.api.arguments import as_period
from wemledger.web.pages.form_pages import SignedForm, Text
from wemledger.web.rendering import link, render
from wemledger.web.view import Viewer

router = APIRouter(include_in_schema=False)


@router.get("/weeks/{week}/findings")
def findings(request: Request, view: Viewer, week: str) -> Response:
    listed = view.findings(week)
    return render(
        request, "findings.html", week=as_period(week).first_day, findings=listed, controls=view.controls()
    )


@router.post("/weeks/{week}/findings")
def accept(
    view: Viewer, _: SignedForm, week: str, finding: Annotated[list[str], Form()], reason: Text = ""
) -> Response:
    view.accept(week, finding, reason)
    return RedirectResponse(link("weeks", as_period(week).first_day, "findings"), 303)


@router.post("/controls")
def set_controls(view: Viewer, _: SignedForm, on: Annotated[bool, Form()], reason: Text = "") -> Response:
    view.set_controls(on, reason)
    return RedirectResponse("/approvals", 303)


@router.get("/retract")
def retraction_form(request: Request, view: Viewer, positions: str = "") -> Response:
    view.require_operator()
    return render(request, "retract.html", positions=positions, reason="", note="", report=None)


@router.post("/retract")
def retract(
    request: Request,
    view: Viewer,
    _: SignedForm,
    positions: Text = "",
    reason: Text = "",
    note: Text = "",
    confirmed: Annotated[bool, Form()] = False,
) -> Response:
    report = view.retract(positions.replace(",", " ").split(), reason, note, dry_run=not confirmed)
    if confirmed:
        return RedirectResponse(link("audit", since=min(each.position for each in report.retractions)), 303)
    return render(request, "retract.html", positions=positions, reason=reason, note=note, report=report)
