"""The simulation can fail: it catches each of these defects, put into the real code."""

import pytest

from consumers.kafka.inbound import poll_loop
from consumers.kafka.inbound.continuity import Reading
from consumers.kafka.inbound.exactly_once import PartitionRecorder
from consumers.kafka.inbound.idling import IdleWatch
from consumers.kafka.inbound.message_recorder import MessageRecorder
from consumers.kafka.messages import Message
from consumers.kafka.outbound import relay
from consumers.kafka.outbound.topic_checks import Keying
from tests.consumers.kafka.simulation.history import run_history

MOST_HISTORIES = 40
take, read_cursor = PartitionRecorder.take, relay.read_cursor


def move_cursor_first(self, partition, cursor, messages, position, removed):
    if messages:
        last = messages[-1]
        cursor = cursor._replace(last_offset=last.offset, fingerprint=last.fingerprint)
        self.cursors.write(partition, cursor)
    return take(self, partition, cursor, messages, position, removed)


def stop_at_last_message(self, partition, cursor, messages, _, removed):
    return take(self, partition, cursor, messages, messages[-1].offset + 1, removed) if messages else ()


def relay_by_name(store, name):
    cursor = read_cursor(store, name)
    return cursor and cursor._replace(position=store.head().position) if "/first/" in name else cursor


DEFECTS = {
    "resends are recorded": (MessageRecorder, "is_resend", lambda *_: False, r"recorded [\d.]+ times"),
    "the cursor moves in its own transaction": (PartitionRecorder, "take", move_cursor_first, "neither"),
    "the cursor stops before markers": (PartitionRecorder, "take", stop_at_last_message, "without a loss"),
    "a topic is known by name": (poll_loop, "replacement", lambda *_: None, "no alarm|without a loss"),
    "the last message is not compared": (Message, "has_fingerprint", lambda *_: True, "no alarm|neither"),
    "a high watermark is trusted": (Reading, "shortfall", Reading._cut, "without a loss"),
    "compaction is not looked for": (Reading, "_removed", lambda *_: (), "neither"),
    "an empty poll means the end": (IdleWatch, "has_read_all", lambda *_: True, "messages unread"),
    "messages share a key": (Keying, "apply", lambda _, message, __: message, "compacted away|relayed"),
    "relay takes a new topic to have had all": (relay, "read_cursor", relay_by_name, "relayed"),
}


@pytest.mark.soak
@pytest.mark.xdist_group("planted defects")
@pytest.mark.parametrize("defect", DEFECTS)
def test_a_planted_defect_is_caught(first, tmp_path, monkeypatch, defect):
    *planted, complaint = DEFECTS[defect]
    monkeypatch.setattr(*planted)
    with pytest.raises(AssertionError, match=complaint):
        for seed in range(MOST_HISTORIES):
            run_history(seed, first, tmp_path / str(seed), compare="relayed" in complaint)
    print(f"caught by history {seed}: {defect}")
