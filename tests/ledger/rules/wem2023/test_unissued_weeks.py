"""Prudentials and estimated drafts run on through the weeks that have no version yet."""

import pytest

from projections.settlement import shards
from tests.ledger.rules.wem2023.test_refund_caps import CAP, FIRST, SECOND, THIRD, outage, refunds
from tests.support.market import SINCE, T0, WEEK, channel_week, credits, facility, intervals, over

AFTER = "2024-07-28"


@pytest.fixture
def nearly_capped(market):
    """G1 has $2,000 left under its cap, and three weeks' outages that would refund $1,200 each."""
    market.facts(
        credits("G1", 10, 178560),
        f"BBR_G_D,,{SINCE},0\nFRTP_G_I,,{FIRST}T08:00,0\nCFRCDRstart_F_D,G1,{FIRST},{CAP - 2000}",
        *(outage(week, 2) for week in (FIRST, SECOND, THIRD)),
    )
    return market


def refunds_in_exposure(market, **options):
    """GEN's exposure, without the $4,800 a day that its credits earn."""
    found = market.ledger.prudentials(AFTER, **options)
    exposure = next(each.exposure for each in found.margins if each.participant == "GEN")
    return exposure + 4800 * len(found.exposed_days)


def test_an_estimated_draft_counts_the_refunds_of_earlier_unissued_weeks_and_a_plain_one_does_not(
    nearly_capped,
):
    estimated = [refunds(nearly_capped, week, estimate=True) for week in (FIRST, SECOND, THIRD)]
    assert estimated == [{FIRST: 1200}, {SECOND: 800}, {}]
    assert refunds(nearly_capped, THIRD) == {THIRD: 1200}


def test_exposure_stops_at_a_cap_once_whichever_weeks_are_issued_or_shown(nearly_capped):
    assert refunds_in_exposure(nearly_capped) == 2000
    assert refunds_in_exposure(nearly_capped, since=SECOND) == 800
    # Its statement is dated after the day, so the week is still exposure, and must not count twice.
    nearly_capped.issue(0, FIRST, on="2024-08-01")
    assert refunds_in_exposure(nearly_capped) == 2000
    nearly_capped.issue(0, SECOND, on="2024-07-22")
    assert refunds_in_exposure(nearly_capped) == 1200


@pytest.mark.parametrize("is_large", [False, True])
def test_look_backs_read_the_estimates_of_earlier_weeks(market, monkeypatch, is_large):
    monkeypatch.setattr(shards, "LARGE_MARKET_NMIS", 0 if is_large else 512)
    market.facts(
        *(facility(code, "GEN", "SSF", scada_only=False) for code in ("W1", "W2")),
        *(f"REQLA_F_D,{code},{SINCE},18\nCCIG_F_D,{code},{SINCE},20" for code in ("W1", "W2")),
        *(credits(code, 20, 120000) for code in ("W1", "W2")),
        f"N2F,A,{SINCE},W1\nN2F,B,{SINCE},W2\nN2P,C,{SINCE},RET",
        over("SCADA_F_DI", "W1", intervals(T0, 2), 10),
        "RDQ_G_I,,2024-06-23T08:00,1000\nRDQ_G_I,,2024-06-23T08:30,1000",
        over("RDQ_G_I", "", intervals(T0, 2), 3000),
    )
    last_sunday = dict.fromkeys(intervals("2024-06-23T08:00", 2), 4)
    market.meter(*(channel_week(nmi, last_sunday, "B1", range(-7, 0)) for nmi in "ABC"))

    def second_highest(**options):
        return market.draft("MAX2_F_D", week=FIRST, **options)("MAX2_F_D", FIRST)

    assert second_highest(estimate=True) == {"W1": 10, "W2": 12}
    assert second_highest() == {"W1": 4, "W2": 4}
    assert second_highest(estimate=True, on="2025-01-01") == {"W1": 4, "W2": 4}
    assert market.draft("MAX2_F_D", estimate=True)("MAX2_F_D", WEEK) == {"W1": 10, "W2": 12}
