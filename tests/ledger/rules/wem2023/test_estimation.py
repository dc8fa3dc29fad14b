from datetime import date, datetime

import pytest

from ledger.rules.calendar.like_days import like_periods
from ledger.rules.calendar.periods import Period
from ledger.rules.calendar.timeline import SettlementCalendar
from tests.support.market import MONDAY, SINCE, T0, WEEK, channel_week, customer, facility
from wemledger import MissingInputsError, RefusedError

CALENDAR = SettlementCalendar({}, {})
LAST_SUNDAY, SUNDAY_BEFORE = "2024-06-23T08:00", "2024-06-16T08:00"


@pytest.mark.parametrize(
    ("start", "calculated", "days"),
    [
        ("05-03T20:30", "05-01T23:59", "04-26 04-12 04-05 03-29 03-22 03-15 03-08 03-01 02-22"),
        ("05-03T20:30", "05-02T00:00", "04-26 04-12 04-05 03-29"),
        ("04-25T08:00", "04-27T13:00", "04-21 04-14 04-07 03-31 03-24 03-17 03-10 03-03 02-24"),
        ("04-25T07:30", "04-27T13:00", "04-18 04-11 04-04 03-28 03-21 03-14 03-07 02-28"),
    ],
    ids=["Good Friday is left out", "after March's deadline", "ANZAC Day", "the Trading Day before it"],
)
def test_the_formulations_four_examples(start, calculated, days):
    start, calculated = (datetime.fromisoformat(f"2019-{text}") for text in (start, calculated))

    def has_monthly_deadline_passed(day):
        return CALENDAR.meter_deadline(Period.holding(day)) < calculated.date()

    expected = [datetime.combine(date.fromisoformat(f"2019-{day}"), start.time()) for day in days.split()]
    assert like_periods(start, CALENDAR.is_holiday, has_monthly_deadline_passed) == expected


def estimated(market, variable, period=T0, **options):
    return market.draft(variable, estimate=True, **options)(variable, period)


@pytest.fixture
def unread(market):
    """A's meter has been read up to the Saturday before the week."""
    market.facts(customer("A", "RET", tlf=1.5), f"FRTP_G_I,,{T0},100")
    market.meter(channel_week("A", {LAST_SUNDAY: 4, SUNDAY_BEFORE: 6}, days=range(-14, 0)))
    return market


@pytest.mark.parametrize(
    ("facts", "mwh"),
    [
        (f"RDQ_G_I,,{T0},3000\nRDQ_G_I,,{LAST_SUNDAY},2000", -9),
        (f"RDQ_G_I,,{T0},3000\nLOADFCST_G_I,,{T0},1000\nLOADFCST_G_I,,{LAST_SUNDAY},2000", -3),
        (f"RDQ_G_I,,{LAST_SUNDAY},2000\nLOADFCST_G_I,,{T0},1000", -6),
    ],
    ids=["by dispatch", "by forecast", "not scaled"],
)
def test_a_load_takes_its_latest_like_period_scaled(unread, facts, mwh):
    unread.facts(facts)
    assert estimated(unread, "MS_N_I") == {"A": mwh}


def test_a_holiday_is_passed_over_and_itself_takes_a_sunday(unread):
    unread.facts(f"HOLIDAY_G_D,,2024-06-23,1\nHOLIDAY_G_D,,{MONDAY},1")
    assert estimated(unread, "MS_N_I") == {"A": -9}
    assert estimated(unread, "MS_N_I", f"{MONDAY}T08:00") == {"A": -6}


def test_like_days_end_at_the_first_past_its_deadline(market):
    market.facts(customer("A", "RET"))
    market.meter(channel_week("A", {"2024-06-02T08:00": 4}, days=[-28]))
    # The week of 9 June has its deadline on 3 July.
    assert estimated(market, "MS_N_I", on="2024-07-03") == {"A": -4}
    assert estimated(market, "MS_N_I", on="2024-07-04") == {}
    assert ("MQ_CH_I", "A") in market.draft(estimate=True).missing


def test_nothing_is_estimated_after_the_weeks_own_deadline(unread):
    assert estimated(unread, "MS_N_I", on="2024-07-24") == {"A": -6}
    result = unread.draft(estimate=True, on="2024-07-25")
    assert (result.amounts.estimates, result.missing) == ((), {("MQ_CH_I", "A")})


SOURCES = (f"SCADA_F_DI,G1,{T0},7", f"SCADAEOI_F_I,G1,{T0},12", f"SCADAEOIprov_F_I,G1,{T0},10")


@pytest.mark.parametrize("is_intermittent", [False, True])
@pytest.mark.parametrize(
    ("metered", "sources", "mwh", "method"),
    [
        (True, SOURCES, 8, None),
        (False, SOURCES, 7, "SCADA"),
        (False, SOURCES[1:], 6, "the end-of-interval quantity"),
        (False, SOURCES[2:], 5, "the provisional end-of-interval quantity"),
        (False, (), 4, "a Like Day"),
    ],
)
def test_the_order_is_meter_scada_end_of_interval_then_like_day(
    market, is_intermittent, metered, sources, mwh, method
):
    market.facts(facility("G1", "GEN", "NDL" if is_intermittent else "SF", scada_only=False), *sources)
    market.facts(f"N2F,A,{SINCE},G1\nIML,G1,{SINCE},{int(is_intermittent)}")
    market.meter(channel_week("A", {LAST_SUNDAY: 4, T0: 8}, "B1", days=range(-7, 8 if metered else 0)))
    result = market.draft("SOMS_F_I", estimate=True)
    assert result("SOMS_F_I", T0)["G1"] == mwh
    methods = [gap.problem for gap in result.amounts.estimates if gap.first == T0]
    assert methods == ([f"estimated from {method}"] if method else [])


def test_a_facility_on_scada_takes_its_own_like_day(market):
    market.facts(f"SCADA_F_DI,G1,{LAST_SUNDAY},3")
    result = market.draft("SOMS_F_I", estimate=True)
    assert result("SOMS_F_I", T0)["G1"] == 3
    assert [(gap.variable, gap.periods) for gap in result.amounts.missing if gap.scopes == ("G1",)] == [
        ("SCADA_F_I", 335)
    ]


def test_only_the_values_that_estimates_move_are_marked(unread):
    unread.facts(f"C2P,C1,{SINCE},GEN\nSUPCAPSA_C_D,C1,{WEEK},70")
    rows = unread.draft(estimate=True).amounts.rows
    marked = {(row.variable, row.scope): row.estimated for row in rows}
    assert (marked["ETDA_P_D", "RET"], marked["ETSA_P_D", "STATE"], marked["TOTAL_P_D", "GEN"]) == (
        True,
        True,
        False,
    )


def test_no_estimate_enters_a_plain_draft_or_an_issued_version(unread):
    assert unread.draft(estimate=True)("TOTAL_P_D")["RET"] == -600
    assert unread.draft()("TOTAL_P_D") == {}
    with pytest.raises(MissingInputsError):
        unread.issue(0, on="2024-07-08")
    assert unread.issue(0, on="2024-07-08", accept_missing=True, reason="early") == {}
    with pytest.raises(RefusedError, match="no estimates"):
        unread.draft(version=0, estimate=True)
