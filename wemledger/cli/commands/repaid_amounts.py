"""The `repaid` commands, for a payment that AEMO has had to give back."""

from typing import TYPE_CHECKING

import typer

from wemledger.cli.options import Dollars, Participant, Reference
from wemledger.cli.steps import step

if TYPE_CHECKING:
    from wemledger import Ledger, Step
    from wemledger.api.steps import StepOptions

repaid = typer.Typer(
    name="repaid", no_args_is_help=True, help="A payment given back under insolvency law, and its levy."
)


@step(repaid, "record")
def _record(
    ledger: "Ledger", options: "StepOptions", reference: Reference, participant: Participant, amount: Dollars
) -> "Step":
    """Record a Repaid Amount, at the time that AEMO was notified (9.20.2)."""
    return ledger.repaid_amounts.record(reference, participant, amount, **options)


@step(repaid, "levy", has_deadline=True)
def _levy(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Raise and notify the Repaid Amount Levy for what is not recovered (9.20.2A)."""
    return ledger.repaid_amounts.levy(reference, **options)


@step(repaid, "collect")
def _collect(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Repay the operator from what has been drawn and received."""
    return ledger.repaid_amounts.collect(reference, **options)
