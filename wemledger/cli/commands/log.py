"""The commands that show, check and copy the log."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import wemledger
from wemledger.cli.options import Database, OutputFormat, Scheduler, Version, Week, open_ledger
from wemledger.cli.output import Format, say, show, warn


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


def pack(
    context: typer.Context,
    week: Week,
    target: Annotated[Path, typer.Argument(metavar="FILE", help="The zip to write.")],
    version: Version,
    whole: Annotated[
        bool, typer.Option("--whole", help="Every event up to the version, for an unbroken chain.")
    ] = False,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Write an evidence pack: the events behind a version, which `verify` replays without the database."""
    with open_ledger(context, db, if_absent="refuse") as ledger:
        show(
            [{"file": str(target), "anchor": ledger.pack(week, version, target, whole=whole)}],
            ["file", "anchor"],
            output,
        )
