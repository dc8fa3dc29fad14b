"""The commands that show and check the log."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import wemledger
from wemledger.cli.options import AsAt, Database, OutputFormat, Scheduler, open_ledger
from wemledger.cli.output import Format, say, show, warn


def meter(
    context: typer.Context,
    nmis: Annotated[list[str], typer.Argument(metavar="NMI...", help="One or more NMIs.")],
    as_at: AsAt = None,
    first_day: Annotated[
        str | None, typer.Option("--from", metavar="DAY", help="The first calendar day.")
    ] = None,
    last_day: Annotated[
        str | None, typer.Option("--to", metavar="DAY", help="The last calendar day.")
    ] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show the current readings of energy channels, as delivered."""
    with open_ledger(context, db) as ledger:
        readings = ledger.meter(nmis, as_at=as_at, first_day=first_day, last_day=last_day)
    records = [vars(reading) | {"start": reading.start.isoformat(timespec="minutes")} for reading in readings]
    show(records, ["nmi", "suffix", "start", "minutes", "mwh", "quality", "position"], output)
    found = {reading.nmi for reading in readings}
    for nmi in nmis:
        if nmi.strip().upper() not in found:
            warn(f"there are no energy readings for {nmi}")


def audit(
    context: typer.Context,
    actor: Annotated[str | None, typer.Option(help="Only this actor's events.")] = None,
    event: Annotated[str | None, typer.Option(help="Only this kind, like meter-data-revised.")] = None,
    source: Annotated[str | None, typer.Option(help="Only sources whose name holds this text.")] = None,
    participant: Annotated[
        str | None, typer.Option(metavar="CODE", help="Only events about this one.")
    ] = None,
    week: Annotated[
        str | None, typer.Option(metavar="WEEK", help="Only events that touch this week.")
    ] = None,
    since: Annotated[str | None, typer.Option(metavar="X", help="From this position or time.")] = None,
    until: Annotated[str | None, typer.Option(metavar="X", help="Up to this position or time.")] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show who recorded what, when and why."""
    with open_ledger(context, db) as ledger:
        entries = ledger.audit(
            actor=actor,
            event=event,
            source=source,
            participant=participant,
            week=week,
            since=since,
            until=until,
        )
    columns = ["position", "recorded_at", "actor", "event", "source", "reason", "summary"]
    show(
        [vars(entry) for entry in entries],
        columns if output is Format.TABLE else [*columns, "digest"],
        output,
    )


def verify(
    context: typer.Context,
    pack: Annotated[
        Path | None, typer.Argument(metavar="[PACK]", help="An evidence pack. Default: the ledger.")
    ] = None,
    anchor: Annotated[
        str | None, typer.Option(metavar="POSITION:HASH", help="A head that was kept elsewhere.")
    ] = None,
    scheduler: Scheduler = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Check the hash chain and replay every issued version. Exits with 1 on any difference."""
    if pack:
        result = wemledger.verify_evidence(pack, anchor=anchor)
    else:
        with open_ledger(context, db, if_absent="refuse", scheduler=scheduler) as ledger:
            result = ledger.verify(anchor=anchor)
    show([{"ok": result.ok, **asdict(result)}], ["ok", "events", "versions_replayed", "head_hash"], output)
    if result.ok and not pack:
        say(f"note: keep this somewhere else, for a later check: --anchor {result.anchor}")
    for warning in result.warnings:
        warn(warning)
    for problem in result.problems:
        say(f"error: {problem}")
    if not result.ok:
        raise typer.Exit(1)


def rebuild(
    context: typer.Context,
    actor: Annotated[str | None, typer.Option(hidden=True)] = None,
    reason: Annotated[str | None, typer.Option(hidden=True)] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Drop every projection and replay the log."""
    # A script may pass --actor and --reason to every write. This one adds no event to carry them.
    with open_ledger(context, db, if_absent="refuse") as ledger:
        events = ledger.rebuild()
    show([{"events": events}], ["events"], output)


def history(
    context: typer.Context,
    variable: Annotated[str, typer.Argument(metavar="VARIABLE", help="Any variable, or METER for readings.")],
    scope: Annotated[str, typer.Argument(metavar="SCOPE", help='A code, NMI or NMI/SUFFIX; "" for none.')],
    period: Annotated[str, typer.Argument(metavar="PERIOD", help="The period's start.")],
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show every value that a variable has had: who recorded it, when, why, and which versions used it."""
    with open_ledger(context, db) as ledger:
        revisions = ledger.history(variable, scope, period)
    columns = "scope,period,value,state,versions,position,recorded_at,actor,reason,source,line"
    show([vars(each) for each in revisions], columns.split(","), output)
    if not revisions:
        warn("no value has been recorded for it")


def backup(
    context: typer.Context,
    target: Annotated[
        str, typer.Argument(metavar="PATH|URL", help="A new SQLite file, or an empty database.")
    ],
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Copy the whole log, with its hash chain and the streams' offsets."""
    with open_ledger(context, db, if_absent="refuse") as ledger:
        show([vars(ledger.backup(target))], ["events", "head_hash"], output)


def restore(
    context: typer.Context,
    source: Annotated[str, typer.Argument(metavar="PATH|URL", help="A backup, or any other ledger.")],
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Copy a whole log into this database, which must hold no ledger."""
    with open_ledger(context, db, if_absent="create") as ledger:
        show([vars(ledger.restore(source))], ["events", "head_hash"], output)
