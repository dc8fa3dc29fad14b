"""Turns every refusal into a problem detail (RFC 9457), or into a page that says the same."""

import json
import logging
from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from pydantic_core import to_json
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse, RedirectResponse, Response

from consumers.jobs import log_record
from ledger.errors import InputError, ReadOnlyError, RefusedError, StoreError, StoreUnavailableError
from wemledger.services.approvals.proposals import ApprovalNeededError
from wemledger.web.rendering import link, render

MEDIA_TYPE = "application/problem+json"


class Problem(BaseModel):
    """Why a request failed, as a problem detail (RFC 9457)."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str


def problem(request: Request, status: int, detail: str, headers: dict[str, str] | None = None) -> Response:
    content = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail)
    if request.url.path.startswith("/api/"):
        return JSONResponse(content.model_dump(), status, headers, MEDIA_TYPE)
    return render(request, "problem.html", status, problem=content)


def proposed(proposal_json: str, headers: dict[str, str] | None = None) -> Response:
    """The API's answer to a write that waits for approval."""
    location = link("api", "approvals", json.loads(proposal_json)["position"])
    return Response(proposal_json, 202, {"Location": location, **(headers or {})}, "application/json")


def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, ApprovalNeededError):
        if request.url.path.startswith("/api/"):
            return proposed(to_json(error.proposal).decode())
        return RedirectResponse(link("approvals", error.proposal.position), 303)
    if isinstance(error, HTTPException):
        return problem(request, error.status_code, error.detail, dict(error.headers or {}))
    if isinstance(error, RequestValidationError):
        return problem(
            request, 422, "; ".join(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors())
        )
    if isinstance(error, InputError | RefusedError):
        return problem(request, 422, str(error))
    if isinstance(error, ReadOnlyError):
        return problem(request, 403, "this server has read-only rights to the ledger: nothing was changed")
    # These can name the database, or anybody's data, so they go to the server's log alone.
    log_record("failed", logging.ERROR, path=request.url.path, cause=repr(error))
    if isinstance(error, StoreUnavailableError):
        return problem(request, 503, "the database is busy or away: try again", {"Retry-After": "5"})
    return problem(request, 500, "this could not be done: the server's log says why")


def answer_refusals(app: FastAPI) -> None:
    for kind in (HTTPException, RequestValidationError, InputError, RefusedError, StoreError, Exception):
        app.add_exception_handler(kind, _answer)
