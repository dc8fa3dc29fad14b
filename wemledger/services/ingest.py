"""Reads files and records them in one transaction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from consumers.context import ReaderContext
from consumers.formats.documents import digest_of, read_document
from consumers.text.files import NamedBytes, documents_in
from ledger.documents.batches import Batch
from ledger.documents.events import PaymentsReceived
from ledger.errors import InputError, StoreError
from ledger.event import Authorship
from ledger.notices.disagreement import cite
from ledger.progress import track
from projections.facts.arrivals import review_arrivals
from projections.log.known_messages import known_digests
from wemledger.api.arguments import now
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.receive import record_receipts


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
class Parsed:
    source: str
    digest: str
    # None when it was not read, because the ledger already held it.
    batches: list[Batch] | None


def read_files(
    ledger: OpenLedger, paths: Sequence[Path | NamedBytes], context: ReaderContext, again: bool
) -> Iterator[Parsed]:
    for load in track(documents_in(paths, context.warnings), "Reading files", context.progress):
        try:
            source, data = load()
            digest = digest_of(data)
            is_wanted = again or not _is_known(ledger, digest)
            yield Parsed(
                source, digest, read_document(data, replace(context, source=source)) if is_wanted else None
            )
        except InputError as refusal:
            if context.faults is None:
                raise
            context.faults.append(refusal)


def unrecorded_batches(
    ledger: OpenLedger, paths: Sequence[Path | NamedBytes], context: ReaderContext
) -> list[Batch]:
    """What `ingest` would record."""
    parsed = {each.digest: each for each in read_files(ledger, paths, context, again=False)}.values()
    context.warnings.extend(
        f"{each.source} is already ingested, and changes nothing" for each in parsed if each.batches is None
    )
    return [batch for each in parsed for batch in each.batches or ()]


def ingest_files(
    ledger: OpenLedger,
    paths: Sequence[Path | NamedBytes],
    context: ReaderContext,
    actor: str,
    reason: str,
    again: bool,
    notice: str | None,
) -> IngestReport:
    parsed = list(read_files(ledger, paths, context, again))
    with ledger.writing(actor, reason) as authorship:
        before = ledger.store.head().position
        files = tuple(_record(ledger, document, authorship, again, context.warnings) for document in parsed)
        if notice and (positions := tuple(position for file in files for position in file.positions)):
            decision_context = ledger.decision_context(now())
            ledger.record(decision_context, cite(decision_context, notice, positions), authorship)
        log = ledger.log_view()
    try:
        warnings = review_arrivals(log, before) if log.position > before else []
    except StoreError as error:
        # The files are recorded by now, and an error would say that they are not.
        warnings = [f"recorded, but not compared with earlier data: {error}"]
    return IngestReport(files, (*context.warnings, *warnings))


def _record(
    ledger: OpenLedger, parsed: Parsed, authorship: Authorship, again: bool, warnings: list[str]
) -> IngestedFile:
    # Asked again under the write lock: another process, or an earlier path, may have brought the same bytes.
    if parsed.batches is None or (not again and _is_known(ledger, parsed.digest)):
        return IngestedFile(parsed.source, parsed.digest, skipped=True, rows=0, positions=())
    positions = record_document(ledger, parsed.digest, parsed.batches, authorship, warnings)
    rows = sum(batch.fields["rows"] for batch in parsed.batches)
    return IngestedFile(parsed.source, parsed.digest, skipped=False, rows=rows, positions=tuple(positions))


def _is_known(ledger: OpenLedger, digest: str) -> bool:
    """Whether these bytes came before, in a file or in a message."""
    ledger.index.catch_up()
    with ledger.store.read_transaction() as session:
        return bool(known_digests(session, [bytes.fromhex(digest)]))


def record_document(
    ledger: OpenLedger, digest: str, batches: Sequence[Batch], authorship: Authorship, warnings: list[str]
) -> list[int]:
    """Within `ledger.writing`. Gives the positions of its events."""
    positions = []
    for event in ledger.store.document(digest).record(batches, authorship):
        if isinstance(event, PaymentsReceived):
            positions.append(record_receipts(ledger, event, authorship, warnings))
        else:
            positions += ledger.store.append([event])
    return positions
