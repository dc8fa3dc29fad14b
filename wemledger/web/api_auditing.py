"""The routes of the HTTP API for an auditor or an operator. All its routes and fields are public."""

import os
from collections.abc import Iterator
from functools import partial
from typing import IO, Annotated

from fastapi import Query
from pydantic import BaseModel, Field
from starlette.responses import Response, StreamingResponse

from wemledger import Changes
from wemledger.api.arguments import as_period
from wemledger.web.api_routes import Paged, api_router
from wemledger.web.auditor_view import Auditor

router = api_router()
PACK_PATH = "/weeks/{week}/versions/{version}/evidence.zip"
STATEMENTS_PATH = "/weeks/{week}/versions/{version}/statements.zip"
_BYTES_AT_ONCE = 2**20


class Anchored(BaseModel):
    """The head of the hash chain."""

    anchor: str = Field(description="`POSITION:HASH`. Keep it somewhere else, and give it to a later check.")


class Verified(Anchored):
    """What a check of the whole ledger found."""

    ok: bool
    events: int
    versions_replayed: int
    problems: list[str]
    warnings: list[str]


@router.get("/changes/{position}")
def changes(
    view: Auditor,
    page: Paged,
    position: str,
    document: bool = False,
    week: Annotated[
        list[str] | None, Query(max_length=20, description="Whose dollars to work out, or `all`.")
    ] = None,
) -> Changes:
    """Get the values that an event changed, a page at a time. For operators and auditors.

    The first page also has what it did to the nearest weeks in dollars. Positive is paid to the participant.
    """
    weeks = week or (() if page.offset else None)
    return view.changes(position, document=document, offset=page.offset, limit=page.limit, weeks=weeks)


@router.get("/anchor")
def anchor(view: Auditor) -> Anchored:
    """Get the log's present anchor, without checking the log. For operators and auditors."""
    return Anchored(anchor=str(view.anchor()))


@router.get("/verify")
def verify(view: Auditor, anchor: str | None = None) -> Verified:
    """Check the hash chain and any earlier anchor, and replay every version. For operators and auditors.

    The answer is 200 whatever is found: read `ok`.
    """
    return Verified.model_validate(view.verify(anchor), from_attributes=True)


@router.get(PACK_PATH, response_class=Response)
def evidence(view: Auditor, week: str, version: int, whole: bool = False) -> Response:
    """Download a version's evidence pack. For operators and auditors.

    The header `Wemledger-Anchor` has the anchor of its statement.
    """
    file, of_statement = view.pack(week, version, whole=whole)
    name = f"evidence-{as_period(week).label}-v{version}"
    return _zip_response(file, name, {"Wemledger-Anchor": str(of_statement)})


@router.get(STATEMENTS_PATH, response_class=Response)
def statements(view: Auditor, week: str, version: int) -> Response:
    """Download every participant's statement and invoice of a version. For operators and auditors."""
    name = f"statements-{as_period(week).label}-v{version}"
    return _zip_response(view.zipped_statements(week, version), name, {})


def _zip_response(file: IO[bytes], name: str, more_headers: dict[str, str]) -> Response:
    def content() -> Iterator[bytes]:
        with file:
            yield from iter(partial(file.read, _BYTES_AT_ONCE), b"")

    headers = {
        "Content-Disposition": f'attachment; filename="{name}.zip"',
        "Content-Length": str(os.fstat(file.fileno()).st_size),
    }
    return StreamingResponse(content(), headers=headers | more_headers, media_type="application/zip")
