"""Warns where new meter data leaves another channel of its day unsettled, or is left unsettled itself."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from ledger.documents.packed_columns import NULL
from ledger.errors import locate
from ledger.gaps import name_some
from ledger.rules.calendar.market_time import DAY
from projections.facts.displacement import settled_suffixes
from projections.facts.earlier_channels import with_channel_lists
from projections.facts.entities import Codes
from projections.facts.log_view import LogView
from projections.facts.meter_table import MeterTable
from projections.log.channel_lists import nmis_with, suffixes_in
from projections.log.entries import IndexEntry


def displacement_warnings(log: LogView, new: Sequence[IndexEntry], meters: MeterTable) -> Iterator[str]:
    """`new` are the log's last meter events, and `meters` has their rows."""
    if not new:
        return
    codes, sources = Codes(meters.nmis), {each.position: each.source for each in new}
    days = min(each.first_day for each in new) + DAY, max(each.last_day for each in new)
    near = [
        each
        for each in log.index.entries(log.position, topics=[new[0].topic], days=(days[0], days[1] - DAY))
        if each.may_hold(codes)
    ]
    if len(near) < 2 or not (_has_newer(near, meters) or _leaves_out_any(log, near, meters)):
        return
    table = MeterTable(log.reader.payloads(each.position for each in near), days)
    history = table.history(log.cut, table.ids_of(codes))
    if not len(rows := table.displaced(history)):
        return
    is_new = table.positions[history] >= new[0].position
    displaced = table.frame(np.setdiff1d(rows, table.displaced(history[~is_new])), ["nmi", "suffix", "day"])
    causes = table.frame(history[is_new], ["nmi", "day", "line"]).unique(["nmi", "day"], keep="last")
    found = displaced.select("nmi", "suffix", "day").join(causes, ["nmi", "day"])
    for (position,), own in found.sort("position").group_by("position", maintain_order=True):
        channels = sorted({f"{nmi}/{suffix}" for nmi, suffix in own.select("nmi", "suffix").iter_rows()})
        line, first, last = own.select(pl.min("line"), first=pl.min("day"), last=pl.max("day")).row(0)
        yield (
            f"{locate(sources[position], line)}: {len(own):,} channel day(s) of {name_some(channels)}, from "
            f"{first} to {last}, are not settled: a newer delivery has another channel, and its "
            "configuration leaves them out. If both count, send them in one file"
        )


def _has_newer(near: Sequence[IndexEntry], meters: MeterTable) -> bool:
    """Whether an earlier event could govern the new rows."""
    times = meters.packed.integers("revised_at")
    if not (times := times[times != NULL]).size:
        return False
    earliest = np.datetime64(int(times.min()), "us").item()
    return any(each.latest_revision and each.latest_revision > earliest for each in near[:-1])


def _leaves_out_any(log: LogView, near: Sequence[IndexEntry], meters: MeterTable) -> bool:
    """From the index alone, so that most revisions need not read the rest of their week."""
    nmis, configurations = meters.packed.texts("nmi"), meters.packed.texts("configuration")
    without: dict[str, set[str]] = {}
    for _, content in with_channel_lists(log, near):
        for suffix in suffixes_in(content):
            if suffix not in without:
                lacks = np.array(
                    [suffix not in settled_suffixes(each) for each in configurations.words] + [False]
                )
                without[suffix] = set(nmis.words.gather(np.unique(nmis.ids[lacks[configurations.ids]])))
            if without[suffix] and not without[suffix].isdisjoint(nmis_with(content, suffix)):
                return True
    return False
