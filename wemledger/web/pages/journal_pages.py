"""The pages of the journal, its trial balance and its export."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, UploadFile
from starlette.responses import Response

from ledger.errors import InputError, RefusedError
from wemledger import NamedBytes
from wemledger.web import money_files
from wemledger.web.pages.form_pages import SignedForm, Text
from wemledger.web.pages.paging import Offset, page_of
from wemledger.web.rendering import render
from wemledger.web.views.money import Money

router = APIRouter(include_in_schema=False)
_LINES_ON_A_PAGE = 200


@router.get("/journal")
def journal(
    request: Request, view: Money, account: str = "", first: str = "", last: str = "", offset: Offset = 0
) -> Response:
    page = page_of(request, view.journal(account, first, last), offset, _LINES_ON_A_PAGE)
    balances = view.trial_balance(last)
    return render(
        request, "journal.html", account=account, first=first, last=last, page=page, balances=balances
    )


router.get(money_files.JOURNAL_PATH)(money_files.journal_file)


@router.get("/journal/export")
def export_form(request: Request, view: Money, first: str = "", last: str = "") -> Response:
    view.require_operator()
    return render(request, "journal_export.html", first=first, last=last, refusal="", warnings=())


@router.post("/journal/export")
def export(
    request: Request,
    view: Money,
    _: SignedForm,
    mapping: UploadFile | None = None,
    first: Text = "",
    last: Text = "",
    despite_warnings: Annotated[bool, Form()] = False,
) -> Response:
    """A download cannot show a warning, so the form comes back with it first."""
    table = NamedBytes(mapping.filename[-500:], mapping.file.read()) if mapping and mapping.filename else None
    refusal, warnings = "", tuple[str, ...]()
    try:
        file = view.journal_file(first, last, table)
        if despite_warnings or not (warnings := file.warnings):
            return money_files.attachment(file)
    except (InputError, RefusedError) as error:
        refusal = str(error)
    return render(
        request, "journal_export.html", 422, first=first, last=last, refusal=refusal, warnings=warnings
    )
