"""A batch that is read in columns must leave the ledger as reading each message would."""

import json
from random import Random

import pytest

from consumers.formats.facts import in_columns
from consumers.kafka.inbound.exactly_once import PartitionRecorder
from consumers.kafka.inbound.message_recorder import MessageRecorder
from consumers.kafka.messages import Message
from ledger.documents import payloads
from ledger.documents.events import Partition
from ledger.store.cursors import TopicIdentity
from tests.support.market import WEEK
from tests.support.seeded import seeds
from wemledger import Ledger
from wemledger.services.consume import LedgerDestination

PARTITION = Partition("facts", 0)
NUMBERS = ["1", "1.0", "-0.50", "-0", "0.000", "100", '"2.50"', "-12.345678901234"]
ODD_VALUES = ["007", "1e3", "9999999999", '"withdrawn"', '"1,234"', "null", '"5', '"\u00e9"']
ODD_KEYS = [
    {"variable": "FRTP_G_I", "period": f"{WEEK}T08:05"},
    {"variable": "FRTP_G_I", "scope": "G1", "period": f"{WEEK}T08:00"},
    {"variable": "NO_SUCH", "period": f"{WEEK}T08:00"},
    {"variable": "RULEBOOK_G_D", "period": f"{WEEK}"},
    {"variable": "SCADA_F_DI", "period": f"{WEEK}T08:00"},
]
ODD_HEADERS = [{"actor": "other"}, {"id": "same"}, {"reason": "x" * 3000}, {"part": "1/2"}, {"file": "f"}]


def random_key(rng):
    period = f"{WEEK}T{rng.randrange(6, 10):02}:{rng.choice(['00', '30'])}"
    return rng.choice(
        [
            {
                "variable": rng.choice(["SCADA_F_DI", "scada_f_di"]),
                "scope": rng.choice(["G1", "g2"]),
                "period": period,
            },
            {"variable": "FRTP_G_I", "period": period},
            {"variable": "FRTP_G_I", "scope": "", "period": period},
        ]
    )


def random_batch(rng):
    def rarely(odd, usual):
        return rng.choice(odd) if rng.random() < 0.04 else usual

    has_ids = rng.random() < 0.4
    for _ in range(rng.randrange(1, 6)):
        key = json.dumps(rarely(ODD_KEYS, random_key(rng)), separators=rng.choice([(",", ":"), None]))
        value = f'{key[:-1]},"value":{rarely(ODD_VALUES, rng.choice(NUMBERS))}}}'.encode()
        headers = {"actor": "dispatch", "reason": rng.choice(["", "rerun"]), **rarely(ODD_HEADERS, {})}
        for _ in range(rarely([2], 1)):
            yield value, headers | ({"id": str(rng.randrange(150))} if has_ids else {})


def recorded(path, batches):
    with Ledger(path) as ledger:
        recorder = PartitionRecorder(LedgerDestination(ledger._opened), "g", "k")
        cursor, tallies = recorder.cursors.complete(PARTITION.topic, TopicIdentity(), {0: 0})[0], []
        for batch in batches:
            messages = [Message(PARTITION, n, *each) for n, each in enumerate(batch, cursor.position)]
            for cursor, tally in recorder.take(PARTITION, cursor, messages, messages[-1].offset + 1):  # noqa: B020
                tallies.append((cursor, tally))
        events = list(ledger._opened.store.read_each(range(1, ledger.position + 1)))
    rows = [payloads.decode(each.payload).rows() for each in events if hasattr(each, "rows")]
    # A reject's stream is named by the hash before it, which covers the time.
    timed = {"message-rejected": {"originator_id"}}
    fields = [
        each.model_dump(exclude={"recorded_at", "payload", *timed.get(each.topic, ())}) for each in events
    ]
    return tallies, rows, fields


@pytest.mark.parametrize("seed", seeds(2))
def test_the_events_and_the_counts_are_the_same(seed, tmp_path, monkeypatch):
    rng = Random(seed)
    batches = [list(random_batch(rng)) for _ in range(60)]
    one_by_one = recorded(tmp_path / "each.db", batches)

    at_once, outcomes = MessageRecorder.record_if_all_new, []
    monkeypatch.setattr(
        MessageRecorder, "record_if_all_new", lambda *given: outcomes.append(at_once(*given)) or outcomes[-1]
    )
    monkeypatch.setattr(in_columns, "FEWEST_ROWS", 1)
    assert recorded(tmp_path / "columns.db", batches) == one_by_one
    assert set(outcomes) == {True, False} and len(outcomes) < len(batches)
