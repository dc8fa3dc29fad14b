"""Lists every command under its task. A command exists only if it is listed here."""

from collections.abc import Callable

import typer
from typer.core import TyperGroup

from wemledger.cli.commands import (
    amounts,
    approvals,
    changes,
    corrections,
    defaults,
    demo,
    diff,
    explain,
    ingest,
    kafka,
    log,
    money_views,
    notices,
    parties,
    payments,
    penalties,
    prudentials,
    receipts,
    reconcile,
    recorded_values,
    rejects,
    repaid_amounts,
    security,
    statements,
    stored_drafts,
    variables,
    web,
    weeks,
)

# A single command, or a group of subcommands.
Command = Callable[..., None] | typer.Typer

# In the order in which a user meets them. `--help` and docs/commands.md follow it.
TASKS: dict[str, tuple[Command, ...]] = {
    "Try it out": (demo.demo,),
    "Record data": (ingest.ingest, recorded_values.meter, parties.parties, variables.variables),
    "Settle a week": (
        weeks.status,
        weeks.timeline,
        amounts.amounts,
        corrections.check,
        statements.issue,
        statements.invoices,
        statements.statement,
        statements.invoice,
        statements.uplift,
    ),
    "Fix a mistake": (corrections.retract, corrections.controls, approvals.approval),
    "Explain and check a bill": (
        diff.diff,
        explain.explain,
        recorded_values.history,
        reconcile.reconcile,
    ),
    "Move money": (
        receipts.receipt,
        security.security,
        defaults.payout,
        payments.payments,
        defaults.default,
        repaid_amounts.repaid,
        penalties.penalty,
    ),
    "See what is owed": (
        money_views.debts,
        money_views.deadlines,
        prudentials.prudentials,
        payments.journal,
        money_views.trial_balance,
        money_views.summary,
        amounts.trend,
    ),
    "Track notices": (notices.disagreement, notices.suspension),
    "Audit and maintain the ledger": (
        log.audit,
        changes.changes,
        log.verify,
        log.pack,
        log.backup,
        log.restore,
        log.rebuild,
    ),
    "Run Kafka and background jobs": (
        kafka.publish,
        kafka.consume,
        rejects.rejects,
        kafka.relay,
        kafka.schema,
        stored_drafts.project,
        stored_drafts.drafts,
    ),
    "Serve the web console": (web.token, web.serve),
}


def _name(command: Command) -> str:
    return str(command.info.name) if isinstance(command, typer.Typer) else command.__name__.replace("_", "-")


class _InTaskOrder(TyperGroup):
    """Keeps the order of `TASKS`. Typer would list every single command before any group."""

    def list_commands(self, ctx: object) -> list[str]:
        return [_name(command) for commands in TASKS.values() for command in commands]


def app_with_commands(first_word: str = "") -> typer.Typer:
    """Where the first word names a command, the others are left out: Typer is slow to prepare them all."""
    app = typer.Typer(cls=_InTaskOrder, no_args_is_help=True, pretty_exceptions_enable=False)
    listed = [(task, command) for task, commands in TASKS.items() for command in commands]
    for task, command in [each for each in listed if _name(each[1]) == first_word] or listed:
        if isinstance(command, typer.Typer):
            app.add_typer(command, rich_help_panel=task)
        else:
            app.command(_name(command), rich_help_panel=task)(command)
    return app
