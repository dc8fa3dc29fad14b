"""The pages for an auditor or an operator: what an event changed, and whether the ledger is intact."""

from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Query, Request
from starlette.responses import Response

from projections.explain.changes.money import INVOICE
from wemledger.web import api_auditing
from wemledger.web.auditor_view import Auditor
from wemledger.web.rendering import render

router = APIRouter(include_in_schema=False)
_VALUES_ON_A_PAGE = 100

router.get(api_auditing.PACK_PATH)(api_auditing.evidence)
router.get(api_auditing.STATEMENTS_PATH)(api_auditing.statements)


@router.get("/changes/{position}")
def changes(
    request: Request,
    view: Auditor,
    position: str,
    document: bool = False,
    offset: Annotated[int, Query(ge=0)] = 0,
    week: str = "",
) -> Response:
    weeks = [week] if week else () if offset else None
    found = view.changes(position, document=document, offset=offset, limit=_VALUES_ON_A_PAGE, weeks=weeks)
    asked = {"position": position, "document": document or None, "offset": offset, "week": week}
    earlier = max(0, offset - _VALUES_ON_A_PAGE)
    return render(
        request, "changes.html", changes=found, asked=asked, earlier=earlier, invoice=INVOICE, decimal=Decimal
    )


@router.get("/verify")
def verify(request: Request, view: Auditor, run: bool = False, anchor: str = "") -> Response:
    result = view.verify(anchor.strip() or None) if run else None
    return render(request, "verify.html", result=result, given=anchor, head=view.anchor())
