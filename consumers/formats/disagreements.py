"""Finds where one document says two things: in two sheets, in two files of an archive, or of one channel."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import polars as pl

from ledger.documents import payloads, replacements
from ledger.documents.batches import Batch
from ledger.documents.events import FactsRecorded, MeterDataRevised
from ledger.documents.replacements import Pair, differs, earlier_place, first_of_each_source
from ledger.rules.catalogue import SUPPLIED
from ledger.rules.catalogue.variables import WITHDRAWN

# A batch, and the number of the sheet or the file that it came from.
Numbered = tuple[int, Batch]


def disagreements(files: Sequence[Sequence[Batch]]) -> Iterator[str]:
    parts = (list(own) for file in files for _, own in groupby(file, lambda each: each.fields["source"]))
    batches = [(number, batch) for number, part in enumerate(parts) for batch in part]
    facts = [each for each in batches if issubclass(each[1].event_type, FactsRecorded)]
    # The reader of facts has compared the rows of each part.
    if facts and facts[0][0] != facts[-1][0] and (pairs := _repeats(facts, payloads.FACT_KEY)) is not None:
        yield from first_of_each_source(pairs.filter(differs("part") & differs("value")), _other_value)
    meters = [each for each in batches if each[1].event_type is MeterDataRevised]
    if (pairs := _repeats(meters, payloads.CHANNEL_DAY_KEY)) is not None:
        yield from replacements.doubtful_readings(pairs)
        # A file may hold a day's revisions, each with its own time.
        is_revision = ~differs("part") & (pl.col("revised_at") != pl.col("revised_at_before")).fill_null(
            False
        )
        others = pairs.filter(differs("readings") & ~is_revision & ~replacements.is_other_meter())
        yield from first_of_each_source(others, _other_readings)


def _repeats(batches: Sequence[Numbered], key: Sequence[str]) -> pl.DataFrame | None:
    """Only the keys are unpacked, unless one of them comes twice."""
    if sum(batch.fields["rows"] for _, batch in batches) < 2:
        return None
    hashes = pl.concat([payloads.decode(batch.fields["payload"], key).hash_rows() for _, batch in batches])
    if hashes.n_unique() == len(hashes):
        return None
    is_repeated, start, tables = hashes.is_duplicated(), 0, []
    for part, batch in batches:
        own, start = is_repeated.slice(start, batch.fields["rows"]), start + batch.fields["rows"]
        if own.any():
            tables.append(
                batch.table.filter(own).with_columns(part=part, source=pl.lit(batch.fields["source"]))
            )
    return replacements.with_earlier(pl.concat(tables), key)


def _which_is_used(pair: Pair) -> str:
    return "that one is dated later, and is used" if pair["is_stale"] else "this one is used"


def _other_value(pair: Pair) -> str:
    variable, period = pair["variable"].removeprefix(SUPPLIED), pair["period"]
    fact = " ".join(filter(None, [variable, pair["scope"], period and period.isoformat(timespec="minutes")]))
    value, before = (pair[name] or WITHDRAWN for name in ("value", "value_before"))
    return f"{fact} is {value} here, but {before} in {earlier_place(pair)}; {_which_is_used(pair)}"


def _other_readings(pair: Pair) -> str:
    day = replacements.channel_day(pair)
    return f"{day} is given again with other readings than in {earlier_place(pair)}; {_which_is_used(pair)}"
