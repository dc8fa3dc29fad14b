from datetime import UTC, date, datetime

import icalendar

from tests.support.market import WEEK


def test_a_financial_year_has_every_week_with_a_day_in_it(market, command):
    weeks = [each.week for each in market.ledger.timelines("2025-02-14")]
    assert (weeks[0], weeks[-1], len(weeks)) == (date(2024, 6, 30), date(2025, 6, 29), 53)
    listed = command("timeline", "2024-07-01", "--year", "--format", "csv").stdout.splitlines()
    assert listed[:2] == [
        "week,milestone,version,date,basis,clause",
        f"{WEEK},Interval Meter Deadline,,2024-07-24T17:00,calculated,9.3.1(a)",
    ]
    assert len(listed) == 1 + 53 * 11


def test_a_date_that_moves_keeps_its_place_in_the_calendar(market, command, tmp_path):
    def events():
        command("timeline", "2024-07-01", "--year", "--calendar", tmp_path / "year.ics")
        found = icalendar.Calendar.from_ical((tmp_path / "year.ics").read_bytes()).walk("VEVENT")
        return {str(each["uid"]): (str(each["summary"]), each["dtstart"].dt) for each in found}

    before = events()
    assert len(before) == 53 * 11
    assert (f"Interval Meter Deadline: week {WEEK}", datetime(2024, 7, 24, 9, tzinfo=UTC)) in before.values()
    market.facts(f"SETTLEDATE0_G_W,,{WEEK},2024-07-31")
    assert [now for uid, now in events().items() if before[uid] != now] == [
        (f"Settlement Date: week {WEEK}, version 0", date(2024, 7, 31))
    ]
