"""Messages as Kafka's own tools write them."""

import base64
import json
from datetime import UTC, datetime

import pytest

from tests.support.market import HEADER, T0, WEEK
from tests.support.streams import drain, price, prices
from wemledger import Consumed, RefusedError

REGISTRY = b"\0\0\0\0\x07"
TYPES = "org.apache.kafka.connect.data."
START_MS = int(datetime(2024, 6, 30, tzinfo=UTC).timestamp() * 1000)
TYPED = {
    "type": "struct",
    "fields": [
        {"field": "period", "type": "int64", "name": f"{TYPES}Timestamp"},
        {"field": "value", "type": "bytes", "name": f"{TYPES}Decimal", "parameters": {"scale": "2"}},
    ],
}


def connect(payload, schema=None):
    return f'{{"schema": {json.dumps(schema)}, "payload": {payload}}}'.encode()


def test_json_is_taken_out_of_schema_registrys_and_connects_wrapping(empty, kafka):
    log = kafka.make_topic("facts")
    exact = f'{{"variable": "FRTP_G_I", "period": "{T0}", "value": 123456.123456789012}}'
    for value in (
        REGISTRY + price(1).encode(),
        b"\0\0\0{\n" + f"[{price(2)}]".encode(),
        connect(exact),
        REGISTRY + connect(f"[{price(4)}]"),
        connect(json.dumps(f"{HEADER}\nFRTP_G_I,,{T0},5"), {"type": "string"}),
        connect(price(base64.b64encode((-1234).to_bytes(2, signed=True)).decode(), START_MS), TYPED),
        connect(price(7.25, START_MS), TYPED),
        f"[{price(8)}]".encode("utf-16-be").join([b"\xfe\xff", b""]),
    ):
        log.append(value)
    day = {"type": "struct", "fields": [{"field": "period", "type": "int32", "name": f"{TYPES}Date"}]}
    log.append(
        connect(json.dumps({"variable": "GST_G_D", "period": START_MS // 86_400_000, "value": 0.1}), day)
    )
    drain(empty.ledger, kafka)
    assert empty.ledger.rejects.list() == ()
    assert prices(empty.ledger) == ["1", "2", "123456.123456789012", "4", "5", "-12.34", "7.25", "8"]
    assert [each.value for each in empty.ledger.history("GST_G_D", "", WEEK)] == ["0.1"]


def test_tombstones_and_what_is_wrapped_but_cannot_be_read_are_named(empty, kafka):
    log = kafka.make_topic("facts")
    causes = {
        (b"G1", None): "a tombstone (the key 'G1' with no value)",
        (b"G2", None): "a tombstone (the key 'G2' with no value)",
        (b"G3", b""): "the file is empty",
        (b"G4", connect("null")): "a tombstone from Kafka Connect",
        (b"G5", REGISTRY + b"\x10FRTP_G_I\x02"): "(schema 7), but is not JSON",
        (b"G6", REGISTRY + price("abc").encode()): "'abc' is not a number",
        (b"G7", connect(price("1.5!"), TYPED)): "'1.5!' is not a Decimal",
        (b"G8", connect('{"value": 1, "value": 2}')): "'value' appears twice",
    }
    for key, value in causes:
        log.append(value, key)
    drain(empty.ledger, kafka)
    rejects = empty.ledger.rejects.list()
    assert [(w, r.cause) for w, r in zip(causes.values(), rejects, strict=True) if w not in r.cause] == []
    with pytest.raises(RefusedError, match="a tombstone"):
        empty.ledger.rejects.retry(rejects[0].id)


def test_ids_that_differ_in_any_byte_are_different_ids(empty, kafka):
    log = kafka.make_topic("facts")
    numbers = [each.to_bytes(4) for each in (0, 1, 256, 9, 10, 32, 255)]
    ids = [*numbers, b"\xff", rb"\xff", rb"\x5cxff", b"a", b"a ", b"a\n", b"a\n\n", b"\0a"]
    for value, message_id in [*enumerate(ids)] * 2:
        log.append(price(value), headers=[("id", message_id)])
    assert drain(empty.ledger, kafka) == Consumed(len(ids), len(ids), 0)
