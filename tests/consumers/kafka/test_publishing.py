import csv
import json
from decimal import Decimal

import jsonschema
import pytest
from kafka import KafkaConsumer, TopicPartition

import wemledger
from consumers.context import ReaderContext
from consumers.formats.facts.plain_facts import PlainFacts
from consumers.kafka.broker.settings import client_options
from consumers.kafka.outbound import publishing
from consumers.kafka.outbound.splitting import split_document
from tests.support import money
from tests.support.documents import refusal, rows
from tests.support.market import (
    HEADER,
    SHARED,
    T0,
    WEEK,
    channel_record,
    channel_week,
    day_record,
    intervals,
    needs_shared,
    nem12,
    on_both_stores,
)
from tests.support.random_market import random_market
from tests.support.streams import consume, price, prices
from wemledger import Consumed, InputError, RefusedError


def messages_in(topic):
    consumer = KafkaConsumer(**client_options(topic.brokers))
    consumer.assign([TopicPartition(topic.name, 0)])
    consumer.seek(TopicPartition(topic.name, 0), 0)
    named, records = TopicPartition(topic.name, 0), []
    while consumer.highwater(named) != consumer.position(named):
        records += consumer.poll(200).get(named, [])
    found = [(each.value, {name: text.decode() for name, text in each.headers}) for each in records]
    consumer.close()
    return found


@needs_shared
def test_the_core_case_through_the_broker_gives_what_its_files_give(empty, new_topic, tmp_path):
    topic = new_topic(partitions=3)
    with wemledger.Ledger(tmp_path / "from-files.db") as from_files:
        for version in range(4):
            stage = SHARED / "cases/core" / str(version)
            wemledger.publish(stage, brokers=topic.brokers, topic=topic.name, effective=WEEK)
            assert consume(empty.ledger, topic).rejected == 0
            from_files.ingest(stage, effective=WEEK)
            streamed, filed = empty.ledger.issue(WEEK, version), from_files.issue(WEEK, version)
            assert (streamed.digest, streamed.invoices) == (filed.digest, filed.invoices)
            expected = csv.DictReader(
                (stage.parent / f"expected/invoices-{version}.csv").read_text().splitlines()
            )
            billed = {each.participant: each.amount for each in streamed.invoices if each.amount}
            assert billed == {
                row["participant"]: Decimal(row["amount"]) for row in expected if Decimal(row["amount"])
            }


def test_a_file_over_the_brokers_limit_is_split_and_recorded_once(empty, topic, command):
    lines = [f"SCADA_F_DI,G{n},{start},{n}.25" for n in range(16) for start in intervals(T0, 2016, 5)]
    path = empty.write("\n".join([HEADER, *lines]))
    assert path.stat().st_size > 2**20
    for _ in range(2):
        command("publish", path, *topic.options, "--actor", "dispatch")
    assert [len(value) < 2**20 - 10_000 for value, _ in messages_in(topic)] == [True] * 4
    assert consume(empty.ledger, topic) == Consumed(2, 2, 0)
    assert [(r.value, r.actor, r.source[-2:]) for r in empty.ledger.history("SCADA_F_DI", "G15", T0)] == [
        ("15.25", "dispatch", "@1")
    ]
    assert empty.ledger.ingest(path).files[0].skipped


@pytest.fixture
def parts(empty, new_topic, monkeypatch):
    monkeypatch.setattr(publishing, "PART_BYTES", 200)
    staging, path = (
        new_topic(),
        empty.write("\n".join([HEADER, *(f"FRTP_G_I,,{t},50" for t in intervals(T0, 12))]), "prices.csv"),
    )
    wemledger.publish(path, brokers=staging.brokers, topic=staging.name)
    return messages_in(staging)


@on_both_stores
def test_no_version_is_issued_on_half_of_a_split_file(market, topic, parts):
    ledger = market.ledger
    for value, headers in parts[:-1]:
        topic.send(value, **headers)
    consume(ledger, topic)
    (waiting,) = ledger.rejects.list()
    assert (waiting.state, waiting.cause, prices(ledger)) == (
        "unfinished",
        "2 of 3 parts of prices.csv have come",
        [],
    )
    assert ledger.issue(WEEK, 0).open_rejects == (waiting.id,)
    topic.send(parts[-1][0], **parts[-1][1])
    consume(ledger, topic)
    assert (ledger.rejects.list(), prices(ledger), prices(ledger, intervals(T0, 12)[-1])) == (
        (),
        ["50"],
        ["50"],
    )


def test_one_bad_part_rejects_the_whole_file_and_an_unfinished_one_can_be_dismissed(empty, topic, parts):
    ledger = empty.ledger
    for value, headers in [*parts[:-1], (b"junk", parts[-1][1]), parts[0]]:
        topic.send(value, **headers)
    assert consume(ledger, topic).rejected == 1
    bad, unfinished = ledger.rejects.list()
    assert (bad.cause.startswith("part 3: line 1: not a document"), prices(ledger)) == (True, [])
    dismissed = ledger.rejects.dismiss(unfinished.id, reason="abandoned")
    assert rows(ledger.rejects.value(dismissed.id)) == rows(parts[0][0])
    assert ledger.rejects.list() == (bad,)


def test_again_restates_a_value_and_a_refusal_sends_nothing(empty, topic, monkeypatch):
    first, second, where = (
        empty.write(price(1)),
        empty.write(price(2)),
        {"brokers": topic.brokers, "topic": topic.name},
    )
    monkeypatch.setattr(publishing, "PART_BYTES", 200)
    with pytest.raises(InputError, match="line 8: FRTP_G_I"):
        wemledger.publish([second, empty.write("\n".join([*[price(1)] * 7, price("x")]))], **where)
    wemledger.publish([first, second, first], **where)
    wemledger.publish(first, again=True, **where)
    consume(empty.ledger, topic)
    assert prices(empty.ledger) == ["1", "2", "1"]


def documents():
    facts, channels = random_market(5)
    variable_day = day_record("20240701", [1.5, *[0.000001] * 47], "V")
    yield "\n".join([HEADER, *facts, f"FRTP_G_I,,{T0},withdrawn", "PDIAP_SA_X,AWARD,,1234.567"])
    yield f"{HEADER};revised_at\nFRTP_G_I;;{T0};1,234;1/7/2024 9:00:01\nSCADA_F_DI;G1;{T0};2,5;".replace(
        ",", ";", 3
    )
    yield nem12(*channels, channel_week("8001000009", {T0: 1000}, "B1", configuration="B1E1"))
    yield nem12(
        channel_record("8001000001"),
        variable_day,
        "400,1,1,S14,1,",
        "400,2,48,A,,",
        "500,S,ORDER,20240701120000,1.5",
        channel_record("8001000001", "Q1", "kVArh", 15),
        day_record("20240701", range(96)),
    )
    yield (
        "receipt,participant,week,version,amount,received_at,reversed_at\n"
        f'R1,RET,{WEEK},1,"$1,000.50",1/8/2024 10:00,2/8/2024 10:00\nR2,,,,5,2024-08-01T11:00,'
    )


@pytest.mark.parametrize("number", range(5))
def test_the_parts_of_a_document_say_what_it_says(number):
    document = list(documents())[number]
    parts = split_document(document.encode(), ReaderContext("in.csv"), 1500)
    assert max(map(len, parts)) <= 1500
    assert sorted((row for part in parts for row in rows(part)), key=str) == rows(document)


VALUES = [
    "1",
    "-0.50",
    "1e3",
    "-0",
    "007",
    "9999999999",
    "1e400",
    "0.1234567890123456789",
    '"1,234"',
    '"1.234"',
    '" 5 "',
    '"withdrawn"',
    "true",
    "null",
    '""',
    "NaN",
    "[1]",
    '"(3)"',
]


@pytest.mark.parametrize("value", VALUES)
@pytest.mark.parametrize(
    "key",
    [
        f'"variable":"FRTP_G_I","period":"{T0}"',
        f'"variable":"scada_f_di","scope":"g1","period":"{T0}","revised_at":null',
        f'"variable":"FRTP_G_I","value":2,"period":"{T0}"',
    ],
)
def test_the_quick_reader_of_single_facts_never_differs_from_the_full_one(key, value):
    message = f'{{{key},"value":{value}}}'
    quick = PlainFacts(ReaderContext("")).read(message.encode())
    try:
        full = rows(message)
    except InputError:
        assert (quick, bool(refusal(message))) == (None, True)
    else:
        assert quick is None or [row[:-1] for row in quick] == full


def test_statements_payouts_and_defaults_go_out_with_stable_ids(market, topic, new_topic, command):
    ledger = market.ledger
    money.set_up(market)
    money.trade(market)
    owed = market.issue(0)
    money.pay(ledger, "STATE", 6300, reference="STATE-1")
    ledger.payout(WEEK, 0)
    assert [ledger.streams.relay(topic.brokers, topic.name) for _ in range(2)] == [2, 0]
    other = new_topic()
    command("relay", *other.options)
    sent = messages_in(topic)
    assert sent == messages_in(other)
    statement, payout = (json.loads(value) for value, _ in sent)
    for each, (_, headers) in zip((statement, payout), sent, strict=True):
        jsonschema.validate(each, wemledger.message_schemas()["announcement"])
        assert headers == {"id": each["id"], "event": each["event"]}
    assert {
        a["participant"]: Decimal(a["amount"]) for a in statement["amounts"] if a["item"] == "invoice"
    } == owed
    assert {"participant": "RET", "item": "unpaid", "amount": "9450.00"} in payout["amounts"]


def test_the_schemas_take_what_the_readers_take(command):
    facts, receipts = (json.loads(command("schema", name).stdout) for name in ("facts", "receipts"))
    receipt = {
        "receipt": "R1",
        "participant": "RET",
        "week": WEEK,
        "version": 0,
        "amount": "1.50",
        "received_at": "2024-08-01T10:00",
    }
    for schema, message in (
        (facts, json.loads(price(1.5))),
        (facts, [json.loads(price("withdrawn"))]),
        (receipts, receipt),
    ):
        jsonschema.validate(message, schema)
        assert len(rows(json.dumps(message))) == 1
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"variable": "FRTP_G_I", "period": T0}, facts)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"SECURITY_PROTOCL": "SSL"}, "is not a setting"),
        ({"PASSWORD": "secret"}, "is not a SASL one"),
        (
            {"SECURITY_PROTOCOL": "sasl_ssl", "USERNAME": "a", "SASL_MECHANISM": "PLAIN"},
            "needs WEMLEDGER_KAFKA_PASSWORD",
        ),
        ({"SECURITY_PROTOCOL": "SSL", "CA_FILE": "absent.pem"}, "names no file"),
    ],
)
def test_settings_that_would_weaken_a_connection_are_refused(monkeypatch, settings, cause):
    for name, value in settings.items():
        monkeypatch.setenv(f"WEMLEDGER_KAFKA_{name}", value)
    with pytest.raises(RefusedError, match=cause):
        client_options("127.0.0.1:1")
