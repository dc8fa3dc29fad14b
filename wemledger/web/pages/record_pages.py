"""The pages that follow a figure to its source, and those of defaults, margins and disagreements."""

from collections import defaultdict
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request
from starlette.responses import Response

from ledger.rules.calendar.market_time import trading_day_of
from ledger.rules.calendar.periods import Period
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


@router.get("/explain")
def explain(
    request: Request,
    view: Viewer,
    variable: str = "",
    scope: str = "",
    period: str = "",
    version: str = "",
    week: str = "",
    terms: Annotated[int, Query(ge=1, le=100)] = 5,
) -> Response:
    root = (
        view.explain(variable, scope, period, version or None, week=week or None, terms=terms)
        if variable
        else None
    )
    # A value that outlasts a week is explained within the week of the figure that it was reached from.
    within = week or (_week_of(root.period) if root else "")
    asked = {"variable": variable, "scope": scope, "period": period, "version": version, "week": week}
    return render(request, "explain.html", root=root, asked=asked, week=within)


def _week_of(period: str) -> str:
    moment = datetime.fromisoformat(period if period.count("-") == 2 else f"{period}-01")
    return Period.holding(trading_day_of(moment) if "T" in period else moment.date()).label


@router.get("/history")
def history(
    request: Request, view: Viewer, variable: str = "", scope: str = "", period: str = ""
) -> Response:
    revisions = view.history(variable, scope, period) if variable else None
    return render(
        request,
        "history.html",
        revisions=revisions,
        asked={"variable": variable, "scope": scope, "period": period},
    )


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
    )


@router.get("/payouts")
def payouts(request: Request, view: Viewer) -> Response:
    return render(request, "payouts.html", payouts=view.payouts())


@router.get("/weeks/{week}/versions/{version}/payout")
def payout(request: Request, view: Viewer, week: str, version: int) -> Response:
    return render(request, "payout.html", payout=view.payout(week, version))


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


@router.get("/disagreements")
def disagreements(request: Request, view: Viewer) -> Response:
    return render(request, "disagreements.html", notices=view.disagreements())
