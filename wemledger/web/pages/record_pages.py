"""The pages of the audit log and of Trading Margins."""

from collections import defaultdict
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from starlette.responses import Response

from ledger.store.topics import TOPICS
from wemledger.services.retraction_targets import NOT_RETRACTED
from wemledger.web.api_routes import AuditFilters
from wemledger.web.pages import charts
from wemledger.web.rendering import link, render
from wemledger.web.view import Viewer
from wemledger.web.views.margins import MarginOnDay

router = APIRouter(include_in_schema=False)
_EVENTS_ON_A_PAGE = 100
_MARKS = 4


@router.get("/audit")
def audit(request: Request, view: Viewer, filters: Annotated[AuditFilters, Depends()]) -> Response:
    entries = view.audit(_EVENTS_ON_A_PAGE + 1, **vars(filters))
    later = (
        link("audit", **vars(filters) | {"since": entries[-1].position})
        if len(entries) > _EVENTS_ON_A_PAGE
        else None
    )
    return render(
        request,
        "audit.html",
        entries=entries[:_EVENTS_ON_A_PAGE],
        filters=filters,
        topics=sorted(TOPICS),
        lasting=NOT_RETRACTED,
        later=later,
        latest=None if view.only else link("audit", since=max(1, view.position - _EVENTS_ON_A_PAGE + 1)),
    )


@router.get("/prudentials")
def prudentials(
    request: Request,
    view: Viewer,
    first: str = "",
    last: str = "",
    step: Annotated[int, Query(ge=1, le=366)] = 1,
) -> Response:
    by_participant: dict[str, list[MarginOnDay]] = defaultdict(list)
    for each in view.margins(first or None, last or None, step):
        by_participant[each.margin.participant].append(each)

    def chart(code: str, days: list[MarginOnDay]) -> charts.Chart:
        points = [(str(each.day), each.margin.trading_margin, f"#days-{code}") for each in days]
        marks = [
            (f"{days[n].day.day} {days[n].day:%b}", n) for n in range(0, len(days), -(-len(days) // _MARKS))
        ]
        return charts.bar_chart("Trading Margin ($)", points, marks, gap=0.25)

    participants = [(code, days, chart(code, days)) for code, days in by_participant.items()]
    return render(request, "prudentials.html", participants=participants, first=first, last=last, step=step)
