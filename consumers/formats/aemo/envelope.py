"""Opens AEMO's JSON, whose payload is under `data`, beside `errors` and `warnings`."""

import json
import re
from collections.abc import Iterator
from itertools import repeat
from typing import Any

from consumers import limits
from consumers.context import ReaderContext, quote
from consumers.text.files import printable
from consumers.text.headers import header_key

_TEXT_OR_MARK = re.compile(r'"(?:[^"\\]++|\\.)*+"|[{}\n]')
_MESSAGES_SHOWN = 3


class Item:
    """A JSON object. Its fields are found whatever their letter case, and its numbers are still text."""

    def __init__(self, fields: dict[str, Any], line: int, context: ReaderContext) -> None:
        self.fields, self.line, self._context = fields, line, context

    def has(self, name: str) -> bool:
        return name.lower() in self.fields

    def get(self, name: str) -> Any:
        return self.fields.get(name.lower())

    def text(self, name: str) -> str:
        """Empty for a null. A field that is absent is refused, since the layout has then changed."""
        if not self.has(name):
            raise self._context.error(self.line, f"an item lacks the field {quote(name)}")
        return self._as_text(self.get(name), name)

    def texts(self, name: str) -> list[str]:
        return [self._as_text(each, name) for each in self._list(name)]

    def items(self, name: str) -> list["Item"]:
        if not all(isinstance(each, Item) for each in self._list(name)):
            raise self._context.error(self.line, f"the field {quote(name)} must be a list of objects")
        return self._list(name)

    def _as_text(self, value: Any, name: str) -> str:
        if isinstance(value, list | Item):
            raise self._context.error(self.line, f"the field {quote(name)} must be text or a number")
        return "" if value is None else printable(str(value)).strip()

    def _list(self, name: str) -> list[Any]:
        if not self.has(name):
            raise self._context.error(self.line, f"an item lacks the field {quote(name)}")
        if not isinstance(listed := self.get(name), list | None):
            raise self._context.error(self.line, f"the field {quote(name)} must be a list")
        return listed or []


def _lines_of_objects(text: str) -> Iterator[int]:
    """The line on which each object opens, in the order in which they close."""
    line, open_on = 1, []
    for mark in (match[0] for match in _TEXT_OR_MARK.finditer(text)):
        line += mark == "\n"
        if mark == "{":
            open_on.append(line)
        elif mark == "}":
            yield open_on.pop()


def parse(text: str, context: ReaderContext) -> Any:
    if text.count("{") + text.count("[") > limits.AEMO_JSON_ITEMS:
        raise context.error(None, f"it has more than {limits.AEMO_JSON_ITEMS:,} objects and lists; split it")
    lines = _lines_of_objects(text) if "\n" in text.rstrip() else repeat(1)
    keys: dict[str, str] = {}

    def as_item(pairs: list[tuple[str, Any]]) -> Item:
        fields, line = {}, next(lines)
        for name, value in pairs:
            if (key := keys.get(name) or keys.setdefault(name, header_key(name))) in fields:
                raise context.error(line, f"the field {quote(name)} appears twice")
            fields[key] = value
        return Item(fields, line, context)

    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=as_item)
    except json.JSONDecodeError as error:
        raise context.error(error.lineno, f"not valid JSON, or cut off: {error.msg}") from None
    except RecursionError:
        raise context.error(None, "the JSON is nested too deeply") from None


def _messages(envelope: Item, name: str) -> str:
    """AEMO's layout for a message is not known, so all of its text is shown."""
    given = envelope.get(name) or []
    listed = given if isinstance(given, list) else [given]
    parts = (each.fields.values() if isinstance(each, Item) else [each] for each in listed[:_MESSAGES_SHOWN])
    texts = (" ".join(part for part in each if isinstance(part, str)) for each in parts)
    return "; ".join(repr(printable(text)[:200]) for text in texts)


def payload_of(envelope: Item, context: ReaderContext) -> Item:
    """The object that holds the lists."""
    if errors := _messages(envelope, "errors"):
        raise context.error(None, f"AEMO sent it with errors, so it may be incomplete: {errors}")
    if warnings := _messages(envelope, "warnings"):
        context.warn(None, f"AEMO sent it with warnings: {warnings}")
    if envelope.has("data") and envelope.get("data") is None:
        raise context.error(None, "AEMO sent it with no data")
    data = envelope.get("data")
    return data if isinstance(data, Item) else envelope
