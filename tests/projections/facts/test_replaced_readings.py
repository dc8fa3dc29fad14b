import pytest

from consumers.context import ReaderContext
from consumers.formats.documents import digest_of, read_document
from ledger.event import Author
from tests.consumers.formats.test_disagreements import NEW, OLD, day
from tests.support.market import nem12
from wemledger.services.consume import LedgerDestination

LATER = "20240711120000"
MORNING, EVENING = "\n400,1,24,E52,,\n400,25,48,A,,", "\n400,1,24,A,,\n400,25,48,S14,,"


def about_readings(report):
    return [each for each in report.warnings if "unregistered" not in each]


@pytest.mark.parametrize(
    ("first", "second", "is_named"),
    [
        (day(1), day(2, "E52", LATER), True),
        (day(1), day(1, "F14", ""), True),
        (day(1), day(2, "V", LATER) + MORNING, True),
        (day(1, "V") + MORNING, day(2, "V", LATER) + EVENING, True),
        (day(1, "V") + MORNING, day(2, "V", LATER) + MORNING, False),
        (day(1, "E52"), day(2, "S14", LATER), False),
        (day(1, "E52"), day(2, "A", LATER), False),
        (day(1, "A", LATER), day(2, "E52"), False),
    ],
    ids=range(8),
)
def test_an_estimate_is_named_exactly_when_it_replaces_an_actual_reading(empty, first, second, is_named):
    empty.ingest(nem12(first), "first.csv")
    report = empty.ingest(nem12(second).replace("202407101200,M", "202407121200,M"))
    named = [each for each in report.warnings if "replaces actual readings of A/E1" in each]
    assert ["first.csv, line 3" in each for each in named] == [True] * is_named


def test_a_retracted_actual_reading_is_not_replaced(empty):
    (file,) = empty.meter(day(1)).files
    empty.ledger.retract(file.positions[0], reason="another market's file")
    assert not about_readings(empty.meter(day(2, "E52", LATER)))


def test_two_meters_parts_of_a_day_are_named_once_in_one_file_or_in_two(empty):
    (in_one,) = about_readings(empty.meter(OLD.replace(",A,E1", ",B,E1"), NEW.replace(",A,E1", ",B,E1")))
    (in_two,) = about_readings(empty.ledger.ingest([empty.write(nem12(each)) for each in (OLD, NEW)]))
    for warning in (in_one, in_two):
        assert "meter OLD1" in warning
        assert "Only NEW2's readings are used" in warning


def test_the_newer_of_two_downloads_holds_by_the_time_of_its_100_record(empty):
    older, newer = (
        nem12(day(1, updated="")),
        nem12(day(2, updated="")).replace("202407101200", "202408101200"),
    )
    folder = empty.folder / "downloads"
    folder.mkdir()
    empty.write(older, "downloads/meters.csv")
    empty.write(newer, "downloads/meters (1).csv")
    (stale,) = about_readings(empty.ledger.ingest(folder))
    assert "meters.csv, line 3: the first of 1 channel day(s) older than what the ledger holds" in stale
    assert empty.ledger.meter("A")[0].mwh * 1000 == 2


def test_a_streamed_estimate_that_replaces_an_actual_reading_is_named(empty):
    opened, said = empty.ledger._opened, []
    for value in (nem12(day(1)).encode(), nem12(day(2, "E52", LATER)).encode()):
        batches = read_document(value, ReaderContext("message"))
        with opened.writing(Author("metering", "")) as authorship:
            LedgerDestination(opened).record_document(digest_of(value), batches, authorship, said)
    assert ["replaces actual readings of A/E1" in each for each in said] == [True]
