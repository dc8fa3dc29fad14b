"""A Kafka message, and what reading it gives."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import polars as pl

from consumers.context import BadValue, ReaderContext, quote
from consumers.formats.documents import read_document
from consumers.formats.facts.checking import FactRow
from consumers.formats.facts.plain_facts import PlainFacts, read_single_numbers
from consumers.kafka.envelopes import TOMBSTONE_ADVICE, other_registry_format, unwrap
from consumers.kafka.headers import LONGEST_HEADER, TOMBSTONE
from consumers.text.files import printable
from consumers.text.times import read_day
from ledger.documents import payloads
from ledger.documents.batches import Batch
from ledger.documents.events import DATA_TOPICS, Partition
from ledger.errors import InputError

ANNOUNCEMENT_KEY = "wemledger"
# A larger message has events of its own.
_SMALL_BYTES = 2**16
_SETTINGS = frozenset(["RULEBOOK_G_D", "KEEPER_G_X"])
_PART = re.compile(r"([1-9]\d{0,4})/([1-9]\d{0,4})")


class Outgoing(NamedTuple):
    """A message to be sent."""

    key: str
    value: bytes
    headers: Mapping[str, str]


@dataclass(slots=True)
class Message:
    """A message as it was received, with its partition and offset."""

    partition: Partition
    offset: int
    value: bytes
    headers: Mapping[str, str]
    # The broker keeps both with the message, and gives -1 for one that it lacks.
    timestamp: int = -1
    leader_epoch: int = -1
    # Of the value; or for a part of a split file, of that file.
    digest: bytes = field(init=False)
    id: str = field(init=False)

    def __post_init__(self) -> None:
        self.id = self.headers.get("id", "")
        is_part = re.fullmatch(r"[0-9a-f]{64}", self.headers["file"]) if "file" in self.headers else None
        self.digest = bytes.fromhex(is_part[0]) if is_part else hashlib.sha256(self.value).digest()

    @property
    def fingerprint(self) -> str:
        """It tells this message from another with the same value that later takes its offset."""
        return f"{hashlib.sha256(self.value).hexdigest()[:32]}/{self.timestamp}/{self.leader_epoch}"

    def has_fingerprint(self, stored: str) -> bool:
        """Release 0.2.0 stored the first part alone."""
        return stored in (self.fingerprint, self.fingerprint.partition("/")[0])

    @property
    def sender(self) -> tuple[str, str]:
        """Its actor and its note. An event has one of each, so only messages that agree can share one."""
        return self.headers["actor"], self.headers.get("note", "")

    @property
    def source(self) -> str:
        name = self.headers.get("name")
        return self.partition.place(self.offset) + (f" ({name})" if name else "")

    @property
    def part(self) -> tuple[int, int] | None:
        """For a part of a split file, its number and how many parts there are."""
        match = _PART.fullmatch(self.headers["part"]) if "part" in self.headers else None
        is_sound = match and int(match[1]) <= int(match[2]) and self.digest.hex() == self.headers.get("file")
        return (int(match[1]), int(match[2])) if match and is_sound else None


def origin_columns(messages: Sequence[Message]) -> tuple[Sequence[int | str], ...]:
    """Those of `payloads.ORIGIN`."""
    return (
        [each.offset for each in messages],
        [each.id for each in messages],
        [each.digest.hex() for each in messages],
        [each.headers.get("reason", "") for each in messages],
    )


@dataclass(slots=True)
class ParsedMessage:
    """Exactly one of `fault`, `facts` and `batches` says what the message holds, unless it holds nothing."""

    message: Message
    fault: str | None = None
    facts: list[FactRow] | None = None
    # Each row has its origin.
    batches: Sequence[Batch] = ()
    warnings: Sequence[str] = ()
    # Later messages may now have shorter Trading Intervals, or supplied values.
    changes_parsing: bool = False

    @property
    def can_share_events(self) -> bool:
        if self.facts:
            return True
        is_data = all(batch.event_type.topic in DATA_TOPICS for batch in self.batches)
        return len(self.message.value) <= _SMALL_BYTES and is_data and "part" not in self.message.headers


class MessageParser:
    """Reads a message's value as a document, and returns a fault instead of raising it."""

    def __init__(self, context: ReaderContext) -> None:
        self._context, self._plain = context, PlainFacts(context)
        self._sound_headers: Mapping[str, str] | None = None

    def read_at_once(self, messages: Sequence[Message]) -> pl.DataFrame | None:
        """A row for each message, with its origin, if one actor sent them all and each is one number."""
        sender = messages[0].sender
        for each in {id(message.headers): message for message in messages}.values():
            if each.sender != sender or "part" in each.headers or header_fault(each):
                return None
        facts = read_single_numbers([each.value for each in messages], self._context)
        if facts is None:
            return None
        return facts.hstack(pl.DataFrame(origin_columns(messages), payloads.ORIGIN, orient="col"))

    def read(self, message: Message) -> ParsedMessage:
        # Most of a batch shares one set of headers.
        if message.headers is not self._sound_headers:
            if fault := header_fault(message):
                return ParsedMessage(message, fault)
            self._sound_headers = message.headers
        if parsed := self._read_plain(message, message.value):
            return parsed
        warnings: list[str] = []
        try:
            try:
                value = message.value if "part" in message.headers else unwrap(message.value)
            except BadValue as bad:
                return ParsedMessage(message, printable(str(bad)))
            if value is not message.value and (parsed := self._read_plain(message, value)):
                return parsed
            effective = read_day(message.headers["effective"]) if "effective" in message.headers else None
            context = replace(self._context, source=message.source, effective=effective, warnings=warnings)
            batches = [_with_origin(batch, message) for batch in read_document(value, context)]
        except BadValue as bad:
            return ParsedMessage(message, f"the header effective: {bad}")
        except InputError as refusal:
            if fault := other_registry_format(message.value):
                return ParsedMessage(message, fault)
            where = refusal.source.removeprefix(message.source).lstrip("/")
            place = ", ".join(filter(None, [where, f"line {refusal.line}" if refusal.line else ""]))
            return ParsedMessage(message, printable(f"{place}: {refusal.cause}" if place else refusal.cause))
        except Exception as defect:
            # One message must never stop the stream. It is kept, and can be retried after a fix.
            return ParsedMessage(message, printable(f"wemledger failed to read it: {defect!r}"[:500]))
        is_setting = any(_SETTINGS.intersection(each.fields.get("variables", ())) for each in batches)
        return ParsedMessage(message, batches=batches, warnings=warnings, changes_parsing=is_setting)

    def _read_plain(self, message: Message, value: bytes) -> ParsedMessage | None:
        if "part" in message.headers or not (facts := self._plain.read(value)):
            return None
        return ParsedMessage(message, None, facts, changes_parsing=any(row[0] in _SETTINGS for row in facts))


def header_fault(message: Message) -> str | None:
    if TOMBSTONE in message.headers:
        return f"a tombstone (the key {quote(message.headers[TOMBSTONE])} with no value), {TOMBSTONE_ADVICE}"
    for name, text in message.headers.items():
        if len(text) > LONGEST_HEADER[name]:
            return f"the header {name} is longer than {LONGEST_HEADER[name]} characters"
    if ("part" in message.headers or "file" in message.headers) and not message.part:
        return "a part of a file needs the headers file (a SHA-256) and part (like 2/5)"
    return None


def _with_origin(batch: Batch, message: Message) -> Batch:
    values = zip(payloads.ORIGIN.items(), origin_columns([message]), strict=True)
    table = batch.table.with_columns(pl.lit(column[0], kind).alias(name) for (name, kind), column in values)
    return batch.with_fields(payload=payloads.encode(table), partition=message.partition)
