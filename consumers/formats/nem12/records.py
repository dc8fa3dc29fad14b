"""The record structure of NEM12 (AEMO's Meter Data File Format)."""

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile

import polars as pl

from consumers.context import BadValue, ReaderContext, quote
from consumers.formats.nem12.days import VALUE_SEPARATOR, Channel, ChannelDay, DayTable, IntervalEvent
from consumers.formats.nem12.file_times import FileTimes
from consumers.text.cell_errors import is_error
from consumers.text.codes import read_code
from consumers.text.date_swaps import warn_of_swaps
from consumers.text.tables import Row
from consumers.text.times import read_day, read_moment, warn_of_date_order
from ledger.documents import payloads
from ledger.documents.batches import Batch, meter_batches
from ledger.rules.engine.channels import SIGN_OF_CHANNEL

_OPENING_RECORDS = ("100", "200", "250", "300")
_QUALITY = re.compile(r"[AEFNSV](\d\d)?", re.IGNORECASE)
_INTERVAL_MINUTES = ("5", "10", "15", "30")
# Bounds the memory that a large file needs, and the size of one event.
READINGS_PER_TABLE = 4_000_000
_NEM13 = "this is NEM13 (accumulated readings), and settlement needs NEM12 interval data"


def opens_nem12(cells: list[str]) -> bool:
    return len(cells) > 1 and cells[0].strip() in _OPENING_RECORDS


def is_compact(day: str) -> bool:
    return len(day) == len("20240630") and day.isdigit()


def read_nem12(rows: Iterator[Row], context: ReaderContext) -> Iterator[Batch]:
    records, table = Records(context), DayTable(context)
    for day in records.days(rows):
        table.add(day)
        if table.readings >= READINGS_PER_TABLE:
            yield from batches_of([table.take()], records)
    records.finish()
    if table.readings:
        yield from batches_of([table.take()], records)


def batches_of(tables: list[pl.DataFrame], records: "Records") -> Iterator[Batch]:
    """The batches are packed as they are asked for."""
    table = pl.concat(each.select(*payloads.CHANNEL_DAYS) for each in tables)
    table = table if table["line"].is_sorted() else table.sort("line")
    return meter_batches(records.context.source, records.file_times.fill(table))


class Records:
    def __init__(self, context: ReaderContext) -> None:
        self.context, self.file_times = context, FileTimes(context)
        self._is_open = self._has_header = self.has_readings = False
        # The first line of each date that is not written as NEM12 writes it.
        self.rewritten_dates: dict[str, int] = {}
        self.channel: Channel | None = None
        self._day: ChannelDay | None = None
        self._line = 0
        self._unsettled_suffixes: set[str] = set()

    def days(self, rows: Iterable[Row]) -> Iterator[ChannelDay]:
        """The rows must not stop between a 300 record and the 400 records under it."""
        for line, cells in rows:
            record, self._line = cells[0].strip(), max(self._line, line)
            if self._day and record not in ("400", "500"):
                yield self._day
                self._day = None
            try:
                self._read(record, line, cells)
            except BadValue as bad:
                if record not in ("300", "400", "500") or self.channel is None:
                    raise self.context.error(line, str(bad)) from None
                self.context.refuse_row(line, str(bad))
        if self._day:
            yield self._day
            self._day = None

    def finish(self) -> None:
        if self._is_open and self._has_header:
            raise self.context.error(self._line, "it ends without a 900 record, so it may have been cut off")
        if self._is_open:
            self.context.warn(self._line, "there is no 900 record either, so check that it is not cut off")
        dates = [(line, text) for text, line in self.rewritten_dates.items()]
        warn_of_date_order(dates, self.context)
        warn_of_swaps(dates, self.context)
        if not self.has_readings:
            self.context.warn(None, "it holds no readings")

    def _read(self, record: str, line: int, cells: list[str]) -> None:
        if record == "300":
            self._day, self.has_readings = self._interval_data(line, cells), True
            return
        fields = [cell.strip() for cell in cells] + [""] * 9
        match record:
            case "100":
                self._header(fields)
                self.file_times.start(line, fields[2])
            case "200":
                self.channel = self._channel_details(line, fields)
            case "400":
                day = self._current_day(record)
                day.events.append(_interval_event(line, fields, day.channel))
            case "500":
                self._current_day(record).transactions.append(fields[1:5])
            case "900":
                self._is_open, self._has_header, self.channel = False, False, None
                self.file_times.start(line, "")
            case "250" | "550":
                raise BadValue(_NEM13)
            case _:
                raise BadValue(
                    f"{quote(record)} is not a NEM12 record: expected 100, 200, 300, 400, 500 or 900"
                )

    def _header(self, fields: list[str]) -> None:
        if fields[1].upper() != "NEM12":
            raise BadValue(
                _NEM13 if fields[1].upper() == "NEM13" else f"the format {quote(fields[1])} is not NEM12"
            )
        if self._has_header:
            raise BadValue("a new file starts before the 900 record of the last, which may have been cut off")
        self._is_open, self._has_header, self.channel = True, True, None

    def _channel_details(self, line: int, fields: list[str]) -> Channel:
        if not self._is_open:
            self.context.warn(line, "there is no 100 header record; read as NEM12")
            self._is_open = True
        _, nmi, configuration, _, suffix, _, serial, unit, minutes, *_ = fields
        if minutes.lstrip("0") not in _INTERVAL_MINUTES:
            raise BadValue(
                f"the interval length {quote(minutes)} is not {', '.join(_INTERVAL_MINUTES)} minutes"
            )
        if not re.fullmatch(r"[A-Za-z0-9]{2}", suffix):
            raise BadValue(f"the NMI suffix {quote(suffix)} must be two letters or digits, like E1")
        if is_error(configuration):
            raise BadValue(
                f"the NMI configuration holds the error {configuration}; correct it in the spreadsheet"
            )
        channel = Channel(
            read_code(nmi), suffix.upper(), int(minutes), unit.upper(), configuration.upper(), serial
        )
        is_settled = channel.suffix[0] in SIGN_OF_CHANNEL
        if is_settled and not channel.is_energy:
            raise BadValue(f"channel {channel.suffix} is in {quote(unit)}, but must be in Wh, kWh or MWh")
        if channel.is_energy and not is_settled and channel.suffix not in self._unsettled_suffixes:
            self._unsettled_suffixes.add(channel.suffix)
            self.context.warn(
                line, f"channel {channel.suffix} is kept, but only B and E channels are settled"
            )
        return channel

    def _interval_data(self, line: int, cells: list[str]) -> ChannelDay:
        if self.channel is None:
            raise BadValue("a 300 record must follow a 200 record")
        end = 2 + self.channel.intervals
        quality, reason_code, reason_text, updated = (
            [cell.strip() for cell in cells[end : end + 4]] + [""] * 4
        )[:4]
        if not _QUALITY.fullmatch(quality):
            raise BadValue(_wrong_count(cells, self.channel))
        if not is_compact(day := cells[1].strip()):
            self.rewritten_dates.setdefault(day, line)
        return ChannelDay(
            channel=self.channel,
            line=line,
            day=read_day(day),
            values=VALUE_SEPARATOR.join(cells[2:end]),
            quality=quality.upper(),
            reason_code=reason_code,
            reason_text=reason_text,
            revised_at=read_moment(updated).at if updated else None,
        )

    def _current_day(self, record: str) -> ChannelDay:
        if self._day is None:
            raise BadValue(f"a {record} record must follow a 300 record")
        return self._day


def _wrong_count(cells: list[str], channel: Channel) -> str:
    values = [cell.strip() for cell in cells[2:]]
    found = next((count for count, cell in enumerate(values) if _QUALITY.fullmatch(cell)), None)
    needed = f"{channel.minutes}-minute data needs {channel.intervals}"
    if found is None:
        numbers = len(list(takewhile(lambda cell: cell[:1].isdigit() or cell[:1] == ".", values)))
        return (
            f"the 300 record has {numbers} interval values and no quality flag (A, E, F, N, S or V); {needed}"
        )
    return f"the 300 record has {found} interval values, but {needed}"


def _interval_event(line: int, fields: list[str], channel: Channel) -> IntervalEvent:
    _, first, last, quality, reason_code, reason_text, *_ = fields
    if not all(re.fullmatch(r"[0-9]{1,4}", number) for number in (first, last)) or not 0 < int(first) <= int(
        last
    ):
        raise BadValue(f"{quote(first)} to {quote(last)} is not a range of intervals")
    if int(last) > channel.intervals:
        has = f"{channel.minutes}-minute data has {channel.intervals}"
        raise BadValue(f"the 400 record runs to interval {last}, but {has}")
    if not _QUALITY.fullmatch(quality) or quality[0] in "Vv":
        raise BadValue(f"{quote(quality)} is not a quality for a 400 record: expected A, E, F, N or S")
    return IntervalEvent(int(first), int(last), quality.upper(), reason_code, reason_text, line)
