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
from ledger.parties import DOCUMENT_DIGEST, PartiesRecorded
from projections.log.tables import MESSAGES

# Below SQLite's limit on the parameters of one statement.
_KEYS_PER_QUERY = 10_000
# SQLite splits digests that come end to end in one parameter, which is much quicker than binding each.
_EACH_DIGEST = """
    WITH RECURSIVE starts (at) AS (VALUES (1) UNION ALL SELECT at + 32 FROM starts WHERE at + 32 < :size),
    given (wanted) AS (SELECT substr(:digests, at, 32) FROM starts)
"""


def _end_to_end(digests: Collection[bytes]) -> dict[str, object]:
    return {"digests": (joined := b"".join(digests)), "size": len(joined)}


def _scoped_id(topic: str, message_id: str) -> str:
    """Senders on different topics need not agree on their ids."""
    return f"{topic}/{message_id}" if message_id else ""


def _is_sqlite(session: Session) -> bool:
    return session.get_bind().dialect.name == "sqlite"


def message_keys(event: Event) -> list[tuple[bytes, str]]:
    """The digest and the id of each file or message that an event holds."""
    if isinstance(event, DataRecorded) and event.partition:
        ids = payloads.distinct_texts(event.payload, "message_id")
        if ids == [""]:
            return [
                (bytes.fromhex(each), "") for each in payloads.distinct_texts(event.payload, "message_digest")
            ]
        messages = payloads.decode(event.payload, ["message_digest", "message_id"]).unique()
        return [
            (bytes.fromhex(digest), _scoped_id(event.partition.topic, each))
            for digest, each in messages.rows()
        ]
    if isinstance(event, PartiesRecorded):
        return [(bytes.fromhex(each), "") for each in payloads.distinct_texts(event.payload, DOCUMENT_DIGEST)]
    if isinstance(event, MessageRejected):
        return [(event.resend_key, "")]
    return [(bytes.fromhex(event.digest), "")] if isinstance(event, DataRecorded) else []


def remember_messages(session: Session, keys: list[tuple[bytes, str]]) -> None:
    insert = f"INSERT INTO {MESSAGES.name} (digest, id) {{}} ON CONFLICT DO NOTHING"
    run = session.connection().exec_driver_sql
    if not _is_sqlite(session):
        columns = [digest for digest, _ in keys], [each for _, each in keys]
        run(insert.format("SELECT * FROM unnest(%b::bytea[], %b::text[]) ORDER BY 1"), columns)
        return
    if digests := [digest for digest, each in keys if not each]:
        run(insert.format(f"{_EACH_DIGEST} SELECT wanted, '' FROM given ORDER BY 1"), _end_to_end(digests))
    if named := [key for key in keys if key[1]]:
        run(insert.format("VALUES (?, ?)"), named)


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
    if not _is_sqlite(session) or not digests:
        return {bytes(row.digest) for row in _having(session, "digest", list(digests))}
    query = f"{_EACH_DIGEST} SELECT digest FROM given CROSS JOIN {MESSAGES.name} ON digest = wanted"
    return set(session.connection().exec_driver_sql(query, _end_to_end(digests)).scalars())


def digests_of_ids(session: Session, topic: str, message_ids: Collection[str]) -> dict[str, bytes]:
    scoped = {_scoped_id(topic, each): each for each in message_ids}
    # The first test lets the database use its index, which leaves out the rows that have no id.
    return {scoped[row.id]: bytes(row.digest) for row in _having(session, "id <> '' AND id", list(scoped))}
