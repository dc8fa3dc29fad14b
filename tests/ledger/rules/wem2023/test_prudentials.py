import csv
from decimal import Decimal

import pytest

from tests.support.market import MONDAY, SINCE, T0, WEEK, channel_week, customer, day, intervals, over
from wemledger import RefusedError

TUESDAY = "2024-07-02"


@pytest.fixture
def trading(market):
    """RET buys $1,000 of energy on Sunday and $500 on Monday, before GST."""
    market.facts(
        customer("A", "RET"),
        f"CLASS_F_D,G1,{SINCE},none\nGST_G_D,,{SINCE},0.1\nCREDSUP_P_D,RET,{SINCE},2000",
        over("FRTP_G_I", "", intervals(T0, 336), 100),
    )
    market.meter(channel_week("A", {T0: 10, f"{MONDAY}T09:00": 5}))
    return market


def margin(market, on, participant="RET", **options):
    return next(
        each for each in market.ledger.prudentials(on, **options).margins if each.participant == participant
    )


def test_the_margin_is_the_limit_less_the_exposure_up_to_the_day_before(trading):
    monday, tuesday = margin(trading, MONDAY), margin(trading, TUESDAY)
    assert (monday.exposure, monday.trading_limit, monday.trading_margin) == (1100, 1740, 640)
    assert (tuesday.outstanding, tuesday.trading_margin, tuesday.is_negative) == (1650, 90, False)
    assert (tuesday.estimated, tuesday.incomplete) == (0, 0)
    assert margin(trading, TUESDAY, "STATE").exposure == -1650
    assert [each.participant for each in trading.ledger.prudentials(TUESDAY).margins] == [
        "GEN",
        "RET",
        "STATE",
    ]


def test_a_negative_margin_is_flagged_until_a_prepayment_covers_it(trading, command):
    trading.facts(f"CREDSUP_P_D,RET,{TUESDAY},1000")
    trading.ledger.securities.lodge("P1", "RET", 780, prepayment=True, at="2024-07-03T12:00")
    done = command("prudentials", TUESDAY, "--format", "csv")
    row = next(row for row in csv.DictReader(done.stdout.splitlines()) if row["participant"] == "RET")
    assert (row["trading_margin"], row["is_negative"]) == ("-780.00", "yes")
    assert "RET has a negative Trading Margin of $780.00" in done.stderr
    covered = margin(trading, "2024-07-03")
    assert (covered.prepayments, covered.trading_margin, covered.is_negative) == (780, 0, False)


def test_a_statement_turns_exposure_into_an_unpaid_invoice_on_its_date(trading):
    trading.facts("N2P,A,2024-07-07,none")
    trading.issue(0)
    before, after = margin(trading, "2024-07-29"), margin(trading, "2024-07-30")
    assert (before.exposure, before.unpaid) == (1650, 0)
    assert (after.exposure, after.unpaid, after.outstanding) == (0, 1650, 1650)
    assert trading.ledger.prudentials("2024-07-30").exposed_days[0] == day("2024-07-07")


def test_it_says_how_much_rests_on_estimates_and_on_days_that_lack_inputs(trading):
    trading.facts(
        "FRTP_G_I,,2024-07-08T09:00,200\nFRTP_G_I,,2024-07-09T09:00,30",
        *(
            over("NBP_P_I", code, intervals("2024-07-09T09:00", 2), mwh)
            for code, mwh in (("RET", 1), ("GEN", -1))
        ),
    )
    result, retailer = trading.ledger.prudentials("2024-07-10"), margin(trading, "2024-07-10")
    # The second Monday is estimated from the first. One of Tuesday's two intervals has no price.
    assert (retailer.exposure, retailer.estimated, retailer.incomplete) == (1650 + 1100 + 33, 1100, 33)
    assert (len(result.exposed_days), result.incomplete_days) == (10, (day("2024-07-09"),))
    assert [(gap.variable, gap.first) for gap in result.missing] == [("FRTP_G_I", "2024-07-09T09:30")]
    assert [gap.scopes for gap in result.estimates] == [("A",)]


def test_history_that_was_not_traded_is_not_exposure_unless_asked_for(trading):
    trading.meter(channel_week("A", {}, days=range(-14, 0)))
    assert trading.ledger.prudentials(TUESDAY).exposed_days == (day(WEEK), day(MONDAY))
    assert len(trading.ledger.prudentials(TUESDAY, since="2024-06-25").exposed_days) == 9


def test_it_can_be_worked_out_as_the_log_stood(trading):
    position = trading.ledger.position
    trading.facts(f"FRTP_G_I,,{T0},1000")
    assert margin(trading, MONDAY, as_at=position).exposure == Decimal(1100)
    assert margin(trading, MONDAY).exposure == Decimal(11000)


def test_a_day_before_the_reform_is_refused(trading):
    with pytest.raises(RefusedError, match="from 2023-10-01"):
        trading.ledger.prudentials("2023-09-30")
