"""Statements and invoices as files, for the API and the console alike."""

import re
from typing import Literal

from starlette.responses import Response

from wemledger.web.view import Viewer

Kind = Literal["csv", "json", "xlsx", "pdf"]
_MEDIA_TYPES = {
    "csv": "text/csv",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
}
PATH = "/weeks/{week}/versions/{version}/participants/{participant}/{document}.{kind}"


def download(
    view: Viewer,
    week: str,
    version: int,
    participant: str,
    document: Literal["statement", "invoice"],
    kind: Kind,
) -> Response:
    """Download one participant's Settlement Statement or invoice. Only an invoice comes as a PDF."""
    content = view.download(week, version, participant, document, kind)
    name = re.sub(r"[^A-Za-z0-9_-]", "_", f"{document}-{participant.upper()}-{week}-v{version}")
    return Response(
        content,
        headers={"Content-Disposition": f'attachment; filename="{name}.{kind}"'},
        media_type=_MEDIA_TYPES[kind],
    )
