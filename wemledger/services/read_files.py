"""Reads the files of one request, passing over those that the ledger already holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from consumers.context import ReaderContext
from consumers.formats.documents import digest_of, read_document
from consumers.text.files import NamedBytes, documents_in
from ledger.documents.batches import Batch
from ledger.errors import InputError
from ledger.progress import track
from wemledger.services.open_ledger import OpenLedger


@dataclass(frozen=True)
class FileRequest:
    """The files of one call, and how to read them. Warnings gather in the context."""

    paths: Sequence[Path | NamedBytes]
    context: ReaderContext
    # Read bytes that the ledger already holds.
    again: bool = False


@dataclass(frozen=True)
class ParsedFile:
    source: str
    digest: str
    # None when it was not read, because the ledger already held it.
    batches: list[Batch] | None


def read_files(ledger: OpenLedger, request: FileRequest) -> Iterator[ParsedFile]:
    context = request.context
    for load in track(documents_in(request.paths, context.warnings), "Reading files", context.progress):
        try:
            source, data = load()
            digest = digest_of(data)
            is_wanted = request.again or not is_known(ledger, digest)
            batches = read_document(data, replace(context, source=source)) if is_wanted else None
            yield ParsedFile(source, digest, batches)
        except InputError as refusal:
            if context.faults is None:
                raise
            context.faults.append(refusal)


def is_known(ledger: OpenLedger, digest: str) -> bool:
    """Whether these bytes came before, in a file or in a message."""
    return bool(ledger.known_digests([bytes.fromhex(digest)]))
