"""The pages of the journal and its trial balance."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from starlette.responses import Response

from wemledger.web.rendering import link, render
from wemledger.web.views.money import Money

router = APIRouter(include_in_schema=False)
_LINES_ON_A_PAGE = 200


@router.get("/journal")
def journal(
    request: Request,
    view: Money,
    account: str = "",
    first: str = "",
    last: str = "",
    offset: Annotated[int, Query(ge=0)] = 0,
) -> Response:
    lines, end = view.journal(account, first, last), offset + _LINES_ON_A_PAGE
    asked: dict[str, Any] = {"account": account, "first": first, "last": last}
    return render(
        request,
        "journal.html",
        **asked,
        lines=lines[offset:end],
        count=len(lines),
        offset=offset,
        earlier=offset and link("journal", **asked, offset=max(0, offset - _LINES_ON_A_PAGE)),
        later=end < len(lines) and link("journal", **asked, offset=end),
        balances=view.trial_balance(last),
    )
