"""Sends files to a topic, as an upstream system would."""

import uuid
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from consumers.context import ReaderContext
from consumers.formats.documents import digest_of
from consumers.kafka.broker.topics import check_topic
from consumers.kafka.headers import LONGEST_HEADER
from consumers.kafka.messages import Outgoing
from consumers.kafka.outbound.splitting import split_document
from consumers.text.files import NamedBytes, documents_in
from ledger.errors import RefusedError
from ledger.event import Author
from ledger.rules.rulebooks import FINEST_SCHEDULE

# The broker's default limit is 1 MiB, and it counts the key, the headers and its own framing too.
PART_BYTES = 1_000_000


@dataclass(frozen=True)
class PublishedFile:
    """One file that was sent: in how many messages, and where the first went."""

    source: str
    digest: str
    messages: int
    # Where the first message went, as `kafka:TOPIC/PARTITION@OFFSET`.
    place: str


@dataclass(frozen=True)
class PublishReport:
    """The files that `publish` sent, and any warnings about them."""

    files: tuple[PublishedFile, ...]
    warnings: tuple[str, ...]


def publish_files(
    paths: Sequence[Path | NamedBytes],
    author: Author,
    *,
    brokers: str,
    topic: str,
    key: str,
    effective: date | None,
    again: bool,
    create_topic: bool,
) -> PublishReport:
    # Imported here, because it would slow the start of every command.
    from consumers.kafka.broker.topic_writer import TopicWriter
    from consumers.kafka.outbound.ordered_sending import send_in_order

    shared = {
        "actor": author.actor,
        "reason": author.reason,
        "note": author.note,
        "effective": str(effective or ""),
    }
    for name, text in shared.items():
        if len(text) > LONGEST_HEADER[name]:
            raise RefusedError(f"the {name} is longer than {LONGEST_HEADER[name]:,} characters")
    # The consumer, which knows its ledger, checks the length of Trading Intervals and what may be supplied.
    context = ReaderContext("", effective, schedule=FINEST_SCHEDULE, may_supply=True)
    # Every file is split before any is sent, so that a refusal sends nothing.
    files = [_prepare(load(), context, key, shared, again) for load in documents_in(paths, context.warnings)]
    with closing(TopicWriter(brokers, check_topic(topic))) as writer:
        places = send_in_order(
            writer, [messages for *_, messages in files], create_topic, context.warnings.append
        )
    published = (
        PublishedFile(source, digest, len(messages), place)
        for (source, digest, messages), place in zip(files, places, strict=True)
    )
    return PublishReport(tuple(published), tuple(context.warnings))


def _prepare(
    file: NamedBytes, context: ReaderContext, key: str, shared: dict[str, str], again: bool
) -> tuple[str, str, list[Outgoing]]:
    source, data = file
    digest = digest_of(data)
    # Without an id, a consumer knows a resend by its bytes, as `ingest` does.
    headers = shared | {
        "name": Path(source).name[-LONGEST_HEADER["name"] :],
        "id": uuid.uuid4().hex if again else "",
    }
    if len(data) <= PART_BYTES:
        return source, digest, [Outgoing(key, data, headers)]
    parts = split_document(data, replace(context, source=source), PART_BYTES)
    if not parts:
        raise RefusedError(f"{source} holds no records")
    numbered = ((part, {"file": digest, "part": f"{n}/{len(parts)}"}) for n, part in enumerate(parts, 1))
    return source, digest, [Outgoing(key, part, headers | own) for part, own in numbered]
