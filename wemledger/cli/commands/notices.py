"""The `suspension` and `disagreement` commands."""

from typing import TYPE_CHECKING, Annotated

import typer

from wemledger.cli.options import Participant, Reference, Version, Week
from wemledger.cli.steps import step, view

if TYPE_CHECKING:
    from wemledger import (
        Ledger,
        NoticeStatus,
        Step,
    )
    from wemledger.api.steps import StepOptions

suspension = typer.Typer(name="suspension", no_args_is_help=True, help="Suspension Events and Cure Notices.")
disagreement = typer.Typer(
    name="disagreement", no_args_is_help=True, help="Notices of Disagreement and of Dispute."
)

Until = Annotated[
    str, typer.Option("--until", metavar="TIME", help="The new deadline. A date alone is its end.")
]
Text = Annotated[str, typer.Option("--text", help="What is said to the other party.")]
Party = Annotated[str, typer.Argument(metavar="PARTY", help="A Metering Data Agent or a Network Operator.")]
_COLUMNS = "reference,participant,subject,state,due"


@step(suspension, "record")
def _record(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    participant: Participant,
    ground: Annotated[str, typer.Option(metavar="LETTER", help="The paragraph of 9.19.1, from a to m.")],
) -> "Step":
    """Record a Suspension Event, at the time that it occurred (9.19.1)."""
    return ledger.suspensions.record(reference, participant, ground, **options)


@step(suspension, "cure")
def _cure(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Issue a Cure Notice, which allows 24 hours (9.19.4)."""
    return ledger.suspensions.cure(reference, **options)


@step(suspension, "extend")
def _extend_cure(ledger: "Ledger", options: "StepOptions", reference: Reference, until: Until) -> "Step":
    """Extend the deadline of a Cure Notice (9.19.5, 9.19.6)."""
    return ledger.suspensions.extend(reference, until, **options)


@step(suspension, "remedy")
def _remedy(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Record that the event is remedied."""
    return ledger.suspensions.remedy(reference, **options)


@step(suspension, "suspend")
def _suspend(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Issue a Suspension Notice once the deadline has passed (9.19.7)."""
    return ledger.suspensions.suspend(reference, **options)


@view(suspension, "list", _COLUMNS)
def _suspensions(ledger: "Ledger") -> tuple["NoticeStatus", ...]:
    """Show where each Suspension Event stands. JSON holds its steps."""
    return ledger.suspensions.list()


@step(disagreement, "lodge")
def _lodge(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    participant: Participant,
    day: Annotated[str, typer.Argument(metavar="DAY", help="The Trading Day.")],
    version: Version,
    item: Annotated[str, typer.Option(help="The information disagreed with.")],
    grounds: Annotated[str, typer.Option(help="The reason for disagreeing.")],
    proposed: Annotated[str, typer.Option(help="The correct value, if it is known.")] = "",
) -> "Step":
    """Record a Notice of Disagreement, at the time that AEMO received it (9.16.1, 9.16.5)."""
    return ledger.disagreements.lodge(
        reference, participant, day, version, item=item, grounds=grounds, proposed=proposed, **options
    )


@step(disagreement, "acknowledge", has_deadline=True)
def _acknowledge(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Confirm receipt, within one Business Day (9.16.4)."""
    return ledger.disagreements.acknowledge(reference, **options)


@step(disagreement, "clarify")
def _clarify(ledger: "Ledger", options: "StepOptions", reference: Reference, text: Text) -> "Step":
    """Ask the participant for clarification (9.16.6)."""
    return ledger.disagreements.clarify(reference, text, **options)


@step(disagreement, "refer", has_deadline=True)
def _refer(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    party: Party,
    by: Annotated[str, typer.Option(metavar="TIME", help="When the answer is required.")],
) -> "Step":
    """Refer the notice to whoever provided the data (9.16.7)."""
    return ledger.disagreements.refer(reference, party, by, **options)


@step(disagreement, "answer", has_deadline=True)
def _answer(
    ledger: "Ledger", options: "StepOptions", reference: Reference, party: Party, text: Text
) -> "Step":
    """Record the answer to a referral (9.16.7(c))."""
    return ledger.disagreements.answer(reference, party, text, **options)


@step(disagreement, "extend")
def _extend_response(
    ledger: "Ledger", options: "StepOptions", reference: Reference, until: Until, text: Text
) -> "Step":
    """Put off AEMO's response, giving reasons (9.16.10, 9.16.11)."""
    return ledger.disagreements.extend(reference, until, text, **options)


@step(disagreement, "respond", has_deadline=True)
def _respond(ledger: "Ledger", options: "StepOptions", reference: Reference, text: Text) -> "Step":
    """Say what AEMO will do (9.16.9)."""
    return ledger.disagreements.respond(reference, text, **options)


@step(disagreement, "dispute")
def _dispute(ledger: "Ledger", options: "StepOptions", reference: Reference, text: Text) -> "Step":
    """Record a Notice of Dispute against AEMO's response (9.17.1)."""
    return ledger.disagreements.dispute(reference, text, **options)


@step(disagreement, "dispute-final")
def _dispute_final(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    participant: Participant,
    week: Week,
    text: Text,
) -> "Step":
    """Record a Notice of Dispute against what the last adjustment first changed (9.17.2)."""
    return ledger.disagreements.dispute_final(reference, participant, week, text, **options)


@view(disagreement, "list", _COLUMNS)
def _disagreements(ledger: "Ledger") -> tuple["NoticeStatus", ...]:
    """Show where each notice stands. JSON holds its steps."""
    return ledger.disagreements.list()
