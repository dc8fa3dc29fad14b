"""What an operator records about a week's data and versions."""

from collections.abc import Sequence
from typing import Any

from wemledger import (
    Controls,
    Finding,
    IngestReport,
    NamedBytes,
    Preview,
    RetractionReport,
    Statement,
)
from wemledger.web.views.access import Access


class WriteView(Access):
    def preview(self, document: NamedBytes, effective: str | None, rate_series: str | None = None) -> Preview:
        self.require_operator()
        return self._work.run(
            None, lambda: self._ledger.preview(document, effective=effective, rate_series=rate_series)
        )

    def ingest(
        self,
        document: NamedBytes,
        effective: str | None,
        reason: str | None,
        again: bool = False,
        rate_series: str | None = None,
        note: str | None = None,
    ) -> IngestReport:
        return self._as_operator(
            self._ledger.ingest,
            document,
            effective=effective,
            again=again,
            reason=reason,
            note=note,
            rate_series=rate_series,
        )

    def issue(self, week: str, version: int, **options: Any) -> Statement:
        return self._as_operator(self._ledger.issue, week, version, **options)

    def accept(self, week: str, findings: Sequence[str], reason: str) -> tuple[Finding, ...]:
        return self._as_operator(self._ledger.accept, week, findings, reason=reason)

    def retract(
        self, positions: Sequence[int | str], reason: str, note: str | None, *, dry_run: bool
    ) -> RetractionReport:
        return self._as_operator(self._ledger.retract, positions, reason=reason, note=note, dry_run=dry_run)

    def set_controls(self, on: bool, reason: str | None) -> Controls:
        return self._as_operator(self._ledger.set_controls, on, reason=reason)
