"""The pages that find a variable, and follow one of its values to its source."""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Query, Request
from starlette.responses import Response

from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import Grain, trading_day_of
from ledger.rules.calendar.periods import Period
from ledger.rules.reference import all_variables, find_variables, why_none_matches
from wemledger.web.rendering import render
from wemledger.web.view import Viewer

router = APIRouter(include_in_schema=False)
_Found = TypeVar("_Found")


@router.get("/variables")
def variables(request: Request, search: Annotated[str, Query(max_length=200)] = "") -> Response:
    found = find_variables(search) if search.strip() else ()
    nothing = "" if found or not search.strip() else why_none_matches(search.strip())
    return render(request, "variables.html", search=search, found=found, nothing=nothing)


def _looked_up(
    variable: str, period: str, look_up: Callable[[], _Found]
) -> tuple[_Found | None, dict[str, Any]]:
    """What was found, and what the form says. A variable without its period only fills the form in."""
    named = next((each for each in all_variables() if each.name.lower() == variable.strip().lower()), None)
    form: dict[str, Any] = {"named": named, "refusal": "", "status": 200}
    if not variable or (named and not period and named.grain != Grain.TIMELESS):
        return None, form
    try:
        return look_up(), form
    except RefusedError as refusal:
        return None, form | {"refusal": str(refusal), "status": 422}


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
    root, form = _looked_up(
        variable,
        period,
        lambda: view.explain(variable, scope, period, version or None, week=week or None, terms=terms),
    )
    # A value that outlasts a week is explained within the week of the figure that it was reached from.
    within = week or (_week_of(root.period) if root else "")
    asked = {"variable": variable, "scope": scope, "period": period, "version": version, "week": week}
    return render(request, "explain.html", root=root, asked=asked, week=within, **form)


def _week_of(period: str) -> str:
    moment = datetime.fromisoformat(period if period.count("-") == 2 else f"{period}-01")
    return Period.holding(trading_day_of(moment) if "T" in period else moment.date()).label


@router.get("/history")
def history(
    request: Request, view: Viewer, variable: str = "", scope: str = "", period: str = ""
) -> Response:
    revisions, form = _looked_up(variable, period, lambda: view.history(variable, scope, period))
    asked = {"variable": variable, "scope": scope, "period": period}
    return render(request, "history.html", revisions=revisions, asked=asked, **form)
