"""Reads the files of one request, passing over those that the ledger already holds."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from consumers.context import ReaderContext
from consumers.formats.documents import digest_of, read_document
from consumers.text.files import NamedBytes, documents_in
from ledger.documents import payloads
from ledger.documents.batches import Batch
from ledger.documents.events import DATA_TOPICS
from ledger.errors import InputError
from ledger.progress import track
from wemledger.services.open_ledger import OpenLedger

_COPY_NUMBER = re.compile(r" ?\((\d{1,3})\)(?=\.[^/]*$|$)")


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


class _Downloads:
    """A browser saves a second `prices.csv` as `prices (1).csv`, which comes first by name."""

    def __init__(self) -> None:
        self._copies: dict[str, list[tuple[int, str, date, date]]] = defaultdict(list)

    def replaced_by(self, source: str, batches: Sequence[Batch]) -> str | None:
        """Notes a file, and gives any later download of it that has been read, and shares a day with it."""
        data = [each.fields for each in batches if each.event_type.topic in DATA_TOPICS]
        if not data:
            return None
        first, last = min(each["first_day"] for each in data), max(each["last_day"] for each in data)
        copy = _COPY_NUMBER.search(source)
        number, copies = int(copy[1]) if copy else 0, self._copies[_COPY_NUMBER.sub("", source)]
        newer = [name for n, name, since, until in copies if n > number and since <= last and first <= until]
        copies.append((number, source, first, last))
        return (
            newer[0]
            if newer and not all(payloads.latest_revision(each["payload"]) for each in data)
            else None
        )


def read_files(ledger: OpenLedger, request: FileRequest) -> Iterator[ParsedFile]:
    context, downloads = request.context, _Downloads()
    for load in track(documents_in(request.paths, context.warnings), "Reading files", context.progress):
        try:
            source, data = load()
            digest = digest_of(data)
            is_wanted = request.again or not is_known(ledger, digest)
            batches = read_document(data, replace(context, source=source)) if is_wanted else None
            if newer := downloads.replaced_by(source, batches or []):
                context.warnings.append(
                    f"{source}: by its name it is an older download than {newer}, but it is read later and "
                    "gives no time of its own. Where they differ, the older replaces the newer"
                )
            yield ParsedFile(source, digest, batches)
        except InputError as refusal:
            if context.faults is None:
                raise
            context.faults.append(refusal)


def is_known(ledger: OpenLedger, digest: str) -> bool:
    """Whether these bytes came before, in a file or in a message."""
    return bool(ledger.known_digests([bytes.fromhex(digest)]))
