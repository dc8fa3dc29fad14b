"""Messages that could not be recorded, and split files that still lack parts."""

import json
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, select

from ledger.documents.events import Partition
from ledger.documents.reject_events import MessageRejected, RejectClosed
from ledger.rules.calendar.market_time import AWST
from ledger.store.schema import PARTS
from projections.facts.log_view import LogView

FILE_PREFIX = "file-"
_ID_LENGTH = 12


@dataclass(frozen=True)
class Reject:
    """A Kafka message that could not be recorded, or a split file that still lacks parts."""

    # The position of its event, or for an unfinished file `file-` and the start of a digest.
    id: str
    # "open", "unfinished", "recorded" or "dismissed".
    state: str
    source: str
    actor: str
    rejected_at: datetime | None
    cause: str

    @property
    def is_open(self) -> bool:
        return self.state in ("open", "unfinished")


def file_id(file: str) -> str:
    return FILE_PREFIX + file[:_ID_LENGTH]


def rejects(log: LogView) -> list[Reject]:
    entries = log.index.entries(log.position, topics=[MessageRejected.topic, RejectClosed.topic])
    outcomes = {entry.source: entry.summary for entry in entries if entry.topic == RejectClosed.topic}
    rejected = (entry for entry in entries if entry.topic == MessageRejected.topic)
    return [
        *(
            Reject(
                str(e.position),
                outcomes.get(f"reject:{e.position}", "open"),
                e.source,
                e.actor,
                e.recorded_at.replace(tzinfo=AWST),
                e.summary,
            )
            for e in rejected
        ),
        *_unfinished_files(log),
    ]


def _unfinished_files(log: LogView) -> list[Reject]:
    c = PARTS.c
    query = select(
        c.file, func.count(), *map(func.min, (c.topic, c.partition, c.offset, c.headers))
    ).group_by(c.file)
    with log.store.read_transaction() as session:
        rows = session.execute(query.order_by(c.file)).all()
    found = []
    for file, count, topic, partition, offset, text in rows:
        headers = json.loads(text)
        total, name = headers["part"].partition("/")[2], headers.get("name", "a file")
        cause = f"{count} of {total} parts of {name} have come"
        found.append(
            Reject(
                file_id(file),
                "unfinished",
                Partition(topic, partition).place(offset),
                headers["actor"],
                None,
                cause,
            )
        )
    return found


def open_reject_ids(log: LogView) -> tuple[str, ...]:
    return tuple(each.id for each in rejects(log) if each.is_open)
