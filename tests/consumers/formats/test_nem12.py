import random
from datetime import datetime
from decimal import Decimal

import pytest

from consumers.context import ReaderContext
from consumers.formats.documents import read_document
from consumers.formats.nem12 import plain_channels
from consumers.formats.nem12 import records as reader
from tests.support.documents import asexml, meter_notification, read, refusal, rows, workbook, zipped
from tests.support.market import channel_record, day_record, nem12
from tests.support.seeded import seeds
from wemledger import InputError

VALUES = [f"{n}.125" for n in range(48)]
CHANNEL, DAY = channel_record("8001000001"), day_record("20240630", VALUES)
CLEAN = nem12(CHANNEL, DAY)
VARIABLE = day_record("20240630", VALUES, "V")
ORDINARY = {
    "zip": zipped(meters=CLEAN),
    "aseXML": asexml(meter_notification(CLEAN)),
    "aseXML in UTF-16, indented": asexml(meter_notification(CLEAN.replace("\n", "\n   ")))
    .replace("UTF-8", "UTF-16")
    .encode("utf-16"),
    "aseXML with CDATA": asexml(meter_notification(f"<![CDATA[{CLEAN}]]>")),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "lower case and padding": CLEAN.replace("NEM12", "nem12")
    .replace(",A,", ",a,")
    .replace("E1", "e1")
    .replace("\n", ",,,\r\n"),
    "no last field and a short timestamp": CLEAN.replace("20240710120000,", "202407101200"),
    "a title": f"Meter data for June\n\n{CLEAN}",
    "xlsx": workbook(
        Sheet=[[float(c) if c[:1].isdigit() else c for c in line.split(",")] for line in CLEAN.split()]
    ),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_file_reads_like_a_clean_one(name):
    assert rows(ORDINARY[name]) == rows(CLEAN)


@pytest.mark.parametrize(("unit", "mwh"), [("Wh", "0.000001125"), ("KWH", "0.001125"), ("MWh", "1.125")])
def test_readings_come_back_exactly_as_delivered(empty, unit, mwh):
    empty.meter(channel_record("A", "B1", unit), DAY, channel_record("A", "Q1", "kVArh"), DAY)
    readings = empty.ledger.meter("a")
    assert len(readings) == 48
    assert (readings[1].suffix, readings[1].start, readings[1].mwh) == (
        "B1",
        datetime(2024, 6, 30, 0, 30),
        Decimal(mwh),
    )


def test_quality_is_kept_by_interval_and_a_null_reading_is_not_zero(empty):
    values = ["1", "", *["1"] * 46]
    empty.meter(
        CHANNEL,
        day_record("20240630", values, "V"),
        "400,1,2,A,,",
        '400,3,3,S14,9,"tamper, seal"',
        "400,4,48,N,,",
        "500,O,S01,20240701120000,",
    )
    first = [(reading.mwh, reading.quality) for reading in empty.ledger.meter("8001000001")[:4]]
    assert first == [(Decimal("0.001"), "A"), (None, "A"), (Decimal("0.001"), "S14"), (None, "N")]


def test_400_and_500_records_are_stored():
    (row,) = rows(nem12(CHANNEL, VARIABLE, "400,1,48,F14,76,flood", "500,O,S01,20240701120000,7"))
    assert '[[1, 48, "F14", "76", "flood"]]' in row
    assert '[["O", "S01", "20240701120000", "7"]]' in row


@pytest.mark.parametrize(
    ("records", "message"),
    [
        (
            [CHANNEL, day_record("20240630", VALUES[1:])],
            "line 3: the 300 record has 47 interval values, but 30-minute data needs 48",
        ),
        (
            [CHANNEL, day_record("20240630", VALUES * 2)],
            "line 3: the 300 record has 96 interval values, but 30-minute data needs 48",
        ),
        (
            [CHANNEL, DAY.replace(",A,", ",,")],
            "line 3: the 300 record has 48 interval values and no quality flag",
        ),
        (
            [CHANNEL, DAY.replace(",4.125", ",4.1x")],
            "line 3: the reading '4.1x' of interval 5 is not a number",
        ),
        ([CHANNEL, DAY.replace(",4.125", ",inf")], "is not a number"),
        ([CHANNEL, DAY.replace(",4.125", ",-4")], "is negative"),
        ([CHANNEL, DAY.replace(",4.125", ",1e300")], "more than the limit"),
        ([CHANNEL, DAY.replace(",4.125", ",4.1234567")], "finer than"),
        ([CHANNEL, DAY.replace("20240630", "20240631")], "line 3: '20240631' is not a real date"),
        ([CHANNEL, DAY.replace("20240710120000", "2.02407E+13")], "spreadsheet has rounded"),
        ([CHANNEL, VARIABLE, "400,1,40,A,,"], "line 3: the quality is V, but 400 records cover 40 of the 48"),
        ([CHANNEL, VARIABLE, "400,1,40,A,,", "400,40,48,A,,"], "line 5: two 400 records cover interval 40"),
        (
            [CHANNEL, VARIABLE, "400,1,96,A,,"],
            "line 4: the 400 record runs to interval 96, but 30-minute data has 48",
        ),
        ([CHANNEL, "400,1,48,A,,"], "must follow a 300"),
        ([DAY], "line 2: a 300 record must follow a 200"),
        ([channel_record("A", minutes=60)], "interval length '60'"),
        ([channel_record("A", unit="kW")], "must be in Wh, kWh or MWh"),
        ([CHANNEL, "700,1"], "not a NEM12 record"),
        ([CHANNEL, DAY, CLEAN], "line 4: a new file starts before the 900"),
    ],
)
def test_a_broken_record_is_refused_with_its_line(records, message):
    assert message in refusal(nem12(*records))


def test_a_fault_inside_asexml_has_the_line_of_the_xml_file():
    document = asexml(meter_notification(nem12(CHANNEL, day_record("20240630", VALUES[1:]))))
    line = next(number for number, text in enumerate(document.splitlines(), 1) if text.startswith("300"))
    assert refusal(document).startswith(f"in.csv, line {line}: the 300 record has 47")


def test_nem13_is_refused_by_name():
    assert "NEM13" in refusal("100,NEM13,200401101030,MDA1,Ret1\n250,VABC005890,11\n900")


def test_a_file_cut_off_before_its_900_is_not_taken_for_a_whole_one():
    assert "may have been cut off" in refusal(CLEAN.removesuffix("900\n"))


def test_a_missing_header_is_read_with_a_warning():
    assert read(CLEAN.partition("\n")[2]) == (
        rows(CLEAN),
        ["in.csv, line 1: there is no 100 header record; read as NEM12"],
    )


def test_a_portals_export_with_no_100_and_no_900_is_read_with_a_warning():
    export = f"{CHANNEL}\n{DAY}\n"
    for text in (export, export.replace("M1", '"M1"')):
        found, (no_header, no_end) = read(text)
        assert (found, "no 100" in no_header, "no 900" in no_end) == (rows(CLEAN), True, True)
    assert "has 11 interval values" in refusal(export[: export.index(",11.125")])
    assert "may have been cut off" in refusal(export + CLEAN.removesuffix("900\n"))


@pytest.mark.parametrize(
    ("noisy", "clean"),
    [
        ("0.30000000000000004", "0.3"),
        ("1.0999999999999999", "1.1"),
        ("0.10000000149011612", "0.1"),
        ("0.01250000018626", "0.0125"),
        ("0.08333333333333333", "0.083333"),
        ("-2.7755575615628914e-17", "0"),
    ],
)
def test_a_scripts_float_noise_is_rounded(noisy, clean):
    # The first channel is read in columns, and the last record by record.
    text = nem12(CHANNEL, DAY, channel_record("8001000002"), DAY)
    assert read(text.replace(",4.125", f",{noisy}")) == read(text.replace(",4.125", f",{clean}"))


def test_a_day_without_a_time_takes_that_of_its_own_files_100_record():
    undated = day_record("20240630", VALUES, updated="")
    first = nem12(channel_record("A"), undated, channel_record("B"), DAY).replace(
        "202407101200,M", "202408011000,M"
    )
    text = f"{first}{nem12(channel_record('C'), undated)}{channel_record('D')}\n{undated}\n"
    for each in (text, text.replace("MDA", '"MDA"')):
        times = [row[-1] for row in rows(each)]
        assert times == [datetime(2024, 8, 1, 10), datetime(2024, 7, 10, 12), datetime(2024, 7, 10, 12), None]


def test_a_100_records_unreadable_time_is_named_only_where_it_is_needed():
    rounded = CLEAN.replace("202407101200,M", "2.02407E+11,M")
    assert read(rounded) == read(CLEAN)
    (warning,) = read(rounded.replace("20240710120000", ""))[1]
    assert "line 1: days with no time of their own hold as they arrive" in warning


def test_a_comma_among_points_in_a_semicolon_file_is_not_taken_for_thousands():
    text = CLEAN.replace(",", ";").replace(";4.125", ";1,250")
    assert "line 3: '1,250' could be 1250 or 1.250" in refusal(text)


def test_two_files_joined_after_a_900_are_both_read():
    assert len(rows(CLEAN + nem12(channel_record("B"), DAY))) == 2


def test_splitting_a_large_file_into_events_changes_nothing(monkeypatch):
    document = nem12(*(f"{CHANNEL}\n" + day_record(f"202406{day:02}", VALUES) for day in range(1, 31)))
    whole = rows(document)
    for module in (reader, plain_channels):
        monkeypatch.setattr(module, "READINGS_PER_TABLE", 100)
    for text in (document, document.replace("MDA", '"MDA"')):
        assert (rows(text), len(read_document(text.encode(), ReaderContext(""))) > 5) == (whole, True)
    assert len(whole) == 30


ODD_CELLS = [
    "",
    " 1.5",
    "1.",
    ".5",
    "+2",
    "1e2",
    "-0",
    "-1",
    "nan",
    "inf",
    "0x1",
    "1_0",
    "0.0000001",
    "0.30000000000000004",
    "-1e-17",
    "1/7/2024",
    "1e12",
    "N",
    "V",
    "a",
    "s14",
    "20240231",
    "900",
]
# By their place in a 200 record.
ODD_CHANNEL_CELLS = {
    1: ["", "8001000000", " 8001000007", "waaa000001", "80010000017", "8.001E+09", "800100001"],
    2: ["", "e1b1", "E1B1Q1", "E"],
    4: ["", "e1", " B1", "E", "E11", "K1"],
    6: ["", " M 1 ", "é"],
    7: ["", "KWH", "mwh", "kW", "kVArh", "litres"],
    8: ["", "030", "5", "15", "30.0", "7", "0"],
}


@pytest.mark.parametrize("seed", seeds(2))
def test_reading_plain_channels_in_columns_never_differs_from_reading_each_record(seed):
    chance = random.Random(seed)

    def outcome(text):
        context = ReaderContext("in.csv")
        try:
            return [each.table.rows() for each in read_document(text.encode(), context)], context.warnings
        except InputError as refusal:
            return refusal.line, refusal.cause

    for _ in range(70):
        lines = []
        for number, minutes in enumerate(chance.choices([30, 30, 15], k=4)):
            lines.append(
                channel_record(
                    f"800100000{number}",
                    *chance.choice([("E1", "kWh"), ("B1", "Wh"), ("Q1", "kVArh")]),
                    minutes,
                )
            )
            lines += [
                day_record(f"2024070{day}", chance.choices([0, 1.25, 300], k=1440 // minutes))
                for day in (1, 2)
            ]
        cells = lines[at := chance.choice([1, 2, 4, 5, 7, 3, 6, 9])].split(",")
        if cells[0] == "200":
            where, odd = chance.choice(list(ODD_CHANNEL_CELLS.items()))
        else:
            where, odd = chance.choice([1, 2, 20, -6, -5, -2]), ODD_CELLS
        cells[where : where + 1] = chance.choices(odd, k=chance.choice([0, 1, 1, 1, 2]))
        lines[at] = ",".join(cells)
        text = nem12(*lines)
        # A quotation mark anywhere sends the whole file the other way.
        assert outcome(text) == outcome(text.replace("MDA", '"MDA"')), lines[at]
