"""Reads a message's headers, which Kafka carries as bytes."""

import re
from collections.abc import Iterable, Mapping

LONGEST_HEADER = {
    "id": 200,
    "actor": 200,
    "reason": 2000,
    "note": 2000,
    "name": 500,
    "effective": 50,
    "file": 64,
    "part": 20,
}
# No sender can set this one. It holds the key of a message that has no value.
TOMBSTONE = "tombstone"
_LONGEST_KEY = 200
# Control characters, bytes that are not UTF-8, space at either end, and what would look like an escape.
_UNWRITABLE = re.compile(r"[\x00-\x1f\x7f\udc80-\udcff]|\A\s|\s\Z|\\(?=x)")
_ESCAPE = re.compile(rb"\\x([0-9a-f]{2})")


def read_headers(pairs: Iterable[tuple[str, bytes | None]], defaults: Mapping[str, str]) -> dict[str, str]:
    headers = dict(defaults)
    for name, value in pairs:
        key = name.lower()
        if value and key in LONGEST_HEADER and (text := _exact_text(value) if key == "id" else _text(value)):
            headers[key] = text
    return headers


def with_tombstone(headers: Mapping[str, str], key: bytes | None) -> dict[str, str]:
    return {**headers, TOMBSTONE: _exact_text(bytes(key or b""))[:_LONGEST_KEY]}


def id_as_plain_text(message_id: str) -> str:
    """How release 0.2.0 recorded this id. It dropped zero bytes and space, so several ids can give one."""
    return _text(_ESCAPE.sub(lambda match: bytes.fromhex(match[1].decode()), message_id.encode()))


def _text(value: bytes) -> str:
    return value.decode("utf-8", "backslashreplace").replace("\0", "").strip()


def _exact_text(value: bytes) -> str:
    """Different bytes give different text, and ordinary text is left as it is."""
    return _UNWRITABLE.sub(_escaped, value.decode("utf-8", "surrogateescape"))


def _escaped(match: re.Match[str]) -> str:
    return "".join(f"\\x{byte:02x}" for byte in match[0].encode("utf-8", "surrogateescape"))
