"""Tells AEMO's JSON files from other JSON, and reads every list that one holds."""

import re
from collections.abc import Iterator
from contextlib import suppress

from consumers.context import BadValue, ReaderContext, Stated, quote
from consumers.formats.aemo.envelope import Item, parse, payload_of
from consumers.formats.aemo.json_lists import LISTINGS, UNUSED_LISTS
from consumers.formats.aemo.stating import note_whole_days, read_given
from consumers.text.times import read_day
from ledger.documents.batches import Batch
from ledger.garbage import collecting_garbage_afterwards

_LISTS = [name for name in (*LISTINGS, *UNUSED_LISTS) if name != "data"]
_BESIDE_DATA = ("errors", "warnings", "infos", "transactionId")


def _any_field(*names: str) -> str:
    return rf'"(?:{"|".join(names)})"\s*:'


_OPENING = re.compile(r"\s*\{\s*" + _any_field("data", "tradingDay", *_BESIDE_DATA, *_LISTS), re.IGNORECASE)
# Facts and receipts may be listed under `data` too, and a receipt may have a `transactionId`.
_TELLING = re.compile(_any_field("notInServiceCapacities", "errors", "infos", *_LISTS), re.IGNORECASE)
_OF_OTHERS = re.compile(_any_field("variable", "receipt"), re.IGNORECASE)


def read_aemo_json(text: str, context: ReaderContext) -> Iterator[Batch] | None:
    """None for JSON that is not in AEMO's envelope."""
    if not _OPENING.match(text) or _OF_OTHERS.search(text) or not _TELLING.search(text):
        return None
    with collecting_garbage_afterwards():
        return iter(list(_read(text, context)))


def _read(text: str, context: ReaderContext) -> Iterator[Batch]:
    payload = payload_of(parse(text, context), context)
    known = {name.lower() for name in (*LISTINGS, *UNUSED_LISTS, *_BESIDE_DATA)}
    unread = [name for name, value in payload.fields.items() if name not in known and isinstance(value, list)]
    if not any(map(payload.has, _LISTS)) and not _is_not_in_service(payload):
        raise context.error(
            None,
            "this file of AEMO's is not read. Those that are, in JSON, are facility SCADA, reference prices, "
            "NCESS, not-in-service capacity and the Trading Day Report",
        )
    for name in unread[:10]:
        context.warn(None, f"the list {quote(name)} is not read")
    stated: list[Stated] = []
    for name, listing in LISTINGS.items():
        if payload.has(name):
            items = payload.items(name)
            stated += listing.read(items, context)
            intervals = [item.text(listing.period_field) for item in items]
            note_whole_days(listing.variables, intervals or _opening_of_day(payload), context)
    return read_given(stated, context)


def _is_not_in_service(payload: Item) -> bool:
    listed = payload.get("data")
    return isinstance(listed, list) and all(
        isinstance(each, Item) and each.has("notInServiceCapacities") for each in listed[:1]
    )


def _opening_of_day(payload: Item) -> list[str]:
    """A null list says that the day has nothing of its kind."""
    with suppress(BadValue):
        return [f"{read_day(payload.text('tradingDay'))}T08:00"] if payload.has("tradingDay") else []
    return []
