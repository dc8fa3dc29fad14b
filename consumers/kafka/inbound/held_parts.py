"""Keeps the parts of a split file out of the log until all have come, so that no version sees half of it."""

import json
import zipfile
from collections.abc import Sequence
from io import BytesIO
from typing import Any

from sqlalchemy import Row, select

from consumers.kafka.messages import Message
from ledger.documents.events import Partition
from ledger.store.application import Store
from ledger.store.schema import PARTS


def whole_file(store: Store, arrivals: Sequence[Message]) -> list[Message] | None:
    """All the parts in order, if these parts of one file complete it."""
    of_file = PARTS.c.file == arrivals[0].headers["file"]
    count = _number_and_count(arrivals[0])[1]
    parts = {_number_and_count(each)[0]: each for each in reversed(arrivals)}
    with store.read_transaction() as session:
        if not {*parts, *session.scalars(select(PARTS.c.part).where(of_file))} >= set(range(1, count + 1)):
            return None
        for row in session.execute(select(PARTS).where(of_file)):
            parts[row.part] = _message(row)
    return [parts[number] for number in range(1, count + 1)]


def disagrees_with_held(store: Store, part: Message) -> bool:
    """Whether the parts already held split this file into a different number, so the two cannot be joined."""
    query = select(PARTS.c.headers).where(PARTS.c.file == part.headers["file"]).limit(1)
    with store.read_transaction() as session:
        held = session.scalar(query)
    return bool(held) and not json.loads(str(held))["part"].endswith(f"/{_number_and_count(part)[1]}")


def hold(store: Store, part: Message) -> None:
    file, number = part.headers["file"], _number_and_count(part)[0]
    place = {"topic": part.partition.topic, "partition": part.partition.number, "offset": part.offset}
    with store.write_transaction() as session:
        if not session.scalar(select(PARTS.c.part).where(PARTS.c.file == file, PARTS.c.part == number)):
            content = {"headers": json.dumps(part.headers), "value": part.value}
            session.execute(PARTS.insert().values(file=file, part=number, **place, **content))


def release(store: Store, file: str) -> None:
    with store.write_transaction() as session:
        session.execute(PARTS.delete().where(PARTS.c.file == file))


def held_parts(store: Store, start_of_digest: str) -> list[Message]:
    query = select(PARTS).where(PARTS.c.file.startswith(start_of_digest, autoescape=True))
    with store.read_transaction() as session:
        rows = session.execute(query.order_by(PARTS.c.part)).all()
    return [_message(row) for row in rows]


def _message(row: Row[Any]) -> Message:
    return Message(Partition(row.topic, row.partition), row.offset, bytes(row.value), json.loads(row.headers))


def as_one_message(parts: Sequence[Message]) -> Message:
    """Packs the parts into one zip, which can be read as the whole file."""
    buffer = BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for number, part in enumerate(parts, 1):
            archive.writestr(zipfile.ZipInfo(f"part-{number:05}"), part.value, zipfile.ZIP_DEFLATED)
    return Message(
        parts[0].partition, parts[0].offset, buffer.getvalue(), {**parts[0].headers, "part": "1/1"}
    )


def _number_and_count(part: Message) -> tuple[int, int]:
    assert part.part
    return part.part
