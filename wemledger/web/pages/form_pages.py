"""The pages that change something: signing in and out, and issuing a version."""

import hmac
import re
from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.responses import RedirectResponse, Response

from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.money import to_cents, to_dollars
from wemledger.services.controls import future_caution
from wemledger.web.rendering import link, render
from wemledger.web.sessions import COOKIE, LIFETIME_SECONDS, Session
from wemledger.web.view import Viewer

router = APIRouter(include_in_schema=False)
Text = Annotated[str, Form(max_length=2000)]


def _checked_session(request: Request, csrf: Text = "") -> Session:
    session: Session = request.state.session
    if not hmac.compare_digest(csrf.encode(), session.csrf.encode()):
        raise HTTPException(403, "the form has expired: go back, reload the page and try again")
    return session


SignedForm = Annotated[Session, Depends(_checked_session)]


@router.get("/sign-in")
def sign_in_form(request: Request, next: str = "") -> Response:
    return render(request, "sign_in.html", next=next, has_failed=False)


@router.post("/sign-in")
async def sign_in(request: Request, secret: Text = "", next: Text = "") -> Response:
    if not (token := await run_in_threadpool(request.app.state.ledger.tokens.check, secret)):
        return render(request, "sign_in.html", 401, next=next, has_failed=True)
    # Only a path of this site, so that a link to this page cannot lead anywhere else.
    response = RedirectResponse(next if re.fullmatch(r"/[a-z][\w/.%?=&+:-]*", next, re.ASCII) else "/", 303)
    key, is_secure = (
        request.app.state.sessions.start(token.id),
        request.url.scheme == "https" or request.app.state.is_behind_tls,
    )
    response.set_cookie(COOKIE, key, LIFETIME_SECONDS, httponly=True, samesite="strict", secure=is_secure)
    return response


@router.post("/sign-out")
async def sign_out(request: Request, _: SignedForm) -> Response:
    request.app.state.sessions.end(request.cookies[COOKIE])
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(COOKIE)
    return response


@router.get("/weeks/{week}/issue")
def confirm_issue(request: Request, view: Viewer, week: str) -> Response:
    view.require_operator()
    found = view.week(week)
    draft = view.amounts(week, None, [f"TOTAL_P_{Period.starting(found.week).grain}"])
    billed = {
        each.participant: each.week_total for statement in found.statements for each in statement.invoices
    }
    owed = {each.scope: to_dollars(to_cents(-float(each.value))) for each in draft.rows}
    rows = [
        (code, billed.get(code, Decimal()), owed.get(code, Decimal())) for code in sorted({*billed, *owed})
    ]
    day = found.status and found.status.next_statement_date
    cautions = [caution] if day and (caution := future_caution("this version", day)) else []
    return render(
        request,
        "issue.html",
        week=found,
        draft=draft,
        rows=rows,
        rejects=view.rejects(),
        cautions=cautions,
        controls=view.controls(),
    )


@router.post("/weeks/{week}/issue")
def issue(
    view: Viewer,
    _: SignedForm,
    week: str,
    version: Annotated[int, Form()],
    position: Annotated[int, Form()],
    reason: Text = "",
    accept_missing: Annotated[bool, Form()] = False,
) -> Response:
    issued = view.issue(week, version, at_position=position, accept_missing=accept_missing, reason=reason)
    return RedirectResponse(link("weeks", issued.week, "versions", issued.version), 303)
