"""Prints data to standard output and all else to standard error, escaping what users have written."""

from __future__ import annotations

import csv
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING

from rich.cells import cell_len

from ledger.errors import RefusedError
from ledger.gaps import Gap, summarise
from ledger.progress import Progress, silent
from ledger.rules.settlement import directions
from ledger.rules.settlement.amendment import Amendment, amendments_note
from ledger.rules.settlement.directions import Directed
from wemledger.exports.saving import saving

if TYPE_CHECKING:
    from ledger.findings import Finding
    from ledger.rules.settlement.balance import Imbalance

Record = Mapping[str, object]
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_FINDINGS_SHOWN = 5
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def visible(text: str) -> str:
    """Escapes control characters, so that no text can move the cursor or forge a line."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def say(message: str) -> None:
    print(visible(message), file=sys.stderr)


def warn(message: str) -> None:
    say(f"warning: {message}")


def caution(messages: Iterable[str]) -> None:
    """For what is most likely to be a mistake. It comes last, and stands out on a terminal."""
    for message in messages:
        line = visible(f"CAUTION: {message}")
        print(f"\x1b[1;31m{line}\x1b[0m" if sys.stderr.isatty() else line, file=sys.stderr)


def in_words(note: object) -> str:
    # The formulas take long to import, and most commands have no note.
    from ledger.rules import reference

    return reference.in_words(note)


def name_inputs(gaps: Iterable[Gap]) -> str:
    from ledger.rules.reference import meaning_and_name

    return ", ".join(map(meaning_and_name, sorted({gap.variable for gap in gaps})))


def report_findings(findings: Sequence[Finding], prefix: str = "") -> None:
    """The largest that are open, the serious first. `report_run` has missing inputs and imbalances."""
    listed = [each for each in findings if each.check not in ("missing-input", "imbalance", "no-draft")]
    for each in sorted(listed, key=lambda each: not each.is_serious)[:_FINDINGS_SHOWN]:
        say(f"{prefix}{'serious' if each.is_serious else 'open'} finding: {in_words(each)}")
    if len(listed) > _FINDINGS_SHOWN:
        say(f"{prefix}{len(listed) - _FINDINGS_SHOWN:,} more: see `wemledger check {listed[0].week}`")


def report_run(
    missing: Iterable[Gap],
    notices: Iterable[Gap],
    imbalances: Iterable[Imbalance],
    estimates: Iterable[Gap] = (),
    prefix: str = "",
) -> None:
    for line in summarise(estimates):
        say(f"{prefix}estimate: {in_words(line)}")
    for line in summarise(missing):
        warn(f"{prefix}taken as zero: {in_words(line)}")
    for line in summarise(notices):
        say(f"{prefix}note: {in_words(line)}")
    for imbalance in imbalances:
        warn(f"{prefix}{imbalance}")


def report_amendments(lacked: Iterable[Amendment]) -> None:
    if note := amendments_note(lacked):
        say(f"note: {note}")


def _plain(value: object) -> str:
    if value is None or type(value) in (str, int):
        return "" if value is None else str(value)
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, datetime) and value.time() == time.max:
        # A deadline at the end of a day.
        return value.isoformat(timespec="seconds")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, tuple):
        return " ".join(map(_plain, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value)


def _for_spreadsheet(value: object) -> str:
    is_formula = isinstance(value, str) and value.startswith(_FORMULA_START) and not _NUMBER.fullmatch(value)
    return f"'{value}" if is_formula else _plain(value)


def show_json(content: object) -> None:
    print(json.dumps(content, indent=2, default=_plain))


def show(
    records: Sequence[Record],
    columns: Sequence[str],
    output: Format,
    *,
    paid_by: Sequence[str] = (),
    paid_to: Sequence[str] = (),
) -> None:
    """JSON holds every field of a record; a table and CSV hold `columns`.

    `paid_by` and `paid_to` name the columns in which a positive amount is paid by, or to, the participant.
    A table says "pays" or "receives" there, where CSV and JSON have a sign.
    """
    if output is Format.JSON:
        show_json(list(records))
    elif output is Format.CSV:
        show_each(records, columns, output)
    else:
        worded = dict.fromkeys(paid_by, directions.paid_by) | dict.fromkeys(paid_to, directions.paid_to)
        _show_table([_directed(record, worded) for record in records] if worded else records, columns)


def show_each(records: Iterable[Record], columns: Sequence[str], output: Format) -> None:
    """CSV or JSON, written as the records come, so that there can be any number of them."""
    if output is Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        # With this line ending the csv module would leave a lone carriage return unquoted.
        writer.writerows(
            [_for_spreadsheet(record[name]).replace("\r", "\n") for name in columns] for record in records
        )
        return
    encode = json.JSONEncoder(default=_plain).encode
    sys.stdout.write("[")
    sys.stdout.writelines(f"{',' * bool(number)}\n  {encode(each)}" for number, each in enumerate(records))
    print("\n]")


def _directed(record: Record, worded: Mapping[str, Callable[[Decimal], Directed]]) -> Record:
    return {
        name: worded[name](value) if name in worded and isinstance(value, Decimal) else value
        for name, value in record.items()
    }


def _cells(values: Sequence[object]) -> Iterator[str]:
    # The words line up, and so do the decimal points.
    amounts = [value for value in values if isinstance(value, Directed)]
    letters = max((len(each.direction) for each in amounts), default=0)
    digits = max((len(f"{each.dollars:,f}") for each in amounts), default=0)
    for value in values:
        if isinstance(value, Directed):
            yield f"{value.direction:<{letters}} {value.dollars:>{digits},f}".lstrip()
        else:
            yield f"{value:,f}" if isinstance(value, Decimal) else visible(_plain(value))


def _show_table(records: Sequence[Record], columns: Sequence[str]) -> None:
    # Laid out here, because a table fitted to the terminal would cut digits off.
    padded = []
    for name in columns:
        values = [record[name] for record in records]
        cells = [name, *_cells(values)]
        width = max(map(cell_len, cells))
        cells.insert(1, "-" * width)
        is_numeric = any(type(value) in (int, Decimal, Directed) for value in values)
        gaps = [" " * (width - cell_len(cell)) for cell in cells]
        padded.append(
            [gap + cell if is_numeric else cell + gap for cell, gap in zip(cells, gaps, strict=True)]
        )
    print("\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True)))


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A bar for each piece of work under way, on a terminal only."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import progress as bars
    from rich.console import Console

    label_column = bars.TextColumn("{task.description}", markup=False)
    columns = label_column, bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeElapsedColumn()
    tasks: dict[str, bars.TaskID] = {}
    display = bars.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)

    def report(label: str, done: int, total: int) -> None:
        if done < total:
            if label not in tasks:
                display.start()
                tasks[label] = display.add_task(visible(label))
            display.update(tasks[label], completed=done, total=total)
        elif label in tasks:
            display.remove_task(tasks.pop(label))
            # So that a question can be asked between two pieces of work.
            if not tasks:
                display.stop()

    try:
        yield report
    finally:
        if tasks:
            display.stop()


def deliver(content: bytes, target: Path | None, kind: str) -> None:
    """Writes a document to a file, or else to standard output."""
    if target:
        with saving(target) as file:
            file.write(content)
        say(f"wrote {target}")
    elif kind in ("xlsx", "pdf") and sys.stdout.isatty():
        raise RefusedError(f"{kind} is not text: give --output FILE")
    elif sys.stdout.isatty():
        print("\n".join(map(visible, content.decode().splitlines())))
    else:
        sys.stdout.buffer.write(content)
