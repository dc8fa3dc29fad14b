"""Says what `ingest` would do, and records nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ledger.cash.receipts import restating_conflict
from ledger.decisions.books import receipts_in
from ledger.documents.batches import Batch
from ledger.documents.events import DATA_TOPICS, PaymentsReceived
from ledger.errors import InputError, locate
from projections.books.debts_and_security import ReceiptStatus
from projections.explain.changes.values import ValueChange
from projections.explain.previews import WeekEffect, week_effects
from projections.facts.event_reader import shape_of_batch
from projections.facts.log_view import LogView
from wemledger.services.banked_receipts import banked_as, banked_note
from wemledger.services.ingest import IngestedFile
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.preview_statements import try_recording
from wemledger.services.read_files import FileRequest, read_files
from wemledger.services.receive import receipt_doubts
from wemledger.services.receive_statement import is_statement
from wemledger.services.record_parties import preview_parties


@dataclass(frozen=True)
class Fault:
    source: str
    line: int | None
    cause: str

    def __str__(self) -> str:
        return str(InputError(self.source, self.line, self.cause))


@dataclass(frozen=True)
class Preview:
    files: tuple[IngestedFile, ...]
    # With any of these, `ingest` would refuse all the files.
    faults: tuple[Fault, ...]
    # On the drafts of the weeks that the files are dated in.
    effects: tuple[WeekEffect, ...]
    warnings: tuple[str, ...]
    # The details of parties that would change, with their account numbers.
    parties: tuple[ValueChange, ...] = ()
    # The new receipts of a bank's statements, as they would stand.
    receipts: tuple[ReceiptStatus, ...] = ()


def preview_files(ledger: OpenLedger, request: FileRequest) -> Preview:
    context, again = request.context, request.again
    refusals: list[InputError] = []
    files, batches, seen = [], list[Batch](), set[str]()
    documents: list[tuple[str, Sequence[Batch]]] = []
    for parsed in read_files(ledger, replace(request, context=replace(context, faults=refusals))):
        is_skipped = parsed.batches is None or (parsed.digest in seen and not again)
        own = [] if is_skipped else parsed.batches or []
        files.append(
            IngestedFile(parsed.source, parsed.digest, is_skipped, sum(b.fields["rows"] for b in own), ())
        )
        batches += own
        documents.append((parsed.digest, own))
        seen.add(parsed.digest)
    if any(map(is_statement, batches)):
        receipts = try_recording(ledger, documents, refusals, context.warnings)
    else:
        receipts = ()
        refusals += _check_receipts(ledger, batches, context.warnings)
    parties = preview_parties(ledger.log_view(), batches, refusals, context.warnings)
    faults = tuple(Fault(each.source, each.line, each.cause) for each in _in_order(refusals))
    effects = () if faults else _effects(ledger.log_view(), batches, context.warnings)
    parties, receipts = ((), ()) if faults else (parties, receipts)
    return Preview(tuple(files), faults, effects, tuple(context.warnings), parties, receipts)


def _in_order(refusals: list[InputError]) -> list[InputError]:
    sources = list(dict.fromkeys(each.source for each in refusals))
    return sorted(refusals, key=lambda each: (sources.index(each.source), each.line or 0))


def _check_receipts(ledger: OpenLedger, batches: Sequence[Batch], warnings: list[str]) -> list[InputError]:
    with ledger.open_books() as context:
        known, log = dict(context.books.receipts), ledger.log_view()
        files = [each for each in batches if each.event_type is PaymentsReceived]
        pairs = [banked_as(log, context.books, each.fields["payload"]) for each in files]
        banked = [{name: banked_note(context.books, name, e) for name, e in own.items()} for own in pairs]
    conflicts, places = [], {}
    for batch, notes in zip(files, banked, strict=True):
        for receipt, reversed_at, line in receipts_in(batch.fields["payload"]):
            if receipt.receipt in notes:
                warnings.append(f"{locate(batch.fields['source'], line)}: {notes[receipt.receipt]}")
            elif (earlier := known.setdefault(receipt.receipt, receipt)) is receipt:
                places[receipt.receipt] = locate(batch.fields["source"], line)
            elif cause := restating_conflict(earlier, receipt, reversed_at):
                conflicts.append(InputError(batch.fields["source"], line, cause))
    doubted = receipt_doubts(ledger.log_view(), [known[each] for each in places], known)
    warnings += [f"{places[reference]}: {note}" for reference, note in doubted]
    return conflicts


def _effects(log: LogView, batches: Sequence[Batch], warnings: list[str]) -> tuple[WeekEffect, ...]:
    data = [batch for batch in batches if batch.event_type.topic in DATA_TOPICS]
    return week_effects(log, log.supposing(data), [shape_of_batch(each) for each in data], warnings)
