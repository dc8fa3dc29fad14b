"""Weeks and their versions, amounts and files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from ledger.cash.defaults.version_invoices import all_version_invoices
from ledger.errors import RefusedError, ReplayDiffersError
from ledger.retractions import Part
from wemledger import (
    Deadline,
    Diff,
    Finding,
    Statement,
    Timeline,
    Trend,
    WeekAmounts,
    WeekStatus,
    WeekSummary,
)
from wemledger.api.arguments import as_period
from wemledger.services.agenda.for_participant import participant_agenda
from wemledger.services.agenda.for_staff import staff_agenda
from wemledger.services.agenda.items import Agenda
from wemledger.web.views.access import Access


@dataclass(frozen=True)
class Week:
    week: date
    timeline: Timeline
    statements: tuple[Statement, ...]
    deadlines: tuple[Deadline, ...]
    # The draft's state. None for a participant.
    status: WeekStatus | None


class WeekView(Access):
    def agenda(self) -> Agenda:
        """It changes with the clock, so only the drafts that it needs are remembered."""
        opened, code = self._ledger._opened, self.only
        if code:
            with self._withholding(RefusedError):
                return participant_agenda(opened, code)
        return staff_agenda(opened, self.token, lambda key, work: self._work.run(("agenda", key), work))

    def weeks(self) -> list[WeekSummary]:
        """The latest first."""
        return [each for each in reversed(self._ledger.weeks()) if each.issued or not self.only]

    def statements(self, week: str) -> tuple[Statement, ...]:
        first_day = as_period(week).first_day
        versions = (n for each in self._ledger.weeks() if each.week == first_day for n in each.issued)
        return tuple(self.statement(week, version) for version in versions)

    def statement(self, week: str, version: int, as_at: int | str | None = None) -> Statement:
        whole = self._ledger.statement(week, version, as_at=as_at)
        if not self.only:
            return whole
        own = tuple(each for each in whole.invoices if each.participant == self.only)
        return replace(whole, invoices=own, accepted_missing=(), notices=(), imbalances=(), open_rejects=())

    def versions_paid_out(self, week: str) -> set[int]:
        period = as_period(week)
        with self._ledger._opened.open_books() as context:
            every = all_version_invoices(context.books)
            return {
                each.statement.version for each in every if each.payout and each.statement.period == period
            }

    def unpaid_by_reference(self, statement: Statement) -> dict[str, Decimal]:
        """What is outstanding of its invoices, with late interest."""
        references = {each.reference for each in statement.invoices if not each.void}
        debts = self._ledger.accounts.debts(self.only)
        return {
            each.reference: each.outstanding
            for each in debts
            if each.outstanding and each.reference in references
        }

    def file_warnings(self, week: str, version: int) -> list[str]:
        """What staff should know before a version's files are sent."""
        return [] if self.only else list(self._ledger._version_files(week, version, None).warnings())

    def void_statements(self, week: str) -> list[Statement]:
        """Each as it stood when it was retracted."""
        if not self._ledger._log_as_at().retracted:
            return []
        first_day, log = as_period(week).first_day, self._ledger._log_as_at()
        return [
            self.statement(week, each.version or 0, as_at=log.retracted[Part(each.position)])
            for each in log.voiding(()).statement_entries((first_day, first_day))
            if not log.stands(each.position)
        ]

    def week(self, week: str) -> Week:
        first_day = as_period(week).first_day
        deadlines = tuple(each for each in self.deadlines() if each.week == first_day)
        status = (
            None
            if self.only
            else self._replayed(("status", first_day, date.today()), lambda: self._ledger.status(week)[0])
        )
        return Week(first_day, self._ledger.timeline(week), self.statements(week), deadlines, status)

    def amounts(self, week: str, version: int | str | None, variables: Sequence[str] = ()) -> WeekAmounts:
        number = self._version(version)
        key = "amounts", week, number, tuple(variables)
        return self._replayed(
            key,
            lambda: self._ledger.amounts(week, number, variables=variables, seen_by=self.only),
            is_fixed=number is not None,
        )

    def trend(self, participant: str, first: str | None, last: str | None, as_at: str | None = None) -> Trend:
        return self._ledger.trend(self.participant(participant), first=first, last=last, as_at=as_at)

    def diff(self, week: str, before: int | str, after: int | str, participant: str | None = None) -> Diff:
        versions, code = (
            (self._version(before), self._version(after)),
            participant and self.participant(participant),
        )
        found = self._replayed(
            ("diff", week, versions),
            lambda: self._ledger.diff(week, *versions, seen_by=self.only),
            is_fixed=None not in versions,
        )
        causes = tuple(each for each in found.causes if code in (None, each.participant))
        return replace(
            found,
            causes=causes,
            lines=tuple(each for each in found.lines if code in (None, each.participant)),
        )

    def download(self, week: str, version: int, participant: str, document: str, kind: str) -> bytes:
        write = self._ledger.invoice_file if document == "invoice" else self._ledger.statement_file
        code = self.participant(participant)
        with self._withholding(ReplayDiffersError):
            return self._work.run(None, lambda: write(week, version, code, kind))

    def findings(self, week: str) -> tuple[Finding, ...]:
        self.require_staff()
        return self._replayed(("findings", as_period(week)), lambda: self._ledger.check(week))
