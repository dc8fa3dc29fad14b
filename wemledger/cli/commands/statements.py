"""The commands that issue a version, and that show or write its statements and invoices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ledger.errors import RefusedError
from ledger.gaps import name_some
from ledger.rules.calendar.periods import Period
from wemledger.cli.confirming import DRY_RUN_NOTE, confirm, should_ask
from wemledger.cli.options import (
    Actor,
    AsAt,
    Database,
    DraftOrVersion,
    DryRun,
    OutputFormat,
    Participant,
    Reason,
    Scheduler,
    Version,
    Week,
    Yes,
    open_ledger,
    open_log,
)
from wemledger.cli.output import (
    Format,
    caution,
    deliver,
    report_amendments,
    report_findings,
    report_run,
    say,
    show,
    warn,
)
from wemledger.exports.saving import save_all

if TYPE_CHECKING:
    from wemledger import Invoice, Statement
    from wemledger.services.download import VersionFiles

_OFTEN_ZERO = ("adjustment", "interest", "outstanding")
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="The file to write. Default: standard output."),
]
Kind = Annotated[
    str | None,
    typer.Option("--format", help="The file's format. Default: the extension of --output, or else csv."),
]


def _statement_heading(statement: Statement) -> str:
    period = str(Period.starting(statement.week)).capitalize()
    return (
        f"{period}, version {statement.version}: issued {statement.issued_on} at position "
        f"{statement.cutoff}, due {statement.settlement_date}, with "
        f"${statement.rounding_account} to the rounding account."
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
        *["void"] * any(each.void for each in listed),
        "reference",
    ]
    if output is Format.TABLE:
        # The words make a table wide, so it leaves out the columns that say nothing. An adjustment's
        # has no room for the references.
        idle = [name for name in _OFTEN_ZERO if not any(getattr(each, name) for each in listed)]
        idle += ["payable"] * all(each.payable == each.amount for each in listed)
        idle += ["reference"] * ("adjustment" not in idle and len(listed) > 1)
        columns = [name for name in columns if name not in idle]
    show([asdict(invoice) for invoice in listed], columns, output, paid_by=columns)


def issue(
    context: typer.Context,
    week: Week,
    version: Version,
    on: Annotated[
        str | None,
        typer.Option(
            metavar="DAY", help="The statement's date. Default: the one that `wemledger timeline` shows."
        ),
    ] = None,
    accept_missing: Annotated[
        bool,
        typer.Option(
            "--accept-missing",
            help="Treat missing inputs as zero, and record which they were. Needs --reason.",
        ),
    ] = False,
    dry_run: DryRun = False,
    yes: Yes = False,
    actor: Actor = None,
    reason: Reason = None,
    scheduler: Scheduler = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Issue a week's original statement, or an adjustment.

    This calculates the week from everything recorded so far, records the result
    as a version and prints its invoices. An issued version never changes: later
    corrections are billed by the next one.

    Example:
    wemledger issue 2024-08-04 --version 0
    """
    with open_ledger(context, db, if_absent="refuse", scheduler=scheduler) as ledger:
        bill = partial(
            ledger.issue, week, version, on=on, accept_missing=accept_missing, actor=actor, reason=reason
        )
        asks = should_ask(dry_run=dry_run, yes=yes)
        _show_issued(shown := bill(dry_run=dry_run or asks), output)
        if dry_run:
            say(DRY_RUN_NOTE)
        elif asks:
            confirm(f"Issue version {shown.version}?")
            say(f"recorded, with the cut-off {bill(digest=shown.digest).cutoff}")


def _show_issued(statement: Statement, output: Format) -> None:
    say(_statement_heading(statement))
    _show_invoices(statement.invoices, output)
    report_run(statement.accepted_missing, statement.notices, statement.imbalances)
    report_amendments(statement.amendments)
    if rejects := statement.open_rejects:
        warn(
            f"{len(rejects):,} reject(s) are open, and this version lacks their data: see `wemledger rejects`"
        )
    if not statement.invoices:
        warn("this version bills nothing")
    if statement.settlement_date < statement.issued_on:
        warn(f"the published Settlement Date, {statement.settlement_date}, is before the statement's date")
    report_findings([each for each in statement.findings if each.check != "open-reject"])
    caution(statement.cautions)


def invoices(
    context: typer.Context,
    week: Week,
    version: Version,
    participant: Annotated[
        str | None, typer.Option(metavar="CODE", help="Show only this participant's invoice.")
    ] = None,
    as_at: AsAt = None,
    lines: Annotated[bool, typer.Option("--lines", help="Show a row for each line of each invoice.")] = False,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show the invoices of an issued version.

    An adjustment's invoice is for the change since the version before. In CSV and
    JSON, a positive amount is paid by the participant.

    Example:
    wemledger invoices 2024-08-04 --version 1 --participant COASTRETAIL
    """
    from projections.settlement.statements import issued_statement, void_note
    from wemledger.api.arguments import as_period, as_version

    if as_at is None:
        with open_log(context, db) as store:
            statement = issued_statement(store, as_period(week), as_version(version))
    else:
        with open_ledger(context, db, if_absent="refuse") as ledger:
            statement = ledger.statement(week, version, as_at=as_at)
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
        show(records, ["participant", "variable", "description", "amount"], output, paid_by=["amount"])
    else:
        _show_invoices(listed, output)
        if participant is not None and output is Format.TABLE:
            print()
            show(
                [vars(line) for line in listed[0].lines],
                ["description", "amount"],
                output,
                paid_by=["amount"],
            )
    report_run(statement.accepted_missing, (), statement.imbalances)
    if statement.retracted_by:
        caution([f"this version is {void_note(statement.retracted_by)}, and nothing is owed on it"])


def _file_format(kind: str | None, target: Path | None) -> str:
    return (kind or (target and target.suffix[1:]) or "csv").lower()


def _write_all(files: VersionFiles, kind: str, folder: Path) -> None:
    written = save_all(folder, files.every_file(kind))
    participants = len({each.parent for each in written})
    say(f"wrote {len(written):,} file(s) for {participants:,} participant(s) in {folder}")
    for warning in files.warnings():
        warn(warning)
    # Such as the invoice of a version that was retracted, and issued again without it.
    if others := sorted(map(str, set(folder.glob(f"*/{files.prefix}*")).difference(written))):
        warn(f"files of this version from an earlier run are still there: {name_some(others)}")


def statement(
    context: typer.Context,
    week: Week,
    version: Version,
    participant: Annotated[
        str | None,
        typer.Argument(metavar="[PARTICIPANT]", help="The participant's code. Leave it out with --all."),
    ] = None,
    everyone: Annotated[
        bool,
        typer.Option(
            "--all", help="Write every participant's statement and invoice, in the folder --output."
        ),
    ] = False,
    target: Output = None,
    kind: Kind = None,
    as_at: AsAt = None,
    db: Database = None,
) -> None:
    r"""Write one participant's Settlement Statement, or everyone's.

    A statement's format is csv, json or xlsx. With --all, each participant has a
    folder that holds its statement and its invoice as a PDF.

    Examples:
    wemledger statement 2024-08-04 COASTRETAIL --version 0 \
        --output statement.xlsx
    wemledger statement 2024-08-04 --version 0 --all --output to-send
    """
    if everyone == (participant is not None):
        raise typer.BadParameter("name one participant, or else give --all")
    if participant is None:
        if target is None:
            raise typer.BadParameter("--all needs --output FOLDER")
        with open_ledger(context, db, if_absent="refuse") as ledger:
            _write_all(ledger._version_files(week, version, as_at), (kind or "csv").lower(), target)
        return
    kind = _file_format(kind, target)
    with open_ledger(context, db, if_absent="refuse") as ledger:
        deliver(ledger.statement_file(week, version, participant, kind, as_at=as_at), target, kind)


def invoice(
    context: typer.Context,
    week: Week,
    participant: Participant,
    version: Version,
    target: Output = None,
    kind: Kind = None,
    as_at: AsAt = None,
    db: Database = None,
) -> None:
    """Write one participant's invoice to a file.

    The format is pdf, csv, json or xlsx.

    Example:
    wemledger invoice 2024-08-04 COASTRETAIL --version 0 --output invoice.pdf
    """
    kind = _file_format(kind, target)
    with open_ledger(context, db, if_absent="refuse") as ledger:
        deliver(ledger.invoice_file(week, version, participant, kind, as_at=as_at), target, kind)


def uplift(
    context: typer.Context,
    week: Week,
    version: DraftOrVersion = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show a week's FCESS Uplift Payments.

    Each row is one facility's payment in one Dispatch Interval, and each
    frequency service's share of it (9.10.3P).

    Example:
    wemledger uplift 2024-08-04 --version 0
    """
    from wemledger import Uplift

    with open_ledger(context, db, if_absent="refuse") as ledger:
        show(
            [vars(each) for each in ledger.uplift(week, version)],
            [each.name for each in fields(Uplift)],
            output,
        )
