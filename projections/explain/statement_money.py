"""The steps about money that a participant's statement shows (WEM Rules 9.14.2(h) to (k))."""

from collections.abc import Iterator, Sequence
from datetime import date

from ledger.cash.defaults.events import VersionPaidOut
from ledger.cash.levy_events import LeviesReallocated
from ledger.decisions.books import BookEntry
from ledger.decisions.decision import Decision
from ledger.statements.events import StatementIssued


def steps_shown(entries: Sequence[BookEntry], issued: StatementIssued, participant: str) -> list[Decision]:
    """`entries` are the books' when it was issued, so that what it shows never changes.

    A step is on the participant's next statement by date. If that is an adjustment, it is on the next
    original too.
    """
    waiting: list[Decision] = []
    own_weeks: set[date] = set()
    for entry in entries:
        if isinstance(entry, Decision):
            waiting.append(entry)
        elif isinstance(entry, StatementIssued):
            if (entry.week, entry.version) == (issued.week, issued.version):
                break
            if participant in entry.invoices_cents or participant in entry.payable_cents:
                own_weeks.add(entry.week)
            is_own = entry.week in own_weeks
            counts = is_own and entry.issued_on <= issued.issued_on and (issued.version or not entry.version)
            waiting = [
                each
                for each in waiting
                if not (_is_for(each, entry) and (counts or isinstance(each, LeviesReallocated)))
            ]
    return sorted((each for each in waiting if _is_for(each, issued)), key=lambda each: each.at)


def _is_for(step: Decision, statement: StatementIssued) -> bool:
    """A re-allocation is on the statement that bills it."""
    if isinstance(step, LeviesReallocated):
        return step.week == statement.week
    return step.at.date() <= statement.issued_on


def own_figures(step: Decision, participant: str) -> Iterator[tuple[str, int]]:
    yield from ((item, cents) for code, item, cents in step.figures() if code == participant and cents)
    if isinstance(step, VersionPaidOut):
        short = (each.short for each in step.payments if each.participant == participant and each.short)
        yield from (("payment reduced by a default (9.20.4)", cents) for cents in short)
        yield from [("left unpaid", step.unpaid[participant])] if participant in step.unpaid else []
    if isinstance(step, LeviesReallocated):
        for levy, shares in step.should_pay.items():
            yield f"{levy}: paid", step.paid[levy].get(participant, 0)
            yield f"{levy}: should pay", shares.get(participant, 0)
            yield f"{levy}: the market's whole levy", sum(shares.values())
