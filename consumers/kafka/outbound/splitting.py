"""Cuts a large document into parts that can each be read alone, and that together hold the same data.

Parts are written from the parsed rows, because how a number or date is read can depend on the whole file.
"""

import csv
import gzip
import json
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from io import StringIO
from itertools import groupby
from operator import itemgetter

import polars as pl

from consumers.context import ReaderContext
from consumers.formats import receipts
from consumers.formats.documents import read_document
from consumers.formats.facts import fact_files
from ledger.documents import payloads
from ledger.documents.bank_events import BankStatementRecorded
from ledger.documents.batches import Batch
from ledger.documents.events import MeterDataRevised, PaymentsReceived
from ledger.parties import PartyDetailsRecorded
from ledger.rules.catalogue import SUPPLIED
from ledger.rules.catalogue.variables import WITHDRAWN

# A reading is stored in millionths of a kWh, or of its own unit if that is not energy.
_UNITS = 10**6
_NEM12_HEADER, _NEM12_END = b"100,NEM12\n", b"900\n"
# A record, and the line that it needs before it if that is not already in force.
Record = tuple[bytes, bytes]


def split_document(data: bytes, context: ReaderContext, part_bytes: int) -> list[bytes]:
    batches = read_document(data, context)
    if not any(each.event_type is BankStatementRecorded for each in batches):
        return [part for batch in batches for part in _parts(batch, context, part_bytes)]
    # A bank's statement is compared with others as a whole.
    if len(packed := gzip.compress(data, mtime=0)) > part_bytes:
        raise context.error(None, "a bank's statement is not split, and is too long: export fewer days")
    return [packed]


def _line(cells: Iterable[object]) -> bytes:
    text = StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def _parts(batch: Batch, context: ReaderContext, part_bytes: int) -> Iterator[bytes]:
    if batch.event_type is PartyDetailsRecorded:
        # Every part names the whole file's SHA-256, from which an account number could be guessed.
        raise context.error(
            None, "a table of parties is not split: send it alone, in files that fit a message"
        )
    if batch.event_type is MeterDataRevised:
        opening, records, closing = _NEM12_HEADER, _meter_records(batch.table), _NEM12_END
    elif batch.event_type is PaymentsReceived:
        opening, records, closing = _line(receipts.FIELDS), _receipts(batch.table), b""
    else:
        opening, records, closing = _line(fact_files.FIELDS), _facts(batch.table), b""
    part, in_force = bytearray(opening), b""
    for heading, record in records:
        if len(opening) + len(heading) + len(record) + len(closing) > part_bytes:
            raise context.error(None, f"one of its records is longer than a message of {part_bytes:,} bytes")
        if len(part) + len(heading) + len(record) + len(closing) > part_bytes:
            yield bytes(part + closing)
            part, in_force = bytearray(opening), b""
        part += record if heading == in_force else heading + record
        in_force = heading
    yield bytes(part + closing)


def _facts(table: pl.DataFrame) -> Iterator[Record]:
    for variable, scope, period, value, revised_at, _ in table.iter_rows():
        yield (
            b"",
            _line(
                [
                    variable.removeprefix(SUPPLIED),
                    scope,
                    period and period.isoformat(timespec="minutes"),
                    WITHDRAWN if value is None else value,
                    revised_at,
                ]
            ),
        )


def _receipts(table: pl.DataFrame) -> Iterator[Record]:
    for receipt, participant, debt, cents, received_at, reversed_at, _ in table.iter_rows():
        yield (
            b"",
            _line([receipt, participant, "", "", Decimal(cents).scaleb(-2), received_at, debt, reversed_at]),
        )


def _meter_records(table: pl.DataFrame) -> Iterator[Record]:
    """Channels of one day that do not list each other stay together, or one part would displace another."""
    listed = pl.col("configuration").fill_null("")
    differs = (listed != listed.first()) | ~listed.str.contains(pl.col("suffix"), literal=True)
    is_joined = (differs.any() & (pl.len() > 1)).over("nmi", "day")
    yield from _channel_days(table.filter(~is_joined))
    joined = table.filter(is_joined).sort("nmi", "day", maintain_order=True)
    keyed = zip(joined.select("nmi", "day").iter_rows(), _channel_days(joined), strict=True)
    for _, own in groupby(keyed, itemgetter(0)):
        yield b"", b"".join(heading + record for _, (heading, record) in own)


def _channel_days(table: pl.DataFrame) -> Iterator[Record]:
    size, sign = pl.element().abs(), pl.when(pl.element() < 0).then(pl.lit("-")).otherwise(pl.lit(""))
    decimal = sign + (size // _UNITS).cast(pl.String) + "." + (size % _UNITS).cast(pl.String).str.zfill(6)
    as_text = decimal.str.strip_chars_end("0").str.strip_suffix(".").fill_null("")
    for row in table.with_columns(pl.col("readings").list.eval(as_text).list.join(",")).iter_rows(named=True):
        unit = "KWH" if row["unit"] == payloads.ENERGY_UNIT else row["unit"]
        channel = _line(
            [
                200,
                row["nmi"],
                row["configuration"],
                "",
                row["suffix"],
                "",
                row["meter_serial"],
                unit,
                row["minutes"],
            ]
        )
        day = f"300,{row['day']:%Y%m%d},{row['readings']},".encode()
        day += _line([row["quality"], row["reason_code"], row["reason_text"], row["revised_at"]])
        yield (
            channel,
            day + _sub_records(400, row["interval_events"]) + _sub_records(500, row["transactions"]),
        )


def _sub_records(number: int, stored: str | None) -> bytes:
    listed: Sequence[Sequence[object]] = json.loads(stored or "[]")
    return b"".join(_line([number, *fields]) for fields in listed)
