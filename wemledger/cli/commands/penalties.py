"""The `penalty` commands."""

from typing import TYPE_CHECKING

import typer

from wemledger.cli.options import AcceptMissing, Dollars, Participant, Reference
from wemledger.cli.steps import step

if TYPE_CHECKING:
    from wemledger import Ledger, Step
    from wemledger.api.steps import StepOptions

penalty = typer.Typer(name="penalty", no_args_is_help=True, help="Record and distribute Financial Penalties.")


@step(penalty, "record")
def _record(
    ledger: "Ledger", options: "StepOptions", reference: Reference, participant: Participant, amount: Dollars
) -> "Step":
    """Record a Financial Penalty, at the time that it was issued."""
    return ledger.penalties.record(reference, participant, amount, **options)


@step(penalty, "distribute")
def _distribute(
    ledger: "Ledger", options: "StepOptions", reference: Reference, accept_missing: AcceptMissing = False
) -> "Step":
    """Share what has been received among the other Market Participants (9.21)."""
    return ledger.penalties.distribute(reference, accept_missing=accept_missing, **options)
