"""The commands that pay out a version, and that deal with a default on its invoices."""

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from wemledger.cli.confirming import DRY_RUN_NOTE, confirm, should_ask, take_as_shown
from wemledger.cli.options import (
    AcceptMissing,
    Actor,
    AsAt,
    Database,
    DryRun,
    OutputFormat,
    Reason,
    Version,
    Week,
    Yes,
    open_ledger,
)
from wemledger.cli.output import Format, caution, say, show, warn
from wemledger.cli.steps import describe, say_how_to_pay, step

if TYPE_CHECKING:
    from wemledger import (
        Ledger,
        Payout,
        Step,
    )
    from wemledger.api.steps import StepOptions

default = typer.Typer(
    name="default", no_args_is_help=True, help="Recover or levy what a participant has failed to pay."
)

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
        str | None,
        typer.Option(
            metavar="TIME", help="When the payout is made (AWST). Default: 14:00 on the Settlement Date."
        ),
    ] = None,
    dry_run: DryRun = False,
    yes: Yes = False,
    actor: Actor = None,
    reason: Reason = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Pay out the money received for a version's invoices.

    If too little came in, priority payments are made first, and the rest is
    shared in proportion to what is owed (9.20.4). The ledger records the
    payments, and sends no money itself.

    Example:
    wemledger payout 2024-08-04 --version 0
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        pay = partial(ledger.payout, week, version, at=at, actor=actor, reason=reason)
        asks = should_ask(dry_run=dry_run, yes=yes)
        paid = pay(dry_run=dry_run or asks)
        say("already recorded, so nothing changes. " * paid.repeated + describe(paid.steps[0]))
        _show_payout(paid, _PAYOUT_COLUMNS, output)
        for warning in paid.warnings:
            warn(warning)
        caution(paid.cautions)
        if dry_run:
            say(DRY_RUN_NOTE)
            return
        if asks and not paid.repeated:
            confirm("Record this payout?")
            paid = take_as_shown(ledger, pay, lambda taken: taken.payments == paid.payments)
        say_how_to_pay(paid.steps[0])


@default.command("show")
def _show(
    context: typer.Context,
    week: Week,
    version: Version,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
    as_at: AsAt = None,
) -> None:
    """Show who was paid too little, and what they have had since.

    Example:
    wemledger default show 2024-08-04 --version 0
    """
    with open_ledger(context, db, if_absent="refuse") as ledger:
        paid = ledger.defaults.show(week, version, as_at=as_at)
    for taken in paid.steps:
        say(describe(taken))
    _show_payout(paid, [*_PAYOUT_COLUMNS, "restored", "interest", "still_short"], output)


@step(default, "recover", has_deadline=True)
def _recover(ledger: "Ledger", options: "StepOptions", week: Week, version: Version) -> "Step":
    """Pass defaulters' late payments to those who were short-paid.

    This covers what has come in since the payout (9.20.5).

    Example:
    wemledger default recover 2024-08-04 --version 0
    """
    return ledger.defaults.recover(week, version, **options)


@step(default, "levy", has_deadline=True)
def _levy(ledger: "Ledger", options: "StepOptions", week: Week, version: Version) -> "Step":
    """Charge what is still unpaid to the other participants.

    This raises the Default Levy and records its notice (9.20.6, 9.20.7).

    Example:
    wemledger default levy 2024-08-04 --version 0 --at 2024-09-12T15:30
    """
    return ledger.defaults.levy(week, version, **options)


@step(default, "distribute", has_deadline=True)
def _distribute(ledger: "Ledger", options: "StepOptions", week: Week, version: Version) -> "Step":
    """Pass the levy received to those who were short-paid.

    Priority payments come first, as in the payout (9.20.9, 9.20.10).

    Example:
    wemledger default distribute 2024-08-04 --version 0
    """
    return ledger.defaults.distribute(week, version, **options)


@step(default, "refund", has_deadline=True)
def _refund(ledger: "Ledger", options: "StepOptions", week: Week, version: Version) -> "Step":
    """Refund the levy from what the defaulters have since paid.

    The money goes to the participants that paid the levy (9.20.12).

    Example:
    wemledger default refund 2024-08-04 --version 0
    """
    return ledger.defaults.refund(week, version, **options)


@step(default, "reallocate", has_deadline=True)
def _reallocate(
    ledger: "Ledger",
    options: "StepOptions",
    year: Annotated[
        str, typer.Argument(metavar="YEAR", help="The first day of the Financial Year, like 2024-07-01.")
    ],
    accept_missing: AcceptMissing = False,
) -> "Step":
    """Share a year's levies again, by the whole year's energy.

    The differences are billed in the next statement (9.20.2C, 9.20.11).

    Example:
    wemledger default reallocate 2024-07-01
    """
    return ledger.defaults.reallocate(year, accept_missing=accept_missing, **options)
