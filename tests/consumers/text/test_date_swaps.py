import json
from datetime import date, datetime, timedelta

import pytest

from consumers.context import ReaderContext
from consumers.formats.facts import in_columns
from consumers.formats.facts.plain_facts import PlainFacts
from consumers.text.date_swaps import swapped_dates
from tests.support.documents import warnings, workbook
from tests.support.market import HEADER, WEEK, channel_record, day_record, nem12
from tests.support.money import RECEIPT_HEADER

# 11 to 14 August, after a spreadsheet set to month first has opened them.
HALF_SWAPPED = [datetime(2024, 11, 8, 8), datetime(2024, 12, 8, 8), "13/08/2024 08:00", "14/08/2024 08:00"]
TABLES = {
    "facts": [HEADER.split(","), *(["FRTP_G_I", "", at, 1] for at in HALF_SWAPPED)],
    "times of revision": [
        [*HEADER.split(","), "revised_at"],
        *(["CC_F_D", f"G{n}", WEEK, 1, at] for n, at in enumerate(HALF_SWAPPED)),
    ],
    "Settlement Dates": [
        HEADER.split(","),
        *([f"SETTLEDATE{n}_G_W", "", WEEK, at] for n, at in enumerate(HALF_SWAPPED)),
    ],
    "receipts": [
        RECEIPT_HEADER.split(","),
        *([f"R{n}", "RET", WEEK, 0, 5, at] for n, at in enumerate(HALF_SWAPPED)),
    ],
    "AEMO's prices": [["Trading Interval", "Reference Trading Price"], *([at, 1] for at in HALF_SWAPPED)],
    "NEM12": [
        line.split(",")
        for line in nem12(
            channel_record("A"), *(day_record(at, [1] * 48) for at in HALF_SWAPPED), channel_record("B")
        ).split("\n")
    ],
}


def assert_named(content):
    (given,) = [each for each in warnings(content) if "day and month may be swapped in 2 date(s)" in each]
    assert "08 November 2024, but may mean 11 August 2024" in given


@pytest.mark.parametrize("name", TABLES)
def test_half_swapped_dates_are_named_in_every_table(name, monkeypatch):
    text = "\n".join(",".join(map(str, row)) for row in TABLES[name])
    assert_named(workbook(Data=TABLES[name]))
    assert_named(text)
    monkeypatch.setattr(in_columns, "FEWEST_ROWS", 1)
    assert_named(text)


def test_a_small_message_with_swapped_dates_is_not_read_without_its_warning():
    days = ["2024-11-08", "2024-12-08", "2024-08-13"]
    message = json.dumps([{"variable": "FRTP_G_I", "period": f"{day}T08:00", "value": 1} for day in days])
    assert PlainFacts(ReaderContext("")).read(message.encode()) is None
    assert_named(message)


@pytest.mark.parametrize(
    "dates",
    [
        ["45604.33333", "13/08/2024 08:00:00"],
        ["8-Nov-24", "20/08/2024"],
        ["8/11/2024 8:00", "20/08/2024 08:00:00"],
        ["8/12/2024", "13/08/2024"],
        ["2024-01-09", "2024-02-09", "30/08/2024", "31/08/2024"],
        ["2024-03-02", "20/08/2024"],
        ["2024-06-08", "2024-07-08", "2024-08-08", "2024-09-08"],
    ],
)
def test_a_swap_shows_however_the_spreadsheet_saved_the_dates(dates):
    assert swapped_dates(enumerate(dates))[0].text == dates[0]


@pytest.mark.parametrize(
    "dates",
    [
        ["2024-07-01", "2023-10-01", "30/06/2024 08:00"],
        ["2024-10-01", "2024-07-01", "2024-01-13"],
        ["11/8/2024 8:00", "13/08/2024 08:00:00"],
        ["2024-09-05", "2024-05-20"],
        [f"2024-{month:02}-01" for month in range(1, 13)],
    ],
)
def test_ordinary_dates_are_not_taken_for_swapped(dates):
    assert not swapped_dates(enumerate(dates))


@pytest.mark.parametrize(("count", "step"), [(2, 1), (8, 1), (31, 1), (5, 7), (20, 7)])
def test_no_run_of_days_or_weeks_is_taken_for_swapped(count, step):
    for start in range(366):
        days = (date(2024, 1, 1) + timedelta(start + n * step) for n in range(count))
        assert not swapped_dates(enumerate(map(str, days)))
