"""Retries or dismisses a message that the consumer could not record."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Literal

from consumers.context import quote
from consumers.kafka.inbound import held_parts
from consumers.kafka.inbound.group_cursors import resume_after
from consumers.kafka.inbound.message_recorder import MessageRecorder, rejection
from consumers.kafka.messages import Message, MessageParser
from ledger.documents.reject_events import MessageRejected, RejectClosed
from ledger.errors import RefusedError
from ledger.event import Author, Authorship, lone_event_fields
from projections.messages.rejects import FILE_PREFIX, Reject, rejects
from wemledger.services.consume import LedgerDestination
from wemledger.services.open_ledger import OpenLedger


def rejected_bytes(ledger: OpenLedger, reject: int | str) -> bytes:
    found = _find(ledger, reject)
    parts = _parts(ledger, found)
    return held_parts.as_one_message(parts).value if parts else _event(ledger, found).payload


def retry_reject(ledger: OpenLedger, reject: int | str, author: Author, effective: date | None) -> Reject:
    found = _find(ledger, reject)
    if found.state == "unfinished":
        raise RefusedError(f"{found.cause}: publish the file again, or dismiss it")
    event = _event(ledger, found)
    if event.resume:
        raise RefusedError("these messages are lost: have them sent again, and dismiss this alarm")
    dated = {"effective": effective.isoformat()} if effective else {}
    message = Message(event.partition, event.offset, event.payload, event.headers | dated)
    parsed = MessageParser(ledger.reader_context()).read(message)
    with ledger.writing(author) as authorship:
        if _is_still_open(ledger, found, "recorded"):
            recorder = MessageRecorder(LedgerDestination(ledger), authorship, [message])
            if not recorder.is_resend(message) and (cause := recorder.try_document([parsed])):
                raise RefusedError(f"reject {found.id} still cannot be recorded: {cause}")
            _close(ledger, found, "recorded", authorship)
    return _find(ledger, found.id)


def dismiss_reject(ledger: OpenLedger, reject: int | str, author: Author) -> Reject:
    if not author.reason:
        raise RefusedError("dismissing needs a reason: give --reason")
    store = ledger.store
    with ledger.writing(author) as authorship:
        found = _find(ledger, reject)
        if parts := _parts(ledger, found):
            kept = rejection(held_parts.as_one_message(parts), found.cause, store.head().hash, authorship)
            found = _find(ledger, *store.append([kept]))
            held_parts.release(store, parts[0].headers["file"])
        if _is_still_open(ledger, found, "dismissed"):
            _close(ledger, found, "dismissed", authorship)
            resume_after(store, _event(ledger, found))
    return _find(ledger, found.id)


def _find(ledger: OpenLedger, reject: int | str) -> Reject:
    wanted = re.sub(r"^reject:", "", str(reject).strip().lower())
    for each in rejects(ledger.log_view()):
        if each.id == wanted:
            return each
    raise RefusedError(f"there is no reject {quote(str(reject))}: see `wemledger rejects`")


def _parts(ledger: OpenLedger, found: Reject) -> Sequence[Message]:
    is_file = found.state == "unfinished"
    return held_parts.held_parts(ledger.store, found.id.removeprefix(FILE_PREFIX)) if is_file else []


def _event(ledger: OpenLedger, found: Reject) -> MessageRejected:
    return ledger.store.read(int(found.id), MessageRejected)


def _is_still_open(ledger: OpenLedger, found: Reject, outcome: str) -> bool:
    state = _find(ledger, found.id).state
    if state not in ("open", outcome):
        raise RefusedError(f"reject {found.id} is already {state}")
    return state == "open"


def _close(
    ledger: OpenLedger, found: Reject, outcome: Literal["recorded", "dismissed"], authorship: Authorship
) -> None:
    fields = lone_event_fields(f"reject:{found.id}:closed", f"reject:{found.id}", authorship)
    ledger.store.append([RejectClosed(**fields, digest="", payload=b"", outcome=outcome)])
