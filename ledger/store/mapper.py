"""Stores an event as a line of JSON followed by its payload, under a topic that is not a Python path."""

import json
from uuid import UUID

from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import Mapper, StoredEvent

from ledger.errors import StoreError
from ledger.events import EVENT_FOR_TOPIC, Event


class EventMapper(Mapper[UUID]):
    def to_stored_event(self, domain_event: DomainEventProtocol[UUID]) -> StoredEvent:
        assert isinstance(domain_event, Event)
        fields = domain_event.model_dump(
            mode="json", exclude={"originator_id", "originator_version", "payload"}
        )
        header = json.dumps({"schema": domain_event.schema_version, **fields}, separators=(",", ":"))
        state = header.encode() + b"\n" + domain_event.payload
        return StoredEvent(
            domain_event.originator_id, domain_event.originator_version, domain_event.topic, state
        )

    def to_domain_event(self, stored_event: StoredEvent) -> Event:
        header, _, payload = stored_event.state.partition(b"\n")
        fields = json.loads(header)
        event_type, schema = EVENT_FOR_TOPIC.get(stored_event.topic), fields.pop("schema")
        if event_type is None or schema > event_type.schema_version:
            raise StoreError(
                f"the ledger has a {stored_event.topic} event of schema {schema}, "
                "which this release cannot read: upgrade wemledger"
            )
        identity = {
            "originator_id": stored_event.originator_id,
            "originator_version": stored_event.originator_version,
        }
        return event_type.model_validate(
            {**event_type.upcast(fields, schema), **identity, "payload": payload}
        )
