"""The page of disagreements, on which a participant lodges a notice and the operator answers it."""

from typing import Annotated, Any

from fastapi import APIRouter, Form, Request
from starlette.responses import RedirectResponse, Response

from consumers.limits import TEXT_CHARACTERS
from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import DAY
from ledger.rules.calendar.periods import Period
from wemledger.api.arguments import as_day, as_period
from wemledger.services import clock
from wemledger.web.pages.form_pages import SignedForm, Text
from wemledger.web.rendering import link, render
from wemledger.web.view import View, Viewer

router = APIRouter(include_in_schema=False)
LongText = Annotated[str, Form(max_length=TEXT_CHARACTERS)]
_NOTHING_TYPED = dict.fromkeys(("day", "item", "grounds", "proposed"), "")


@router.get("/disagreements")
def disagreements(request: Request, view: Viewer, week: str = "", version: int = 0) -> Response:
    """With a week, a participant gets the form for that statement."""
    if week and view.only:
        return _notice_form(request, view, as_period(week), version, typed=_NOTHING_TYPED, refusal="")
    notices = sorted(view.disagreements(), key=lambda each: each.due is None)
    return render(
        request,
        "disagreements.html",
        notices=notices,
        statements=view.open_to_disagreement(),
        now=clock.now(),
    )


def _notice_form(
    request: Request, view: View, period: Period, version: int, status: int = 200, **content: Any
) -> Response:
    statement = view.statement(period.label, version)
    asked = period.first_day, version
    return render(
        request,
        "notice.html",
        status,
        statement=statement,
        opened=next((each for each in view.open_to_disagreement() if each[:2] == asked), None),
        days=[period.first_day + n * DAY for n in range((period.end - period.first_day).days)],
        longest=TEXT_CHARACTERS,
        **content,
    )


@router.post("/disagreements")
def lodge(
    request: Request,
    view: Viewer,
    _: SignedForm,
    day: Text,
    version: Annotated[int, Form()],
    item: LongText = "",
    grounds: LongText = "",
    proposed: LongText = "",
) -> Response:
    try:
        view.lodge(day, version, item, grounds, proposed)
    except RefusedError as refusal:
        # What was typed may have taken long to write.
        typed = {"day": day, "item": item, "grounds": grounds, "proposed": proposed}
        period = Period.holding(as_day(day))
        return _notice_form(request, view, period, version, 422, typed=typed, refusal=str(refusal))
    return RedirectResponse(link("disagreements"), 303)


@router.post("/disagreements/acknowledge")
def acknowledge(
    view: Viewer, _: SignedForm, reference: Text, late: Annotated[bool, Form()] = False, reason: Text = ""
) -> Response:
    view.acknowledge(reference, late=late, reason=reason)
    return RedirectResponse(link("disagreements"), 303)


@router.post("/disagreements/respond")
def respond(
    view: Viewer,
    _: SignedForm,
    reference: Text,
    text: LongText = "",
    late: Annotated[bool, Form()] = False,
    reason: Text = "",
) -> Response:
    view.respond(reference, text, late=late, reason=reason)
    return RedirectResponse(link("disagreements"), 303)
