import pytest

from tests.support.market import T0, WEEK, channel_week, day, intervals, over

SATURDAY = "2024-06-29"


def prices(start, days):
    return over("FRTP_G_I", "", intervals(start, days, minutes=24 * 60), 50)


def history(market):
    return [str(each.week) for each in market.ledger.weeks() if each.history_only]


@pytest.mark.parametrize(
    "rows",
    [
        over("CAFO_F_I", "G1", intervals(T0, 7, minutes=24 * 60), 1),
        f"MAX1Start_F_D,G1,{WEEK},5",
        f"SCADA_F_DI,G1,{T0},5",
        prices(T0, 3),
    ],
    ids=["outages", "an opening value", "a little SCADA", "three days of prices"],
)
def test_a_week_of_look_back_or_spill_over_rows_is_not_due(market, rows):
    market.facts(rows)
    (summary,), (status,) = market.ledger.weeks(), market.ledger.status()
    for each in (summary, status):
        assert (each.history_only, each.next_version, each.next_statement_date) == (True, None, None)


@pytest.mark.parametrize(
    "rows",
    [prices(T0, 4), f"STEMQ_P_I,GEN,{T0},5", f"OCP_F_I,G1,{T0},60", f"SCADA_F_DI,G1,{T0},5\n{prices(T0, 1)}"],
    ids=["most days' prices", "a trade without its price", "a payment", "energy with its price"],
)
def test_a_real_week_is_due_whatever_it_lacks(market, rows):
    market.facts(rows)
    (week,) = market.ledger.weeks()
    assert (week.history_only, week.next_version, week.next_statement_date) == (False, 0, day("2024-07-30"))


def test_readings_of_most_days_make_a_week_due_until_they_are_retracted(market):
    market.meter(channel_week("8001000001", {}, days=[1, 2]))
    assert history(market) == [WEEK]
    position = market.meter(channel_week("8001000001", {})).files[0].positions[0]
    assert history(market) == []
    market.ledger.retract([position], reason="the wrong week")
    assert history(market) == [WEEK]


def test_a_file_that_starts_a_day_early_makes_only_its_own_week_due(market):
    rows = over("STEMQ_P_I", "GEN", intervals(f"{SATURDAY}T08:00", 8, minutes=24 * 60), 1)
    preview = market.ledger.preview(market.write(f"variable,scope,period,value\n{rows}\n"))
    market.facts(rows)
    assert history(market) == ["2024-06-23"]
    assert [str(each.week) for each in preview.effects if each.history_only] == ["2024-06-23"]


def test_a_week_of_history_can_still_be_issued_on_purpose_and_is_then_adjusted(market):
    market.facts(prices(T0, 1))
    market.issue(0)
    assert [(each.history_only, each.next_version) for each in market.ledger.weeks()] == [(False, 1)]
