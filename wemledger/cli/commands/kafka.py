"""The commands that read from Kafka and write to it."""

import json
from typing import Annotated

import typer

from ledger.errors import RefusedError
from wemledger.cli.jobs import MetricsAddress, run_job
from wemledger.cli.options import Actor, Database, Effective, Follow, OutputFormat, Paths, Reason
from wemledger.cli.output import Format, show, warn

Brokers = Annotated[
    str,
    typer.Option("--brokers", metavar="HOST:PORT,...", envvar="WEMLEDGER_BROKERS", help="The Kafka brokers."),
]
Topic = Annotated[str, typer.Option("--topic", metavar="TOPIC", help="The topic to send to.")]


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


def schema(name: Annotated[str, typer.Argument(metavar="facts|receipts|announcement")]) -> None:
    """Print the JSON Schema of a kind of message."""
    import wemledger

    schemas = wemledger.message_schemas()
    if name.lower() not in schemas:
        raise RefusedError(f"there is no schema {name!r}: use one of {', '.join(schemas)}")
    print(json.dumps(schemas[name.lower()], indent=2))
