from datetime import datetime
from io import BytesIO

import pytest
import xlsxwriter

from tests.consumers.formats.aemo.reading import read
from tests.support.aemo import CREDITS, PRICES, RATES, TABLES, fcess_uplift, obligation, obligations
from tests.support.documents import refusal, workbook
from tests.support.documents import rows as stored
from tests.support.market import T0, T5, WEEK, intervals
from wemledger import InputError

SIX = intervals(T0, 6, 5)


def each_of(variable, scope, values):
    return {(variable, scope, start): str(mw) for start, mw in zip(SIX, values, strict=True)}


def test_components_add_up_to_their_facility_and_only_storage_has_an_obligation_of_its_own():
    found, warnings = read(
        obligations(
            obligation("G1", "G1_ESR_01", 0.1, [0.1, 0.1, 0.1, 0.1, 0.1, 0]),
            obligation("G1", "G1_NIGS_01", 0.2, 0.2),
        )
    )
    assert found == {
        **each_of("STEMRCOQ_F_DI", "G1", [0.3] * 6),
        **each_of("RCOQ_F_DI", "G1", [0.3] * 5 + [0.2]),
        ("RCOQ_F_I", "G1", T0): "0.283333333333",
        **each_of("RCOQ_SCC_DI", "G1_ESR_01", [0.1] * 5 + [0]),
        ("SCC2F", "G1_ESR_01", WEEK): "G1",
    }
    assert "counts as unmet" in warnings


def test_a_blank_block_is_not_zero_even_where_another_component_has_one():
    found, warnings = read(obligations(obligation("G1", "A", "", 1), obligation("G1", "B", 2, "")))
    assert (found, "with a blank quantity" in warnings) == ({}, True)
    assert read(obligations(obligation("D1", "", 4, "")))[0] == each_of("STEMRCOQ_F_DI", "D1", [4] * 6)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ([("A", 9, 9), ("A", 5, 5)], "given again with other quantities"),
        ([("", 5, 5), ("A", 2, 2), ("B", 4, 4)], "its components do not add up to"),
        ([("A", 5, 5), ("A", 1, 1, f"{WEEK} 08:30"), ("B", 1, 1, f"{WEEK} 08:30")], "total may be short"),
    ],
    ids=["a repeat", "a facility's own row", "an absent component"],
)
def test_no_obligation_is_counted_twice_or_dropped_unseen(rows, warning):
    found, warnings = read(obligations(*(obligation("G1", *row) for row in rows)))
    assert (found["RCOQ_F_I", "G1", T0], warning in warnings) == ("5", True)


def test_an_interval_must_be_a_half_hour_of_its_trading_date():
    row = obligation("G1", "", 1, 1, "2024-07-02 08:00")
    assert "line 2: the interval" in refusal(obligations(row.replace('"2024-07-02"', "2024-02-07")))
    assert "30-minute Trading Interval" in refusal(obligations(row.replace("08:00", "08:05")))


def test_dates_that_a_spreadsheet_may_have_written_month_first_are_warned_of():
    row = obligation("G1", "", 0, 0, "2024-07-02 08:00").replace("2024-07-02", "7/2/2024")
    assert "is read day first, as 07 February 2024" in read(obligations(row))[1]


def test_days_that_a_spreadsheet_swapped_among_those_that_it_left_are_warned_of():
    rows = [obligation("G1", "", 0, 0, f"{day} 08:00") for day in ("2024-11-08", "2024-12-08", "13/08/2024")]
    assert "swap" in read(obligations(*rows))[1]


def test_credits_end_at_a_blank_year_and_a_blank_before_them_records_nothing():
    found, warnings = read(CREDITS)
    assert {(code, day[:4]): mw for (_, code, day), mw in found.items()} == {
        ("G1", "2010"): "5",
        ("G1", "2011"): "5",
        ("G1", "2022"): "10.5",
        ("G1", "2023"): "0",
        ("G2", "2023"): "0",
        ("G2", "2024"): "46.25",
    }
    assert {(name, day[4:]) for name, _, day in found} == {("CC_F_D", "-10-01")}
    assert "a 0 is recorded to end them" in warnings and "the credits of 2024-25 run on" in warnings


@pytest.mark.parametrize(
    "years", ["Nov-10,Dec-11", "1/11/2010,1/12/2011", "40483,40878", "2010/2011,2011/12"]
)
def test_a_capacity_year_is_known_after_a_spreadsheet_has_made_it_a_date(years):
    assert read(CREDITS.replace("2010-11,2011-12", years)) == read(CREDITS)


def test_a_facility_that_changed_hands_keeps_the_credits_of_both_rows():
    assert read(CREDITS + "New,G1,,,0,7,7,")[0].items() >= {
        (("CC_F_D", "G1", "2022-10-01"), "10.5"),
        (("CC_F_D", "G1", "2023-10-01"), "7"),
    }
    assert "line 4: 'G1' has other credits from 2022-10-01 on line 2" in refusal(CREDITS + "New,G1,,,9,,,")


def test_fcess_uplift_is_read_with_or_without_the_share_of_rocof():
    shares = {"": "15", "CR": "1", "CL": "2", "RR": "3", "RL": "4", "RoCoF": "5"}
    given = {(f"published:FCESSUP{s}_F_DI", "G1", T5): dollars for s, dollars in shares.items()}
    assert read(fcess_uplift((T5, "G1", 15, 1, 2, 3, 4, 5))) == (given, "")
    del given["published:FCESSUPRoCoF_F_DI", "G1", T5]
    assert read(fcess_uplift((T5, "G1", 15, 1, 2, 3, 4), services=("CR", "CL", "RR", "RL"))) == (given, "")


def test_the_named_series_is_the_bank_bill_rate_in_per_cent():
    assert read(RATES) == (
        {("BBR_G_D", "", "2024-06-27"): "0.043", ("BBR_G_D", "", "2024-06-28"): "0.04305"},
        "",
    )
    assert "--rate-series, and one of FIRMMCRTD, FIRMMBAB30D, FIRMMBAB90D" in refusal(RATES)
    with pytest.raises(InputError, match="has no series 'BAB'"):
        read(RATES, "BAB")
    found, warnings = read("Series ID,FIRMMBAB90D\n27-Jun-2024,4.45%", None)
    assert (list(found.values()), "its only series" in warnings) == (["0.0445"], True)


@pytest.mark.parametrize("reason", ["Engine Failed", "=Engine\tFailed ", "Engine Failed" + " " * 300])
def test_a_reason_that_is_not_known_is_kept_as_it_is_worded(reason):
    found, warnings = read(TABLES["prices"].replace("Engine Failed", reason))
    assert (found["FailureReason_G_I", "", T0], found["FRTP_G_I", "", T0]) == ("Engine Failed", "-3.5")
    assert "line 2: the first of 1 interval(s) with a Failure Reason: Engine Failed (1)" in warnings


@pytest.mark.parametrize(
    ("number", "shown_as"),
    [(0.0431, "0.00%"), (0.0431, "0.000%"), (4.31, '0.00"%"'), (4.31, "0.00\\%"), (4.31, "0.00")],
)
def test_a_rate_in_a_workbook_is_the_per_cent_that_its_cell_shows(number, shown_as):
    buffer = BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        rates, facts, style = (
            book.add_worksheet(),
            book.add_worksheet(),
            book.add_format({"num_format": shown_as}),
        )
        rates.write_row(0, 0, ["Series ID", "FIRMMBAB30D"])
        rates.write_row(1, 0, ["01-Aug-2024", number], style)
        facts.write_row(0, 0, ["variable", "scope", "period", "value"])
        facts.write_row(1, 0, ["FRTP_G_I", "", T0, number], style)
    assert read(buffer.getvalue())[0] == {
        ("BBR_G_D", "", "2024-08-01"): "0.0431",
        ("FRTP_G_I", "", T0): str(number),
    }


@pytest.mark.parametrize(
    "table",
    [
        "Market Participant,Facility,Status\nGen,G1,Open",
        "Market Participant,Facility,Fuel,Unit,2024-25\nGen,G1,Gas,GJ,7",
        "Series ID,FXRUSD\n27-Jun-2024,0.66",
        "Data Item,Series ID,Unit\nWages,A2325846C,Index",
    ],
)
def test_another_table_with_the_same_first_columns_is_not_read(table):
    assert "not a document that wemledger reads" in refusal(table)


@pytest.mark.parametrize(
    ("extracted", "used", "warning"),
    [
        (datetime(2024, 2, 9, 8), datetime(2024, 9, 2, 8), "taken to be swapped"),
        ("2/9/2024 8:00", datetime(2024, 9, 2, 8), ""),
        ("9/2/2024 8:00", datetime(2024, 9, 2, 8), "taken to be swapped"),
        (datetime(2024, 9, 11, 8), datetime(2024, 9, 11, 8), "not written as the file's other dates are"),
        (datetime(2024, 9, 2, 8), datetime(2024, 9, 2, 8), ""),
        ("20/07/2024 08:00:00", datetime(2024, 7, 20, 8), "before the file's own data of 13 August 2024"),
        ("12/08/2024 08:00:00", datetime(2024, 8, 12, 8), ""),
    ],
)
def test_a_time_of_extraction_is_checked_against_the_files_own_data(extracted, used, warning):
    saved = workbook(Prices=[PRICES.split(","), ["13/08/2024 08:00:00", 60, "", extracted]])
    said = read(saved)[1]
    assert {row[-1] for row in stored(saved)} == {used}
    assert warning in said if warning else not said
