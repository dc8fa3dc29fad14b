"""The `ingest` command, which records files or previews them."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from wemledger.cli.options import (
    Actor,
    Database,
    Effective,
    Note,
    OutputFormat,
    Paths,
    RateSeries,
    Reason,
    Supplied,
    open_ledger,
)
from wemledger.cli.output import Format, report_run, say, show, warn

if TYPE_CHECKING:
    from wemledger import Preview


def ingest(
    context: typer.Context,
    paths: Paths,
    effective: Effective = None,
    again: Annotated[
        bool, typer.Option("--again", help="Record a file even if the same content was recorded before.")
    ] = False,
    notice: Annotated[
        str | None,
        typer.Option(
            metavar="REFERENCE",
            help="The reference of the disagreement or dispute that led to this correction.",
        ),
    ] = None,
    supplied: Supplied = False,
    rate_series: RateSeries = None,
    dry_run: Annotated[
        bool,
        typer.Option(
            "--dry-run", help="Record nothing. List the files' errors, or else how the totals would change."
        ),
    ] = False,
    actor: Actor = None,
    reason: Reason = None,
    note: Note = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Record data files in the ledger.

    Files are read in the order given. If one is refused, nothing is recorded. A
    file that is already in the ledger is skipped.

    Examples:
    wemledger ingest wemledger-demo/inputs/0 --dry-run
    wemledger ingest wemledger-demo/inputs/0 --reason "weekly run"
    """
    if dry_run:
        with open_ledger(context, db) as ledger:
            found = ledger.preview(
                paths, effective=effective, again=again, supplied=supplied, rate_series=rate_series
            )
        _show_preview(found, output)
        return
    with open_ledger(context, db, if_absent="create") as ledger:
        report = ledger.ingest(
            paths,
            effective=effective,
            again=again,
            notice=notice,
            supplied=supplied,
            rate_series=rate_series,
            actor=actor,
            reason=reason,
            note=note,
        )
    records = [asdict(file) | {"events": len(file.positions)} for file in report.files]
    show(records, ["source", "skipped", "rows", "events"], output)
    for file in report.files:
        if file.skipped:
            say(f"note: {file.source} was skipped, because it is already ingested; --again records it anew")
    for warning in report.warnings:
        warn(warning)


def _show_preview(preview: "Preview", output: Format) -> None:
    from ledger.parties import DETAIL_NAMES

    for file in () if preview.faults else preview.files:
        say(
            f"{file.source}: "
            + ("already ingested" if file.skipped else f"{file.rows:,} row(s) would be recorded")
        )
    for warning in preview.warnings:
        warn(warning)
    for fault in preview.faults:
        say(f"error: {fault}")
    if preview.faults:
        raise typer.Exit(1)
    for each in preview.parties:
        change = (each.after or "withdrawn") + f", and was {each.before}" * bool(each.before)
        say(f"{each.scope}, from {each.period}: the {DETAIL_NAMES[each.variable]} is {change}")
    for new in preview.receipts:
        place = f"{new.participant}'s {new.debt}" if new.debt else "no debt"
        say(f"receipt {new.receipt} of ${new.amount:,} would be recorded for {place}")
    rows = [{"week": effect.week, **vars(each)} for effect in preview.effects for each in effect.totals]
    totals = ["before", "after", "change"]
    show(rows, ["week", "participant", *totals], output, paid_to=totals)
    report_run([gap for effect in preview.effects for gap in effect.missing], (), ())
    signs = "" if output is Format.TABLE else ", and positive is paid to the participant"
    say("note: nothing is recorded" + f". These are the drafts' totals{signs}" * bool(rows))
