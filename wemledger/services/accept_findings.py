"""Records that findings have been looked at, and are not mistakes."""

from collections.abc import Sequence

from ledger.errors import RefusedError
from ledger.event import Author, lone_event_fields, stream_id
from ledger.findings import Finding, FindingAccepted
from ledger.rules.calendar.periods import Period
from projections.checks.findings import SOURCE_PREFIX, Findings
from wemledger.services.open_ledger import OpenLedger


def accept_findings(
    ledger: OpenLedger, period: Period, ids: Sequence[str], author: Author
) -> tuple[Finding, ...]:
    """All of them, or none. One that is already accepted stays as it is."""
    if not author.reason:
        raise RefusedError("accepting a finding needs a reason: give --reason")
    listed = {each.id: each for each in Findings(ledger.log_view(), [period]).of(period)}
    if unknown := [each for each in ids if each not in listed]:
        raise RefusedError(
            f"{period} has no finding {unknown[0]!r} now: see `wemledger check {period.label}`"
        )
    with ledger.writing(author) as authorship:
        for finding in _marked(ledger, period, [listed[each] for each in ids]):
            if finding.accepted_by is None:
                source = SOURCE_PREFIX + finding.id
                fields = lone_event_fields(source, source, authorship)
                fields |= {"first_day": period.first_day, "last_day": period.last_day}
                fields["originator_version"] += ledger.store.stream_length(stream_id(source))
                fields |= {
                    name: getattr(finding, name) for name in ("check", "severity", "amount", "message")
                }
                ledger.store.append([FindingAccepted(**fields, digest="", payload=b"")])
        return _marked(ledger, period, [listed[each] for each in ids])


def _marked(ledger: OpenLedger, period: Period, findings: Sequence[Finding]) -> tuple[Finding, ...]:
    wanted = {each.id for each in findings}
    marked = {each.id: each for each in Findings(ledger.log_view()).marked(period, findings)}
    return tuple(each for each in marked.values() if each.id in wanted)
