"""Runs every check on a draft, stores what they find, and says which findings are still open."""

import hashlib
import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from pydantic import TypeAdapter

from ledger.documents.packed_columns import ZSTD
from ledger.errors import WemLedgerError
from ledger.findings import Finding, FindingAccepted
from ledger.garbage import collecting_garbage_afterwards
from ledger.rules.calendar.periods import Period
from ledger.rules.settlement.money import to_cents, to_dollars
from ledger.statements.settlement_week import SettlementWeek
from projections.checks import dispatch, facilities, prices, rates, readings, times, totals  # noqa: F401
from projections.checks.observations import Observation
from projections.checks.review import CHECKS, Check, Review
from projections.facts.log_view import LogView
from projections.log.stored_results import Kind, Result
from projections.messages.rejects import rejects
from projections.settlement.drafts import StoredDraft, WorkedDraft, current_draft, period_result
from projections.settlement.replay import replay_draft

SOURCE_PREFIX = "finding:"
# These look at results, which no one event makes.
_OF_RESULTS = ("notional-meter", "line-jump")


@cache
def _listed() -> TypeAdapter[list[Finding]]:
    return TypeAdapter(list[Finding])


def _finding(period: Period, check: str, seen: Observation, source: str = "") -> Finding:
    # An acceptance must lapse when the figure is no longer the one that was looked at.
    evidence = seen.message if seen.position else f"{seen.dollars:.1e}"
    key = period.first_day, check, seen.scope, seen.period, seen.position, seen.severity, evidence
    source = source if seen.offset is None else f"{source.partition('@')[0]}@{seen.offset}"
    return Finding(
        id=hashlib.sha256(repr((*key, seen.message.split()[0])).encode()).hexdigest()[:10],
        week=period.first_day,
        check=check,
        severity=seen.severity,
        scope=seen.scope,
        period=seen.period,
        amount=to_dollars(to_cents(seen.dollars)),
        position=seen.position,
        source=source,
        message=seen.message,
    )


def failure(check: Check, defect: Exception) -> Observation:
    logging.getLogger("wemledger").debug("a check failed", exc_info=defect)
    return Observation("", "", f"the check {check.name} could not be run: {defect!r}", 0, "serious")


def _observations(review: Review) -> Iterator[tuple[str, Observation]]:
    for each in CHECKS:
        if each.is_for_months or not review.week.period.is_month:
            try:
                yield from [(each.name, seen) for seen in each.look(review)]
            except WemLedgerError:
                raise
            except Exception as defect:
                # A defect in a check must neither stop a bill nor pass for a clean week.
                yield each.name, failure(each, defect)


def _with_likely_cause(finding: Finding, largest: Finding | None) -> Finding:
    if finding.check not in _OF_RESULTS or not largest or largest.amount * 3 < finding.amount:
        return finding
    message = f"{finding.message}; the largest fault in the data may be why"
    return replace(finding, position=largest.position, source=largest.source, message=message)


def _largest_first(findings: Iterable[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda each: (-each.amount, each.severity != "serious", each.check, each.id))


def review_draft(log: LogView, week: SettlementWeek, draft: WorkedDraft) -> list[Finding]:
    """What the checks find. The queries of `log` gain theirs."""
    period = week.period
    if problem := draft.state.problem:
        return [_finding(period, "no-draft", Observation("", period.label, problem, 0, "serious"))]
    seen = list(_observations(Review(week, draft, draft.replay or replay_draft(log, period))))
    entries = log.index.entries_at({each.position for _, each in seen if each.position})
    sources = {each.position: each.source for each in entries}
    found = _largest_first(
        _finding(period, name, each, sources.get(each.position or 0, "")) for name, each in seen
    )
    largest = next((each for each in found if each.position and each.severity == "serious"), None)
    return [_with_likely_cause(each, largest) for each in found]


def findings_result(log: LogView, period: Period, findings: list[Finding], position: int) -> Result:
    return period_result(Kind.FINDINGS, log, period, _listed().dump_json(findings), position)


def stored_findings(stored: StoredDraft) -> list[Finding]:
    return _listed().validate_json(ZSTD.decompress(stored.packed))


@collecting_garbage_afterwards()
def _reviewed(log: LogView, period: Period, result: Result | None) -> list[Finding]:
    if result and (stored := StoredDraft(result)).is_current(log, period):
        return stored_findings(stored)
    log = log.noting()
    found = review_draft(log, log.settlement_week(period), current_draft(log, period, with_replay=True))
    if log.is_recorded:
        log.results.put(findings_result(log, period, found, log.position))
    return found


class Findings:
    """Each period's findings at one position of the log, with the open rejects and the acceptances."""

    def __init__(self, log: LogView, periods: Sequence[Period] = ()) -> None:
        """`periods` are those that will be asked for."""
        self._log = log
        self._stored = log.results.latest(
            Kind.FINDINGS, [str(each.first_day) for each in periods], log.position
        )
        entries = log.index.entries(log.position, topics=[FindingAccepted.topic])
        self._accepted = {each.source: each for each in entries if log.stands(each.position)}
        self._rejects = [each for each in rejects(log) if each.is_open]

    def of(self, period: Period) -> tuple[Finding, ...]:
        return self.marked(period, _reviewed(self._log, period, self._stored.get(str(period.first_day))))

    def marked(self, period: Period, found: Iterable[Finding]) -> tuple[Finding, ...]:
        @cache
        def is_billed(position: int) -> bool:
            """A retraction since the latest version can put in force what that version did not bill."""
            log, days = self._log, (period.first_day, period.first_day)
            cutoff = max((each.cutoff or 0 for each in log.statement_entries(days)), default=0)
            is_uncovered = any(position < part.position <= cutoff < by for part, by in log.retracted.items())
            return position <= cutoff and log.at(cutoff).stands(position) and not is_uncovered

        def mark(finding: Finding) -> Finding:
            # Not in the check itself: `issue` shows what it is billing, and stores that for afterwards.
            if finding.check == readings.READING_REVISED and is_billed(finding.position or 0):
                finding = replace(finding, severity="note", message=f"{finding.message}, and has been billed")
            if entry := self._accepted.get(SOURCE_PREFIX + finding.id):
                return replace(finding, accepted_by=entry.position, accepted_reason=entry.reason)
            return finding

        return tuple(map(mark, _largest_first([*found, *self._open_rejects(period)])))

    def _open_rejects(self, period: Period) -> Iterator[Finding]:
        """What a reject was about is not known, so any week may lack its data."""
        if self._rejects:
            last = self._rejects[-1]
            message = f"{len(self._rejects):,} reject(s) are open, and the latest is {last.id}: {last.cause}"
            position = int(last.id) if last.id.isdigit() else None
            seen = Observation(last.id, period.label, message, 0, "warning", position)
            yield replace(_finding(period, "open-reject", seen, last.source), scope="")
