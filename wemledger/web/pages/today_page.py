"""The first page: what needs doing today, with a link to the page that does each thing."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from starlette.responses import RedirectResponse, Response

from wemledger.services.agenda.items import Item, Kind
from wemledger.services.tokens import OPERATOR
from wemledger.web.rendering import link, render
from wemledger.web.view import Viewer

router = APIRouter(include_in_schema=False)
# For each task, the words of its link and its path, which takes values from the item's subject.
_TO_SEE = {
    "proposal": ("See the proposal", "approvals/{position}"),
    "week": ("See the week", "weeks/{week}"),
    "issue": ("See the week", "weeks/{week}"),
    "missing": ("See what is missing", "weeks/{week}"),
    "findings": ("Review the findings", "weeks/{week}/findings"),
    "version": ("See the statement", "weeks/{week}/versions/{version}"),
    "upload": ("See the weeks", "weeks"),
    "receipts": ("See the receipts", "receipts"),
    "balance": ("Compare them", "receipts"),
    "step": ("See the payouts", "payouts"),
    "payments": ("Get the payment file", "payments"),
    "debts": ("See the debts", "debts"),
    "disagreements": ("See the notices", "disagreements"),
    "rejects": ("See which", "weeks"),
    "parties": ("See the parties", "parties"),
    "controls": ("See the controls", "approvals"),
    "audit": ("See the log", "audit"),
    "verify": ("Verify the ledger", "verify"),
}
_TO_DO = _TO_SEE | {
    "proposal": ("Review the proposal", "approvals/{position}"),
    "issue": ("Issue it", "weeks/{week}/issue"),
    "upload": ("Upload it", "upload"),
    "receipts": ("Match the receipts", "receipts"),
    "step": ("Preview the step", "steps/{step}"),
    "disagreements": ("Answer the notice", "disagreements"),
}
# Where all of a kind are listed.
_LISTS = {
    Kind.CONTROLS: "/approvals",
    Kind.PROPOSAL: "/approvals",
    Kind.VERSION: "/weeks",
    Kind.MONEY_STEP: "/payouts",
    Kind.DEBT: "/debts",
    Kind.SUSPENSION: "/debts",
    Kind.NOTICE: "/disagreements",
    Kind.NEWS: "/audit",
}


@router.get("/")
def today(request: Request, view: Viewer, offset: Annotated[int | None, Query(ge=0)] = None) -> Response:
    """`offset` pages the list of weeks, which released versions served here."""
    if offset is not None:
        return RedirectResponse(link("weeks", offset=offset), 303)
    tasks = _TO_DO if view.token.role == OPERATOR else _TO_SEE

    def action(item: Item) -> tuple[str, str]:
        words, path = tasks[item.task]
        query = {name: value for name, value in item.subject.items() if f"{{{name}}}" not in path}
        return words, link(*path.format(**item.subject).split("/"), **query)

    return render(
        request, "today.html", agenda=view.agenda(), action=action, lists=_LISTS, is_empty=not view.weeks()
    )
