from datetime import datetime

import pytest

from tests.support.documents import refusal, rows
from tests.support.market import HEADER, WEEK
from tests.support.money import RECEIPT_HEADER


def receipt(at):
    return f"{RECEIPT_HEADER}\nR1,RET,{WEEK},0,5,{at}"


@pytest.mark.parametrize(
    "time",
    [
        *["11:30 AEST", "12:30 aedt", "11:00 ACST", "12:00 PM ACDT", "9:30 AWST", "9:30 WST", "10:30 AWDT"],
        *["10:15 ACWST", "11:30:00 (AEST)", "11:30AEST", "11:30 GMT+10", "9:30 UTC+8", "11:00 UTC +9:30"],
        *["11:00+0930", "01:30Z", "00:30-01"],
    ],
)
def test_a_time_in_any_australian_zone_is_kept_in_awst(time):
    assert rows(receipt(f"05/09/2024 {time}"))[0][4] == datetime(2024, 9, 5, 9, 30)


@pytest.mark.parametrize("zone", ["EST", "CST", "Sydney"])
def test_a_zone_that_is_not_certain_is_refused_with_advice_that_keeps_it(zone):
    assert "Keep any other zone, as in 2024-06-30T10:00+10:00" in refusal(receipt(f"05/09/2024 11:30 {zone}"))


@pytest.mark.parametrize("year", ["2024-25", "2024/25", "2024-2025", "2024 \u2013 25", "24/25"])
def test_two_years_name_a_financial_or_a_capacity_year(year):
    read = rows(f"{HEADER}\nMFRATE_G_FY,,{year},1\nRCP_F_CY,G1,{year},1")
    assert [row[2] for row in read] == [datetime(2024, 7, 1), datetime(2024, 10, 1)]


@pytest.mark.parametrize("year", ["FY25", "fy 2025", "FY2024-25", "FY24/25", "FYE25"])
def test_a_financial_year_is_named_by_its_end_and_is_no_capacity_year(year):
    assert rows(f"{HEADER}\nMFRATE_G_FY,,{year},1")[0][2] == datetime(2024, 7, 1)
    assert "does not name one Capacity Year" in refusal(f"{HEADER}\nRCP_F_CY,G1,{year},1")


@pytest.mark.parametrize("year", ["2024", "2024-26", "CY25", "CY2024-25", "FY0000", "9999-00"])
def test_a_year_that_could_be_two_or_none_is_refused(year):
    assert "does not name one Financial Year; write it like 2024-25" in refusal(
        f"{HEADER}\nMFRATE_G_FY,,{year},1"
    )
