"""Tries a proposal's step again, and approves or declines it."""

from dataclasses import replace
from typing import Any

from ledger.controls import ProposalApproved, ProposalDeclined, Proposed
from ledger.errors import InputError, ReadOnlyError, RefusedError
from ledger.event import Author, Authorship, lone_event_fields
from projections.audit.guarded_events import person
from wemledger.services.approvals.calls import make_again
from wemledger.services.approvals.figures import changes_between, digest_of
from wemledger.services.approvals.proposals import LAPSED, OPEN, Proposal, Proposals
from wemledger.services.approvals.proposing import Tried, watching
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.tokens import Token, acting_operator


def tried_again(ledger: OpenLedger, api: object, proposal: Proposal, content: Proposed) -> Proposal:
    """Lapsed, if its step would now give other figures. Nothing is recorded. `api` is the `Ledger`."""

    def roll_back(before: int) -> None:
        raise Tried.of(ledger, before)

    if proposal.state != OPEN:
        return proposal
    try:
        with watching(ledger, roll_back):
            make_again(api, content.call, proposal.proposer)
    except Tried as tried:
        changes = changes_between(content.figures, tried.figures)
        return replace(proposal, state=LAPSED if changes else OPEN, changes=changes, cautions=tried.cautions)
    except (RefusedError, InputError) as refusal:
        return replace(proposal, state=LAPSED, changes=(_now_refused(refusal),))
    except ReadOnlyError:
        unchecked = "its figures were not worked out again, because this user cannot write to the ledger"
        return replace(proposal, cautions=(*proposal.cautions, unchecked))
    raise AssertionError(f"{content.call.name} did not write")


def _now_refused(refusal: Exception) -> str:
    return f"the step is now refused: {refusal}"


def obstacle(proposal: Proposal, token: Token) -> str | None:
    """Why this operator cannot approve it, whatever its figures are."""
    if person(token.holder) == person(proposal.proposer):
        return f"{proposal.proposer} proposed it, so an operator's token with another holder must approve it"
    return None


def _unclosed(proposals: Proposals, position: int) -> Proposal:
    proposal = proposals.describe(position, shows_accounts=True)
    if proposal.is_closed:
        raise RefusedError(
            f"proposal {position} was already {proposal.state} by {proposal.closed_by}, "
            f"at position {proposal.closed_position}"
        )
    return proposal


def _lapsed(position: int, changes: tuple[str, ...]) -> RefusedError:
    lines = "".join(f"\n  {each}" for each in changes)
    return RefusedError(
        f"proposal {position} has lapsed, so nothing is recorded:{lines}\n"
        "If the step is still wanted, propose it again."
    )


def approve(ledger: OpenLedger, api: object, position: int, reason: str) -> Proposal:
    """The step takes the write lock itself, so a version is still calculated outside it."""

    def approvable(as_at: int | None = None) -> tuple[Token, Proposal, Proposed]:
        token, proposals = acting_operator(ledger), Proposals(ledger.log_view(as_at))
        proposal = _unclosed(proposals, position)
        if cause := obstacle(proposal, token):
            raise RefusedError(f"proposal {position} is not approved: {cause}")
        if proposal.changes:
            raise _lapsed(position, proposal.changes)
        return token, proposal, proposals.content(position)

    def record_approval(before: int) -> None:
        tried = Tried.of(ledger, before)
        if digest_of(tried.figures, content.salt) != proposal.digest:
            raise tried
        # Asked again under the write lock, of the log as it was before the step.
        token, *_ = approvable(before)
        fields = _closing(proposal, token, Authorship(token.holder, reason, ledger.store.now()))
        ledger.store.append([ProposalApproved(**fields, first=before + 1)])

    _, proposal, content = approvable()
    try:
        with watching(ledger, record_approval):
            result = make_again(api, content.call, proposal.proposer)
    except (Tried, RefusedError, InputError) as failure:
        # Another approver may have come first, which is then the better thing to say.
        approvable()
        if isinstance(failure, Tried):
            raise _lapsed(position, changes_between(content.figures, failure.figures)) from None
        raise _lapsed(position, (_now_refused(failure),)) from None
    approved = Proposals(ledger.log_view()).describe(position, shows_accounts=True)
    said = (*getattr(result, "warnings", ()), *getattr(result, "cautions", ()))
    return replace(approved, cautions=said)


def decline(ledger: OpenLedger, position: int, reason: str) -> Proposal:
    token = acting_operator(ledger)
    with ledger.writing(Author(token.holder, reason)) as authorship:
        proposal = _unclosed(Proposals(ledger.log_view()), position)
        ledger.store.append([ProposalDeclined(**_closing(proposal, token, authorship))])
        return Proposals(ledger.log_view()).describe(position, shows_accounts=True)


def _closing(proposal: Proposal, token: Token, authorship: Authorship) -> dict[str, Any]:
    name = f"proposal:{proposal.position}"
    return lone_event_fields(name, name, authorship) | {
        "originator_version": 2,
        "digest": proposal.digest,
        "payload": b"",
        "proposal": proposal.position,
        "proposer": proposal.proposer,
        "token": token.id,
        "subject": proposal.summary,
    }
