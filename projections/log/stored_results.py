"""Keeps what has been worked out from the log, so that it need not be worked out again.

A result is a pure function of the events up to its position. Its seal ties its bytes to the chain's hash at
that position, so one that is damaged, or that came from another log, is never used.
"""

import hashlib
from collections.abc import Collection, Iterator
from enum import StrEnum
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from sqlalchemy import Executable, Row, bindparam, func, select

from ledger.store.application import Store
from projections.log.tables import RESULTS

_NAMES_PER_QUERY = 500
# Each is about 10 MB, so only those that were stored last are kept.
_WORKINGS_KEPT = 8


class Kind(StrEnum):
    FACTS = "facts"
    FACILITY_METERS = "facility-meters"
    NMI_SUMS = "nmi-sums"
    WORKING = "working"
    DRAFT = "draft"
    STATUS = "status"
    FINDINGS = "findings"
    EFFECTS = "effects"
    BOOKS = "books"


class Result(NamedTuple):
    kind: Kind
    name: str
    position: int
    content: bytes
    # It is kept when a later one of its name is stored.
    is_lasting: bool = False


@cache
def release() -> str:
    """A digest of the code that works results out. A version number would miss a change between releases."""
    digest = hashlib.sha256()
    for package in ("ledger", "projections"):
        for path in sorted(Path(str(resources.files(package))).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


class Results:
    """Keeps nothing, for work that must rest on the events alone."""

    is_stored = False

    def latest(self, kind: Kind, names: Collection[str], up_to: int) -> dict[str, Result]:
        """For each name, the last at or before a position."""
        return {}

    def get(self, kind: Kind, name: str, up_to: int) -> Result | None:
        return self.latest(kind, [name], up_to).get(name)

    def put(self, *results: Result) -> None:
        pass


def _seal(kind: str, name: str, position: int, chain_hash: str | None, content: bytes) -> str:
    digest = hashlib.sha256(f"{kind}\n{name}\n{position}\n{chain_hash}\n".encode())
    digest.update(content)
    return digest.hexdigest()


class StoredResults(Results):
    """Kept in the ledger's database. Another release's are passed over, since its rules may differ."""

    is_stored = True

    def __init__(self, store: Store) -> None:
        self._store, log, c = store, store.recorder.table.c, RESULTS.c
        self._chain_hash = select(log.hash).where(log.id == bindparam("position"))
        chain_hash = select(log.hash).where(log.id == c.position).scalar_subquery().label("chain_hash")
        self._sealed = select(RESULTS, chain_hash).where(c.release == bindparam("this_release"))
        other = RESULTS.alias().c
        last = select(func.max(other.position)).where(
            other.kind == c.kind, other.name == c.name, other.position <= bindparam("up_to")
        )
        self._latest = self._sealed.where(
            c.kind == bindparam("of_kind"),
            c.name.in_(bindparam("names", expanding=True)),
            c.position == last.scalar_subquery(),
        )

    def latest(self, kind: Kind, names: Collection[str], up_to: int) -> dict[str, Result]:
        if self._store.has_scratch_projections:
            return {}
        listed, rows = list(names), list[Row[Any]]()
        for start in range(0, len(listed), _NAMES_PER_QUERY):
            given = {"of_kind": kind, "names": listed[start : start + _NAMES_PER_QUERY], "up_to": up_to}
            with self._store.read_transaction() as session:
                rows += session.execute(self._latest, {**given, "this_release": release()})
        return {result.name: result for row in rows if (result := _if_sound(row))}

    def put(self, *results: Result) -> None:
        """It never waits for a writer. What cannot be stored now is worked out again later."""
        if not self._store.read_only_cause:
            self._store.write_if_free(*(statement for each in results for statement in self._replacing(each)))

    def _replacing(self, result: Result) -> Iterator[Executable]:
        kind, name, position, content, _ = result
        with self._store.read_transaction() as session:
            chain_hash = session.scalar(self._chain_hash, {"position": position})
        c, seal = RESULTS.c, _seal(kind, name, position, chain_hash, content)
        is_replaced = (
            (c.position == position) | (c.release != release()) | (~c.is_lasting & (c.position < position))
        )
        yield RESULTS.delete().where(c.kind == kind, c.name == name, is_replaced)
        if kind is Kind.WORKING:
            other = RESULTS.alias().c
            latest = (
                select(other.name)
                .where(other.kind == kind)
                .order_by(other.position.desc(), other.name.desc())
            )
            yield RESULTS.delete().where(c.kind == kind, c.name.not_in(latest.limit(_WORKINGS_KEPT - 1)))
        yield RESULTS.insert().values(**result._asdict(), release=release(), seal=seal)

    def keys(self) -> list[tuple[str, str, int]]:
        """The kind, name and position of each that this release has stored."""
        c = RESULTS.c
        query = select(c.kind, c.name, c.position).where(c.release == release()).order_by(c.position)
        with self._store.read_transaction() as session:
            return list(session.execute(query).tuples())

    def exactly(self, kind: str, name: str, position: int) -> Iterator[Result | None]:
        """None if it is damaged, and nothing if it has been replaced meanwhile."""
        c = RESULTS.c
        query = self._sealed.where(c.kind == kind, c.name == name, c.position == position)
        with self._store.read_transaction() as session:
            rows = session.execute(query, {"this_release": release()}).all()
        return map(_if_sound, rows)


def _if_sound(row: Row[Any]) -> Result | None:
    is_bytes = isinstance(row.content, bytes)
    if not is_bytes or row.seal != _seal(row.kind, row.name, row.position, row.chain_hash, row.content):
        return None
    return Result(Kind(row.kind), row.name, row.position, row.content, row.is_lasting)
