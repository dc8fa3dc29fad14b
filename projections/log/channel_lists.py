"""The part of the index that says which NMIs' channels an event holds, so that years can be searched.

A list is stored once under its digest, however many events have the same channels.
"""

import hashlib
from collections.abc import Collection, Iterable
from contextlib import suppress

import numpy as np
from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session
from zstandard import ZstdError

from ledger.documents import packed_readings, payloads
from ledger.documents.packed_columns import ZSTD, PackedColumns, join_sections, split_sections
from ledger.documents.word_lists import END_OF_WORD
from ledger.rules.engine.channels import SIGN_OF_CHANNEL
from ledger.store.application import Store
from projections.log.tables import CHANNEL_LISTS

_IS_NAMED = CHANNEL_LISTS.c.digest.in_(bindparam("digests", expanding=True))
_KNOWN, _LISTS = select(CHANNEL_LISTS.c.digest).where(_IS_NAMED), select(CHANNEL_LISTS).where(_IS_NAMED)


def channel_list(payload: bytes | memoryview) -> bytes:
    """A section for each settled suffix, which has the suffix and then its NMIs."""
    frame, _ = packed_readings.split_readings(payloads.packed(memoryview(payload)))
    packed = PackedColumns(packed_readings.LAYOUT, [frame])
    nmis, suffixes = packed.texts("nmi"), packed.texts("suffix")
    has_rows = np.zeros((len(suffixes.words), len(nmis.words)), bool)
    has_rows[suffixes.ids, nmis.ids] = True
    sections = (
        (suffix + END_OF_WORD + nmis.words.filter(own).str.join(END_OF_WORD).item()).encode()
        for suffix, own in zip(suffixes.words.to_list(), has_rows, strict=True)
        if suffix[0] in SIGN_OF_CHANNEL
    )
    return join_sections(list(sections))


def list_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _by_suffix(content: bytes) -> dict[str, bytes]:
    parts = (bytes(each).partition(END_OF_WORD.encode()) for each in split_sections(memoryview(content)))
    return {suffix.decode(): nmis for suffix, _, nmis in parts}


def suffixes_in(content: bytes) -> list[str]:
    return list(_by_suffix(content))


def nmis_with(content: bytes, suffix: str) -> list[str]:
    nmis = _by_suffix(content).get(suffix)
    return nmis.decode().split(END_OF_WORD) if nmis else []


def remember_channels(session: Session, events: Iterable[tuple[str, bytes]]) -> None:
    """Each is a list's digest, with the payload that it is of."""
    if payload_of := {digest: payload for digest, payload in events if digest}:
        known = set(session.scalars(_KNOWN, {"digests": list(payload_of)}))
        rows = [
            {"digest": digest, "content": ZSTD.compress(channel_list(payload))}
            for digest, payload in payload_of.items()
            if digest not in known
        ]
        if rows:
            session.execute(CHANNEL_LISTS.insert(), rows)


def stored_lists(store: Store, digests: Collection[str]) -> dict[str, bytes]:
    """One that is lost or damaged is left out, so that its event is read instead."""
    with store.read_transaction() as session:
        rows = session.execute(_LISTS, {"digests": list(digests)}).all()
    found = {}
    for digest, packed in rows:
        with suppress(ZstdError, TypeError):
            if list_digest(content := ZSTD.decompress(packed)) == digest:
                found[digest] = content
    return found
