from datetime import date, timedelta

from ledger.rules.calendar.periods import Period
from projections.settlement.amounts import draft_amounts
from tests.support.market import (
    MONDAY,
    SHARED,
    SINCE,
    T0,
    WEEK,
    channel_record,
    channel_week,
    credits,
    customer,
    day_record,
    facility,
    intervals,
    needs_shared,
    nem12,
    over,
)
from tests.support.random_market import GENERATORS, random_market
from tests.support.servers import wait_until

DAYS = [date.fromisoformat(WEEK) + timedelta(n) for n in range(7)]


def from_events(ledger):
    return draft_amounts(ledger._log_as_at().from_events(), Period.starting(DAYS[0]), ())


def assert_current(ledger):
    days = ledger.drafts(WEEK)
    stored = {(row.variable, row.scope, row.period): row.value for day in days for row in day.rows}
    whole = {(row.variable, row.scope, row.period): row.value for row in from_events(ledger).rows}
    assert whole
    assert stored == whole
    assert [day.current_to for day in days] == [ledger.position] * 7


def redone(ledger):
    ledger.streams.project()
    assert_current(ledger)
    return [DAYS.index(day.day) for day in ledger.drafts(WEEK) if day.position == ledger.position]


def test_only_the_days_that_an_event_reaches_are_redone(market):
    ledger, nmi = market.ledger, "8001000001"
    market.facts(
        customer(nmi, "RET"),
        over("FRTP_G_I", "", intervals(T0, 336), 50),
        over("SCADA_F_DI", "G1", intervals(T0, 7, 1440), 9),
    )
    market.meter(channel_week(nmi, dict.fromkeys(intervals(T0, 336), 1)))
    assert redone(ledger) == list(range(7))
    market.facts(f"FRTP_G_I,,{MONDAY}T08:00,70")
    assert redone(ledger) == [1]
    market.meter(channel_week(nmi, {"2024-07-04T12:00": 3}, days=[4], updated="20240711120000"))
    assert redone(ledger) == [3, 4]
    market.facts("TLF_F_D,G1,2024-07-05,0.9")
    assert redone(ledger) == [5, 6]
    market.facts(f"BBR_G_D,,{SINCE},0.05", f"DLA_P_W,NEW,{WEEK},700")
    redone(ledger)
    market.facts("CLASS_P_D,NEW,2024-07-04,MP")
    redone(ledger)
    market.issue(0)
    market.facts(f"FRTP_G_I,,{T0},90")
    redone(ledger)
    market.facts("BBR_G_D,,2024-08-10,0.09")
    assert 0 in redone(ledger)
    assert ledger.streams.project() == 0
    before = [day.rows for day in ledger.drafts()]
    ledger.rebuild()
    assert (ledger.drafts(), ledger.streams.project(), [day.rows for day in ledger.drafts()]) == (
        (),
        7,
        before,
    )


@needs_shared
def test_the_stored_days_equal_the_whole_week_with_every_rule_active(empty):
    for version in range(2):
        empty.ledger.ingest(SHARED / "cases/full" / str(version), effective=WEEK)
        empty.ledger.streams.project()
        assert_current(empty.ledger)
        empty.ledger.issue(WEEK, version)


def test_a_follower_keeps_up_and_the_command_line_says_when_drafts_are_behind(market, start, command):
    market.facts(f"SCADA_F_DI,G1,{T0},10\nFRTP_G_I,,{T0},50")
    follower = start("project", "--follow")
    market.facts(f"FRTP_G_I,,{T0},60")
    wait_until(lambda: any(day.current_to == market.ledger.position for day in market.ledger.drafts()))
    follower.terminate()
    assert follower.wait(30) == 0
    assert command("drafts", WEEK).stdout == command("amounts", WEEK).stdout
    market.facts(f"FRTP_G_I,,{T0},70")
    assert "run `wemledger project`" in command("drafts", WEEK).stderr


def test_an_opening_balance_reaches_the_later_days_whose_refunds_it_caps(empty):
    rows, channels = random_market(1)
    empty.facts(*rows)
    empty.meter(*channels)
    assert redone(empty.ledger) == list(range(7))
    empty.facts(*(f"CFRCDRstart_F_D,{code},{WEEK},900000000" for code in GENERATORS))
    assert len(redone(empty.ledger)) > 1


def test_a_document_that_runs_over_a_weeks_end_gives_both_weeks_a_draft(market):
    starts = intervals("2024-07-06T08:00", 3 * 48)
    market.facts(over("STEMP_G_I", "", starts, 80), over("STEMQ_P_I", "RET", starts, -10))
    assert market.ledger.streams.project() == 14
    assert_current(market.ledger)
    assert [str(each.week) for each in market.ledger.status()] == [WEEK, "2024-07-07"]


def test_older_output_reaches_a_stored_draft_and_a_what_if_alike(market):
    nmi, since = "8002000001", f"W1,{SINCE}"
    market.facts(
        facility("W1", "GEN", "SSF", scada_only=False),
        credits("W1", 20, 120_000),
        f"N2F,{nmi},{SINCE},W1\nCCIG_F_D,{since},20\nREQLA_F_D,{since},18",
    )
    market.meter(channel_week(nmi, dict.fromkeys(intervals(T0, 336), 4), "B1"))
    assert market.draft()("CCR_P_D")["GEN"] > 0
    # Three weeks before, the facility reached its Required Level, so it owes no refund.
    older = market.write(nem12(channel_record(nmi, "B1", "MWh"), day_record("20240610", [9.5] * 48)))
    assert market.draft(with_files=older)("CCR_P_D")["GEN"] == 0
    market.ledger.ingest(older)
    assert market.draft()("CCR_P_D") == {}
