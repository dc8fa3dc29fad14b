"""The long-running jobs, which read a topic or the log. Each finishes its batch when `stop` is set.

The Kafka and Prometheus libraries are imported where they are used, because they would slow every command.
"""

import logging
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cached_property, partial
from threading import Event
from typing import TYPE_CHECKING

from consumers.jobs import PATIENCE_SECONDS, keep_going, log_record
from consumers.kafka.broker.topics import check_topic
from consumers.kafka.inbound.exactly_once import PartitionRecorder
from consumers.kafka.inbound.message_recorder import Consumed
from consumers.kafka.outbound.publishing import PublishReport, publish_files
from ledger.errors import RefusedError
from projections.settlement.daily_drafts import refresh_drafts
from wemledger.api import arguments
from wemledger.api.arguments import DayLike, Files
from wemledger.services.announce import announcements_after
from wemledger.services.consume import LedgerDestination
from wemledger.services.open_ledger import OpenLedger

if TYPE_CHECKING:
    from wemledger.services.metrics import Metrics

_FOLLOW_SECONDS = 0.5


def publish(
    paths: Files,
    *,
    brokers: str,
    topic: str,
    key: str = "wemledger",
    effective: DayLike | None = None,
    again: bool = False,
    create_topic: bool = False,
    actor: str | None = None,
    reason: str | None = None,
    note: str | None = None,
) -> PublishReport:
    """Send files to a Kafka topic in the order given, all to its first partition. This needs no ledger."""
    files, day = arguments.as_files(paths), arguments.as_optional_day(effective)
    author = arguments.as_author(actor, reason, note)
    return publish_files(
        files,
        author,
        brokers=brokers,
        topic=topic,
        key=key,
        effective=day,
        again=again,
        create_topic=create_topic,
    )


class Streams:
    """The jobs that read from Kafka, write to it and keep the stored drafts up to date."""

    def __init__(self, ledger: OpenLedger) -> None:
        self._ledger = ledger

    @cached_property
    def _metrics(self) -> "Metrics":
        from wemledger.services.metrics import Metrics

        return Metrics(self._ledger)

    def consume(
        self,
        brokers: str,
        topics: str | Iterable[str],
        *,
        group: str = "wemledger",
        until_idle: float | None = None,
        actor: str | None = None,
        reason: str | None = None,
        stop: Event | None = None,
    ) -> Consumed:
        """Record each message exactly once. `actor` and `reason` apply where a message has no such header."""
        from consumers.kafka.broker.topic_reader import TopicReader
        from consumers.kafka.inbound.poll_loop import PollLoop

        listed = [check_topic(each) for each in ([topics] if isinstance(topics, str) else topics)]
        if not listed or not group.strip() or not group.isprintable():
            raise RefusedError("give at least one topic, and a group with a printable name")
        if until_idle is not None and not 0 <= until_idle < math.inf:
            raise RefusedError("--until-idle must be a number of seconds, zero or more")
        self._ledger.store.require_writable()
        headers = {"actor": arguments.as_actor(actor), "reason": arguments.as_reason(reason)}
        recorder = PartitionRecorder(LedgerDestination(self._ledger), group, headers["actor"])
        loop = PollLoop(
            lambda: TopicReader(brokers, listed, group, headers),
            listed,
            recorder,
            self._metrics.consumer,
            until_idle,
        )
        return loop.run(stop or Event())

    def project(self, *, follow: bool = False, stop: Event | None = None) -> int:
        """Calculate and store the drafts of the days that new events affect. Return the number of days."""
        self._ledger.store.require_writable()
        redone, halt = 0, stop or Event()

        def refresh() -> None:
            nonlocal redone
            log = self._ledger.log_view()
            if days := refresh_drafts(log, halt.is_set):
                redone += len(days)
                log_record(
                    "projected",
                    logging.INFO,
                    position=log.position,
                    days=len(days),
                    first=days[0],
                    last=days[-1],
                )

        _repeat(refresh, follow, halt)
        return redone

    def relay(
        self,
        brokers: str,
        topic: str,
        *,
        follow: bool = False,
        again: bool = False,
        create_topic: bool = False,
        stop: Event | None = None,
    ) -> int:
        """Send the statements, payouts and defaults that the topic lacks, or all `again`. Return how many."""
        from consumers.kafka.broker.topic_writer import TopicWriter
        from consumers.kafka.outbound.relay import Relay

        # Otherwise it would send, and then fail to note that it had.
        self._ledger.store.require_writable()
        halt = stop or Event()
        announcements = partial(announcements_after, self._ledger)
        connect = partial(TopicWriter, brokers, check_topic(topic))
        relay = Relay(self._ledger.store, announcements, connect, again=again, create_topic=create_topic)
        with closing(relay):
            _repeat(lambda: relay.catch_up(halt), follow, halt)
        return relay.sent

    @contextmanager
    def serve_metrics(self, port: int, host: str = "127.0.0.1") -> Iterator[int]:
        """Serve Prometheus metrics while the block runs, and yield the port. Port 0 picks a free one."""
        from prometheus_client import start_http_server

        try:
            server, _ = start_http_server(port, host, self._metrics.registry)
        except (OSError, OverflowError) as error:
            raise RefusedError(f"metrics cannot be served at {host}:{port}: {error}") from None
        try:
            yield server.server_port
        finally:
            server.shutdown()
            server.server_close()


def _repeat(work: Callable[[], None], follow: bool, stop: Event) -> None:
    def step() -> bool:
        work()
        return follow and not stop.wait(_FOLLOW_SECONDS)

    keep_going(step, stop, None if follow else PATIENCE_SECONDS)
