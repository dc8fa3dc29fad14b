"""The commands that read from Kafka and write to it."""

import json
from typing import Annotated

import typer

from ledger.errors import RefusedError
from wemledger.cli.jobs import MetricsAddress, run_job
from wemledger.cli.options import Actor, Database, Effective, Follow, Note, OutputFormat, Paths, Reason
from wemledger.cli.output import Format, show, warn

Brokers = Annotated[
    str,
    typer.Option(
        "--brokers",
        metavar="HOST:PORT,...",
        envvar="WEMLEDGER_BROKERS",
        help="The addresses of the Kafka brokers.",
    ),
]
Topic = Annotated[str, typer.Option("--topic", metavar="TOPIC", help="The topic to send to.")]
CreateTopic = Annotated[
    bool,
    typer.Option("--create-topic", help="Create the topic if it does not exist. Otherwise that is an error."),
]


def consume(
    context: typer.Context,
    brokers: Brokers,
    topics: Annotated[
        list[str], typer.Option("--topic", metavar="TOPIC", help="A topic to read. Give it again for more.")
    ],
    group: Annotated[str, typer.Option(help="The Kafka consumer group to join.")] = "wemledger",
    until_idle: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop after this long with nothing to read.")
    ] = None,
    metrics: MetricsAddress = None,
    actor: Actor = None,
    reason: Reason = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Record the documents in Kafka topics, each exactly once.

    This runs until it is stopped, unless --until-idle is given. A message that
    cannot be recorded is kept: see `wemledger rejects`.

    Example:
    wemledger consume --brokers 127.0.0.1:9092 --topic wem.inputs
    """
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
    key: Annotated[
        str, typer.Option(help="The Kafka message key. It does not choose the partition.")
    ] = "wemledger",
    effective: Effective = None,
    again: Annotated[
        bool, typer.Option("--again", help="Have a file recorded even if the same content was sent before.")
    ] = False,
    create_topic: CreateTopic = False,
    actor: Actor = None,
    reason: Reason = None,
    note: Note = None,
    output: OutputFormat = Format.TABLE,
    _: Annotated[str | None, typer.Option("--db", hidden=True)] = None,
) -> None:
    r"""Send data files to a Kafka topic.

    Files go in the order given, and a large one is split into several messages.
    This needs no ledger.

    Example:
    wemledger publish wemledger-demo/inputs/0 --brokers 127.0.0.1:9092 \
        --topic wem.inputs
    """
    import wemledger

    report = wemledger.publish(
        paths,
        brokers=brokers,
        topic=topic,
        key=key,
        effective=effective,
        again=again,
        create_topic=create_topic,
        actor=actor,
        reason=reason,
        note=note,
    )
    show([vars(each) for each in report.files], ["source", "messages", "place"], output)
    for warning in report.warnings:
        warn(warning)


def relay(
    context: typer.Context,
    brokers: Brokers,
    topic: Topic,
    follow: Follow = False,
    again: Annotated[
        bool, typer.Option("--again", help="Send everything from the start of the log, even if it was sent.")
    ] = False,
    create_topic: CreateTopic = False,
    metrics: MetricsAddress = None,
    output: OutputFormat = Format.TABLE,
    db: Database = None,
) -> None:
    """Send statements, payouts and defaults to a Kafka topic.

    Each is sent at least once. A repeat has the same id, so that a receiver can
    drop it.

    Example:
    wemledger relay --brokers 127.0.0.1:9092 --topic wem.events --follow
    """
    sent = run_job(
        context,
        db,
        metrics,
        follow,
        lambda ledger, stop: ledger.streams.relay(
            brokers, topic, follow=follow, again=again, create_topic=create_topic, stop=stop
        ),
    )
    show([{"sent": sent or 0}], ["sent"], output)


def schema(
    name: Annotated[str, typer.Argument(metavar="facts|receipts|announcement", help="The kind of message.")],
) -> None:
    """Print the JSON Schema of a kind of Kafka message.

    Example:
    wemledger schema facts
    """
    import wemledger

    schemas = wemledger.message_schemas()
    if name.lower() not in schemas:
        raise RefusedError(f"there is no schema {name!r}: use one of {', '.join(schemas)}")
    print(json.dumps(schemas[name.lower()], indent=2))
