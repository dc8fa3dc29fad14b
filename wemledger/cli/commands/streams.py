"""The commands that work with Kafka, and the one that keeps drafts current."""

import json
from typing import Annotated

import typer

from ledger.errors import RefusedError
from wemledger.cli.jobs import MetricsAddress, run_job
from wemledger.cli.options import Actor, Database, Effective, OutputFormat, Paths, Reason, open_ledger
from wemledger.cli.output import Format, say, show, warn

Brokers = Annotated[
    str,
    typer.Option("--brokers", metavar="HOST:PORT,...", envvar="WEMLEDGER_BROKERS", help="The Kafka brokers."),
]
Topic = Annotated[str, typer.Option("--topic", metavar="TOPIC", help="The topic to send to.")]
Follow = Annotated[bool, typer.Option("--follow", help="Keep going as events arrive, until SIGTERM.")]


def consume(
    context: typer.Context,
    brokers: Brokers,
    topics: Annotated[
        list[str], typer.Option("--topic", metavar="TOPIC", help="A topic to read. Repeatable.")
    ],
    group: Annotated[str, typer.Option(help="The consumer group.")] = "wemledger",
    until_idle: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="End after this long with nothing to read.")
    ] = None,
    metrics: MetricsAddress = None,
    actor: Actor = None,
    reason: Reason = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Record the documents in Kafka topics, each exactly once."""
    listed = [topic.strip() for each in topics for topic in each.split(",")]
    result = run_job(
        context,
        db,
        metrics,
        until_idle is None,
        lambda ledger, stop: ledger.streams.consume(
            brokers, listed, group=group, until_idle=until_idle, actor=actor, reason=reason, stop=stop
        ),
    )
    show([vars(result)] if result else [], ["recorded", "duplicates", "rejected"], output)


def publish(
    paths: Paths,
    brokers: Brokers,
    topic: Topic,
    key: Annotated[str, typer.Option(help="Messages with one key stay in order.")] = "wemledger",
    effective: Effective = None,
    again: Annotated[
        bool, typer.Option("--again", help="Have bytes that were sent before recorded anew.")
    ] = False,
    actor: Actor = None,
    reason: Reason = None,
    output: OutputFormat = Format.TABLE,
    _: Annotated[str | None, typer.Option("--db", hidden=True)] = None,
) -> None:
    """Send files to a Kafka topic, in the order given. Large ones are split."""
    import wemledger

    report = wemledger.publish(
        paths,
        brokers=brokers,
        topic=topic,
        key=key,
        effective=effective,
        again=again,
        actor=actor,
        reason=reason,
    )
    show([vars(each) for each in report.files], ["source", "messages", "place"], output)
    for warning in report.warnings:
        warn(warning)


def relay(
    context: typer.Context,
    brokers: Brokers,
    topic: Topic,
    follow: Follow = False,
    metrics: MetricsAddress = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Send issued statements, payouts and defaults to a Kafka topic, at least once."""
    sent = run_job(
        context,
        db,
        metrics,
        follow,
        lambda ledger, stop: ledger.streams.relay(brokers, topic, follow=follow, stop=stop),
    )
    show([{"sent": sent or 0}], ["sent"], output)


def project(
    context: typer.Context,
    follow: Follow = False,
    metrics: MetricsAddress = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Bring the stored drafts up to the log, redoing only the days that new events reach."""
    days = run_job(
        context, db, metrics, follow, lambda ledger, stop: ledger.streams.project(follow=follow, stop=stop)
    )
    show([{"days": days or 0}], ["days"], output)


def drafts(
    context: typer.Context,
    week: Annotated[
        str | None, typer.Argument(metavar="[WEEK]", help="Default: a line for each day.")
    ] = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Show the drafts that `project` has stored, without calculating."""
    with open_ledger(context, db) as ledger:
        days, head = ledger.drafts(week), ledger.position
    if week is None:
        columns = ["day", "position", "current_to", "missing", "problem"]
        show([{name: getattr(day, name) for name in columns} for day in days], columns, output)
    else:
        columns = ["variable", "scope", "period", "value"]
        rows = sorted(tuple(getattr(row, name) for name in columns) for day in days for row in day.rows)
        show([dict(zip(columns, row, strict=True)) for row in rows], columns, output)
        for day in days:
            if day.problem or day.missing:
                warn(f"{day.day}: {day.problem or 'taken as zero: ' + ', '.join(day.missing)}")
    if not days:
        say("note: there is no stored draft: run `wemledger project`")
    elif days[0].current_to < head:
        warn(f"these are as at position {days[0].current_to} of {head}: run `wemledger project`")


def schema(name: Annotated[str, typer.Argument(metavar="facts|receipts|announcement")]) -> None:
    """Print the JSON Schema of a kind of message."""
    import wemledger

    schemas = wemledger.message_schemas()
    if name.lower() not in schemas:
        raise RefusedError(f"there is no schema {name!r}: use one of {', '.join(schemas)}")
    print(json.dumps(schemas[name.lower()], indent=2))
