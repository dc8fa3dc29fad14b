from datetime import datetime

import pytest

from tests.support.market import WEEK


def dates(market, week=WEEK):
    return [
        (str(each.statement_date), str(each.settlement_date))
        for each in market.ledger.timeline(week).versions
    ]


def test_without_published_dates_the_latest_allowed_are_used(empty):
    timeline = empty.ledger.timeline(WEEK)
    assert timeline.meter_deadline == datetime(2024, 7, 24, 17)
    assert timeline.disagreement_deadline == datetime(2025, 5, 12, 17)
    assert dates(empty) == [
        ("2024-07-30", "2024-08-01"),
        ("2024-08-27", "2024-08-29"),
        # Monday 3 March is Labour Day in Western Australia.
        ("2025-03-05", "2025-03-07"),
        ("2025-06-24", "2025-06-26"),
    ]


@pytest.mark.parametrize(
    ("week", "original"),
    [
        ("2024-08-25", ("2024-09-25", "2024-09-27")),
        ("2024-12-01", ("2025-01-02", "2025-01-06")),
        ("2024-09-08", ("2024-10-08", "2024-10-10")),
    ],
    ids=["King's Birthday in September", "Christmas and New Year", "another state's holiday"],
)
def test_business_days_are_western_australian(empty, week, original):
    assert dates(empty, week)[0] == original


def test_an_operator_can_add_and_remove_holidays(empty):
    empty.facts("HOLIDAY_G_D,,2024-07-26,1\nHOLIDAY_G_D,,2025-03-03,0")
    assert (dates(empty)[0], dates(empty)[2]) == (("2024-07-31", "2024-08-02"), ("2025-03-04", "2025-03-06"))


def test_published_dates_win(empty):
    empty.facts(
        f"SETTLEDATE0_G_W,,{WEEK},2024-07-26\nSTATEMENTDATE1_G_W,,{WEEK},2024-08-26",
        f"SETTLEDATE2_G_W,,{WEEK},2025-03-06\nSTATEMENTDATE0_G_W,,2025-05-25,2025-06-23",
    )
    assert dates(empty) == [
        ("2024-07-24", "2024-07-26"),
        ("2024-08-26", "2024-08-28"),
        ("2025-03-05", "2025-03-06"),
        # The third adjustment goes out with the original of the week 47 weeks later.
        ("2025-06-23", "2025-06-25"),
    ]
    assert "SETTLEDATE0_G_W" in empty.ledger.timeline(WEEK).published
