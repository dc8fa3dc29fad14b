"""The `security` commands, for Credit Support and prepayments."""

from typing import TYPE_CHECKING, Annotated

import typer

from wemledger.cli.options import AsAt, Debt, Dollars, OfVersion, OfWeek, Participant
from wemledger.cli.steps import step, view

if TYPE_CHECKING:
    from wemledger import Ledger, SecurityHeld, Step
    from wemledger.api.steps import StepOptions

security = typer.Typer(
    name="security", no_args_is_help=True, help="Record, use and return Credit Support and prepayments."
)
MovementReference = Annotated[
    str,
    typer.Argument(
        metavar="REFERENCE", help="Your name for this lodgement, draw or release. Each needs its own."
    ),
]
Prepayment = Annotated[
    bool, typer.Option("--prepayment", help="Act on a prepayment instead of Credit Support.")
]


@step(security, "lodge", asks=False)
def _lodge(
    ledger: "Ledger",
    options: "StepOptions",
    reference: MovementReference,
    participant: Participant,
    amount: Dollars,
    prepayment: Prepayment = False,
) -> "Step":
    """Record Credit Support or a prepayment given to AEMO.

    Example:
    wemledger security lodge CS-1 COASTRETAIL 250000
    """
    return ledger.securities.lodge(reference, participant, amount, prepayment=prepayment, **options)


@step(security, "draw")
def _draw(
    ledger: "Ledger",
    options: "StepOptions",
    reference: MovementReference,
    participant: Participant,
    amount: Annotated[
        str | None,
        typer.Argument(
            metavar="[AMOUNT]",
            help="The amount in dollars. Default: as much of the debt as the security covers.",
        ),
    ] = None,
    week: OfWeek = None,
    version: OfVersion = None,
    debt: Debt = None,
    prepayment: Prepayment = False,
) -> "Step":
    """Pay a participant's debt from the security that AEMO holds.

    Credit Support can pay a debt that is overdue (9.20.1), or any debt during a
    Suspension Event. A prepayment can pay one at any time.

    Example:
    wemledger security draw CS-2 COASTRETAIL --week 2024-08-04 --version 0
    """
    return ledger.securities.draw(
        reference,
        participant,
        amount,
        week=week,
        version=version,
        debt=debt,
        prepayment=prepayment,
        **options,
    )


@step(security, "release")
def _release(
    ledger: "Ledger",
    options: "StepOptions",
    reference: MovementReference,
    participant: Participant,
    amount: Dollars,
    prepayment: Prepayment = False,
) -> "Step":
    """Return Credit Support or a prepayment to the participant.

    Example:
    wemledger security release CS-3 COASTRETAIL 50000
    """
    return ledger.securities.release(reference, participant, amount, prepayment=prepayment, **options)


@step(security, "reverse")
def _reverse(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Annotated[str, typer.Argument(metavar="REFERENCE", help="The reference of the draw.")],
) -> "Step":
    """Record that a draw on Credit Support was not honoured.

    Example:
    wemledger security reverse DRAW-1
    """
    return ledger.securities.reverse(reference, **options)


@security.command("list")
@view("participant,credit_support,prepayments")
def _securities(
    ledger: "Ledger",
    at: Annotated[
        str | None,
        typer.Option("--at", metavar="TIME", help="Show what was held at this time (AWST). Default: now."),
    ] = None,
    as_at: AsAt = None,
) -> tuple["SecurityHeld", ...]:
    """List the Credit Support and prepayments that AEMO holds.

    Example:
    wemledger security list
    """
    return ledger.securities.list(at=at, as_at=as_at)
