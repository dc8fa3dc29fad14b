"""Payment files and the journal's export as downloads, for the API and the console alike."""

from typing import Literal

from starlette.responses import Response

from wemledger import ExportedFile
from wemledger.web.views.money import Money

PAYMENTS_PATH, JOURNAL_PATH = "/payments/{position}/file.{kind}", "/journal.csv"


def attachment(file: ExportedFile) -> Response:
    headers = {
        "Content-Disposition": f'attachment; filename="{file.name}"',
        "Wemledger-Warnings": str(len(file.warnings)),
    }
    return Response(
        bytes(file),
        headers=headers,
        media_type="application/xml" if file.name.endswith(".xml") else "text/csv",
    )


def payment_file(view: Money, position: int, kind: Literal["csv", "xml"]) -> Response:
    """Download a step's file for the bank, as CSV or as ISO 20022 pain.001. For operators.

    The header `Wemledger-Warnings` counts the warnings that the step's payments list. Read them first.
    """
    return attachment(view.payment_file(position, kind))


def journal_file(view: Money, first: str | None = None, last: str | None = None) -> Response:
    """Download the journal's entries from the `first` day to the `last`. For operators and auditors."""
    return attachment(view.journal_file(first, last))
