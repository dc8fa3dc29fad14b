"""Stores an event as a line of JSON followed by its payload, under a topic that is not a Python path."""

import json
import secrets
from uuid import UUID

from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import Mapper, StoredEvent

from ledger.decisions.decision import Decision
from ledger.decisions.events import DecisionMade
from ledger.errors import StoreError
from ledger.event import Event
from ledger.store.chain import SALT_BYTES, is_private
from ledger.store.topics import DECISION_FOR_TOPIC, EVENT_FOR_TOPIC

_HEADER_START = b'{"schema":'


def _known_type(topic: str, schema: int) -> type[Event] | type[Decision]:
    known = EVENT_FOR_TOPIC.get(topic) or DECISION_FOR_TOPIC.get(topic)
    if known is None or schema > known.schema_version:
        raise StoreError(
            f"the ledger has a {topic} event of schema {schema}, "
            "which this release cannot read: upgrade wemledger"
        )
    return known


class EventMapper(Mapper[UUID]):
    def to_stored_event(self, domain_event: DomainEventProtocol[UUID]) -> StoredEvent:
        assert isinstance(domain_event, Event)
        fields = domain_event.model_dump(
            mode="json", exclude={"originator_id", "originator_version", "payload"}
        )
        if not domain_event.note:
            del fields["note"]
        topic, schema = domain_event.stored_as
        salt = b""
        if domain_event.is_private:
            fields, salt = {"private": True, **fields}, secrets.token_bytes(SALT_BYTES)
        header = json.dumps({"schema": schema, **fields}, separators=(",", ":"))
        state = header.encode() + b"\n" + salt + domain_event.payload
        return StoredEvent(domain_event.originator_id, domain_event.originator_version, topic, state)

    def payload_of(self, stored_event: StoredEvent) -> memoryview:
        state = stored_event.state
        # The header always starts with its schema.
        _known_type(stored_event.topic, int(state[len(_HEADER_START) : state.index(b",")]))
        return memoryview(state)[state.index(b"\n") + 1 + SALT_BYTES * is_private(state) :]

    def to_domain_event(self, stored_event: StoredEvent) -> Event:
        header, _, payload = stored_event.state.partition(b"\n")
        fields = json.loads(header)
        if fields.pop("private", False):
            payload = payload[SALT_BYTES:]
        topic, schema = stored_event.topic, fields.pop("schema")
        known = _known_type(topic, schema)
        identity = {
            "originator_id": stored_event.originator_id,
            "originator_version": stored_event.originator_version,
        }
        if issubclass(known, Decision):
            fields["decision"] = known.model_validate(fields["decision"])
        event_type = EVENT_FOR_TOPIC.get(topic, DecisionMade)
        return event_type.model_validate(
            {**event_type.upcast(fields, schema), **identity, "payload": payload}
        )
