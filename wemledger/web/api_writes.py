"""The routes of the HTTP API that record something, or say what would be recorded."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Depends, Header, Query, Request
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import to_json
from starlette.responses import Response

from wemledger import (
    Controls,
    Finding,
    IngestReport,
    NamedBytes,
    Payout,
    Preview,
    RetractionReport,
    Statement,
)
from wemledger.services.approvals.proposals import Proposal
from wemledger.web.api_routes import api_router
from wemledger.web.view import Viewer

router = api_router()
# For a route whose write can need approval.
MAY_BE_PROPOSED: dict[int | str, dict[str, Any]] = {
    202: {"model": Proposal, "description": "Controls are on, so it waits as this proposal."}
}
_NOTE = "Words for every participant that this affects. They never see the reason."
_FILE = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
Key = Annotated[
    str | None,
    Header(alias="Idempotency-Key", max_length=200, description="A repeated key gets the first response."),
]
Name = Annotated[
    str, Query(min_length=1, max_length=500, description="The file's name, to record as its source.")
]
RateSeries = Annotated[
    str | None,
    Query(max_length=100, description="The Bank Bill Rate's series in the Reserve Bank's table F1."),
]
DryRun = Annotated[bool, Query(description="Answer 200 with what would be recorded, and record nothing.")]


async def _body(request: Request) -> bytes:
    return await request.body()


Body = Annotated[bytes, Depends(_body)]


@router.post("/previews", openapi_extra=_FILE)
def preview(
    view: Viewer,
    body: Body,
    name: Name = "upload",
    effective: str | None = None,
    rate_series: RateSeries = None,
) -> Preview:
    """Check a file without recording it: list its errors, or how it would change the totals."""
    return view.preview(NamedBytes(name, body), effective, rate_series)


@router.post(
    "/documents", status_code=201, responses=MAY_BE_PROPOSED, response_model=IngestReport, openapi_extra=_FILE
)
def record(
    view: Viewer,
    request: Request,
    body: Body,
    name: Name = "upload",
    effective: str | None = None,
    reason: Annotated[str | None, Query(max_length=2000)] = None,
    note: Annotated[str | None, Query(max_length=2000, description=_NOTE)] = None,
    again: bool = False,
    rate_series: RateSeries = None,
    key: Key = None,
) -> Any:
    """Record the file that is the request's body, as `wemledger ingest` does."""
    return request.app.state.idempotency.once(
        request,
        key,
        body,
        lambda: view.ingest(NamedBytes(name, body), effective, reason, again, rate_series, note),
    )


class _Options(BaseModel):
    model_config = ConfigDict(extra="forbid")


def _write(
    request: Request, key: str | None, options: _Options, write: Callable[[], object], dry_run: bool = False
) -> Any:
    if dry_run:
        return Response(to_json(write()), media_type="application/json")
    # A field that a later release adds must not change the fingerprint of a request that leaves it out.
    body = options.model_dump_json(exclude=None if "digest" in options.model_fields_set else {"digest"})
    return request.app.state.idempotency.once(request, key, body.encode(), write)


class IssueRequest(_Options):
    """The options for issuing a version."""

    on: str | None = Field(None, description="The statement's date. Default: the timeline's.")
    accept_missing: bool = False
    at_position: int | None = Field(None, description="Refuse unless the log still ends at this position.")
    reason: str | None = Field(None, max_length=2000)
    digest: str | None = Field(
        None, description="Refuse unless the amounts have this digest, from a dry run."
    )


@router.post(
    "/weeks/{week}/versions/{version}", status_code=201, responses=MAY_BE_PROPOSED, response_model=Statement
)
def issue(
    view: Viewer,
    request: Request,
    week: str,
    version: int,
    given: IssueRequest | None = None,
    dry_run: DryRun = False,
    key: Key = None,
) -> Any:
    """Calculate a week from everything recorded so far, and issue it as a version that never changes."""
    options = given or IssueRequest.model_validate({})
    return _write(
        request, key, options, lambda: view.issue(week, version, dry_run=dry_run, **vars(options)), dry_run
    )


class PayoutRequest(_Options):
    """The options for paying a version out."""

    at: str | None = Field(None, description="The business time. Default: 14:00 on the Settlement Date.")
    reason: str | None = Field(None, max_length=2000)


@router.post(
    "/weeks/{week}/versions/{version}/payout",
    status_code=201,
    responses=MAY_BE_PROPOSED,
    response_model=Payout,
)
def pay_out(
    view: Viewer,
    request: Request,
    week: str,
    version: int,
    given: PayoutRequest | None = None,
    dry_run: DryRun = False,
    key: Key = None,
) -> Any:
    """Pay out what has been received for a version's invoices, once."""
    options = given or PayoutRequest.model_validate({})
    return _write(
        request, key, options, lambda: view.pay_out(week, version, dry_run=dry_run, **vars(options)), dry_run
    )


class AcceptanceRequest(_Options):
    """The findings to accept, by id."""

    findings: list[str] = Field(min_length=1)
    reason: str = Field(max_length=2000)


@router.post("/weeks/{week}/acceptances", status_code=201, response_model=list[Finding])
def accept(view: Viewer, request: Request, week: str, given: AcceptanceRequest, key: Key = None) -> Any:
    """Record that findings are not mistakes."""
    return _write(request, key, given, lambda: view.accept(week, given.findings, given.reason))


class RetractionRequest(_Options):
    """What to take back."""

    positions: list[int | str] = Field(description="One Kafka message of several is POSITION@OFFSET.")
    reason: str = Field(max_length=2000)
    note: str | None = Field(None, max_length=2000, description=_NOTE)


@router.post("/retractions", status_code=201, responses=MAY_BE_PROPOSED, response_model=RetractionReport)
def retract(
    view: Viewer, request: Request, given: RetractionRequest, dry_run: DryRun = False, key: Key = None
) -> Any:
    """Take back documents, versions or decisions: all of them, or none."""
    return _write(
        request,
        key,
        given,
        lambda: view.retract(given.positions, given.reason, given.note, dry_run=dry_run),
        dry_run,
    )


class ControlsRequest(_Options):
    """How to set the controls. Switching them off needs a reason."""

    on: bool
    reason: str | None = Field(None, max_length=2000)


@router.post("/controls", status_code=201, responses=MAY_BE_PROPOSED, response_model=Controls)
def set_controls(view: Viewer, request: Request, given: ControlsRequest, key: Key = None) -> Any:
    """Switch the ledger's controls on or off."""
    return _write(request, key, given, lambda: view.set_controls(given.on, given.reason))
