"""Turns statements, payouts and defaults into the messages that `relay` sends."""

from collections.abc import Iterator

from consumers.kafka.messages import ANNOUNCEMENT_KEY, Outgoing
from projections.messages.announcements import ANNOUNCED_TOPICS, announcement
from wemledger.services.open_ledger import OpenLedger


def announcements_after(ledger: OpenLedger, position: int) -> Iterator[tuple[int, Outgoing]]:
    log = ledger.log_view()
    for entry in log.index.entries(log.position, topics=ANNOUNCED_TOPICS, after=position):
        if told := announcement(log, entry.position):
            headers = {"id": told.id, "event": told.event}
            yield entry.position, Outgoing(ANNOUNCEMENT_KEY, told.model_dump_json().encode(), headers)
