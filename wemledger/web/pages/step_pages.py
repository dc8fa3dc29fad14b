"""One page for every step about money: its form, its preview, and then what was recorded."""

from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Form, Query, Request
from pydantic import field_validator
from starlette.responses import Response

from ledger.errors import RefusedError
from wemledger import ApprovalNeededError, Payout
from wemledger.api.arguments import as_period, as_version
from wemledger.web.money_steps import MoneyStep, StepValues, Taken, fingerprint, step_of
from wemledger.web.pages.form_pages import SignedForm
from wemledger.web.rendering import render
from wemledger.web.views.money import Money, MoneyView, NamedStep, NotAsShownError

router = APIRouter(include_in_schema=False)
# The ledger's messages speak of commands and their options. These are the page's words for them.
_ON_THE_PAGE = {
    "to go ahead late, give": "to go on, give",
    "give --late and --reason": 'tick "Go ahead late" and give a reason',
    "give --accept-missing and --reason": 'tick "Share by the days that have a statement" and give a reason',
    "--whole": 'ticking "Move all of it"',
    ": give --reason": "",
    "`wemledger debts`": "the debts",
}
# A form offers to pass a limit only once the ledger has said that the step meets it.
_ON_REQUEST = {"late": "--late", "accept_missing": "--accept-missing"}


class StepForm(StepValues):
    csrf: str = ""
    # A participant and its debt, which are one choice, with a bar between them.
    owing: str = ""
    # The fingerprint of the preview, sent by the button that confirms it.
    shown: str = ""

    @field_validator("version", mode="before")
    @classmethod
    def _blank_is_absent(cls, version: object) -> object:
        return None if version == "" else version

    @property
    def values(self) -> StepValues:
        participant, _, debt = self.owing.partition("|")
        chosen = {"participant": participant, "debt": debt} if self.owing else {}
        return StepValues.model_validate(self.model_dump(include=set(StepValues.model_fields)) | chosen)


@router.get("/steps/{step}")
def open_step(
    request: Request, view: Money, named: NamedStep, values: Annotated[StepValues, Query()]
) -> Response:
    return (
        _form(request, view, named, values) if named.lacks(values) else _preview(request, view, named, values)
    )


@router.post("/steps/{step}")
def submit_step(
    request: Request, view: Money, _: SignedForm, named: NamedStep, form: Annotated[StepForm, Form()]
) -> Response:
    values = form.values
    if not form.shown:
        return _preview(request, view, named, values)
    try:
        taken = view.take_as_shown(named, values, form.shown)
    except ApprovalNeededError:
        # It is answered with the proposal's own page.
        raise
    except NotAsShownError:
        return _preview(request, view, named, values, has_changed=True)
    except RefusedError as refusal:
        return _form(request, view, named, values, refusal=str(refusal))
    runs = view.payment_runs([step_of(taken)])
    return render(request, "step_recorded.html", runs=runs, **_about(named, values), **_outcome(taken))


def _preview(
    request: Request, view: MoneyView, step: MoneyStep, values: StepValues, *, has_changed: bool = False
) -> Response:
    try:
        taken = view.take(step, values, dry_run=True)
    except RefusedError as refusal:
        return _form(request, view, step, values, refusal=str(refusal))
    return _form(request, view, step, values, taken, has_changed=has_changed)


def _form(
    request: Request,
    view: MoneyView,
    step: MoneyStep,
    values: StepValues,
    taken: Taken | None = None,
    *,
    refusal: str = "",
    has_changed: bool = False,
) -> Response:
    said = " ".join([refusal, *(taken.warnings if taken else ())])
    fields = [
        name
        for name in step.fields
        if name not in _ON_REQUEST or name in values.given or _ON_REQUEST[name] in said
    ]
    return render(
        request,
        "step.html",
        422 if refusal else 409 if has_changed else 200,
        **_about(step, values),
        **_outcome(taken),
        fields=fields,
        refusal=_in_page_words(refusal),
        has_changed=has_changed,
        receipts=view.receipts() if isinstance(taken, Payout) or step.listed_on == "receipts" else [],
        is_proposed=taken and (isinstance(taken, Payout) or step_of(taken).pays) and view.controls().on,
        shown=taken and fingerprint(values, taken),
        participants=view.participants() if "participant" in fields else [],
        debts=[each for each in view.debts() if each.outstanding] if "debt" in fields else [],
    )


def _about(step: MoneyStep, values: StepValues) -> dict[str, Any]:
    version = None
    if "week" in step.needs and values.week and values.version is not None:
        # The step itself says what is wrong with them.
        with suppress(RefusedError):
            version = as_period(values.week).first_day, as_version(values.version)
    return {"step": step, "values": values, "version": version}


def _outcome(taken: Taken | None) -> dict[str, Any]:
    return {
        "taken": taken and step_of(taken),
        "payout": taken if isinstance(taken, Payout) else None,
        "warnings": [_in_page_words(each) for each in taken.warnings] if taken else [],
    }


def _in_page_words(message: str) -> str:
    for said, words in _ON_THE_PAGE.items():
        message = message.replace(said, words)
    return message
