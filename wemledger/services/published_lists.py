"""AEMO lists its own figures a whole Trading Day at a time, so only a day's newest list counts."""

from collections.abc import Iterator, Sequence

import polars as pl

from consumers.context import DayList
from ledger.documents import payloads
from ledger.documents.events import FiguresPublished
from ledger.rules.calendar.market_time import DAY_START, midnight
from ledger.rules.catalogue.published import FCESS_FIGURES, FIGURES, MISPRICING, PUBLISHED
from projections.facts.log_view import LogView
from projections.facts.revisions import in_force
from projections.log.entries import Days
from wemledger.services.open_ledger import OpenLedger
from wemledger.services.read_files import FileRequest, ParsedFile, read_files

TRADING_DAY = (pl.col("period") - DAY_START).dt.date()
# FCESS uplift and energy uplift come in different files.
SUBJECT = ["day", "is_fcess"]
# Downloads that are joined end to end differ only in their time.
LIST = [*SUBJECT, "document", "revised_at"]
# A row of no facility stands for a list that is empty.
IS_FIGURE = pl.col("scope") != ""


def read_lists(ledger: OpenLedger, request: FileRequest) -> Iterator[tuple[ParsedFile, pl.DataFrame]]:
    """Each file, with the rows of its lists."""
    noted, seen = request.context.day_lists, set[str]()
    start = len(noted)
    for file in read_files(ledger, request):
        own, start = noted[start:], len(noted)
        if file.digest not in seen:
            seen.add(file.digest)
            yield file, _listed_in(file, own)


def _listed_in(file: ParsedFile, noted: Sequence[DayList]) -> pl.DataFrame:
    tables = {each.source: [pl.DataFrame(schema=payloads.FACTS)] for each in noted}
    for batch in (each for each in file.batches or () if each.event_type is FiguresPublished):
        tables.setdefault(batch.fields["source"], []).append(batch.table)
    for source, _, days in (each for each in noted if PUBLISHED + MISPRICING in each.variables):
        absent = days - set(pl.concat(tables[source]).select(TRADING_DAY).to_series().unique())
        empty = [(PUBLISHED + MISPRICING, "", midnight(day) + DAY_START, "", None, 0) for day in absent]
        tables[source].append(pl.DataFrame(empty, payloads.FACTS, orient="row"))
    parts = [
        pl.concat(own).with_columns(source=pl.lit(source), document=pl.lit(f"{file.digest} {source}"))
        for source, own in (tables or {file.source: [pl.DataFrame(schema=payloads.FACTS)]}).items()
    ]
    return _with_subject(pl.concat(parts))


def recorded_lists(log: LogView, days: Days) -> pl.DataFrame:
    """The same rows from the ledger, in log order, and with their `position`."""
    rows = log.fact_history(days, [PUBLISHED + name for name in FIGURES])
    entries = log.index.entries_at(rows["position"].unique().to_list())
    events = pl.DataFrame(
        [(each.position, each.source, f"{each.digest} {each.source} {each.recorded_at}") for each in entries],
        {"position": rows["position"].dtype, "source": pl.String, "document": pl.String},
        orient="row",
    )
    # Kafka's messages share events.
    document = pl.concat_str("document", "offset", separator=" ", ignore_nulls=True)
    rows = rows.join(events, "position", maintain_order="left")
    return _with_subject(rows.select(*payloads.FACTS, "source", document, pl.col("position").cast(pl.Int64)))


def _with_subject(rows: pl.DataFrame) -> pl.DataFrame:
    is_fcess = pl.col("variable").is_in([PUBLISHED + name for name in FCESS_FIGURES])
    return rows.with_columns(day=TRADING_DAY, is_fcess=is_fcess)


def newest_lists(rows: pl.DataFrame) -> pl.DataFrame:
    """Of rows in order of arrival. Lists supersede as facts do, and a withdrawal takes a row out of one."""
    if not len(lists := rows.drop_nulls("value").unique(LIST, keep="last", maintain_order=True)):
        return lists
    newest = in_force(lists, SUBJECT).select(*LIST, is_newest=True)
    marked = rows.join(newest, LIST, how="left", nulls_equal=True, maintain_order="left")
    kept = marked.filter(pl.col("is_newest") | pl.col("value").is_null()).drop("is_newest")
    return in_force(kept, payloads.FACT_KEY).drop_nulls("value")
