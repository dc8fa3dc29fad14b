"""The `payout`, `default`, `repaid` and `penalty` commands."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from wemledger.cli.options import (
    Actor,
    Database,
    Dollars,
    OutputFormat,
    Participant,
    Reason,
    Reference,
    Version,
    Week,
    open_ledger,
)
from wemledger.cli.output import Format, say, show, warn
from wemledger.cli.steps import describe, step

if TYPE_CHECKING:
    from wemledger import (
        Ledger,
        Payout,
        Step,
    )
    from wemledger.api.steps import StepOptions

default = typer.Typer(
    name="default", no_args_is_help=True, help="Recoveries, levies and refunds after a short payment."
)
repaid = typer.Typer(
    name="repaid", no_args_is_help=True, help="A payment given back under insolvency law, and its levy."
)
penalty = typer.Typer(name="penalty", no_args_is_help=True, help="Record and distribute Financial Penalties.")

AcceptMissing = Annotated[
    bool, typer.Option("--accept-missing", help="Leave out days that have no statement. Needs --reason.")
]
_PAYOUT_COLUMNS = ["participant", "owed", "priority_paid", "prorata_paid", "short"]


def _show_payout(paid: "Payout", columns: list[str], output: Format) -> None:
    show([asdict(line) for line in paid.payments], columns, output)
    for source in paid.sources:
        if not source.participant:
            say(f"note: ${source.amount:,} {source.item}")


def payout(
    context: typer.Context,
    week: Week,
    version: Version,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="Default: 14:00 on the Settlement Date.")
    ] = None,
    actor: Actor = None,
    reason: Reason = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Pay out what was received for a version: priority payments first, then the rest pro rata."""
    with open_ledger(context, db, if_absent="refuse") as ledger:
        paid = ledger.payout(week, version, at=at, actor=actor, reason=reason)
    say("already recorded, so nothing changes. " * paid.repeated + describe(paid.steps[0]))
    _show_payout(paid, _PAYOUT_COLUMNS, output)
    for warning in paid.warnings:
        warn(warning)


@default.command("show")
def _show(
    context: typer.Context,
    week: Week,
    version: Version,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show who was short-paid, and what has been restored since."""
    with open_ledger(context, db, if_absent="refuse") as ledger:
        paid = ledger.defaults.show(week, version)
    for taken in paid.steps:
        say(describe(taken))
    _show_payout(paid, [*_PAYOUT_COLUMNS, "restored", "interest", "still_short"], output)


@step(default, "recover", has_deadline=True)
def _recover(ledger: "Ledger", options: "StepOptions", week: Week, version: Version) -> "Step":
    """Pay on what the defaulters have paid since the payout (9.20.5)."""
    return ledger.defaults.recover(week, version, **options)


@step(default, "levy", has_deadline=True)
def _levy(ledger: "Ledger", options: "StepOptions", week: Week, version: Version) -> "Step":
    """Raise and notify the Default Levy (9.20.6, 9.20.7)."""
    return ledger.defaults.levy(week, version, **options)


@step(default, "distribute", has_deadline=True)
def _distribute(ledger: "Ledger", options: "StepOptions", week: Week, version: Version) -> "Step":
    """Pay on the levy that has been received (9.20.9, 9.20.10)."""
    return ledger.defaults.distribute(week, version, **options)


@step(default, "refund", has_deadline=True)
def _refund(ledger: "Ledger", options: "StepOptions", week: Week, version: Version) -> "Step":
    """Refund the levy from what the defaulters have paid since (9.20.12)."""
    return ledger.defaults.refund(week, version, **options)


@step(default, "reallocate", has_deadline=True)
def _reallocate(
    ledger: "Ledger",
    options: "StepOptions",
    year: Annotated[
        str, typer.Argument(metavar="YEAR", help="The Financial Year's 1 July, like 2024-07-01.")
    ],
    accept_missing: AcceptMissing = False,
) -> "Step":
    """Share a year's levies by its whole energy, in the next statement (9.20.2C, 9.20.11)."""
    return ledger.defaults.reallocate(year, accept_missing=accept_missing, **options)


@step(repaid, "record")
def _record_repaid(
    ledger: "Ledger", options: "StepOptions", reference: Reference, participant: Participant, amount: Dollars
) -> "Step":
    """Record a Repaid Amount, at the time that AEMO was notified (9.20.2)."""
    return ledger.repaid_amounts.record(reference, participant, amount, **options)


@step(repaid, "levy", has_deadline=True)
def _levy_repaid(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Raise and notify the Repaid Amount Levy for what is not recovered (9.20.2A)."""
    return ledger.repaid_amounts.levy(reference, **options)


@step(repaid, "collect")
def _collect_repaid(ledger: "Ledger", options: "StepOptions", reference: Reference) -> "Step":
    """Repay the operator from what has been drawn and received."""
    return ledger.repaid_amounts.collect(reference, **options)


@step(penalty, "record")
def _record_penalty(
    ledger: "Ledger", options: "StepOptions", reference: Reference, participant: Participant, amount: Dollars
) -> "Step":
    """Record a Financial Penalty, at the time that it was issued."""
    return ledger.penalties.record(reference, participant, amount, **options)


@step(penalty, "distribute")
def _distribute_penalty(
    ledger: "Ledger", options: "StepOptions", reference: Reference, accept_missing: AcceptMissing = False
) -> "Step":
    """Share what has been received among the other Market Participants (9.21)."""
    return ledger.penalties.distribute(reference, accept_missing=accept_missing, **options)
