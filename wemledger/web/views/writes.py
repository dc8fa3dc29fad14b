"""What an operator records about a week's data and versions."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from ledger.documents.bank_events import BankStatementRecorded
from ledger.documents.events import DATA_TOPICS, PaymentsReceived
from ledger.parties import PARTY_TOPICS
from ledger.rules.calendar.periods import Period
from projections.log.entries import Query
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

_BANK_TOPICS = PaymentsReceived.topic, BankStatementRecorded.topic


@dataclass(frozen=True)
class Brought:
    """What recorded files held, which decides the next step."""

    # Those that are still to be issued or adjusted, and that the data is dated in.
    weeks: tuple[date, ...]
    has_receipts: bool
    has_parties: bool


class WriteView(Access):
    def preview(
        self,
        documents: NamedBytes | Sequence[NamedBytes],
        effective: str | None,
        rate_series: str | None = None,
    ) -> Preview:
        self.require_operator()
        return self._work.run(
            None, lambda: self._ledger.preview(documents, effective=effective, rate_series=rate_series)
        )

    def ingest(
        self,
        documents: NamedBytes | Sequence[NamedBytes],
        effective: str | None,
        reason: str | None,
        again: bool = False,
        rate_series: str | None = None,
        note: str | None = None,
    ) -> IngestReport:
        return self._as_operator(
            self._ledger.ingest,
            documents,
            effective=effective,
            again=again,
            reason=reason,
            note=note,
            rate_series=rate_series,
        )

    def brought_by(self, report: IngestReport) -> Brought:
        positions = [position for each in report.files for position in each.positions]
        entries = self._ledger._log_as_at().index.entries_at(positions)
        topics, data = (
            {each.topic for each in entries},
            [each for each in entries if each.topic in DATA_TOPICS],
        )
        periods = (
            Period.starting(each.week) for each in self._ledger.weeks() if each.next_version is not None
        )
        weeks = (
            period.first_day
            for period in periods
            if any(Query(days=(period.first_day, period.last_day)).matches(each.shape) for each in data)
        )
        has_parties = not topics.isdisjoint(PARTY_TOPICS)
        return Brought(tuple(weeks), not topics.isdisjoint(_BANK_TOPICS), has_parties)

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
