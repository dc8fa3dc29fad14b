"""The pages of what the bank is told to pay."""

from itertools import groupby
from operator import attrgetter

from fastapi import APIRouter, Request
from starlette.responses import Response

from wemledger.web import money_files
from wemledger.web.pages.paging import Offset, page_of
from wemledger.web.rendering import render
from wemledger.web.views.money import Money

router = APIRouter(include_in_schema=False)
_STEPS_ON_A_PAGE = 100


@router.get("/payments")
def payments(request: Request, view: Money, position: int | None = None, offset: Offset = 0) -> Response:
    if position is not None:
        return render(request, "payment_step.html", run=view.payment_run(position))
    steps = [list(own) for _, own in groupby(view.payments(), attrgetter("position"))]
    return render(request, "payments.html", page=page_of(request, steps[::-1], offset, _STEPS_ON_A_PAGE))


router.get(money_files.PAYMENTS_PATH)(money_files.payment_file)
