"""The routes of the HTTP API that list, approve and decline proposals."""

from typing import Annotated, Any

from fastapi import Query, Request
from pydantic import Field

from wemledger.services.approvals.proposals import Proposal
from wemledger.web.api_routes import Page, Paged, api_router
from wemledger.web.api_writes import Key, _Options, _write
from wemledger.web.views.approvals import Approver

router = api_router()


@router.get("/approvals", response_model=Page[Proposal])
def proposals(
    view: Approver,
    page: Paged,
    closed: Annotated[bool, Query(description="Also those that were answered or replaced.")] = False,
) -> Any:
    """List the proposals that are open or have lapsed, the latest first. For operators and auditors."""
    return page.of(view.proposals(closed=closed))


@router.get("/approvals/{position}")
def proposal(view: Approver, position: int) -> Proposal:
    """Give a proposal with its figures. For operators and auditors."""
    return view.proposal(position)


class AnswerRequest(_Options):
    """Why a proposal is approved or declined."""

    reason: str | None = Field(None, max_length=2000)


@router.post("/approvals/{position}/approve", status_code=201, response_model=Proposal)
def approve(
    view: Approver, request: Request, position: int, given: AnswerRequest | None = None, key: Key = None
) -> Any:
    """Take a step that another holder has proposed, if its figures are still the same."""
    answer = given or AnswerRequest.model_validate({})
    return _write(request, key, answer, lambda: view.approve(position, answer.reason))


@router.post("/approvals/{position}/decline", status_code=201, response_model=Proposal)
def decline(
    view: Approver, request: Request, position: int, given: AnswerRequest | None = None, key: Key = None
) -> Any:
    """Close a proposal without taking its step."""
    answer = given or AnswerRequest.model_validate({})
    return _write(request, key, answer, lambda: view.decline(position, answer.reason))
