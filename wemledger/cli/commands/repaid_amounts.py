"""The `repaid` commands, for a payment that AEMO has had to give back."""

from typing import TYPE_CHECKING

import typer

from wemledger.cli.options import Dollars, Participant, Reference
from wemledger.cli.steps import step

if TYPE_CHECKING:
    from wemledger import Ledger, Step
    from wemledger.api.steps import StepOptions

repaid = typer.Typer(
    name="repaid", no_args_is_help=True, help="Recover a payment that AEMO gave back under insolvency law."
)


@step(repaid, "record")
def _record(
    ledger: "Ledger", options: "StepOptions", reference: Reference, participant: Participant, amount: Dollars
) -> "Step":
    """Record that AEMO must give back a participant's payment.

    This is a Repaid Amount (9.20.2). --at is when AEMO was notified.

    Example:
    wemledger repaid record RA-1 COASTRETAIL 25000
    """
    return ledger.repaid_amounts.record(reference, participant, amount, **options)


@step(repaid, "levy", has_deadline=True)
def _levy(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Charge what is not recovered to the other participants.

    This raises the Repaid Amount Levy and records its notice (9.20.2A).

    Example:
    wemledger repaid levy RA-1
    """
    return ledger.repaid_amounts.levy(reference, **options)


@step(repaid, "collect")
def _collect(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Reimburse AEMO from the security drawn and money received.

    Example:
    wemledger repaid collect RA-1
    """
    return ledger.repaid_amounts.collect(reference, **options)
