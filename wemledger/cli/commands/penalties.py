"""The `penalty` commands."""

from typing import TYPE_CHECKING

import typer

from wemledger.cli.options import AcceptMissing, Dollars, Participant, Reference
from wemledger.cli.steps import step

if TYPE_CHECKING:
    from wemledger import Ledger, Step
    from wemledger.api.steps import StepOptions

penalty = typer.Typer(
    name="penalty", no_args_is_help=True, help="Record a Financial Penalty, and share it out."
)


@step(penalty, "record")
def _record(
    ledger: "Ledger", options: "StepOptions", reference: Reference, participant: Participant, amount: Dollars
) -> "Step":
    """Record a Financial Penalty that a participant must pay.

    --at is when the penalty was issued.

    Example:
    wemledger penalty record FP-1 COASTRETAIL 10000
    """
    return ledger.penalties.record(reference, participant, amount, **options)


@step(penalty, "distribute")
def _distribute(
    ledger: "Ledger", options: "StepOptions", reference: Reference, accept_missing: AcceptMissing = False
) -> "Step":
    """Share the penalty received among the other participants.

    Each Market Participant's share follows its metered energy (9.21).

    Example:
    wemledger penalty distribute FP-1
    """
    return ledger.penalties.distribute(reference, accept_missing=accept_missing, **options)
