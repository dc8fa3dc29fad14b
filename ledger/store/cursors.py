"""Where each stream has got to. A cursor moves in the transaction that records what it has passed."""

import json
from typing import NamedTuple

from sqlalchemy import select

from ledger.errors import StoreError
from ledger.store.application import Store
from ledger.store.schema import CURSORS

# The column `fingerprint` holds the other fields as JSON. Format 1 is a bare fingerprint, or nothing.
_FORMAT = 2


class TopicIdentity(NamedTuple):
    """What tells a topic from another of its name. An id that the broker does not give is empty."""

    cluster_id: str = ""
    topic_id: str = ""

    def contradicts(self, other: "TopicIdentity") -> bool:
        return any(ours and theirs and ours != theirs for ours, theirs in zip(self, other, strict=True))

    def completed_by(self, other: "TopicIdentity") -> "TopicIdentity":
        return TopicIdentity(self.cluster_id or other.cluster_id, self.topic_id or other.topic_id)


class Cursor(NamedTuple):
    # A consumer's next offset, or the position of the last event that a relay sent.
    position: int
    # The offset of the last message taken. Transaction markers can lie between it and the position.
    last_offset: int = -1
    # Of that message. It is empty until one is taken.
    fingerprint: str = ""
    topic: TopicIdentity = TopicIdentity()
    # The one that a relay sends to.
    partition: int = 0

    @classmethod
    def starting_at(cls, offset: int, topic: TopicIdentity) -> "Cursor":
        return cls(offset, offset - 1, topic=topic)


def read_cursor(store: Store, name: str) -> Cursor | None:
    with store.read_transaction() as session:
        row = session.execute(select(CURSORS).where(CURSORS.c.name == name)).first()
    return _decode(row.position, row.fingerprint) if row else None


def read_numbered_cursors(store: Store, prefix: str) -> dict[int, Cursor]:
    """Those whose names are the prefix and a number."""
    with store.read_transaction() as session:
        rows = session.execute(select(CURSORS).order_by(CURSORS.c.name)).all()
    return {
        int(number): _decode(row.position, row.fingerprint)
        for row in rows
        if row.name.startswith(prefix) and (number := row.name.removeprefix(prefix)).isdecimal()
    }


def write_cursor(store: Store, name: str, cursor: Cursor) -> None:
    fields = {"format": _FORMAT, **cursor._asdict()}
    row = {"name": name, "position": fields.pop("position"), "fingerprint": json.dumps(fields)}
    with store.write_transaction() as session:
        session.execute(CURSORS.delete().where(CURSORS.c.name == name))
        session.execute(CURSORS.insert(), row)


def remove_cursor(store: Store, name: str) -> None:
    with store.write_transaction() as session:
        session.execute(CURSORS.delete().where(CURSORS.c.name == name))


def _decode(position: int, text: str) -> Cursor:
    if not text.startswith("{"):
        return Cursor(position, position - 1, text)
    fields = json.loads(text)
    if (found := fields.pop("format")) != _FORMAT:
        raise StoreError(f"a cursor has format {found}, but this release reads {_FORMAT}: upgrade wemledger")
    return Cursor(position, **fields | {"topic": TopicIdentity(*fields["topic"])})
