"""The one route of the HTTP API by which a participant records something."""

from typing import Any

from fastapi import Request
from pydantic import BaseModel, ConfigDict, Field

from consumers.limits import TEXT_CHARACTERS
from wemledger import Step
from wemledger.web.api_routes import api_router
from wemledger.web.api_writes import Key
from wemledger.web.view import Viewer

router = api_router()


class NoticeRequest(BaseModel):
    """What a Notice of Disagreement must include (WEM Rules 9.16.5)."""

    model_config = ConfigDict(extra="forbid")

    day: str = Field(description="The Trading Day, which also names the statement's week.")
    version: int = Field(description="The statement's version, from 0 to 2.")
    item: str = Field(max_length=TEXT_CHARACTERS, description="What is disagreed with.")
    grounds: str = Field(max_length=TEXT_CHARACTERS, description="The reason for disagreeing.")
    proposed: str = Field("", max_length=TEXT_CHARACTERS, description="The correct value, if it is known.")


@router.post("/disagreements", status_code=201, response_model=Step)
def lodge(view: Viewer, request: Request, given: NoticeRequest, key: Key = None) -> Any:
    """Lodge a Notice of Disagreement for the token's own participant. The server dates it and names it."""
    # Keys are kept by holder, and two participants may each have a holder of the same name.
    body, key = given.model_dump_json().encode(), key and f"{view.only}\0{key}"
    return request.app.state.idempotency.once(request, key, body, lambda: view.lodge(**vars(given)))
