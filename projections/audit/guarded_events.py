"""Which events need a second person's approval, and whether they had it. Each write and `verify` ask."""

import unicodedata
from bisect import bisect_left
from collections.abc import Iterator

from ledger.cash.defaults.events import VersionPaidOut
from ledger.controls import ControlsSet, ProposalApproved, StepProposed
from ledger.decisions.decision import Consequence
from ledger.decisions.events import DecisionMade
from ledger.event import Event
from ledger.parties import BankAccountRecorded
from ledger.retractions import Retracted
from ledger.statements.events import StatementIssued
from ledger.store.topics import DECISION_FOR_TOPIC
from projections.books.postings import operator_funds, pays
from projections.facts.log_view import LogView
from projections.log.entries import IndexEntry

_ALWAYS = (StatementIssued.topic, VersionPaidOut.topic, Retracted.topic, BankAccountRecorded.topic)
_SOMETIMES = (ControlsSet.topic, *DECISION_FOR_TOPIC)


def person(holder: str) -> str:
    """The same for two spellings of one holder's name."""
    return "".join(unicodedata.normalize("NFKC", holder).casefold().split())


def controls_are_on(log: LogView) -> bool:
    switches = log.index.entries(log.position, topics=[ControlsSet.topic])
    return bool(switches) and log.store.read(switches[-1].position, ControlsSet).on


def _is_guarded(log: LogView, entry: IndexEntry) -> bool:
    if entry.topic in _ALWAYS:
        return True
    match log.store.read(entry.position, Event):
        case ControlsSet(on=on):
            return not on
        case DecisionMade(decision=step) if not isinstance(step, Consequence):
            return pays(step) or any(cents < 0 for cents in operator_funds(step).values())
    return False


def unapproved(log: LogView, after: int) -> list[IndexEntry]:
    """The guarded events after a position that were recorded under controls, and that no approval covers."""
    if not (
        switches := [each.position for each in log.index.entries(log.position, topics=[ControlsSet.topic])]
    ):
        return []
    is_on = [False, *(each.on for each in log.store.read_all(switches, ControlsSet))]
    covered = {n for position, each in _approvals(log, after) for n in range(each.first, position)}
    return [
        each
        for each in log.index.entries(log.position, topics={*_ALWAYS, *_SOMETIMES}, after=after)
        if is_on[bisect_left(switches, each.position)]
        and each.position not in covered
        and _is_guarded(log, each)
    ]


def _approvals(log: LogView, after: int) -> Iterator[tuple[int, ProposalApproved]]:
    entries = log.index.entries(log.position, topics=[ProposalApproved.topic], after=after)
    positions = [each.position for each in entries]
    return zip(positions, log.store.read_all(positions, ProposalApproved), strict=True)


def approval_faults(log: LogView) -> Iterator[str]:
    for each in unapproved(log, _approvals_began(log)):
        yield f"position {each.position}: {each.topic} was recorded under controls, with no approval"
    for position, approval in _approvals(log, 0):
        proposal = (
            log.store.read(approval.proposal, Event) if 0 < approval.proposal < approval.first else None
        )
        if not isinstance(proposal, StepProposed) or proposal.digest != approval.digest:
            yield f"position {position}: the approval is not of figures that were proposed"
        elif person(proposal.actor) == person(approval.actor):
            yield f"position {position}: {approval.actor} both proposed and approved it"


def _approvals_began(log: LogView) -> int:
    """The first sign of a release that has approvals. Before it, controls asked for none."""
    for each in log.index.entries(log.position, topics=[ControlsSet.topic, StepProposed.topic]):
        if each.topic == StepProposed.topic or log.store.read(each.position, ControlsSet).has_approvals:
            return each.position
    return log.position
