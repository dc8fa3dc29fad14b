"""The rows of a statement that say what an adjustment changed, and why."""

from collections.abc import Iterator

from ledger.statements.events import StatementIssued, version_name
from projections.explain.attribution import diff
from projections.explain.statement_table import Row
from projections.facts.log_view import LogView


def adjustment_rows(log: LogView, issued: StatementIssued, participant: str) -> Iterator[Row]:
    """9.14.2(m): every change since the original, and its reasons. Positive is paid to the participant."""
    if not issued.version:
        return
    changes = diff(log, issued.period, 0, issued.version, participant)
    for line in changes.lines:
        meaning = f"{line.description}: {line.before:f} in the original, and now {line.after:f}"
        yield "adjustment", line.variable, participant, line.period, f"{line.change:f}", "$", meaning
    for cause in changes.causes:
        whose = f"; position {cause.position}, by {cause.actor}" * bool(cause.position)
        note = f": {cause.note}" * bool(cause.note)
        name = version_name(issued.period, issued.version)
        yield (
            "adjustment",
            f"cause:{cause.kind}",
            participant,
            name,
            f"{cause.amount:f}",
            "$",
            cause.description + whose + note,
        )
