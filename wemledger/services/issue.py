"""Issues a version: calculates without the write lock, then records under it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from ledger.cash.invoicing import balances_for
from ledger.controls import StepProposed
from ledger.decisions.context import end_of
from ledger.errors import RefusedError, StoreError
from ledger.event import Author
from ledger.findings import Finding
from ledger.garbage import collecting_garbage_afterwards
from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import VersionDates
from ledger.rules.catalogue.variables import Scope
from ledger.rules.settlement.results import Settlement
from ledger.statements.settlement_week import SettlementWeek, invoices_cents
from projections.audit.guarded_events import controls_are_on
from projections.books.decision_facts import lacking_rates, minimum_transaction_cents
from projections.checks.findings import Findings, findings_result, review_draft
from projections.checks.totals import MISSING_INPUT
from projections.facts.log_view import LogView
from projections.messages.rejects import open_reject_ids
from projections.settlement import stored_working
from projections.settlement.drafts import state_result, work_out_draft
from projections.settlement.replay import Replay, replay_version
from projections.settlement.statements import Statement, describe_statement
from wemledger.services.controls import future_cautions
from wemledger.services.open_ledger import OpenLedger

_FINDINGS_LISTED = 10


@dataclass(frozen=True)
class IssueRequest:
    period: Period
    version: int
    author: Author
    on: date | None = None
    accept_missing: bool = False
    dry_run: bool = False
    # What the caller has looked at: the log's position, or the digest of the amounts.
    at_position: int | None = None
    digest: str | None = None


@collecting_garbage_afterwards()
def issue_version(ledger: OpenLedger, request: IssueRequest) -> Statement:
    # What is billed rests on the events alone.
    log, period = ledger.log_view().from_events(), request.period
    if request.at_position is not None and _has_moved(log, request.at_position):
        raise RefusedError(
            f"not issued: the log has moved from position {request.at_position} to {log.position}"
        )
    rulebook, week = log.schedule.rulebook_for(period), log.settlement_week(period)
    dates = log.calendar.dates(period, request.version, request.on)
    week.check_can_issue(dates)
    replay = replay_version(log, week, dates, rulebook)
    settlement = replay.settle()
    marked: Sequence[Finding] = ()
    if controls_are_on(log) and (request.accept_missing or not settlement.missing):
        found = review_draft(log, week, work_out_draft(log, week, replay))
        _refuse_serious(period, marked := Findings(log).marked(period, found))
    after, position, cautions = _record(ledger, request, replay, week, dates, settlement, marked)
    statement = replace(describe_statement(after, request.version), cautions=cautions)
    try:
        findings = _review(ledger, replay, after, None if request.dry_run else position)
    except StoreError as error:
        # The version is recorded by now, and an error would say that it is not.
        return replace(statement, cautions=(*cautions, f"its data could not be checked: {error}"))
    return replace(statement, findings=tuple(each for each in findings if each.is_open))


def _has_moved(log: LogView, position: int) -> bool:
    """A proposal does not count, so that a form which is sent twice leads to the same one."""
    proposals = log.index.entries(log.position, topics=[StepProposed.topic], after=position)
    return position + len(proposals) != log.position


def _refuse_serious(period: Period, findings: Sequence[Finding]) -> None:
    """Missing inputs have their own waiver."""
    if serious := [each for each in findings if each.is_serious and each.check != MISSING_INPUT]:
        lines = "".join(f"\n  {each}" for each in serious[:_FINDINGS_LISTED])
        raise RefusedError(
            f"not issued, because controls are on and {len(serious):,} serious finding(s) are open:{lines}\n"
            f"Correct the data, or see `wemledger check {period.label}` to accept them with a reason."
        )


def _for_approver(findings: Sequence[Finding], rejects: int) -> Iterator[str]:
    """One person can accept a finding, so the other is told of it."""
    accepted = [each for each in findings if each.accepted_by and each.severity == "serious"]
    for each in accepted[:_FINDINGS_LISTED]:
        yield f'a serious finding was accepted with the reason "{each.accepted_reason}": {each}'
    if more := len(accepted[_FINDINGS_LISTED:]):
        yield f"{more:,} more serious finding(s) were accepted"
    if still_open := sum(each.is_open for each in findings):
        yield f"{still_open:,} finding(s) are open: see `wemledger check {findings[0].week}`"
    if rejects:
        yield f"{rejects:,} reject(s) are open, and this version lacks their data"


def _record(
    ledger: OpenLedger,
    request: IssueRequest,
    replay: Replay,
    week: SettlementWeek,
    dates: VersionDates,
    settlement: Settlement,
    findings: Sequence[Finding],
) -> tuple[SettlementWeek, int, tuple[str, ...]]:
    """Gives the week with the version in it, the event's position and any cautions."""
    log, period = replay.log, week.period
    invoiced = {
        code: sum(lines.values()) for code, lines in invoices_cents(settlement, week.statements).items()
    }
    minimum_cents = minimum_transaction_cents(log, dates.settlement_date)
    with ledger.writing(request.author, dry_run=request.dry_run) as authorship:
        head = ledger.log_view()
        if head.settlement_week(period).version != week.version:
            raise RefusedError(
                f"a version of {period} was issued or retracted meanwhile; see `wemledger status`"
            )
        cautions = (*week.cautions(dates), *future_cautions(ledger, "this version", dates.statement_date))
        context = ledger.decision_context(end_of(dates.statement_date))
        balances = balances_for(context, invoiced, minimum_cents, dates.settlement_date)
        settlement = replace(settlement, notices=(*settlement.notices, *lacking_rates(context)))
        issued = week.issue(
            dates,
            settlement,
            log.position,
            authorship,
            request.accept_missing,
            balances,
            open_reject_ids(head),
        )
        if request.digest not in (None, issued.digest):
            raise RefusedError("not issued: the amounts have changed since they were looked at")
        (position,) = ledger.store.append([issued])
        ledger.for_approver += (*cautions, *_for_approver(findings, len(issued.open_rejects)))
    return week.after(issued), position, cautions


def _review(
    ledger: OpenLedger, replay: Replay, week: SettlementWeek, position: int | None
) -> Sequence[Finding]:
    """It also stores what `explain`, `diff`, `status` and `check` would otherwise work out again."""
    log, period = replay.log, week.period
    draft, results = work_out_draft(log, week, replay), replay.sums_to_store(is_lasting=position is not None)
    is_next = position == log.position + 1
    results += [state_result(log, period, draft.state, log.position + 1)] if is_next else []
    found = review_draft(log, week, draft)
    # `verify` works out whatever is stored again, and a large market's readings would slow it by a third.
    if is_next and len(replay.inputs.codes(Scope.NMI)) < stored_working.FEWEST_NMIS:
        results.append(findings_result(log, period, found, log.position + 1))
    ledger.results.put(*results)
    return Findings(log).marked(period, found)
