import pytest

from consumers.context import ReaderContext
from consumers.formats.nem12 import plain_channels, records
from consumers.formats.received_statements import read_statement
from tests.support.documents import asexml, meter_notification, warnings, workbook, zipped
from tests.support.market import HEADER, T0, channel_record, day_record, nem12

OLD = f"{channel_record('A').replace('M1', 'OLD1')}\n" + day_record(
    "20240630", [1] * 20 + [0] * 28, updated="202407011100"
)
NEW = f"{channel_record('A').replace('M1', 'NEW2')}\n" + day_record(
    "20240630", [0] * 20 + [2] * 28, updated="202407020200"
)


def price(value, revised_at=""):
    return f"{HEADER},revised_at\nFRTP_G_I,,{T0},{value},{revised_at}"


def cells(text):
    return [line.split(",") for line in text.splitlines()]


def day(reading, quality="A", updated="20240710120000"):
    return f"{channel_record('A')}\n{day_record('20240630', [reading] * 48, quality, updated)}"


@pytest.mark.parametrize(
    "pack", [zipped, lambda **parts: workbook(**{n: cells(t) for n, t in parts.items()})]
)
def test_two_parts_that_disagree_are_both_named_with_the_one_that_is_used(pack):
    said = f"in.csv/b, line 2: FRTP_G_I {T0} is 60 here, but 50 in in.csv/a, line 2;"
    assert warnings(pack(a=price(50), b=price(60))) == [f"{said} this one is used"]
    assert warnings(pack(a=price(50, "2024-07-20"), b=price(60, "2024-07-19"))) == [
        f"{said} that one is dated later, and is used"
    ]
    assert warnings(pack(a=nem12(day(1)), b=nem12(day(2, updated="20240711120000")))) == [
        "in.csv/b, line 3: A/E1 on 2024-06-30 is given again with other readings than in in.csv/a, line 3; "
        "this one is used"
    ]


def test_a_received_statement_that_gives_a_value_two_ways_is_named():
    context = ReaderContext("in.xlsx")
    read_statement(workbook(a=cells(price(50)), b=cells(price(60))), context)
    assert context.warnings == [f"in.xlsx: it gives FRTP_G_I {T0} as both 50 and 60 (1 such rows)"]


def test_parts_that_agree_and_one_files_dated_revisions_draw_no_warning():
    assert not warnings(zipped(a=price(50), b=price("50.0"), c=nem12(day(1)), d=nem12(day(1))))
    assert not warnings(nem12(day(1), day(2, updated="20240711120000")))


def test_a_day_given_twice_is_named_however_far_apart(monkeypatch):
    for module in (records, plain_channels):
        monkeypatch.setattr(module, "READINGS_PER_TABLE", 10)
    for text in (nem12(day(1), day(2)), nem12(day(1), day(2)).replace("MDA", '"MDA"')):
        (warning,) = warnings(text)
        assert (
            "line 5: A/E1 on 2024-06-30 is given again with other readings than in in.csv, line 3" in warning
        )


@pytest.mark.parametrize(
    "content",
    [
        nem12(OLD, NEW),
        nem12(NEW, OLD),
        zipped(a=nem12(OLD), b=nem12(NEW)),
        asexml(meter_notification(nem12(OLD)), meter_notification(nem12(NEW))),
    ],
    ids=["in order", "out of order", "zip", "aseXML"],
)
def test_two_meters_that_give_one_day_are_both_named(content):
    (warning,) = warnings(content)
    assert "meter OLD1" in warning
    assert "meter NEW2" in warning
    assert "Only NEW2's readings are used" in warning


def test_a_meter_exchanged_between_two_days_draws_no_warning():
    assert not warnings(nem12(OLD, NEW.replace("20240630", "20240701")))


def test_an_estimate_that_replaces_an_actual_reading_in_its_own_file_is_named():
    (warning,) = warnings(nem12(day(1), day(1, "E52", "20240711120000")))
    assert "line 5: an estimate or substitute (quality E52) replaces actual readings of A/E1" in warning
