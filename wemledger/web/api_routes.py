"""The routes of the HTTP API that read. All its routes and fields are public."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import APIRouter, Depends, Query
from fastapi.security import HTTPBearer
from pydantic import BaseModel, Field
from starlette.responses import Response

from wemledger import (
    Amount,
    AuditEntry,
    Controls,
    Deadline,
    Diff,
    Explanation,
    Finding,
    Gap,
    NoticeStatus,
    Payout,
    Reject,
    Revision,
    Statement,
    Token,
    Trend,
    WeekSummary,
)
from wemledger.web import downloads
from wemledger.web.problems import MEDIA_TYPE, Problem
from wemledger.web.view import Viewer
from wemledger.web.views.margins import MarginOnDay
from wemledger.web.views.weeks import Week

_Item = TypeVar("_Item")
_PROBLEM: dict[str, Any] = {
    "description": "A problem detail",
    "content": {MEDIA_TYPE: {"schema": Problem.model_json_schema()}},
}


def api_router() -> APIRouter:
    # The gate checks the token. This only tells OpenAPI of it.
    bearer = Depends(HTTPBearer(auto_error=False))
    return APIRouter(prefix="/api", dependencies=[bearer], responses={"4XX": _PROBLEM, "5XX": _PROBLEM})


router = api_router()
Limit = Annotated[int, Query(ge=1, le=10_000)]
AsAt = Annotated[str | None, Query(description="Use only what was recorded by this log position or time.")]
VersionOrDraft = Annotated[str, Query(description="A version from 0 to 3, or draft.")]


class Page(BaseModel, Generic[_Item]):
    """One page of a list."""

    items: list[_Item]
    next: int | None = Field(description="The `offset` of the next page, or null on the last.")


class AmountsPage(Page[Amount]):
    """One page of a week's amounts."""

    cutoff: int = Field(
        description="The last log position used. Combine a draft's pages only if they have the same one."
    )
    missing: list[Gap] = Field(description="The inputs that were taken as zero.")
    warnings: list[str] = Field(description="One says so if the version is void.")


@dataclass
class Paging:
    """The query parameters that choose a page of a list."""

    offset: Annotated[int, Query(ge=0)] = 0
    limit: Limit = 100

    def of(self, items: Sequence[_Item]) -> dict[str, Any]:
        end = self.offset + self.limit
        return {"items": items[self.offset : end], "next": end if end < len(items) else None}


Paged = Annotated[Paging, Depends()]


@router.get("/me")
def me(view: Viewer) -> Token:
    """Describe the token that made this request."""
    return view.token


@router.get("/weeks", response_model=Page[WeekSummary])
def weeks(view: Viewer, page: Paged) -> Any:
    """List the weeks and months, the latest first."""
    return page.of(view.weeks())


@router.get("/weeks/{week}")
def week(view: Viewer, week: str) -> Week:
    """Get a week's timeline, versions and deadlines. Operators and auditors also get its missing inputs."""
    return view.week(week)


@router.get("/weeks/{week}/findings", response_model=Page[Finding])
def findings(view: Viewer, page: Paged, week: str) -> Any:
    """List what looks wrong in the draft, the largest first. For operators and auditors."""
    return page.of(view.findings(week))


@router.get("/controls")
def controls(view: Viewer) -> Controls:
    """Say whether the ledger's controls are on. For operators and auditors."""
    return view.controls()


@router.get("/weeks/{week}/versions/{version}")
def statement(view: Viewer, week: str, version: int, as_at: AsAt = None) -> Statement:
    """Get an issued version and its invoices. A positive amount is paid by the participant.

    One that is void has `retracted_by`.
    """
    return view.statement(week, version, as_at)


@router.get("/weeks/{week}/amounts", response_model=AmountsPage)
def amounts(
    view: Viewer,
    page: Paged,
    week: str,
    version: VersionOrDraft = "draft",
    variable: Annotated[list[str] | None, Query(max_length=20)] = None,
    scope: str | None = None,
) -> Any:
    """List a week's daily results, or the variables that are named. Zeros are left out."""
    found = view.amounts(week, version, variable or ())
    rows = [each for each in found.rows if scope is None or each.scope == scope.upper()]
    return page.of(rows) | {"cutoff": found.cutoff, "missing": found.missing, "warnings": found.warnings}


@router.get("/weeks/{week}/diff")
def diff(
    view: Viewer, week: str, before: VersionOrDraft, after: VersionOrDraft, participant: str | None = None
) -> Diff:
    """Compare two versions, by cause and by line. A positive amount is paid to the participant."""
    return view.diff(week, before, after, participant)


@router.get("/participants/{participant}/trend")
def trend(
    view: Viewer, participant: str, first: str | None = None, last: str | None = None, as_at: AsAt = None
) -> Trend:
    """Get a participant's bill for each issued week, by line. It pays a positive amount."""
    return view.trend(participant, first, last, as_at)


@router.get("/weeks/{week}/versions/{version}/payout")
def payout(view: Viewer, week: str, version: int, as_at: AsAt = None) -> Payout:
    """Get a version's payout: who was paid, who was paid too little, and what they have had since."""
    return view.payout(week, version, as_at)


router.get(downloads.PATH, response_class=Response)(downloads.download)


@router.get("/payouts", response_model=Page[Payout])
def payouts(view: Viewer, page: Paged, as_at: AsAt = None) -> Any:
    """List the payouts, the latest first."""
    return page.of(view.payouts(as_at))


@router.get("/explain")
def explain(
    view: Viewer,
    variable: str,
    scope: str = "",
    period: str = "",
    version: VersionOrDraft = "draft",
    week: str | None = None,
    depth: Annotated[int | None, Query(ge=0)] = None,
    terms: Annotated[int, Query(ge=1, le=100)] = 5,
) -> Explanation:
    """Show how a value was calculated, down to the recorded inputs."""
    return view.explain(variable, scope, period, version, week=week, depth=depth, terms=terms)


@router.get("/history", response_model=Page[Revision])
def history(view: Viewer, page: Paged, variable: str, scope: str = "", period: str = "") -> Any:
    """List every value that a variable has had for one period, and who recorded it."""
    return page.of(view.history(variable, scope, period))


@dataclass
class AuditFilters:
    actor: str | None = None
    event: str | None = None
    source: str | None = None
    participant: str | None = None
    week: str | None = None
    since: str | None = None
    until: str | None = None


@router.get("/audit", response_model=Page[AuditEntry])
def audit(view: Viewer, page: Paged, filters: Annotated[AuditFilters, Depends()]) -> Any:
    """List the log's events, the oldest first. `since` and `until` are log positions or recorded times."""
    return page.of(view.audit(min(page.offset, view.position) + page.limit + 1, **vars(filters)))


@router.get("/deadlines", response_model=Page[Deadline])
def deadlines(view: Viewer, page: Paged, as_at: AsAt = None) -> Any:
    """List the payments and steps that are due or overdue."""
    return page.of(view.deadlines(as_at))


@router.get("/rejects", response_model=Page[Reject])
def rejects(view: Viewer, page: Paged) -> Any:
    """List the open rejects: Kafka messages that could not be recorded. For operators and auditors."""
    return page.of(view.rejects())


@router.get("/prudentials", response_model=Page[MarginOnDay])
def prudentials(
    view: Viewer,
    page: Paged,
    first: str | None = None,
    last: str | None = None,
    step: Annotated[int, Query(ge=1, le=366)] = 1,
) -> Any:
    """List Trading Margins on up to 31 days, `step` days apart. By default, those of the latest week."""
    return page.of(view.margins(first, last, step))


@router.get("/disagreements", response_model=Page[NoticeStatus])
def disagreements(view: Viewer, page: Paged) -> Any:
    """List each disagreement and dispute with its steps, the latest first."""
    return page.of(view.disagreements())
