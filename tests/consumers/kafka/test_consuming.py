import json
import urllib.request
from contextlib import closing

import pytest
from kafka import KafkaAdminClient, KafkaConsumer, KafkaProducer, TopicPartition

from consumers.kafka.broker.cluster import Cluster
from consumers.kafka.broker.connections import Connections
from consumers.kafka.broker.settings import client_options
from infra.local_broker import running_broker
from ledger.documents.events import Partition
from tests.support.documents import workbook, zipped
from tests.support.market import HEADER, T0, WEEK, channel_week, intervals, nem12, on_both_stores
from tests.support.servers import wait_until
from tests.support.streams import consume, logged, price, prices
from wemledger import Consumed, RefusedError, StreamError

RECEIPTS = "receipt,participant,week,version,amount,received_at"


def test_small_messages_share_an_event_and_each_leads_back_to_its_offset(empty, topic):
    starts = intervals(T0, 300)
    topic.send(*(price(n, start) for n, start in enumerate(starts)), actor="dispatch", reason="run 7")
    topic.send(price(99, starts[5]), actor="pricing", reason="correction")
    topic.send(price(98, starts[5]), actor="dispatch")
    assert consume(empty.ledger, topic) == Consumed(302, 0, 0)
    assert empty.ledger.position <= 6
    history = [
        (r.value, r.state, r.actor, r.reason, r.source)
        for r in empty.ledger.history("FRTP_G_I", "", starts[5])
    ]
    assert history == [
        ("5", "superseded", "dispatch", "run 7", f"kafka:{topic.name}/0@5"),
        ("99", "superseded", "pricing", "correction", f"kafka:{topic.name}/0@300"),
        ("98", "current", "dispatch", "", f"kafka:{topic.name}/0@301"),
    ]
    consumer = KafkaConsumer(**client_options(topic.brokers), group_id=topic.name)
    assert consumer.committed(TopicPartition(topic.name, 0)) == 302
    consumer.close(autocommit=False)


def test_diff_tells_apart_the_messages_that_share_an_event(revised, topic):
    for n, cost in enumerate((61, 63, 66)):
        fact = {"variable": "OCP_F_I", "scope": "G1", "period": T0, "value": cost}
        topic.send(json.dumps(fact), price(n, intervals(T0, 9)[n + 1]), reason=f"run {n}")
    consume(revised.ledger, topic)
    found = revised.ledger.diff(WEEK, 1, "draft").causes
    own = [each for each in found if each.participant == "GEN" and each.position]
    assert len({each.position for each in own}) == 1
    assert [(each.source, each.reason, each.amount) for each in own] == [
        (f"kafka:{topic.name}/0@{2 * n}", f"run {n}", n + 1) for n in range(3)
    ]


@on_both_stores
def test_a_resend_changes_nothing_and_a_reused_id_is_a_conflict(empty, topic):
    ledger = empty.ledger
    empty.ingest(price(1))
    topic.send(price(1), price(2), price(3), price(2))
    topic.send(price(4), price(4), price(5), id="a")
    assert consume(ledger, topic) == Consumed(3, 3, 1)
    assert [each.cause for each in ledger.rejects.list()] == [
        "conflict: the id 'a' was already used for other content"
    ]
    before = ledger.position
    assert consume(ledger, topic, group=f"{topic.name}-new") == Consumed(0, 7, 0)
    assert empty.ingest(price(3)).files[0].skipped
    assert (ledger.position, prices(ledger)) == (before, ["1", "2", "3", "4"])
    topic.send(price(2), id="b")
    assert consume(ledger, topic) == Consumed(1, 0, 0)
    assert prices(ledger)[-1] == "2"


def test_any_document_is_read_from_several_topics(market, new_topic):
    metering, finance = new_topic(), new_topic(partitions=2)
    metering.send(zipped(week=nem12(channel_week("8001000001", {T0: 2}))))
    finance.send(workbook(facts=[HEADER.split(","), ["FRTP_G_I", "", T0, 50]]), partition=1)
    finance.send(f"{RECEIPTS}\nR1,RET,{WEEK},0,10.00,2024-08-01T10:00".encode("utf-16"))
    assert consume(market.ledger, metering, finance, actor="gateway") == Consumed(3, 0, 0)
    (reading,) = market.ledger.history("METER", "8001000001", T0)
    assert (reading.value, reading.actor, reading.source) == ("2", "gateway", f"kafka:{metering.name}/0@0")
    assert prices(market.ledger) == ["50"]
    assert [each.receipt for each in market.ledger.receipts.list()] == ["R1"]


def test_a_message_is_read_under_the_rulebook_that_the_one_before_it_adopted(empty, topic):
    adoption = json.dumps({"variable": "RULEBOOK_G_D", "period": WEEK, "value": "wem-five-minute"})
    topic.send(price(1, f"{WEEK}T08:05"), adoption, price(2, f"{WEEK}T08:05"))
    assert consume(empty.ledger, topic) == Consumed(2, 0, 1)


@on_both_stores
def test_bad_messages_are_kept_and_the_stream_goes_on(market, topic, command):
    ledger, garbage = market.ledger, bytes(range(256))
    receipt = f"R1,RET,{WEEK},0,10.00,2024-08-01T10:00"
    # The second row fails only after the first has been written.
    half_good = f"{RECEIPTS},reversed_at\n{receipt},\nR2,RET,{WEEK},0,5.00,2024-08-02T10:00,2024-08-01T10:00"
    topic.send(price(1), garbage, None, price("abc"), half_good, garbage, price(2), actor="up")
    assert consume(ledger, topic) == Consumed(2, 1, 4)
    listed = ledger.rejects.list()
    assert [each.source.rpartition("@")[2] for each in listed] == ["1", "2", "3", "4"]
    assert "line 1: FRTP_G_I: 'abc' is not a number" in listed[2].cause
    assert (ledger.rejects.value(listed[0].id), ledger.receipts.list(), prices(ledger)) == (
        garbage,
        (),
        ["1", "2"],
    )
    assert "4 reject(s) are open" in command("issue", WEEK, "--version", 0).stderr
    assert "still cannot be recorded" in command("rejects", "retry", listed[2].id, expect=1).stderr
    assert "needs a reason" in command("rejects", "dismiss", listed[0].id, expect=1).stderr
    for each in listed:
        ledger.rejects.dismiss(each.id, reason="test data", actor="ops")
    assert command("rejects", "--format", "csv").stdout == "id,state,source,actor,rejected_at,cause\n"
    assert (ledger.issue(WEEK, 1).open_rejects, ledger.verify().ok) == ((), True)


def test_a_reject_is_recorded_on_retry_once_its_cause_is_mended(empty, topic):
    ledger, five_past = empty.ledger, f"{WEEK}T08:05"
    topic.send(price(7, five_past), actor="dispatch")
    consume(ledger, topic)
    (reject,) = ledger.rejects.list()
    empty.facts(f"RULEBOOK_G_D,,{WEEK},wem-five-minute")
    assert [ledger.rejects.retry(reject.id, actor="ops").state for _ in range(2)] == ["recorded"] * 2
    assert [(r.actor, r.source) for r in ledger.history("FRTP_G_I", "", five_past)] == [
        ("dispatch", reject.source)
    ]
    assert [each.actor for each in ledger.audit(event="reject-closed")] == ["ops"]
    with pytest.raises(RefusedError, match="already recorded"):
        ledger.rejects.dismiss(reject.id, reason="no")


def test_a_replaced_topic_raises_an_alarm_until_it_is_dismissed(empty, new_topic):
    ledger, first = empty.ledger, new_topic()
    first.send(price(1), price(2))
    consume(ledger, first)
    with running_broker() as other:
        second = new_topic(at=other, name=first.name)
        second.send(*(price(10 + n) for n in range(3)))
        with pytest.raises(StreamError, match=r"cut or replaced.*rejects dismiss"):
            consume(ledger, second)
        (alarm,) = ledger.rejects.list()
        assert prices(ledger) == ["1", "2"]
        ledger.rejects.dismiss(alarm.id, reason="the topic was made again")
        assert consume(ledger, second).recorded == 3


def test_a_mistyped_topic_is_an_error_and_is_not_created(empty, brokers):
    with pytest.raises(StreamError, match="no topic no-such-topic"):
        empty.ledger.streams.consume(brokers, "no-such-topic", group="lost", until_idle=0.1)
    with KafkaAdminClient(**client_options(brokers)) as admin:
        assert "no-such-topic" not in admin.list_topics()


def test_a_running_consumer_logs_json_serves_metrics_and_ends_cleanly_on_sigterm(empty, topic, start):
    topic.send(price(1), "junk")
    consumer = start("consume", *topic.options, "--group", topic.name, "--metrics", 0)
    wait_until(lambda: logged(consumer, "rejected"))
    port = logged(consumer, "serving metrics")[0]["port"]
    local = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    expected = {
        f'wemledger_consumer_lag{{partition="0",topic="{topic.name}"}} 0.0',
        'wemledger_messages_total{outcome="recorded"} 1.0',
        "wemledger_open_rejects 1.0",
        "wemledger_log_position 2.0",
        "wemledger_projection_position 0.0",
    }
    wait_until(
        lambda: expected <= set(local.open(f"http://127.0.0.1:{port}/metrics").read().decode().splitlines())
    )
    consumer.terminate()
    assert consumer.wait(30) == 0
    assert [line["offset"] for line in logged(consumer, "batch")][-1] == 2


def test_transactions_are_recorded_and_their_markers_can_be_seen(empty, topic):
    producer = KafkaProducer(**client_options(topic.brokers), transactional_id=topic.name)
    producer.init_transactions()
    for value in (1, 2):
        producer.begin_transaction()
        producer.send(topic.name, price(value).encode(), partition=0)
        producer.commit_transaction()
        assert consume(empty.ledger, topic) == Consumed(1, 0, 0)
    producer.close()
    cluster = Cluster(Connections(topic.brokers), [topic.name])
    with closing(cluster):
        assert [each.offset for each in cluster.stored(Partition(topic.name, 0), 1, 4)] == [1, 2, 3]
