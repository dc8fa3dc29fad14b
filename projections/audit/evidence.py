"""An evidence pack: a zip of the events behind one version, which replays without the ledger's database."""

import json
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from typing import IO, Literal
from uuid import UUID

from eventsourcing.persistence import StoredEvent
from pydantic import BaseModel, ValidationError

from ledger.errors import DamagedLogError, InputError
from ledger.progress import track
from ledger.rules.calendar.periods import Period
from ledger.statements.events import StatementIssued
from ledger.store.anchor import Anchor
from ledger.store.application import Store
from ledger.store.chain import ChainedEvent, disclosed, hash_of_disclosed, is_private
from ledger.store.database import parse_location
from ledger.store.schema import FIRST_HASH
from projections.audit.verification import Verification
from projections.facts.event_reader import EventReader
from projections.facts.log_view import LogView
from projections.log.event_index import EventIndex
from projections.settlement.replay import replay_issued
from projections.settlement.replay_check import check_version
from projections.settlement.statements import find_issued, void_note

_MANIFEST, _FORMAT = "manifest.json", 2
# No event is larger than the largest document.
_LARGEST_MEMBER = 2**30


class _Sealed(BaseModel, defer_build=True):
    position: int
    originator_id: UUID
    originator_version: int
    topic: str
    previous_hash: str
    hash: str


class _Manifest(BaseModel, defer_build=True):
    # In format 2, a private event has the digest of its payload in place of that payload.
    format: Literal[1, 2]
    about: str
    # Where the version had been retracted when the pack was written.
    retracted_by: int | None = None
    # In the log's order. The last is the statement.
    events: list[_Sealed]


def _member(position: int) -> str:
    return f"events/{position:010}"


def write_pack(log: LogView, period: Period, version: int, whole: bool, target: IO[bytes]) -> Anchor:
    """With `whole`, every event up to the statement, so that the chain proves that none is left out."""
    log, retracted_by = log.showing(period, version)
    week, store = log.settlement_week(period), log.store
    statement = find_issued(week, version)
    # With any void versions and their retractions, which the week's aggregate is loaded from too.
    own = store.recorder.positions(week.id)[: statement.originator_version]
    noting = LogView.of(EventReader(store, log.index, statement.cutoff, progress=log.progress))
    replay_issued(noting, statement).settle()
    read = noting.reader.positions_read | set(own)
    sealed, has_private = [], False
    with zipfile.ZipFile(target, "w") as archive:
        positions = range(1, own[-1] + 1) if whole else sorted(read)
        for position in track(positions, "Packing events", log.progress):
            if not (chained := store.chained_event(position)) or not chained.is_intact:
                raise DamagedLogError(position)
            archive.writestr(zipfile.ZipInfo(_member(position)), disclosed(chained.stored.state))
            has_private |= is_private(chained.stored.state)
            sealed.append(_Sealed.model_validate({**vars(chained), **vars(chained.stored)}))
        about = f"version {version} of {period}"
        manifest = _Manifest(
            format=2 if has_private else 1, about=about, retracted_by=retracted_by, events=sealed
        )
        archive.writestr(zipfile.ZipInfo(_MANIFEST), manifest.model_dump_json(indent=1))
    return Anchor(sealed[-1].position, sealed[-1].hash)


def verify_pack(path: Path, anchor: Anchor | None) -> Verification:
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Store(parse_location(Path(folder, "pack.db")))) as store,
    ):
        index, seals, problems, warnings = EventIndex(store), [], [], list[str]()
        index.catch_up()
        with store.write_transaction() as session:
            for seal, chained in _read_pack(path, warnings):
                seals.append(seal)
                if seal.hash != hash_of_disclosed(seal.previous_hash, seal.position, chained.stored):
                    problems.append(f"position {chained.position}: the event was changed")
                    continue
                if is_private(chained.stored.state):
                    continue
                row = {
                    "id": chained.position,
                    **vars(chained.stored),
                    "previous_hash": chained.previous_hash,
                    "hash": chained.hash,
                }
                session.execute(store.recorder.table.insert(), row)
                index.add(session, [(chained.position, store.mapper.to_domain_event(chained.stored))])
        head, is_whole = seals[-1], len(seals) == seals[-1].position
        problems += _chain_breaks(seals)
        problems += anchor.faults({seal.position: seal.hash for seal in seals}) if anchor else []
        is_replayed = not problems
        if is_replayed:
            log = LogView.of(EventReader(store, index, head.position))
            if fault := check_version(log, store.read(head.position, StatementIssued))[1]:
                problems.append(f"position {head.position}: {fault}")
    if not is_whole:
        warnings.append(
            "the pack leaves out events that the version does not read, "
            "so the chain cannot vouch for the rest"
        )
    return Verification(
        len(seals),
        int(is_replayed),
        head.hash,
        tuple(problems),
        tuple(warnings),
        head.position,
    )


def _chain_breaks(seals: list[_Sealed]) -> list[str]:
    hashes = {0: FIRST_HASH} | {seal.position: seal.hash for seal in seals}
    return [
        f"position {seal.position - 1}: the event was replaced, and the next one does not follow it"
        for seal in seals
        if hashes.get(seal.position - 1, seal.previous_hash) != seal.previous_hash
    ]


def _read_pack(path: Path, warnings: list[str]) -> Iterator[tuple[_Sealed, ChainedEvent]]:
    try:
        with zipfile.ZipFile(path) as archive:
            if any(member.file_size > _LARGEST_MEMBER for member in archive.infolist()):
                raise ValueError("a member is too large")
            listed = json.loads(archive.read(_MANIFEST))
            if listed["format"] > _FORMAT:
                raise InputError(
                    str(path), None, f"the pack has format {listed['format']}: upgrade wemledger"
                )
            seals = (manifest := _Manifest.model_validate(listed)).events
            if manifest.retracted_by:
                warnings.append(f"{manifest.about} is {void_note(manifest.retracted_by)}")
            if seals[-1].topic != StatementIssued.topic or any(
                a.position >= b.position for a, b in pairwise(seals)
            ):
                raise ValueError("its events must be in order, and end with a statement")
            for seal in seals:
                stored = StoredEvent(
                    seal.originator_id,
                    seal.originator_version,
                    seal.topic,
                    archive.read(_member(seal.position)),
                )
                yield seal, ChainedEvent(seal.position, stored, seal.previous_hash, seal.hash)
    except (
        OSError,
        zipfile.BadZipFile,
        zlib.error,
        LookupError,
        TypeError,
        ValueError,
        RuntimeError,
    ) as error:
        cause = (
            "its manifest is not one"
            if isinstance(error, ValidationError)
            else getattr(error, "strerror", None) or error
        )
        raise InputError(str(path), None, f"not a sound evidence pack: {cause}") from None
