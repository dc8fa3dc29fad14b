"""Lists, retries and dismisses what the stream could not record."""

import hashlib
import re
from collections.abc import Sequence
from typing import Literal

from consumers.context import quote
from consumers.kafka.inbound import held_parts
from consumers.kafka.inbound.message_recorder import MessageRecorder, rejection
from consumers.kafka.messages import Message, MessageParser
from ledger.documents.reject_events import MessageRejected, RejectClosed
from ledger.errors import RefusedError
from ledger.event import Authorship, lone_event_fields
from ledger.store.cursors import Cursor, read_cursor, write_cursor
from projections.messages.rejects import FILE_PREFIX, Reject, rejects
from wemledger.api import arguments
from wemledger.api.arguments import DayLike
from wemledger.services.open_ledger import OpenLedger


class Rejects:
    def __init__(self, ledger: OpenLedger) -> None:
        self._ledger = ledger

    def list(self, *, closed: bool = False) -> tuple[Reject, ...]:
        """The open ones and the unfinished files. With `closed`, the recorded and dismissed ones too."""
        return tuple(each for each in rejects(self._ledger.log_view()) if closed or each.is_open)

    def value(self, reject: int | str) -> bytes:
        """The message as it came. For a split file, a zip of its parts."""
        found = self._find(reject)
        return (
            held_parts.as_one_message(parts).value
            if (parts := self._parts(found))
            else self._event(found).payload
        )

    def retry(
        self,
        reject: int | str,
        *,
        effective: DayLike | None = None,
        actor: str | None = None,
        reason: str | None = None,
    ) -> Reject:
        """Record it now, under its sender's name. If it is still bad, that is raised, and it stays open."""
        found = self._find(reject)
        if found.state == "unfinished":
            raise RefusedError(f"{found.cause}: publish the file again, or dismiss it")
        event = self._event(found)
        if event.resume:
            raise RefusedError("these messages are lost: have them sent again, and dismiss this alarm")
        dated = {} if effective is None else {"effective": arguments.as_day(effective).isoformat()}
        message = Message(event.partition, event.offset, event.payload, event.headers | dated)
        parsed = MessageParser(self._ledger.reader_context()).read(message)
        with self._ledger.writing(arguments.as_actor(actor), arguments.as_reason(reason)) as authorship:
            if self._is_still_open(found, "recorded"):
                recorder = MessageRecorder(self._ledger, authorship, [message])
                if not recorder.is_resend(message) and (cause := recorder.try_document([parsed])):
                    raise RefusedError(f"reject {found.id} still cannot be recorded: {cause}")
                self._close(found.id, "recorded", authorship)
        return self._find(found.id)

    def dismiss(self, reject: int | str, *, reason: str, actor: str | None = None) -> Reject:
        """Close it without recording it. Its bytes stay in the log."""
        if not (why := arguments.as_reason(reason)):
            raise RefusedError("dismissing needs a reason: give --reason")
        store = self._ledger.store
        with self._ledger.writing(arguments.as_actor(actor), why) as authorship:
            found = self._find(reject)
            if parts := self._parts(found):
                key = hashlib.sha256(store.head().hash.encode()).hexdigest()
                kept = rejection(held_parts.as_one_message(parts), found.cause, key, authorship)
                found = self._find(*store.append([kept]))
                held_parts.release(store, parts[0].headers["file"])
            if self._is_still_open(found, "dismissed"):
                self._close(found.id, "dismissed", authorship)
                self._resume(self._event(found))
        return self._find(found.id)

    def _resume(self, event: MessageRejected) -> None:
        if event.resume:
            name, offset = event.resume
            cursor = read_cursor(self._ledger.store, name)
            if cursor and cursor.position == event.offset:
                write_cursor(self._ledger.store, name, Cursor(offset))

    def _find(self, reject: int | str) -> Reject:
        wanted = re.sub(r"^reject:", "", str(reject).strip().lower())
        for each in rejects(self._ledger.log_view()):
            if each.id == wanted:
                return each
        raise RefusedError(f"there is no reject {quote(str(reject))}: see `wemledger rejects`")

    def _parts(self, found: Reject) -> Sequence[Message]:
        is_file = found.state == "unfinished"
        return (
            held_parts.held_parts(self._ledger.store, found.id.removeprefix(FILE_PREFIX)) if is_file else []
        )

    def _event(self, found: Reject) -> MessageRejected:
        return self._ledger.store.read(int(found.id), MessageRejected)

    def _is_still_open(self, found: Reject, outcome: str) -> bool:
        state = self._find(found.id).state
        if state not in ("open", outcome):
            raise RefusedError(f"reject {found.id} is already {state}")
        return state == "open"

    def _close(self, reject: str, outcome: Literal["recorded", "dismissed"], authorship: Authorship) -> None:
        fields = lone_event_fields(f"reject:{reject}:closed", f"reject:{reject}", authorship)
        self._ledger.store.append([RejectClosed(**fields, digest="", payload=b"", outcome=outcome)])
