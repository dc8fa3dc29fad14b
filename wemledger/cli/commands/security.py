"""The `security` commands, for Credit Support and prepayments."""

from typing import TYPE_CHECKING, Annotated

import typer

from wemledger.cli.options import At, Debt, Dollars, OfVersion, OfWeek, Participant, Reference
from wemledger.cli.steps import step, view

if TYPE_CHECKING:
    from wemledger import Ledger, SecurityHeld, Step
    from wemledger.api.steps import StepOptions

security = typer.Typer(
    name="security", no_args_is_help=True, help="Lodge, draw and return Credit Support and prepayments."
)
Prepayment = Annotated[bool, typer.Option("--prepayment", help="A prepayment, and not Credit Support.")]


@step(security, "lodge")
def _lodge(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    participant: Participant,
    amount: Dollars,
    prepayment: Prepayment = False,
) -> "Step":
    """Record that AEMO holds more."""
    return ledger.securities.lodge(reference, participant, amount, prepayment=prepayment, **options)


@step(security, "draw")
def _draw(
    ledger: "Ledger",
    options: "StepOptions",
    reference: Reference,
    participant: Participant,
    amount: Annotated[
        str | None, typer.Argument(metavar="[AMOUNT]", help="Default: all that is owed and held.")
    ] = None,
    week: OfWeek = None,
    version: OfVersion = None,
    debt: Debt = None,
    prepayment: Prepayment = False,
) -> "Step":
    """Meet a debt from what is held (9.20.1)."""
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
    reference: Reference,
    participant: Participant,
    amount: Dollars,
    prepayment: Prepayment = False,
) -> "Step":
    """Return some of what is held to the participant."""
    return ledger.securities.release(reference, participant, amount, prepayment=prepayment, **options)


@view(security, "list", "participant,credit_support,prepayments")
def _securities(ledger: "Ledger", at: At = None) -> tuple["SecurityHeld", ...]:
    """Show what is held for each participant."""
    return ledger.securities.list(at=at)
