"""The parties. An account number is seen by the operator and its owner, and the operator's by its payers."""

import csv
from collections.abc import Mapping
from io import StringIO

from wemledger import IngestReport, NamedBytes, Party
from wemledger.services.tokens import AUDITOR
from wemledger.web.views.writes import WriteView

_SOURCE = "the console's form"


class PartyView(WriteView):
    def parties(self, on: str | None = None, as_at: str | None = None) -> list[Party]:
        listed = self._ledger.parties(on or None, as_at=as_at, seen_by=self.only)
        return [each.masked() if self.token.role == AUDITOR else each for each in listed]

    def record_party(self, details: Mapping[str, str], reason: str) -> IngestReport:
        """As a table of one row. The same row can be wanted again, after another has replaced it."""
        csv.writer(table := StringIO()).writerows([details, details.values()])
        return self.ingest(NamedBytes(_SOURCE, table.getvalue().encode()), None, reason, again=True)
