"""Reads files and records them in one transaction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from consumers.context import Context
from consumers.documents import digest_of, read_document
from consumers.files import list_files, printable, read_file
from ledger.batches import Batch
from ledger.errors import StoreError
from ledger.events import Authorship
from ledger.progress import track
from projections.arrivals import review_arrivals
from projections.snapshot import Snapshot


@dataclass(frozen=True)
class IngestedFile:
    source: str
    digest: str
    # True when the ledger already held these bytes.
    skipped: bool
    # Facts and channel days.
    rows: int
    positions: tuple[int, ...]


@dataclass(frozen=True)
class IngestReport:
    files: tuple[IngestedFile, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Parsed:
    source: str
    digest: str
    # None when it was not read, because the ledger already held it.
    batches: list[Batch] | None


def ingest_files(
    snapshot: Snapshot, paths: Sequence[Path], context: Context, actor: str, reason: str, again: bool
) -> IngestReport:
    store = snapshot.store
    parsed = []
    for path in track(list_files(paths, context.warnings), "Reading files", context.progress):
        source, data = printable(str(path)), read_file(path)
        digest = digest_of(data)
        is_wanted = again or not store.document(digest).is_recorded
        batches = read_document(data, replace(context, source=source)) if is_wanted else None
        parsed.append(_Parsed(source, digest, batches))

    with store.writing():
        before, authorship = store.head().position, Authorship(actor, reason, store.now())
        files = tuple(_record(snapshot, document, authorship, again) for document in parsed)
        position = snapshot.index.catch_up()
    try:
        warnings = review_arrivals(replace(snapshot, position=position), before) if position > before else []
    except StoreError as error:
        # The files are recorded by now, and an error would say that they are not.
        warnings = [f"recorded, but not compared with earlier data: {error}"]
    return IngestReport(files, (*context.warnings, *warnings))


def _record(snapshot: Snapshot, parsed: _Parsed, authorship: Authorship, again: bool) -> IngestedFile:
    # Asked again under the write lock: another process, or an earlier path, may have brought the same bytes.
    document = snapshot.store.document(parsed.digest)
    if parsed.batches is None or (document.is_recorded and not again):
        return IngestedFile(parsed.source, parsed.digest, skipped=True, rows=0, positions=())
    positions = snapshot.store.append(document.record(parsed.batches, authorship))
    rows = sum(batch.fields["rows"] for batch in parsed.batches)
    return IngestedFile(parsed.source, parsed.digest, skipped=False, rows=rows, positions=tuple(positions))
