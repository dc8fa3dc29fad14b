"""The ledger as one token's holder may see it. Every route gets its data here, and nowhere else."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request
from starlette.exceptions import HTTPException

from ledger.cash.defaults.events import VersionPaidOut
from ledger.errors import RefusedError, ReplayDiffersError
from ledger.notices.disagreement_events import ReferralAnswered
from ledger.retractions import Part
from ledger.rules.calendar.periods import Period
from wemledger import (
    AuditEntry,
    Controls,
    Deadline,
    Diff,
    Explanation,
    Finding,
    IngestReport,
    Ledger,
    Margin,
    NamedBytes,
    NoticeStatus,
    Payout,
    Preview,
    Reject,
    RetractionReport,
    Revision,
    Statement,
    Step,
    Timeline,
    Token,
    Trend,
    WeekAmounts,
    WeekStatus,
    WeekSummary,
)
from wemledger.api.arguments import as_code, as_day, as_draft_or_version, as_period
from wemledger.services.tokens import OPERATOR
from wemledger.web.long_work import LongWork

_Result = TypeVar("_Result")
_MOST_DAYS = 31
_UNAVAILABLE = "this cannot be worked out at present: ask the market operator"


@dataclass(frozen=True)
class Week:
    week: date
    timeline: Timeline
    statements: tuple[Statement, ...]
    deadlines: tuple[Deadline, ...]
    # The draft's state. None for a participant.
    status: WeekStatus | None


@dataclass(frozen=True)
class MarginOnDay:
    day: date
    margin: Margin


class View:
    def __init__(self, request: Request) -> None:
        self.token: Token = request.state.token
        self._ledger: Ledger = request.app.state.ledger._apart()
        self._work: LongWork = request.app.state.work
        # The participant that it is kept to. None for an operator or an auditor.
        self.only = self.token.participant

    def _replayed(self, key: Hashable, work: Callable[[], _Result], *, is_fixed: bool = False) -> _Result:
        """What `is_fixed` rests on issued versions alone, and so outlives all but a retraction."""
        return self._work.run(
            (key, self.only, self._versions_position() if is_fixed else self.position), work
        )

    def _versions_position(self) -> tuple[int, ...]:
        """Once a version may be void, its number can also be issued again."""
        log = self._ledger._log_as_at()
        if not (retractions := log.reader.retractions.events):
            return ()
        return retractions[-1][0], *(each.position for each in log.statement_entries()[-1:])

    @contextmanager
    def _withholding(self, kind: type[RefusedError]) -> Iterator[None]:
        """For a refusal that may name anybody."""
        try:
            yield
        except kind:
            if self.only:
                raise RefusedError(_UNAVAILABLE) from None
            raise

    def _is_visible(self, participant: str) -> bool:
        return self.only in (None, participant)

    def participant(self, code: str) -> str:
        if not self._is_visible(code := as_code(code)):
            raise HTTPException(403, "a participant sees only its own data")
        return code

    def require_staff(self) -> None:
        if self.only:
            raise HTTPException(403, "only an operator or an auditor can see this")

    def require_operator(self) -> None:
        if self.token.role != OPERATOR:
            raise HTTPException(403, "only an operator can do this")

    def _version(self, version: int | str | None) -> int | None:
        """A draft's totals move with each event, which would show a participant what others send."""
        if (number := as_draft_or_version(version)) is None and self.only:
            raise HTTPException(403, "a participant sees only issued versions")
        return number

    @property
    def position(self) -> int:
        return self._ledger.position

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

    def deadlines(self, as_at: str | None = None) -> list[Deadline]:
        return [each for each in self._ledger.accounts.deadlines(as_at=as_at) if self._is_visible(each.party)]

    def rejects(self) -> tuple[Reject, ...]:
        self.require_staff()
        return self._ledger.rejects.list()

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

    def explain(
        self, variable: str, scope: str, period: str, version: str | None, **options: Any
    ) -> Explanation:
        asked = variable, scope, period, self._version(version)
        key = "explain", asked, tuple(options.items())
        return self._replayed(
            key,
            lambda: self._ledger.explain(*asked, seen_by=self.only, **options),
            is_fixed=asked[3] is not None,
        )

    def history(self, variable: str, scope: str, period: str) -> tuple[Revision, ...]:
        asked = variable, scope, period
        return self._replayed(("history", asked), lambda: self._ledger.history(*asked, seen_by=self.only))

    def audit(self, limit: int, **filters: Any) -> tuple[AuditEntry, ...]:
        given = {name: value for name, value in filters.items() if value}
        if given.get("participant"):
            self.participant(given["participant"])

        def read() -> tuple[AuditEntry, ...]:
            return self._ledger.audit(**given, limit=limit, seen_by=self.only)

        # Finding whom an event is about means reading it.
        return (
            self._replayed(("audit", limit, tuple(given.items())), read)
            if self.only or "participant" in given
            else read()
        )

    def payout(self, week: str, version: int, as_at: str | None = None) -> Payout:
        whole = self._ledger.defaults.show(week, version, as_at=as_at)
        if not self.only:
            return whole

        def own(listed: Sequence[Any]) -> tuple[Any, ...]:
            return tuple(each for each in listed if each.participant == self.only)

        steps = tuple(
            replace(each, amounts=own(each.amounts), summary="", detail="", warnings=())
            for each in whole.steps
        )
        return replace(
            whole,
            payments=own(whole.payments),
            sources=own(whole.sources),
            unpaid=own(whole.unpaid),
            steps=steps,
            warnings=(),
            cautions=(),
        )

    def payouts(self, as_at: str | None = None) -> list[Payout]:
        """The latest first."""
        log = self._ledger._log_as_at(as_at)
        entries = log.index.entries(log.position, topics=[VersionPaidOut.topic])
        versions = (each.source.split(":")[1:] for each in reversed(entries) if log.stands(each.position))
        return [self.payout(week, int(version), as_at) for week, version in versions]

    def margins(self, first: str | None, last: str | None, step: int) -> list[MarginOnDay]:
        """By default, the days of the latest week."""
        weeks = self._ledger.weeks()
        if not (weeks or last or first):
            return []
        end = (
            as_day(last)
            if last
            else as_day(first) + timedelta(7 * step)
            if first
            else Period.starting(weeks[-1].week).end
        )
        count = (end - as_day(first)).days // step + 1 if first else 8
        if not 1 <= count <= _MOST_DAYS:
            raise RefusedError(f"ask for 1 to {_MOST_DAYS} days, with the first not after the last")
        start = as_day(first) if first else end - timedelta(7 * step)
        return [each for n in range(count) for each in self._margins_on(start + timedelta(n * step))]

    def _margins_on(self, day: date) -> list[MarginOnDay]:
        with self._withholding(RefusedError):
            # All participants share one result, which is filtered here.
            found = self._work.run(
                ("margins", day, self.position), lambda: self._ledger.prudentials(day).margins
            )
        return [MarginOnDay(day, each) for each in found if self._is_visible(each.participant)]

    def disagreements(self) -> list[NoticeStatus]:
        def shown(step: Step) -> Step:
            """An answer to a referral is written to the operator, and can speak of anybody."""
            return replace(step, detail="") if self.only and step.event == ReferralAnswered.topic else step

        return [
            replace(each, steps=tuple(map(shown, each.steps)))
            for each in reversed(self._ledger.disagreements.list())
            if self._is_visible(each.participant)
        ]

    def download(self, week: str, version: int, participant: str, document: str, kind: str) -> bytes:
        write = self._ledger.invoice_file if document == "invoice" else self._ledger.statement_file
        code = self.participant(participant)
        with self._withholding(ReplayDiffersError):
            return self._work.run(None, lambda: write(week, version, code, kind))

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

    def findings(self, week: str) -> tuple[Finding, ...]:
        self.require_staff()
        return self._replayed(("findings", as_period(week)), lambda: self._ledger.check(week))

    def controls(self) -> Controls:
        self.require_staff()
        return self._ledger.controls()

    def _as_operator(self, call: Callable[..., _Result], *given: Any, **options: Any) -> _Result:
        self.require_operator()
        return self._work.run(None, lambda: call(*given, actor=self.token.holder, **options))

    def issue(self, week: str, version: int, **options: Any) -> Statement:
        return self._as_operator(self._ledger.issue, week, version, **options)

    def pay_out(self, week: str, version: int, **options: Any) -> Payout:
        return self._as_operator(self._ledger.payout, week, version, **options)

    def accept(self, week: str, findings: Sequence[str], reason: str) -> tuple[Finding, ...]:
        return self._as_operator(self._ledger.accept, week, findings, reason=reason)

    def retract(
        self, positions: Sequence[int | str], reason: str, note: str | None, *, dry_run: bool
    ) -> RetractionReport:
        return self._as_operator(self._ledger.retract, positions, reason=reason, note=note, dry_run=dry_run)

    def set_controls(self, on: bool, reason: str | None) -> Controls:
        return self._as_operator(self._ledger.set_controls, on, reason=reason)


Viewer = Annotated[View, Depends(View)]
