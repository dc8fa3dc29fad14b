"""Reads files and records them in one transaction."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, product

from ledger.documents import payloads
from ledger.documents.batches import Batch
from ledger.documents.events import MeterDataRevised, PaymentsReceived
from ledger.documents.replacements import ACTUAL
from ledger.errors import StoreError
from ledger.event import Author, Authorship
from ledger.notices.disagreement import cite
from ledger.retractions import Part
from projections.facts.arrivals import review_arrivals
from projections.facts.log_view import LogView
from projections.facts.replaced_readings import replaced_by_estimates
from projections.frames.results import Result
from projections.log.entries import IndexEntry
from wemledger.services.clock import now
from wemledger.services.decide import record_decision
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.read_files import FileRequest, ParsedFile, is_known, read_files
from wemledger.services.receive import record_receipts
from wemledger.services.receive_statement import is_statement, record_statements, without_other_accounts
from wemledger.services.record_parties import doubts_since, has_parties, recorded_digest, with_accounts_apart


@dataclass(frozen=True)
class IngestedFile:
    source: str
    digest: str
    # True when the ledger already held these bytes.
    skipped: bool
    # Facts, channel days, receipts and a bank's booked entries.
    rows: int
    positions: tuple[int, ...]


@dataclass(frozen=True, repr=False)
class IngestReport(Result):
    _main = "files"

    files: tuple[IngestedFile, ...]
    warnings: tuple[str, ...]


def ingest_files(ledger: OpenLedger, request: FileRequest, author: Author) -> IngestReport:
    return _ingest(ledger, request, author, lambda *_: None)


def ingest_correction(ledger: OpenLedger, request: FileRequest, author: Author, notice: str) -> IngestReport:
    """Also records, on a Notice of Disagreement or Dispute, that these files follow from it."""

    def cite_notice(positions: tuple[int, ...], authorship: Authorship) -> None:
        context = ledger.decision_context(now())
        record_decision(ledger, context, cite(context, notice, positions), authorship)

    citing = author._replace(reason=f"{author.reason} (notice {notice})".strip())
    return _ingest(ledger, request, citing, cite_notice)


def _ingest(
    ledger: OpenLedger,
    request: FileRequest,
    author: Author,
    when_recorded: Callable[[tuple[int, ...], Authorship], None],
) -> IngestReport:
    parsed = list(read_files(ledger, request))
    with ledger.writing(author) as authorship:
        before = ledger.store.head().position
        files = tuple(_record(ledger, each, authorship, request) for each in parsed)
        if positions := tuple(position for file in files for position in file.positions):
            when_recorded(positions, authorship)
        log = ledger.log_view()
    try:
        warnings = review_arrivals(log, before) if log.position > before else []
        warnings += doubts_since(log, before)
        warnings += [] if request.again else _brought_back(log, before)
    except StoreError as error:
        # The files are recorded by now, and an error would say that they are not.
        warnings = [f"recorded, but not compared with earlier data: {error}"]
    return IngestReport(files, (*request.context.warnings, *_still_void(log, files), *warnings))


def _still_void(log: LogView, files: Sequence[IngestedFile]) -> Iterator[str]:
    for file in (each for each in files if each.skipped and log.retracted):
        recorded = log.index.entries(log.position, digest=recorded_digest(log, file.digest))
        if recorded and not any(log.stands(each.position) for each in recorded):
            position = log.retracted[Part(recorded[-1].position)]
            yield f"{file.source} was retracted at position {position}, and only --again brings it back"


def _brought_back(log: LogView, after: int) -> Iterator[str]:
    """A retracted file can come again in other bytes, as when it is zipped. Its rows are then the same."""
    if log.position == after or not log.retracted:
        return

    def by_file(entries: Sequence[IndexEntry]) -> list[list[IndexEntry]]:
        return [list(own) for _, own in groupby(entries, lambda each: (each.source, each.recorded_at))]

    def rows(entries: Sequence[IndexEntry]) -> list[memoryview]:
        return list(log.store.payloads([each.position for each in entries]))

    void = by_file(log.index.entries_at([each.position for each in log.retracted if each.offset is None]))
    for new, old in product(by_file(log.index.entries(log.position, after=after)), void):
        is_alike = [(e.shape, e.summary) for e in new] == [(e.shape, e.summary) for e in old]
        if is_alike and new[0].digest and rows(new) == rows(old):
            position = log.retracted[Part(old[0].position)]
            yield (
                f"{new[0].source} has the same rows as {old[0].source}, which was retracted at position "
                f"{position}. They are in force again: if that is a mistake, retract {new[0].position}"
            )


def _record(
    ledger: OpenLedger, parsed: ParsedFile, authorship: Authorship, request: FileRequest
) -> IngestedFile:
    # Asked again under the write lock: another process, or an earlier path, may have brought the same bytes.
    if parsed.batches is None or (not request.again and is_known(ledger, parsed.digest)):
        return IngestedFile(parsed.source, parsed.digest, skipped=True, rows=0, positions=())
    positions = record_document(ledger, parsed.digest, parsed.batches, authorship, request.context.warnings)
    rows = sum(batch.fields["rows"] for batch in parsed.batches)
    return IngestedFile(parsed.source, parsed.digest, skipped=False, rows=rows, positions=tuple(positions))


def record_messages(
    ledger: OpenLedger, digest: str, batches: Sequence[Batch], authorship: Authorship, warnings: list[str]
) -> None:
    """As `record_document`. To keep a stream quick, only its estimates are compared with earlier data."""
    positions = record_document(ledger, digest, batches, authorship, warnings)
    if has_parties(batches):
        warnings += doubts_since(ledger.log_view(), positions[0] - 1)
    readings = (each.fields["payload"] for each in batches if each.event_type is MeterDataRevised)
    if any(payloads.distinct_texts(payload, "quality") != [ACTUAL] for payload in readings):
        warnings += replaced_by_estimates(ledger.log_view(), positions)


def record_document(
    ledger: OpenLedger, digest: str, batches: Sequence[Batch], authorship: Authorship, warnings: list[str]
) -> list[int]:
    """Within `ledger.writing`. Gives the positions of its events."""
    positions = []
    if has_parties(batches):
        digest, batches = with_accounts_apart(ledger.log_view(), digest, batches)
    if any(map(is_statement, batches)):
        batches = without_other_accounts(ledger.log_view(), batches, warnings)
    for are_statements, run in groupby(batches, is_statement):
        if are_statements:
            positions += record_statements(ledger, digest, list(run), authorship, warnings)
            continue
        for event in ledger.store.document(digest).record(list(run), authorship):
            if isinstance(event, PaymentsReceived):
                positions.append(record_receipts(ledger, event, authorship, warnings))
            else:
                positions += ledger.store.append([event])
    return positions
