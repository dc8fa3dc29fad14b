"""Finds new channel days that replace actual readings with estimates, or one meter's with another's."""

from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

from ledger.documents import payloads, replacements
from ledger.documents.events import MeterDataRevised
from ledger.documents.replacements import differs
from ledger.rules.calendar.market_time import DAY
from ledger.rules.engine.arrays import Mask, Rows
from projections.facts.entities import Codes
from projections.facts.log_view import LogView
from projections.facts.meter_table import MeterTable
from projections.log.entries import ALL_DAYS, IndexEntry


def replaced_by_estimates(log: LogView, positions: Collection[int]) -> list[str]:
    """For the latest events. It looks only at their NMIs that have a reading that is not actual."""
    new = [each for each in log.index.entries_at(positions) if each.topic == MeterDataRevised.topic]
    table = MeterTable(log.reader.payloads(each.position for each in new), ALL_DAYS)
    nmis = table.frame(np.flatnonzero(_is_not_actual(table)), ["nmi"])["nmi"]
    return _compare(log, new, Codes(nmis.unique().sort()), is_one_document=False)


def replaced_readings(log: LogView, new: Sequence[IndexEntry], nmis: pl.Series) -> list[str]:
    """`new` are the latest events of meter data, and `nmis` are sorted."""
    is_one_document = len({each.digest for each in new}) == 1
    return _compare(log, new, Codes(nmis), is_one_document=is_one_document) if new else []


def _compare(log: LogView, new: Sequence[IndexEntry], codes: Codes, *, is_one_document: bool) -> list[str]:
    # An event's first Trading Day is the day before its first calendar day.
    last = max(each.last_day for each in new)
    days = min(each.first_day for each in new) + DAY, last
    earlier = log.index.entries(new[0].position - 1, topics=[MeterDataRevised.topic], days=days)
    near = [each for each in earlier if each.first_day < last and each.may_hold(codes)]
    # The reader of a document has compared its own rows.
    if not near and is_one_document:
        return []
    entries = [*near, *new]
    table = MeterTable(log.reader.payloads(each.position for each in entries), days)
    if not len(rows := _suspects(table, table.history(log.cut, table.ids_of(codes)))):
        return []
    events = pl.DataFrame(
        [(each.position, each.source, f"{each.digest} {each.recorded_at}") for each in entries],
        ["position", "source", "document"],
        orient="row",
    )
    history = table.frame(rows).join(events, "position", maintain_order="left")
    pairs = replacements.with_earlier(history, payloads.CHANNEL_DAY_KEY)
    is_new = pl.col("position") >= new[0].position
    return list(
        replacements.doubtful_readings(pairs.filter(is_new & (differs("document") | differs("offset"))))
    )


def _is_not_actual(table: MeterTable) -> Mask:
    ids, words = table.packed.texts("quality")
    is_other: Mask = (words != replacements.ACTUAL).to_numpy()[ids]
    return is_other


def _suspects(table: MeterTable, history: Rows) -> Rows:
    """The history of each channel day that changes meter, or that follows another and is not all actual."""
    if not len(history):
        return history
    keys = table.channel_day_keys(history)
    order = np.argsort(keys, kind="stable")
    follows = keys[order[1:]] == keys[order[:-1]]
    if not follows.any():
        return history[:0]
    later, before = order[1:][follows], order[:-1][follows]
    # Merging a week's serials would cost more than all the rest of a small revision.
    was, now = (table.packed.series("meter_serial", pl.String(), history[each]) for each in (before, later))
    is_suspect = was.ne_missing(now).to_numpy() | _is_not_actual(table)[history[later]]
    return history[np.isin(keys, keys[later[is_suspect]])]
