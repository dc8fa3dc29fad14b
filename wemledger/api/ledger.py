"""`Ledger`, the Python API's entry point. The command line and the web are thin shells over it."""

import copy
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date
from typing import Self

from ledger.cash.defaults.version_invoices import PAYOUT_TIME
from ledger.errors import StoreError
from ledger.event import Author
from ledger.progress import silent, track
from ledger.rules.calendar.market_time import DAY, MONTHS_PER_YEAR, Grain, add_months, period_start
from ledger.rules.calendar.periods import periods_over
from ledger.rules.calendar.timeline import Timeline
from ledger.store.application import Store
from ledger.store.database import parse_location
from projections.books.payout_report import Payout
from projections.checks.findings import Findings
from projections.facts.meter_readings import MeterReading, meter_readings
from projections.frames.results import Rows
from projections.log.entries import ALL_DAYS
from projections.log.workers import Workers
from projections.settlement.daily_drafts import Draft, stored_drafts
from projections.settlement.periods_with_data import periods_with_data
from projections.settlement.prudentials import Prudentials, prudentials_on
from projections.settlement.statements import Invoice, Statement, issued_statement
from projections.settlement.status import WeekStatus, WeekSummary, period_statuses, period_summaries
from wemledger.api import arguments
from wemledger.api.analysis import AnalysisCalls
from wemledger.api.approvals import Approvals
from wemledger.api.arguments import (
    AsAt,
    DayLike,
    Files,
    PathName,
    TimeLike,
    as_author,
    as_code,
    as_day,
    as_optional_day,
    as_period,
    as_time,
    as_version,
)
from wemledger.api.changes import ChangeCalls
from wemledger.api.corrections import CorrectionCalls
from wemledger.api.defaults import Defaults
from wemledger.api.explanations import ExplanationCalls
from wemledger.api.log_calls import LogCalls
from wemledger.api.money_views import MoneyViews
from wemledger.api.notices import Disagreements, Suspensions
from wemledger.api.penalties import Penalties
from wemledger.api.proposable import proposable
from wemledger.api.receipts import Receipts
from wemledger.api.rejects import Rejects
from wemledger.api.repaid_amounts import RepaidAmounts
from wemledger.api.securities import Securities
from wemledger.api.streams import Streams
from wemledger.api.tokens import Tokens
from wemledger.services.approvals.proposing import proposing
from wemledger.services.ingest import IngestReport, ingest_correction, ingest_files
from wemledger.services.issue import IssueRequest, issue_version
from wemledger.services.left_out import with_left_out
from wemledger.services.open_ledger import Caller, OpenLedger
from wemledger.services.pay_out import pay_out_version
from wemledger.services.preview import Preview, preview_files
from wemledger.services.read_files import FileRequest
from wemledger.services.supply_published import with_figures_supplied


class Ledger(AnalysisCalls, ExplanationCalls, ChangeCalls, CorrectionCalls, LogCalls):
    """One ledger, created if the database has none. Every refusal is a `WemLedgerError`."""

    def __init__(
        self,
        database: PathName,
        *,
        progress: Callable[[str, int, int], None] | None = None,
        scheduler: str | None = None,
        token: str | None = None,
    ) -> None:
        """`database` is a SQLite path or a SQLAlchemy URL. `progress` gets (label, done, total).

        `scheduler` is the address of a Dask cluster, which then takes on long replays. `token` is the
        secret that says who proposes and approves, in a ledger whose controls are on.
        """
        self._store = Store(parse_location(database))
        self._progress = progress or silent
        self._workers = Workers(scheduler, self._store) if scheduler else None
        self._open(Caller((token or "").strip()))
        # A damaged ledger must still open, so that `verify` can say what is wrong.
        with suppress(StoreError):
            self._opened.level_reports()

    def _open(self, caller: Caller) -> None:
        self._opened = OpenLedger(self._store, self._progress, self._workers, caller)
        self.tokens, self.approvals = Tokens(self._opened), Approvals(self._opened, self)
        self._index = self._opened.index
        self.receipts, self.securities = Receipts(self._opened), Securities(self._opened)
        self.defaults, self.accounts = Defaults(self._opened), MoneyViews(self._opened)
        self.repaid_amounts, self.penalties = RepaidAmounts(self._opened), Penalties(self._opened)
        self.suspensions, self.disagreements = Suspensions(self._opened), Disagreements(self._opened)
        self.streams, self.rejects = Streams(self._opened), Rejects(self._opened)

    def _apart(self, token_id: str = "") -> Self:
        """The same database with books of its own, so that one thread's long work holds up no other's.

        Its caller is the holder of that token, and never of this ledger's own.
        """
        other = copy.copy(self)
        other._open(Caller(token_id=token_id))
        return other

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        """The calls within it are one transaction. One that needs approval is proposed at its end."""
        with proposing(self._opened), self._opened.writing(Author("")):
            yield

    def close(self) -> None:
        if self._workers:
            self._workers.close()
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def position(self) -> int:
        """The position of the latest event, or 0."""
        return self._store.head().position

    @proposable("ingest")
    def ingest(
        self,
        paths: Files,
        *,
        effective: DayLike | None = None,
        again: bool = False,
        notice: str | None = None,
        supplied: bool = False,
        rate_series: str | None = None,
        actor: str | None = None,
        reason: str | None = None,
        note: str | None = None,
    ) -> IngestReport:
        """Record files and folders in the order given: all of them, or none if one is refused.

        `notice` cites the Notice of Disagreement or Dispute that the data corrects. `supplied` lets values
        stand in for calculated variables, and settles on AEMO's own figures in the files. `rate_series`
        names the Bank Bill Rate in the Reserve Bank's table F1. The participants that a file affects are
        shown `note`, and never `reason`.
        """
        request = self._file_request(paths, effective, supplied, again, rate_series)
        author = as_author(actor, reason, note)
        if notice:
            report = ingest_correction(self._opened, request, author, as_code(notice))
        else:
            report = ingest_files(self._opened, request, author)
        return with_left_out(self._opened, report, request.context.day_lists)

    def preview(
        self,
        paths: Files,
        *,
        effective: DayLike | None = None,
        again: bool = False,
        supplied: bool = False,
        rate_series: str | None = None,
    ) -> Preview:
        """The files' faults together, or else what ingesting them would change. Nothing is recorded."""
        return preview_files(self._opened, self._file_request(paths, effective, supplied, again, rate_series))

    def meter(
        self,
        nmis: str | Iterable[str],
        *,
        as_at: AsAt | None = None,
        first_day: DayLike | None = None,
        last_day: DayLike | None = None,
    ) -> Rows[MeterReading]:
        """The readings in force on energy channels. The days are calendar days, as in NEM12."""
        codes = [as_code(nmi) for nmi in ([nmis] if isinstance(nmis, str) else nmis)]
        days = (
            date.min if first_day is None else as_day(first_day),
            date.max if last_day is None else as_day(last_day),
        )
        return Rows(meter_readings(self._log_as_at(as_at), codes, days), MeterReading)

    @proposable("issue")
    def issue(
        self,
        week: DayLike,
        version: int,
        *,
        on: DayLike | None = None,
        accept_missing: bool = False,
        at_position: int | None = None,
        digest: str | None = None,
        dry_run: bool = False,
        actor: str | None = None,
        reason: str | None = None,
    ) -> Statement:
        """Bill a version from all that is recorded now. `on` defaults to the timeline's statement date.

        `dry_run` gives the same statement, and records nothing. With `digest` from one, it is refused if the
        amounts have changed since; and with `at_position`, if anything was recorded after that position.
        """
        subject = as_period(week), as_version(version), as_author(actor, reason), as_optional_day(on)
        return issue_version(
            self._opened, IssueRequest(*subject, accept_missing, dry_run, at_position, digest)
        )

    @proposable("payout")
    def payout(
        self,
        week: DayLike,
        version: int,
        *,
        at: TimeLike | None = None,
        dry_run: bool = False,
        actor: str | None = None,
        reason: str | None = None,
    ) -> Payout:
        """Pay out what was received, once. `at` defaults to 14:00 on the Settlement Date."""
        moment = None if at is None else as_time(at, PAYOUT_TIME)
        return pay_out_version(
            self._opened,
            as_period(week),
            as_version(version),
            as_author(actor, reason),
            moment,
            dry_run=dry_run,
        )

    def drafts(self, week: DayLike | None = None) -> Rows[Draft]:
        """The days that `streams.project` has stored. Nothing is calculated."""
        self._log_as_at()
        period = None if week is None else as_period(week)
        return Rows(
            stored_drafts(self._store, (period.first_day, period.last_day) if period else ALL_DAYS), Draft
        )

    def statement(self, week: DayLike, version: int, *, as_at: AsAt | None = None) -> Statement:
        """An issued version, with its invoices and what its run reported.

        A retracted one has `retracted_by`. Once it is issued again, `as_at` still finds the void one.
        """
        position = None if as_at is None else self._log_as_at(as_at).position
        return issued_statement(self._store, as_period(week), as_version(version), position)

    def invoices(self, week: DayLike, version: int, *, as_at: AsAt | None = None) -> Rows[Invoice]:
        """An issued version's own amounts. Positive means that the participant pays."""
        return Rows(self.statement(week, version, as_at=as_at).invoices, Invoice)

    def timeline(self, week: DayLike) -> Timeline:
        """The published dates, and where there are none, the latest that the WEM Rules allow."""
        return self._log_as_at().calendar.timeline(as_period(week))

    def timelines(self, day: DayLike) -> Rows[Timeline]:
        """Those of the weeks or months that have a Trading Day in the Financial Year of a day (9.3.1)."""
        first, calendar = period_start(Grain.FINANCIAL_YEAR, as_day(day)), self._log_as_at().calendar
        return Rows(
            map(calendar.timeline, periods_over(first, add_months(first, MONTHS_PER_YEAR) - DAY)), Timeline
        )

    def weeks(self) -> Rows[WeekSummary]:
        """Every week or month that has interval data or a version. Nothing is calculated."""
        return Rows(period_summaries(self._log_as_at()), WeekSummary)

    def status(
        self, week: DayLike | None = None, *, at: TimeLike | None = None, as_at: AsAt | None = None
    ) -> Rows[WeekStatus]:
        """One week or month, or every one that has interval data or a version.

        `at` is the business time by which payments and deadlines are judged.
        """
        due = self.accounts.deadlines(at=at, as_at=as_at)
        log = self._log_as_at(as_at).apart(progress=silent)
        weeks = periods_with_data(log) if week is None else [as_period(week)]
        statuses = period_statuses(log, weeks, due, Findings(log, weeks).of)
        return Rows((next(statuses) for _ in track(weeks, "Checking weeks", self._progress)), WeekStatus)

    def prudentials(
        self, day: DayLike, *, since: DayLike | None = None, as_at: AsAt | None = None
    ) -> Prudentials:
        """Each Trading Margin on a day. Exposure starts with the week of `since`, or of the first trading."""
        log, days = self._log_as_at(as_at), (as_day(day), as_optional_day(since))
        with self._opened.open_books(log=log) as context:
            return prudentials_on(log, context.books, *days)

    def _file_request(
        self,
        paths: Files,
        effective: DayLike | None,
        supplied: bool,
        again: bool = False,
        rate_series: str | None = None,
    ) -> FileRequest:
        context = self._opened.reader_context(as_optional_day(effective), supplied)
        request = FileRequest(arguments.as_files(paths), replace(context, rate_series=rate_series), again)
        return with_figures_supplied(self._opened, request) if supplied else request
