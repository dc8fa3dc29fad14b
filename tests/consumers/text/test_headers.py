import json

import pytest

from tests.support.documents import read, refusal, rows, workbook
from tests.support.market import HEADER, T0, WEEK
from tests.support.money import ON_TIME, RECEIPT_HEADER

FACT = f"FRTP_G_I,,{T0},7"
RECEIPT = f"R1,RET,{WEEK},1,500.00,{ON_TIME}"
PRICES = "Trading Interval,Reference Trading Price"
TABLES = [(HEADER, FACT), (RECEIPT_HEADER, RECEIPT), (PRICES, f"{T0},7.5")]


def each_format(*lines):
    text = "\n".join(lines)
    return text, text.replace(",", ";"), workbook(Data=[line.split(",") for line in lines])


@pytest.mark.parametrize(("header", "row"), TABLES)
def test_a_data_frames_index_is_passed_over(header, row):
    for content in each_format(f",{header}", f"100,{row}", "101" + "," * len(header.split(","))):
        assert read(content) == read(f"{header}\n{row}")


@pytest.mark.parametrize(("header", "row"), TABLES)
@pytest.mark.parametrize(("titles", "cells"), [(",", ",checked"), ("", ",checked"), (",,", ",,12.5")])
def test_an_untitled_column_to_the_right_is_passed_over_with_a_warning(header, row, titles, cells):
    for content in each_format(header + titles, row + cells):
        found, (warning,) = read(content)
        assert found == rows(f"{header}\n{row}")
        assert "line 2: the untitled column(s)" in warning
        assert repr(cells.strip(",")) in warning


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER},\n{FACT},234.50",
        f"{HEADER},\n{FACT},5",
        f"{HEADER}\n{FACT},5",
        f",{HEADER}\n0,{FACT},234.50",
        f"{PRICES},\n{T0},1,234.50",
        f"Dispatch Interval,Average MWh,Facility Code,\n{T0},1,234.5,G1",
        f"Dispatch Interval,Average MWh,Facility Code\n{T0},1,234.5,G1",
        f"Dispatch Interval,Average MWh,Facility Code\n{T0},21,4,G1",
        f"{PRICES},Comment\n{T0},1,234.50,Suspended",
        f"{PRICES},Comment\n{T0},1,234.50,",
    ],
)
def test_a_number_split_by_a_comma_is_not_passed_over_as_an_untitled_column(content):
    assert "is outside its column" in refusal(content)


@pytest.mark.parametrize(
    ("header", "row", "total"),
    [
        (HEADER, FACT, "Total,,,7"),
        (HEADER, FACT, ",,Grand Total:,$7.00"),
        (RECEIPT_HEADER, RECEIPT, "TOTAL,,,,500.00,"),
        (RECEIPT_HEADER, RECEIPT, ",,,,500.00,"),
        (RECEIPT_HEADER, RECEIPT, ",RET subtotal,,,500.00,"),
        (PRICES, f"{T0},7", "Totals,7"),
    ],
)
def test_a_total_row_is_refused_as_one(header, row, total):
    records = (dict(zip(header.split(","), each.split(","), strict=True)) for each in (row, row, total))
    as_json = [] if header == PRICES else ["\n".join(map(json.dumps, records))]
    for content in (*each_format(header, row, total), *as_json):
        assert "line 3: " in (message := refusal(content))
        assert "a total, which is not read" in message


def test_a_reference_may_be_the_word_total():
    assert rows(f"{RECEIPT_HEADER}\n{RECEIPT.replace('R1', 'Total')}")[0][0] == "TOTAL"
