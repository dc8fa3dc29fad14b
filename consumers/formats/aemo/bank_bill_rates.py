"""The Reserve Bank's table F1, of interest rates in per cent. The user names the Bank Bill Rate's series."""

from collections.abc import Iterator, Sequence
from itertools import chain

from consumers import limits
from consumers.context import ReaderContext, Stated, quote
from consumers.formats.facts.batching import read_facts
from consumers.text.headers import has_columns, header_key, named_columns
from consumers.text.numbers import NumberReader, plain_text
from consumers.text.tables import Row
from consumers.text.times import warn_of_date_order
from consumers.text.workbooks import Percentage
from ledger.documents.batches import Batch

COLUMNS = ("Series ID",)


def is_header(titles: Sequence[str]) -> bool:
    """All the Reserve Bank's tables have a Series ID. Those of money market rates start with FIRMM."""
    return any(header_key(title).startswith("firmm") for title in titles)


def read_bank_bill_rates(rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
    line, titles = header = next(rows)
    offered = [each.strip() for each in titles if header_key(each) not in ("", header_key(COLUMNS[0]))]
    if len(offered) > limits.RATE_SERIES:
        raise context.error(line, f"the table of rates has more than {limits.RATE_SERIES} series")
    if not context.rate_series and len(offered) == 1:
        context.warn(line, f"{quote(offered[0])}, its only series, is taken for the Bank Bill Rate")
    series = context.rate_series or (offered[0] if len(offered) == 1 else None)
    if not series or not has_columns(offered, [series]):
        problem = f"has no series {quote(series)}" if series else "does not say which is the Bank Bill Rate"
        choices = ", ".join(each[:20] for each in offered[:30])
        raise context.error(
            line, f"the table of rates {problem}: ingest it with --rate-series, and one of {choices}"
        )
    rows = (
        (line, [each.shown if isinstance(each, Percentage) else each for each in cells])
        for line, cells in rows
    )
    # A day with no rate keeps the one before it, as a weekend does.
    listed = [
        row for row in named_columns(chain([header], rows), [*COLUMNS, series], context, offered) if row[1][1]
    ]
    numbers = NumberReader(lambda: (rate for _, (_, rate) in listed), context)
    stated = []
    for line, (day, rate) in listed:
        with context.row(line):
            fraction = numbers.read(rate.removesuffix("%").strip()).scaleb(-2)
            stated.append(Stated(line, "BBR_G_D", "", day, plain_text(fraction)))
    yield from read_facts(stated, context)
    warn_of_date_order(((fact.line, fact.period) for fact in stated), context)
