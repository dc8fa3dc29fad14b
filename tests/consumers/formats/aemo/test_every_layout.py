"""What holds for all of AEMO's layouts, however a file arrives."""

import csv
import re
from contextlib import suppress
from datetime import datetime
from random import Random

import pytest

from consumers import limits
from consumers.context import BadValue, ReaderContext
from consumers.kafka.outbound.splitting import split_document
from consumers.text.times import read_moment
from ledger.rules.rulebooks import FINEST_SCHEDULE
from tests.consumers.formats.aemo.reading import read
from tests.consumers.text.test_limits import mutated
from tests.support.aemo import JSON_FILES, TABLES
from tests.support.documents import workbook, zipped
from tests.support.market import SHARED, needs_shared
from tests.support.seeded import LENGTH, SEED
from wemledger import InputError

FILES = TABLES | JSON_FILES


def as_a_spreadsheet_holds(cell):
    if re.fullmatch(r"20(0\d|1[01])-\d\d", cell):
        return datetime.strptime(cell, "%Y-%m")
    if re.fullmatch(r"-?\d+(\.\d+)?", cell):
        return float(cell)
    with suppress(BadValue):
        return read_moment(cell).at
    return cell


def as_it_is_saved(cell):
    if isinstance(cell, datetime):
        return f"{cell.day}/{cell:%m/%Y}" + f" {cell.hour}:{cell:%M}" * bool(cell.hour)
    return f"{cell:.15g}" if isinstance(cell, float) else f'"{cell}"' if "," in cell else cell


def assert_a_spreadsheet_changes_nothing(text):
    cells = [list(map(as_a_spreadsheet_holds, row)) for row in csv.reader(text.splitlines())]
    saved = "\r\n".join(",".join(map(as_it_is_saved, row)) for row in cells)
    assert read(workbook(Sheet1=cells))[0] == read(saved)[0] == read(text)[0] != {}


@pytest.mark.parametrize("name", TABLES)
def test_a_table_gives_the_same_after_a_spreadsheet_has_saved_it(name):
    assert_a_spreadsheet_changes_nothing(TABLES[name])


@needs_shared
def test_the_real_rows_are_read():
    paths = [each for each in (SHARED / "data/aemo").rglob("*") if each.suffix in (".csv", ".json")]
    assert paths and all(read(each.read_bytes())[0] for each in paths)
    for path in (each for each in paths if each.suffix == ".csv"):
        assert_a_spreadsheet_changes_nothing(path.read_text())


@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_the_same_when_it_is_zipped_or_split_for_kafka(name):
    context = ReaderContext("", schedule=FINEST_SCHEDULE, may_supply=True, rate_series="FIRMMBAB30D")
    parts = split_document(FILES[name].encode(), context, 300)
    joined = {key: value for part in parts for key, value in read(part)[0].items()}
    assert joined == read(zipped(download=FILES[name]))[0] == read(FILES[name])[0]


@pytest.mark.parametrize(
    ("limit", "name"),
    [("OBLIGATION_ROWS", "obligations"), ("AEMO_JSON_ITEMS", "SCADA"), ("RATE_SERIES", "rates")],
)
def test_a_file_past_a_limit_is_refused(monkeypatch, limit, name):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="has more than 1 "):
        read(FILES[name])


def with_another_value(text, random):
    """Still well formed, which few files are after damage to their bytes."""
    found = random.choice(list(re.finditer(r'"[^"]*"|[\d.]+|null|true', text)))
    others = ["null", "[]", "{}", "[{}]", '""', "true", "-1e99", "9" * 45, '"\\ud800"', '"1/1/1900"', '"a/b"']
    return (text[: found.start()] + random.choice(others) + text[found.end() :]).encode()


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_gives_facts_or_a_clear_error(name):
    random, outcomes = Random(f"{name} {SEED}"), set()
    for _ in range(25 * LENGTH):
        for damaged in (mutated(FILES[name].encode(), random), with_another_value(FILES[name], random)):
            try:
                outcomes.add(type(read(damaged)))
            except InputError:
                outcomes.add(InputError)
    assert outcomes == {tuple, InputError}
