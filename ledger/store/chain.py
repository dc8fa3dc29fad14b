"""The hash chain: each event's hash covers its content, its position and the hash before it."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from eventsourcing.persistence import StoredEvent

from ledger.store.schema import FIRST_HASH

# The header of an event whose payload is private. That payload is stored after some random bytes.
_PRIVATE_HEADER = re.compile(rb'\{"schema":\d+,"private":true,.*\n')
SALT_BYTES = 16


def is_private(state: bytes) -> bool:
    return bool(_PRIVATE_HEADER.match(state))


def disclosed(state: bytes) -> bytes:
    """What a hash covers. A private payload counts by its digest, which the salt makes unguessable."""
    if header := _PRIVATE_HEADER.match(state):
        return header[0] + hashlib.sha256(state[header.end() :]).hexdigest().encode()
    return state


def chained_hash(previous_hash: str, position: int, stored: StoredEvent) -> str:
    return hash_of_disclosed(previous_hash, position, replace(stored, state=disclosed(stored.state)))


def hash_of_disclosed(previous_hash: str, position: int, stored: StoredEvent) -> str:
    identity = (
        f"{previous_hash}\n{position}\n{stored.originator_id}\n{stored.originator_version}\n{stored.topic}\n"
    )
    digest = hashlib.sha256(identity.encode())
    digest.update(stored.state)
    return digest.hexdigest()


@dataclass(frozen=True)
class ChainedEvent:
    position: int
    stored: StoredEvent
    previous_hash: str
    hash: str

    @cached_property
    def is_intact(self) -> bool:
        return self.hash == chained_hash(self.previous_hash, self.position, self.stored)


def _removed(first: int, last: int) -> str:
    if first == last:
        return f"position {first}: the event was removed"
    return f"positions {first} to {last}: the events were removed"


def find_breaks(chain: Iterable[ChainedEvent], head_position: int, head_hash: str) -> Iterator[str]:
    """Say where the chain is broken. Damage is reported where it is, and not again at every later event."""
    position, expected = 0, FIRST_HASH
    is_anchored = True
    for chained in chain:
        if chained.position > position + 1:
            yield _removed(position + 1, chained.position - 1)
            is_anchored = False
        follows_on = chained.previous_hash == expected
        if not chained.is_intact:
            damage = "was changed" if follows_on else "was moved or changed"
            yield f"position {chained.position}: the event {damage}"
        elif is_anchored and not follows_on:
            yield f"position {position}: the event was replaced, and the next one does not follow it"
        position, expected, is_anchored = chained.position, chained.hash, chained.is_intact
    if position < head_position:
        yield _removed(position + 1, head_position)
    elif position > head_position:
        yield f"position {head_position + 1}: the log goes on past its recorded head"
    elif is_anchored and expected != head_hash:
        yield f"position {position}: the event was replaced, and does not match the recorded head"
