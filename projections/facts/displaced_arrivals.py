"""Warns where new meter data leaves another channel of its day unsettled, or may be billed twice."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from ledger.documents.packed_columns import NULL
from ledger.errors import locate
from ledger.gaps import name_some
from ledger.rules.calendar.market_time import DAY
from ledger.rules.engine.arrays import Rows
from ledger.rules.engine.channels import SIGN_OF_CHANNEL
from projections.facts.displacement import settled_suffixes
from projections.facts.earlier_channels import with_channel_lists
from projections.facts.entities import Codes
from projections.facts.log_view import LogView
from projections.facts.meter_table import MeterTable
from projections.log.channel_lists import nmis_with, suffixes_in
from projections.log.entries import IndexEntry

_HOURS_IN_A_DAY = 24
_DISPLACED = (
    "are not settled: a newer delivery has another channel, and its configuration leaves them out. "
    "If both count, send them in one file"
)
_DOUBLED = (
    "may be billed twice: another channel has readings for the same hours, and neither's configuration "
    "lists the other. If one replaces the other, send it alone, with a configuration that lists only it"
)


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
    table = meters
    if len(near) > len(new) and (_has_newer(near, meters) or _leaves_out_any(log, near, meters)):
        table = MeterTable(log.reader.payloads(each.position for each in near), days)
    if not table.configurations.differ:
        return
    history = table.history(log.cut, table.ids_of(codes))
    is_new, rows = table.positions[history] >= new[0].position, table.displaced(history)
    if (doubled := _doubled(table, history, rows, new[0].position)) is not None:
        yield from _warnings(doubled, sources, _DOUBLED)
    if not len(rows):
        return
    displaced = table.frame(np.setdiff1d(rows, table.displaced(history[~is_new])), ["nmi", "suffix", "day"])
    causes = table.frame(history[is_new], ["nmi", "day", "line"]).unique(["nmi", "day"], keep="last")
    yield from _warnings(
        displaced.select("nmi", "suffix", "day").join(causes, ["nmi", "day"]), sources, _DISPLACED
    )


def _warnings(found: pl.DataFrame, sources: Mapping[int, str], what: str) -> Iterator[str]:
    for (position,), own in found.sort("position").group_by("position", maintain_order=True):
        channels = sorted({f"{nmi}/{suffix}" for nmi, suffix in own.select("nmi", "suffix").iter_rows()})
        line, first, last = own.select(pl.min("line"), first=pl.min("day"), last=pl.max("day")).row(0)
        yield (
            f"{locate(sources[position], line)}: {len(own):,} channel day(s) of {name_some(channels)}, from "
            f"{first} to {last}, {what}"
        )


def _doubled(table: MeterTable, history: Rows, displaced: Rows, first_new: int) -> pl.DataFrame | None:
    """New channel days that overlap another of the same direction, where neither lists the other."""
    nmis, suffixes = table.packed.texts("nmi"), table.packed.texts("suffix")
    has_rows = np.zeros((len(suffixes.words), len(nmis.words)), bool)
    has_rows[suffixes.ids[history], nmis.ids[history]] = True
    letters = suffixes.words.str.head(1).to_numpy()
    has_two = np.any([has_rows[letters == letter].sum(axis=0) > 1 for letter in SIGN_OF_CHANNEL], axis=0)
    if not len(rows := np.setdiff1d(table.in_force(history[has_two[nmis.ids[history]]]), displaced)):
        return None
    found = table.frame(rows, ["nmi", "suffix", "day", "configuration", "revised_at", "line"]).with_columns(
        pl.col("configuration").fill_null(""), letter=pl.col("suffix").str.head(1), row=rows
    )
    pairs = found.filter(pl.col("position") >= first_new, pl.col("letter").is_in([*SIGN_OF_CHANNEL])).join(
        found, ["nmi", "day", "letter"], suffix="_other"
    )
    pairs = pairs.filter(
        pl.col("suffix") != pl.col("suffix_other"),
        ~pl.col("configuration").str.contains(pl.col("suffix_other"), literal=True),
        ~pl.col("configuration_other").str.contains(pl.col("suffix"), literal=True),
        (pl.col("position") != pl.col("position_other"))
        | pl.col("revised_at").ne_missing(pl.col("revised_at_other")),
    )
    # The two meters of an exchange each have zeros where the other has readings.
    both = np.unique(pairs.select("row", "row_other").to_numpy())
    zero_hours = table.outlines(both)[2][np.searchsorted(both, pairs.select("row", "row_other").to_numpy())]
    return pairs.filter(zero_hours.sum(axis=1) < _HOURS_IN_A_DAY).unique(["nmi", "suffix", "day"])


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
                    [suffix not in settled_suffixes(each) for each in configurations.words] + [True]
                )
                without[suffix] = set(nmis.words.gather(np.unique(nmis.ids[lacks[configurations.ids]])))
            if without[suffix] and not without[suffix].isdisjoint(nmis_with(content, suffix)):
                return True
    return False
