"""Puts the rows of many small messages into a few events, keeping the order of revisions."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import polars as pl

from consumers.kafka.messages import Message, ParsedMessage, origin_columns
from ledger.documents import payloads
from ledger.documents.batches import Batch, fact_batches, meter_batches
from ledger.documents.events import MeterDataRevised

_FACTS = pl.Schema({**payloads.FACTS, **payloads.ORIGIN})


@dataclass(frozen=True)
class Delivery:
    """What one actor sent to one partition, as the contents of events."""

    messages: Sequence[Message]
    batches: Sequence[Batch]

    @classmethod
    def of(
        cls,
        messages: Sequence[Message],
        facts: Sequence[pl.DataFrame],
        channel_days: Sequence[pl.DataFrame] = (),
    ) -> "Delivery":
        """The tables are in the messages' order, and each row has its origin."""
        first, last = messages[0], messages[-1]
        source = first.source if first is last else first.partition.place(first.offset, last.offset)
        batches = [
            *(fact_batches(source, pl.concat(facts, rechunk=True)) if facts else ()),
            *(meter_batches(source, pl.concat(channel_days)) if channel_days else ()),
        ]
        return cls(messages, [batch.with_fields(partition=first.partition) for batch in batches])

    @property
    def actor(self) -> str:
        return self.messages[0].headers["actor"]

    @property
    def reason(self) -> str:
        reasons = {each.headers.get("reason", "") for each in self.messages}
        return reasons.pop() if len(reasons) == 1 else f"{len(reasons)} reasons, one with each message"

    @property
    def note(self) -> str:
        return self.messages[0].sender[1]

    @property
    def digest(self) -> str:
        digests = [each.digest for each in self.messages]
        return (digests[0] if len(digests) == 1 else hashlib.sha256(b"".join(digests)).digest()).hex()


def gather(parsed_messages: Sequence[ParsedMessage]) -> Iterator[Delivery]:
    """Groups one partition's messages, which must be in order, into deliveries."""
    waiting: dict[tuple[str, str], list[ParsedMessage]] = {}
    stated_by: dict[tuple[object, ...], tuple[str, str]] = {}
    has_several_senders = len({each.message.sender for each in parsed_messages}) > 1
    for parsed in parsed_messages:
        sender, is_small = parsed.message.sender, parsed.can_share_events
        keys = _keys(parsed) if has_several_senders and is_small else []
        # Two senders' events could land in either order, so they must not both state one fact.
        if not is_small or any(stated_by.get(key, sender) != sender for key in keys):
            yield from map(_merge, waiting.values())
            waiting, stated_by = {}, {}
        if is_small:
            waiting.setdefault(sender, []).append(parsed)
            stated_by.update(dict.fromkeys(keys, sender))
        else:
            yield Delivery([parsed.message], parsed.batches)
    yield from map(_merge, waiting.values())


def _keys(parsed: ParsedMessage) -> list[tuple[object, ...]]:
    # A fact's key and a channel day's key are both the first three columns.
    return [
        row[:3]
        for row in parsed.facts or (row for batch in parsed.batches for row in batch.table.iter_rows())
    ]


def _plain_facts(parsed_messages: Sequence[ParsedMessage]) -> pl.DataFrame:
    rows = [row for each in parsed_messages for row in each.facts or ()]
    messages = [each.message for each in parsed_messages for _ in each.facts or ()]
    variables, scopes, periods, *others = zip(*rows, strict=True)
    # Polars is slow to convert a time, and a batch has few distinct ones.
    places = {start: place for place, start in enumerate(set(periods))}
    starts = pl.Series(list(places), dtype=_FACTS["period"]).gather([places[each] for each in periods])
    return pl.DataFrame([variables, scopes, starts, *others, *origin_columns(messages)], _FACTS, orient="col")


def _merge(parsed_messages: Sequence[ParsedMessage]) -> Delivery:
    facts, channel_days = list[pl.DataFrame](), list[pl.DataFrame]()
    for is_plain, run in groupby(parsed_messages, lambda each: bool(each.facts)):
        if is_plain:
            facts.append(_plain_facts(list(run)))
            continue
        for batch in (batch for parsed in run for batch in parsed.batches):
            (channel_days if batch.event_type is MeterDataRevised else facts).append(batch.table)
    return Delivery.of([each.message for each in parsed_messages], facts, channel_days)
