import pytest

from ledger.rules.rulebooks import DATED, FIVE_MINUTE
from tests.support.market import SINCE, channel_record, credits, customer, day_record, dollars
from wemledger import InputError, RefusedError

WEEK = "2025-10-05"
FIRST, SECOND = f"{WEEK}T08:00", f"{WEEK}T08:05"
ADOPT = f"RULEBOOK_G_D,,{WEEK},wem-five-minute"


@pytest.fixture
def adopted(market):
    market.facts(ADOPT, *(f"{fee}RATE_G_FY,,2025-07-01,0" for fee in ("MF", "RF", "CF")))
    return market


def readings(minutes, first_two):
    per_day, start = 1440 // minutes, 480 // minutes
    days = [[0] * per_day for _ in range(8)]
    days[0][start : start + 2] = first_two
    return channel_record("A", "E1", "MWh", minutes), *(
        day_record(f"202510{5 + n:02}", v) for n, v in enumerate(days)
    )


def test_it_differs_from_the_half_hourly_rulebook_in_the_interval_alone():
    differing = {name for name, value in vars(FIVE_MINUTE).items() if value is not getattr(DATED[1], name)}
    assert differing == {"name", "edition", "trading_minutes"}


def test_it_is_off_by_default(market):
    with pytest.raises(InputError, match="30-minute Trading Interval"):
        market.facts(f"FRTP_G_I,,{SECOND},300")
    assert market.ledger.issue(WEEK, 0).rulebook == "wem-2023-10"


def test_each_five_minutes_is_settled_at_its_own_price(adopted):
    adopted.facts(
        customer("A", "RET"), f"FRTP_G_I,,{FIRST},50\nFRTP_G_I,,{SECOND},300\nSCADA_F_DI,G1,{SECOND},3"
    )
    adopted.meter(*readings(5, [2, 1]))
    assert adopted.issue(0, WEEK) == dollars(GEN="-900", RET="400", STATE="500")
    assert adopted.ledger.statement(WEEK, 0).rulebook == "wem-five-minute"
    assert adopted.ledger.issue("2025-09-28", 0, accept_missing=True, reason="x").rulebook == "wem-2023-10"


def test_an_issued_version_keeps_its_rulebook_when_the_choice_is_withdrawn(adopted):
    adopted.facts(f"FRTP_G_I,,{SECOND},300\nSCADA_F_DI,G1,{SECOND},3")
    adopted.issue(0, WEEK)
    adopted.facts(f"RULEBOOK_G_D,,{WEEK},withdrawn")
    assert adopted.ledger.verify().problems == ()
    with pytest.raises(RefusedError, match="shorter Trading Interval"):
        adopted.draft(week=WEEK)


def test_half_hourly_readings_are_missing_rather_than_split(adopted):
    adopted.facts(customer("A", "RET"))
    adopted.meter(*readings(30, [2, 1]))
    (gap,) = adopted.draft(week=WEEK).amounts.missing
    assert "longer than the 5-minute" in gap.problem


def test_refund_rates_and_look_backs_follow_the_intervals_length(adopted):
    # One half hour of outage before the change weighs as much as six intervals after it.
    adopted.facts(credits("G1", 10, 0), "RCP_F_CY,G1,2025-10-01,107136\nCAFO_F_I,G1,2025-10-04T12:00,10")
    adopted.facts(
        f"CC_F_D,G1,{SINCE},0\nCC_F_D,G1,2025-10-04,10\nRCOQ_F_I,G1,{FIRST},10\nCAFO_F_I,G1,{FIRST},10"
    )
    result = adopted.draft("DISP_F_I", "FRCDR_F_I", week=WEEK)
    assert result("DISP_F_I", FIRST)["G1"] == pytest.approx(1 - 7 / 289, abs=1e-6)
    assert result("FRCDR_F_I", FIRST) == {"G1": 10 * 6 * 107136 / 12 / (31 * 288)}


@pytest.mark.parametrize(
    ("day", "cause"), [("2025-10-01", "can change only on a Sunday"), ("2023-09-24", "only from 2023-10-01")]
)
def test_the_interval_s_length_changes_only_with_a_week(market, day, cause):
    with pytest.raises(InputError, match=cause):
        market.facts(f"RULEBOOK_G_D,,{day},wem-five-minute")
