"""Decides when a consumer with `--until-idle` has finished. An empty poll does not show that it has."""

import logging
import time
from collections.abc import Sequence

from consumers.jobs import PATIENCE_SECONDS, log_record
from consumers.kafka.inbound.continuity import Reading
from ledger.documents.events import Partition
from ledger.errors import StreamError

# A sound sender's transaction is over well within this.
TRANSACTION_SECONDS = 20


class IdleWatch:
    def __init__(self, seconds: float) -> None:
        self._seconds, self._last_active, self._has_warned = seconds, time.monotonic(), False

    def has_elapsed(self, is_active: bool) -> bool:
        if is_active:
            self._last_active, self._has_warned = time.monotonic(), False
        return not is_active and self._overdue() >= 0

    def _overdue(self) -> float:
        return time.monotonic() - self._last_active - self._seconds

    def has_read_all(self, unplaced: Sequence[Partition], readings: Sequence[Reading]) -> bool:
        """Whether every partition is read to its end. It raises if one has been held up for too long."""
        for partition in unplaced:
            return self._wait(partition, "it has no leader, so messages may be unread", PATIENCE_SECONDS)
        for reading in readings:
            end, position = reading.cluster.end(reading.partition), reading.position
            if end is not None and position < (end := max(end, reading.high_watermark or 0)):
                cause = f"offsets {position} to {end - 1} are unread, probably behind an open transaction"
                return self._wait(reading.partition, cause, TRANSACTION_SECONDS)
            if end is None or reading.awaits_last_message:
                cause = "its leader has not caught up, so messages may be unread"
                return self._wait(reading.partition, cause, PATIENCE_SECONDS)
        return True

    def _wait(self, partition: Partition, cause: str, patience: float) -> bool:
        if self._overdue() > patience:
            raise StreamError(f"{partition.topic}/{partition.number}: {cause}. Run `consume` again later")
        # A message that is on its way is not worth a warning.
        if self._overdue() > 1 and not self._has_warned:
            log_record(
                "held up", logging.WARNING, topic=partition.topic, partition=partition.number, cause=cause
            )
            self._has_warned = True
        return False
