"""The commands that issue a version, and that show or write its statements and invoices."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ledger.errors import RefusedError
from ledger.rules.calendar.periods import Period
from wemledger.cli.options import (
    Actor,
    Database,
    DraftOrVersion,
    OutputFormat,
    Participant,
    Reason,
    Scheduler,
    Version,
    Week,
    open_ledger,
)
from wemledger.cli.output import Format, deliver, report_run, say, show, warn

if TYPE_CHECKING:
    from wemledger import Invoice, Statement

Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Default: standard output.")
]
Kind = Annotated[str | None, typer.Option("--format", help="Default: the output's extension, or else csv.")]


def _statement_heading(statement: Statement) -> str:
    period = str(Period.starting(statement.week)).capitalize()
    return (
        f"{period}, version {statement.version}: issued {statement.issued_on} at position "
        f"{statement.cutoff}, due {statement.settlement_date}, with "
        f"${statement.rounding_account} to the rounding account. "
        "A positive amount is paid by the participant."
    )


def _show_invoices(listed: Sequence[Invoice], output: Format) -> None:
    columns = [
        "participant",
        "amount",
        "due",
        "gst",
        "adjustment",
        "interest",
        "week_total",
        "payable",
        "outstanding",
    ]
    show([asdict(invoice) for invoice in listed], columns, output)


def issue(
    context: typer.Context,
    week: Week,
    version: Version,
    on: Annotated[
        str | None, typer.Option(metavar="DAY", help="The statement's date. Default: the timeline's.")
    ] = None,
    accept_missing: Annotated[
        bool,
        typer.Option("--accept-missing", help="Take missing inputs as zero, on the record. Needs --reason."),
    ] = False,
    actor: Actor = None,
    reason: Reason = None,
    scheduler: Scheduler = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Fix a version of a week at the log's present position, and print its invoices."""
    with open_ledger(context, db, if_absent="refuse", scheduler=scheduler) as ledger:
        statement = ledger.issue(
            week, version, on=on, accept_missing=accept_missing, actor=actor, reason=reason
        )
    say(_statement_heading(statement))
    _show_invoices(statement.invoices, output)
    report_run(statement.accepted_missing, statement.notices, statement.imbalances)
    if rejects := statement.open_rejects:
        warn(
            f"{len(rejects):,} reject(s) are open, and this version lacks their data: see `wemledger rejects`"
        )
    if not statement.invoices:
        warn("this version bills nothing")
    if statement.settlement_date < statement.issued_on:
        warn(f"the published Settlement Date, {statement.settlement_date}, is before the statement's date")


def invoices(
    context: typer.Context,
    week: Week,
    version: Version,
    participant: Annotated[str | None, typer.Option(metavar="CODE", help="Only this participant's.")] = None,
    lines: Annotated[bool, typer.Option("--lines", help="A row for each line of each invoice.")] = False,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show a version's own amounts. A positive amount is paid by the participant."""
    with open_ledger(context, db, if_absent="refuse") as ledger:
        statement = ledger.statement(week, version)
    listed = [
        each for each in statement.invoices if participant is None or each.participant == participant.upper()
    ]
    if participant is not None and not listed:
        raise RefusedError(
            f"version {version} of {Period.starting(statement.week)} has no invoice for {participant}"
        )
    say(_statement_heading(statement))
    if lines:
        records = [{"participant": each.participant, **vars(line)} for each in listed for line in each.lines]
        show(records, ["participant", "variable", "description", "amount"], output)
    else:
        _show_invoices(listed, output)
        if participant is not None and output is Format.TABLE:
            print()
            show([vars(line) for line in listed[0].lines], ["description", "amount"], output)
    report_run(statement.accepted_missing, (), statement.imbalances)


def _file_command(document: str, summary: str) -> Callable[..., None]:
    def write(
        context: typer.Context,
        week: Week,
        participant: Participant,
        version: Version,
        target: Output = None,
        kind: Kind = None,
        db: Database = None,
    ) -> None:
        kind = (kind or (target and target.suffix[1:]) or "csv").lower()
        with open_ledger(context, db, if_absent="refuse") as ledger:
            deliver(getattr(ledger, f"{document}_file")(week, version, participant, kind), target, kind)

    write.__name__, write.__doc__ = document, summary
    return write


statement = _file_command("statement", "Write one participant's Settlement Statement, as csv, json or xlsx.")
invoice = _file_command("invoice", "Write one participant's invoice, as pdf, csv, json or xlsx.")


def uplift(
    context: typer.Context,
    week: Week,
    version: DraftOrVersion = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show each FCESS Uplift Payment, and each service's share of it."""
    from wemledger import Uplift

    with open_ledger(context, db, if_absent="refuse") as ledger:
        show(
            [vars(each) for each in ledger.uplift(week, version)],
            [each.name for each in fields(Uplift)],
            output,
        )
