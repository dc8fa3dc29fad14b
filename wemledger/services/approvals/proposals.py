"""Reads the log's proposals, and what became of each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

from ledger.controls import (
    ControlsSet,
    ProposalApproved,
    ProposalClosed,
    ProposalDeclined,
    Proposed,
    StepProposed,
    StoredFigure,
)
from ledger.decisions.events import DecisionMade
from ledger.errors import RefusedError
from ledger.rules.calendar.market_time import AWST
from ledger.rules.settlement.money import to_dollars
from ledger.store.topics import DECISION_FOR_TOPIC
from projections.audit.guarded_events import person
from projections.books.postings import pays
from projections.facts.log_view import LogView
from projections.frames.results import Result
from wemledger.services.tokens import all_tokens

_E = TypeVar("_E", StepProposed, ProposalClosed)
OPEN, LAPSED = "open", "lapsed"
_WITHHELD = "shown only to an operator"


@dataclass(frozen=True)
class ProposedFigure:
    """One thing that an approval is of: an amount in dollars, or else a text such as a date."""

    # Empty where it is about the step as a whole, or the operator.
    participant: str
    item: str
    amount: Decimal | None
    text: str


@dataclass(frozen=True, repr=False)
class Proposal(Result):
    """A step that one holder of a token has proposed, for another to approve."""

    _main = "figures"

    position: int
    proposed_at: datetime
    proposer: str
    # The call of the Python API, like "issue" or "defaults.recover".
    call: str
    summary: str
    reason: str
    # "open", "lapsed", "approved", "declined", "withdrawn" or "replaced".
    state: str
    digest: str
    figures: tuple[ProposedFigure, ...]
    cautions: tuple[str, ...]
    # Why it has lapsed.
    changes: tuple[str, ...] = ()
    # Of the approval, the decline or the later proposal.
    closed_position: int | None = None
    closed_at: datetime | None = None
    closed_by: str = ""
    closed_reason: str = ""
    # The positions of the events that its approval recorded.
    recorded: tuple[int, ...] = ()
    # Those of them that have payment instructions, which `accounts.payments` gives.
    payments: tuple[int, ...] = ()

    @property
    def is_closed(self) -> bool:
        return self.closed_position is not None


class ApprovalNeededError(RefusedError):
    """The step is not taken. It is recorded as a proposal, which another holder of a token must approve."""

    def __init__(self, proposal: Proposal) -> None:
        super().__init__(proposal)
        self.proposal = proposal

    def __str__(self) -> str:
        position, proposer = self.proposal.position, self.proposal.proposer
        return (
            f"controls are on, so this waits as proposal {position}: {self.proposal.summary}. "
            f"An operator other than {proposer} can approve it with `wemledger approval approve {position}`, "
            f"or on the console's page /approvals/{position}"
        )


class Proposals:
    """The proposals of a log. No step is tried here, so one whose figures have changed shows as open."""

    def __init__(self, log: LogView) -> None:
        self._log = log
        self.events = dict(self._read(StepProposed, StepProposed.topic))
        self._closers: dict[int, tuple[int, ProposalClosed | StepProposed]] = {
            earlier: (position, each) for position, each in self.events.items() for earlier in each.replaces
        }
        for position, each in self._read(ProposalClosed, ProposalApproved.topic, ProposalDeclined.topic):
            self._closers[each.proposal] = position, each

    def _read(self, kind: type[_E], *topics: str) -> Iterator[tuple[int, _E]]:
        positions = [each.position for each in self._log.index.entries(self._log.position, topics=topics)]
        return zip(positions, self._log.store.read_all(positions, kind), strict=True)

    @property
    def unclosed(self) -> list[int]:
        return [each for each in self.events if each not in self._closers]

    def content(self, position: int) -> Proposed:
        return Proposed.model_validate_json(self.events[position].payload)

    def describe(self, position: int, *, shows_accounts: bool) -> Proposal:
        if position not in self.events:
            raise RefusedError(f"there is no proposal at position {position}: see `wemledger approval list`")
        event, content = self.events[position], self.content(position)
        proposal = Proposal(
            position,
            event.recorded_at.astimezone(AWST),
            event.actor,
            content.call.name,
            event.subject,
            event.reason,
            OPEN,
            event.digest,
            tuple(_shown(each, shows_accounts) for each in content.figures),
            content.cautions,
        )
        if position in self._closers:
            closed = _closed(proposal, *self._closers[position])
            return replace(closed, payments=tuple(filter(self._pays, closed.recorded)))
        cause = self.lapsed_because(position)
        return replace(proposal, state=LAPSED, changes=(cause,)) if cause else proposal

    def lapsed_because(self, position: int) -> str | None:
        """Whatever its figures are."""
        event, log = self.events[position], self._log
        if event.token in self._revoked:
            return f"the token that {event.actor} proposed it with has been revoked"
        if log.index.entries(log.position, topics=[ControlsSet.topic], after=position):
            return "the controls were switched off after it was proposed"
        return None

    def _pays(self, position: int) -> bool:
        (entry,) = self._log.index.entries_at([position])
        return entry.topic in DECISION_FOR_TOPIC and pays(
            self._log.store.read(position, DecisionMade).decision
        )

    @cached_property
    def _revoked(self) -> set[str]:
        return {each.id for each in all_tokens(self._log.store) if each.revoked_at}


def _shown(figure: StoredFigure, shows_accounts: bool) -> ProposedFigure:
    if isinstance(figure.value, int):
        return ProposedFigure(figure.participant, figure.item, to_dollars(figure.value), "")
    text = _WITHHELD if figure.is_private and not shows_accounts else figure.value
    return ProposedFigure(figure.participant, figure.item, None, text)


def _closed(proposal: Proposal, position: int, event: ProposalClosed | StepProposed) -> Proposal:
    if isinstance(event, ProposalApproved):
        proposal = replace(proposal, state="approved", recorded=tuple(range(event.first, position)))
    elif isinstance(event, ProposalDeclined):
        is_own = person(event.actor) == person(proposal.proposer)
        proposal = replace(proposal, state="withdrawn" if is_own else "declined")
    else:
        proposal = replace(proposal, state="replaced")
    return replace(
        proposal,
        closed_position=position,
        closed_at=event.recorded_at.astimezone(AWST),
        closed_by=event.actor,
        closed_reason=event.reason,
    )
