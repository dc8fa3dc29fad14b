"""Takes a document out of the wrapping that Schema Registry and Kafka Connect put round JSON."""

import base64
import json
import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

from consumers.context import BadValue, quote
from ledger.rules.calendar.market_time import AWST

TOMBSTONE_ADVICE = 'which records nothing. To take a fact back, send it with the value "withdrawn"'
# A zero byte and a schema's id. UTF-16 can start with a zero too, but has another after its bracket.
_REGISTRY_JSON = re.compile(rb"\0.{4}(?=\s*[\[{][^\0])", re.DOTALL)
# An id is below 2**24, whereas UTF-16 has a character in its second byte, and UTF-32 a mark.
_REGISTRY_FRAME = re.compile(rb"\0\0(?!\xfe\xff).{4}", re.DOTALL)
_OBJECT = re.compile(rb"\s*\{")
_CONNECT_TYPES = "org.apache.kafka.connect.data."
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class _Number(str):
    """A JSON number as it was written, so that it stays exact."""


def unwrap(value: bytes) -> bytes:
    """A value that is not wrapped is given back as it is."""
    if frame := _REGISTRY_JSON.match(value):
        value = value[frame.end() :]
    if not (_OBJECT.match(value) and b'"payload"' in value and b'"schema"' in value):
        return value
    try:
        envelope = json.loads(
            value, parse_float=_Number, parse_int=_Number, parse_constant=_Number, object_pairs_hook=_fields
        )
    except (json.JSONDecodeError, UnicodeError, RecursionError):
        return value
    if envelope.keys() != {"schema", "payload"}:
        return value
    if envelope["payload"] is None:
        raise BadValue(f"a tombstone from Kafka Connect (its payload is null), {TOMBSTONE_ADVICE}")
    payload = _plain(envelope["payload"], envelope["schema"])
    return (payload if isinstance(payload, str) else json.dumps(payload)).encode()


def other_registry_format(value: bytes) -> str | None:
    """For a value that cannot be read: the cause, if Schema Registry framed something other than JSON."""
    if not _REGISTRY_FRAME.match(value) or _REGISTRY_JSON.match(value):
        return None
    return (
        f"it starts as Schema Registry's messages do (schema {int.from_bytes(value[1:5])}), but is not JSON: "
        "Avro and Protobuf are not read"
    )


def _fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if name in fields:
            raise BadValue(f"the field {quote(name)} appears twice")
        fields[name] = value
    return fields


def _plain(value: Any, schema: Any) -> Any:
    """The value with Connect's decimals, dates and times written out, as only its schema can tell."""
    if value is None or not isinstance(schema, dict):
        return value
    if isinstance(value, list):
        return [_plain(each, schema.get("items")) for each in value]
    if isinstance(value, dict):
        named = {each.get("field"): each for each in schema.get("fields") or () if isinstance(each, dict)}
        return {name: _plain(each, named.get(name, schema.get("values"))) for name, each in value.items()}
    kind, is_number = str(schema.get("name")).removeprefix(_CONNECT_TYPES), isinstance(value, _Number)
    try:
        if kind == "Decimal" and not is_number:
            unscaled = int.from_bytes(base64.b64decode(value, validate=True), signed=True)
            return format(Decimal(f"{unscaled}E{-int(schema['parameters']['scale'])}"), "f")
        if kind == "Date" and is_number:
            return (_EPOCH + timedelta(days=int(value))).date().isoformat()
        if kind == "Timestamp" and is_number:
            return (_EPOCH + timedelta(milliseconds=int(value))).astimezone(AWST).isoformat()
    except (ValueError, ArithmeticError, KeyError, TypeError):
        raise BadValue(f"{quote(str(value))} is not a {kind} as Kafka Connect writes one") from None
    return value
