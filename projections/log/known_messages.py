"""Which bytes and which message ids the ledger already holds, so that a resend changes nothing.

These go straight to the driver, because building a statement for each message took most of a batch's time.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from sqlalchemy import Row
from sqlalchemy.orm import Session

from ledger.documents import payloads
from ledger.documents.events import DataRecorded
from ledger.documents.reject_events import MessageRejected
from ledger.event import Event
from projections.log.tables import MESSAGES

# Below SQLite's limit on the parameters of one statement.
_KEYS_PER_QUERY = 10_000


def _scoped_id(topic: str, message_id: str) -> str:
    """Senders on different topics need not agree on their ids."""
    return f"{topic}/{message_id}" if message_id else ""


def _is_sqlite(session: Session) -> bool:
    return session.get_bind().dialect.name == "sqlite"


def message_keys(event: Event) -> list[tuple[bytes, str]]:
    """The digest and the id of each file or message that an event holds, in order of digest."""
    if isinstance(event, DataRecorded) and event.partition:
        messages = (
            payloads.decode(event.payload, ["message_digest", "message_id"]).unique().sort("message_digest")
        )
        ids = [_scoped_id(event.partition.topic, each) for each in messages["message_id"].to_list()]
        return list(zip(messages["message_digest"].str.decode("hex").to_list(), ids, strict=True))
    return [(bytes.fromhex(event.digest), "")] if isinstance(event, DataRecorded | MessageRejected) else []


def remember_messages(session: Session, keys: list[tuple[bytes, str]]) -> None:
    if not keys:
        return
    insert = f"INSERT INTO {MESSAGES.name} (digest, id) {{}} ON CONFLICT DO NOTHING"
    run = session.connection().exec_driver_sql
    if _is_sqlite(session):
        run(insert.format("VALUES (?, ?)"), keys)
    else:
        run(
            insert.format("SELECT * FROM unnest(%b::bytea[], %b::text[])"),
            tuple(map(list, zip(*keys, strict=True))),
        )


def _having(session: Session, condition: str, wanted: Sequence[object]) -> Iterator[Row[Any]]:
    for start in range(0, len(wanted), _KEYS_PER_QUERY):
        keys = wanted[start : start + _KEYS_PER_QUERY]
        test, values = (
            (f"IN ({','.join('?' * len(keys))})", tuple(keys))
            if _is_sqlite(session)
            else ("= ANY(%b)", (keys,))
        )
        yield from session.connection().exec_driver_sql(
            f"SELECT id, digest FROM {MESSAGES.name} WHERE {condition} {test}", values
        )


def known_digests(session: Session, digests: Collection[bytes]) -> set[bytes]:
    return {bytes(row.digest) for row in _having(session, "digest", sorted(digests))}


def digests_of_ids(session: Session, topic: str, message_ids: Collection[str]) -> dict[str, bytes]:
    scoped = {_scoped_id(topic, each): each for each in message_ids}
    # The first test lets the database use its index, which leaves out the rows that have no id.
    return {scoped[row.id]: bytes(row.digest) for row in _having(session, "id <> '' AND id", list(scoped))}
