"""The `suspension` and `disagreement` commands."""

from typing import TYPE_CHECKING, Annotated

import typer

from wemledger.cli.options import AsAt, Participant, Reference, Version, Week
from wemledger.cli.steps import step, view

if TYPE_CHECKING:
    from wemledger import (
        Ledger,
        NoticeStatus,
        Step,
    )
    from wemledger.api.steps import StepOptions

suspension = typer.Typer(
    name="suspension", no_args_is_help=True, help="Track a Suspension Event to its remedy or a suspension."
)
disagreement = typer.Typer(
    name="disagreement", no_args_is_help=True, help="Track a participant's objection to a statement."
)

Until = Annotated[
    str,
    typer.Option(
        "--until", metavar="TIME", help="The new deadline (AWST). A date means the end of that day."
    ),
]
Text = Annotated[str, typer.Option("--text", help="The text of the message to the other party.")]
Party = Annotated[
    str,
    typer.Argument(
        metavar="PARTY", help="The code of the data's provider: a Metering Data Agent or a Network Operator."
    ),
]
_COLUMNS = "reference,participant,subject,state,due"


@step(suspension, "record", asks=False)
def _record(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    participant: Participant,
    ground: Annotated[
        str,
        typer.Option(
            metavar="LETTER", help="The kind of event: its paragraph in clause 9.19.1, from a to m."
        ),
    ],
) -> "Step":
    """Record a Suspension Event, such as a missed payment.

    --at is when the event occurred (9.19.1).

    Example:
    wemledger suspension record SE-1 COASTRETAIL --ground a
    """
    return ledger.suspensions.record(reference, participant, ground, **options)


@step(suspension, "cure", asks=False)
def _cure(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Record a Cure Notice: 24 hours to remedy the event.

    The 24 hours run from --at (9.19.4).

    Example:
    wemledger suspension cure SE-1
    """
    return ledger.suspensions.cure(reference, **options)


@step(suspension, "extend", asks=False)
def _extend_cure(ledger: "Ledger", options: "StepOptions", reference: Reference, until: Until) -> "Step":
    """Give the participant longer to remedy the event.

    This moves the deadline of the Cure Notice (9.19.5, 9.19.6).

    Example:
    wemledger suspension extend SE-1 --until 2024-09-10
    """
    return ledger.suspensions.extend(reference, until, **options)


@step(suspension, "remedy", asks=False)
def _remedy(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Record that the participant has remedied the event.

    Example:
    wemledger suspension remedy SE-1
    """
    return ledger.suspensions.remedy(reference, **options)


@step(suspension, "suspend")
def _suspend(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Record a Suspension Notice, for an event not remedied.

    The deadline of the Cure Notice must have passed (9.19.7).

    Example:
    wemledger suspension suspend SE-1
    """
    return ledger.suspensions.suspend(reference, **options)


@suspension.command("list")
@view(_COLUMNS)
def _suspensions(ledger: "Ledger", as_at: AsAt = None) -> tuple["NoticeStatus", ...]:
    """List each Suspension Event, with its state and deadline.

    With --format json, each one's steps are listed too.

    Example:
    wemledger suspension list
    """
    return ledger.suspensions.list(as_at=as_at)


@step(disagreement, "lodge", asks=False)
def _lodge(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    participant: Participant,
    day: Annotated[str, typer.Argument(metavar="DAY", help="The Trading Day that the notice is about.")],
    version: Version,
    item: Annotated[str, typer.Option(help="What the participant says is wrong.")],
    grounds: Annotated[str, typer.Option(help="Why the participant says it is wrong.")],
    proposed: Annotated[
        str, typer.Option(help="The value that the participant says is right, if it gives one.")
    ] = "",
) -> "Step":
    r"""Record a participant's Notice of Disagreement.

    --at is when AEMO received it (9.16.1, 9.16.5).

    Example:
    wemledger disagreement lodge ND-1 COASTRETAIL 2024-08-06 --version 0 \
        --item "energy purchases" --grounds "the readings were substituted"
    """
    return ledger.disagreements.lodge(
        reference, participant, day, version, item=item, grounds=grounds, proposed=proposed, **options
    )


@step(disagreement, "acknowledge", has_deadline=True, asks=False)
def _acknowledge(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Record that AEMO confirmed it has the notice.

    This is due within one Business Day (9.16.4).

    Example:
    wemledger disagreement acknowledge ND-1
    """
    return ledger.disagreements.acknowledge(reference, **options)


@step(disagreement, "clarify", asks=False)
def _clarify(ledger: "Ledger", options: "StepOptions", reference: Reference, text: Text) -> "Step":
    """Record that AEMO asked the participant to clarify.

    AEMO can ask until it responds (9.16.6).

    Example:
    wemledger disagreement clarify ND-1 --text "Which meter?"
    """
    return ledger.disagreements.clarify(reference, text, **options)


@step(disagreement, "refer", has_deadline=True, asks=False)
def _refer(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    party: Party,
    by: Annotated[
        str,
        typer.Option(metavar="TIME", help="When the answer is due (AWST). A date means the end of that day."),
    ],
) -> "Step":
    """Record that AEMO referred the notice to the data's provider.

    This is due within five Business Days of acknowledging it (9.16.7).

    Example:
    wemledger disagreement refer ND-1 METERING --by 2024-09-20
    """
    return ledger.disagreements.refer(reference, party, by, **options)


@step(disagreement, "answer", has_deadline=True, asks=False)
def _answer(
    ledger: "Ledger", options: "StepOptions", reference: Reference, party: Party, text: Text
) -> "Step":
    """Record the data provider's answer to a referral.

    This is due by the time that the referral set (9.16.7(c)).

    Example:
    wemledger disagreement answer ND-1 METERING --text "Actual readings sent"
    """
    return ledger.disagreements.answer(reference, party, text, **options)


@step(disagreement, "extend", asks=False)
def _extend_response(
    ledger: "Ledger", options: "StepOptions", reference: Reference, until: Until, text: Text
) -> "Step":
    r"""Record a later deadline for AEMO's response.

    --text gives the reasons (9.16.10, 9.16.11).

    Example:
    wemledger disagreement extend ND-1 --until 2024-10-18 \
        --text "The meter is being tested"
    """
    return ledger.disagreements.extend(reference, until, text, **options)


@step(disagreement, "respond", has_deadline=True, asks=False)
def _respond(ledger: "Ledger", options: "StepOptions", reference: Reference, text: Text) -> "Step":
    """Record AEMO's response to the notice.

    --text says what AEMO will do (9.16.9).

    Example:
    wemledger disagreement respond ND-1 --text "Corrected in adjustment 1"
    """
    return ledger.disagreements.respond(reference, text, **options)


@step(disagreement, "dispute", asks=False)
def _dispute(ledger: "Ledger", options: "StepOptions", reference: Reference, text: Text) -> "Step":
    """Record that the participant disputes AEMO's response.

    This is a Notice of Dispute (9.17.1).

    Example:
    wemledger disagreement dispute ND-1 --text "The readings are still wrong"
    """
    return ledger.disagreements.dispute(reference, text, **options)


@step(disagreement, "dispute-final", asks=False)
def _dispute_final(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    participant: Participant,
    week: Week,
    text: Text,
) -> "Step":
    r"""Record a dispute about a week's last adjustment.

    A change that first appears in version 3 is disputed directly, with no Notice
    of Disagreement before it (9.17.2).

    Example:
    wemledger disagreement dispute-final ND-2 COASTRETAIL 2024-08-04 \
        --text "The loss factor is wrong"
    """
    return ledger.disagreements.dispute_final(reference, participant, week, text, **options)


@step(disagreement, "notify", has_deadline=True, asks=False)
def _notify(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    participant: Participant,
    week: Week,
    item: Annotated[str, typer.Option(help="The value that is revised, such as a variable and its period.")],
    value: Annotated[str, typer.Option(help="What the last adjustment will take it as.")],
    text: Annotated[str, typer.Option(help="The reason for the decision.")],
) -> "Step":
    r"""Record the notice of a value revised for adjustment 3.

    AEMO must tell the participant before it uses such a value (9.15.2).

    Example:
    wemledger disagreement notify RV-1 COASTRETAIL 2024-08-04 \
        --item "DLF of 8001000007" --value 1.0953 --text "a survey error"
    """
    return ledger.disagreements.notify(
        reference, participant, week, item=item, value=value, text=text, **options
    )


@disagreement.command("list")
@view(_COLUMNS)
def _disagreements(ledger: "Ledger", as_at: AsAt = None) -> tuple["NoticeStatus", ...]:
    """List each disagreement and dispute, with its state.

    With --format json, each one's steps are listed too.

    Example:
    wemledger disagreement list
    """
    return ledger.disagreements.list(as_at=as_at)
