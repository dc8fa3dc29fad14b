"""Prints a proposal: its figures, and where it stands."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from wemledger.cli.output import Format, caution, say, show

if TYPE_CHECKING:
    from wemledger.services.approvals.proposals import Proposal

# A script can tell "waits for approval" from a refusal (1), a wrong option (2) and a finding (3).
APPROVAL_NEEDED = 4


def show_proposal(proposal: "Proposal", output: Format) -> None:
    say(
        f"proposal {proposal.position}, by {proposal.proposer} at {proposal.proposed_at:%Y-%m-%dT%H:%M}: "
        f"{proposal.summary}"
    )
    if proposal.reason:
        say(f"reason: {proposal.reason}")
    if output is Format.JSON:
        show([asdict(proposal)], [], output)
    else:
        show([vars(each) for each in proposal.figures], ["participant", "item", "amount", "text"], output)
    caution(proposal.cautions)


def say_state(proposal: "Proposal") -> None:
    if proposal.is_closed:
        reason = f": {proposal.closed_reason}" * bool(proposal.closed_reason)
        say(f"{proposal.state} by {proposal.closed_by}, at position {proposal.closed_position}{reason}")
    if proposal.recorded:
        say(f"the step is recorded at position {', '.join(map(str, proposal.recorded))}")
    for change in proposal.changes:
        for line in f"proposal {proposal.position} has lapsed: {change}".split("\n"):
            say(line)
