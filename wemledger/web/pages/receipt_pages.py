"""The page of what the bank has received, and of its statements' balances."""

from operator import attrgetter

from fastapi import APIRouter, Request
from starlette.responses import Response

from wemledger.web.pages.paging import Offset, page_of
from wemledger.web.rendering import render
from wemledger.web.views.money import Money

router = APIRouter(include_in_schema=False)
_RECEIPTS_ON_A_PAGE = 100


@router.get("/receipts")
def receipts(request: Request, view: Money, offset: Offset = 0) -> Response:
    listed = sorted(view.receipts(), key=attrgetter("received_at"))[::-1]
    return render(
        request,
        "receipts.html",
        held=[each for each in listed if each.spare],
        page=page_of(request, [each for each in listed if not each.spare], offset, _RECEIPTS_ON_A_PAGE),
        allocations=view.allocations(),
        suggestions=[] if view.only else view.suggestions(),
        balances=[] if view.only else view.bank_balances()[::-1],
    )
