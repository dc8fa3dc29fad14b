from decimal import Decimal

import pytest

from tests.support.market import SINCE, T0, WEEK, day, dollars
from wemledger import MissingInputsError, RefusedError


@pytest.fixture
def issued(market):
    """An original of $10,000, settled on 1 August. Interest is 0.01% a day."""
    market.facts(f"SCADA_F_DI,G1,{T0},100\nFRTP_G_I,,{T0},100\nBBR_G_D,,{SINCE},0.0365")
    assert market.issue(0) == dollars(GEN="-10000", STATE="10000")
    return market


def reprice(market, price):
    market.facts(f"FRTP_G_I,,{T0},{price}")


def test_each_adjustment_bears_interest_from_the_originals_settlement_date(issued):
    reprice(issued, 200)
    assert issued.issue(1)["STATE"] == 10_000 + 28
    reprice(issued, 150)
    assert issued.issue(2)["STATE"] == -5_000 - 109
    reprice(issued, 160)
    assert issued.issue(3)["STATE"] == 1_000 + Decimal("32.90")
    invoice = issued.ledger.invoices(WEEK, 3)[-1]
    assert (invoice.adjustment, invoice.interest, invoice.due) == (1_000, Decimal("32.90"), day("2025-06-26"))
    assert invoice.week_total == 16_000 + 28 - 109 + Decimal("32.90")


def test_interest_follows_the_rate_day_by_day_and_covers_gst(issued):
    issued.facts(f"GST_G_D,,{SINCE},0.1\nBBR_G_D,,2024-08-28,0.073")
    (_, state) = issued.ledger.issue(WEEK, 1).invoices
    assert (state.gst, state.adjustment, state.interest) == (1_000, 1_000, Decimal("2.90"))


def test_a_skipped_adjustment_equals_the_version_before_it(issued):
    reprice(issued, 200)
    assert issued.issue(2)["STATE"] == 10_000 + 218
    with pytest.raises(RefusedError, match="cannot follow version 2"):
        issued.issue(1)


def test_a_revised_rate_corrects_earlier_interest(issued):
    reprice(issued, 200)
    issued.issue(1)
    issued.facts(f"BBR_G_D,,{SINCE},0.073")
    assert issued.issue(2) == dollars(GEN="-28", STATE="28")


def test_the_rate_is_needed_only_when_something_changed(issued):
    issued.facts(f"BBR_G_D,,{SINCE},withdrawn\nBBR_G_D,,2024-08-11,0.04")
    assert issued.issue(1) == {}
    reprice(issued, 200)
    with pytest.raises(MissingInputsError, match=r"BBR_G_D \(10 periods, 2024-08-01 to 2024-08-10\)"):
        issued.issue(2)


def test_a_participant_whose_facts_are_all_withdrawn_is_repaid_with_interest(market):
    market.facts(
        f"CLASS_P_D,GONE,{SINCE},MP\nDLA_P_W,GONE,{WEEK},-7000\nDLA_P_W,GEN,{WEEK},7000\nBBR_G_D,,{SINCE},0.0365"
    )
    market.issue(0)
    market.facts(
        f"CLASS_P_D,GONE,{SINCE},withdrawn\nDLA_P_W,GONE,{WEEK},withdrawn\nDLA_P_W,GEN,{WEEK},withdrawn"
    )
    assert market.issue(1) == dollars(GEN="7019.60", GONE="-7019.60")


def test_an_issued_version_never_changes(issued):
    amounts, statement = issued.ledger.amounts(WEEK, 0), issued.ledger.statement(WEEK, 0)
    issued.facts(f"FRTP_G_I,,{T0},999\nF2P,G1,{SINCE},RET\nSETTLEDATE0_G_W,,{WEEK},2024-08-09")
    issued.ledger.rebuild()
    assert (issued.ledger.amounts(WEEK, 0), issued.ledger.statement(WEEK, 0)) == (amounts, statement)
    assert issued.draft("FRTP_G_I", version=0)("FRTP_G_I", T0) == {"": 100}
    assert issued.ledger.verify().ok


def test_the_draft_is_the_next_version_with_its_interest(issued):
    reprice(issued, 200)
    draft = issued.ledger.amounts(WEEK)
    issued.issue(1)
    assert draft.rows == issued.ledger.amounts(WEEK, 1).rows


def test_after_the_last_adjustment_the_draft_accrues_no_more_interest(issued):
    reprice(issued, 200)
    issued.issue(3)
    reprice(issued, 300)
    result = issued.draft()
    assert (result("NOINT_P_D")["GEN"], result("INT_P_D")["GEN"]) == (30_000, 329)


def test_as_at_shows_the_week_as_it_was_known(issued):
    then = issued.ledger.audit()[-1]
    reprice(issued, 200)
    for point in (then.position, str(then.position), then.recorded_at, then.recorded_at.isoformat()):
        assert issued.draft(as_at=point)("ETSA_P_D") == {"GEN": 10_000}
    assert issued.draft(as_at="2020-01-01T00:00").amounts.rows == ()
    with pytest.raises(RefusedError, match="no position 99"):
        issued.draft(as_at=99)


@pytest.mark.parametrize(
    ("version", "on", "cause"),
    [
        (0, None, "already issued"),
        (4, None, "no version 4"),
        (1, "2024-07-29", "before version 0"),
        (3, "2025-07-06", "52 weeks"),
    ],
)
def test_versions_come_once_in_order_and_in_time(issued, version, on, cause):
    position = issued.ledger.position
    with pytest.raises(RefusedError, match=cause):
        issued.issue(version, on=on)
    assert issued.ledger.position == position


@pytest.mark.parametrize(
    ("week", "version", "on", "cause"),
    [
        (WEEK, 1, None, "issue version 0 first"),
        (WEEK, 0, "2024-07-06", "before the week ends"),
        ("2024-07-02", 0, None, f"in the week of {WEEK}"),
        ("2023-09-24", 0, None, "no rulebook"),
    ],
)
def test_the_first_version_is_the_original_of_a_finished_week(market, week, version, on, cause):
    with pytest.raises(RefusedError, match=cause):
        market.ledger.issue(week, version, on=on)


def test_a_later_issue_date_moves_the_due_date_and_the_interest(issued):
    reprice(issued, 200)
    statement = issued.ledger.issue(WEEK, 1, on="2024-08-30")
    assert (statement.settlement_date, statement.invoices[-1].interest) == (day("2024-09-03"), 33)


def test_status_tells_what_is_issued_due_new_and_missing(issued):
    issued.facts(f"FRTP_G_I,,{T0},withdrawn")
    issued.facts("FRTP_G_I,,2017-09-03T09:00,1")
    before_any_rulebook, week = issued.ledger.status()
    assert "no rulebook" in before_any_rulebook.problem
    assert (week.issued, week.next_version, week.next_statement_date) == ((0,), 1, day("2024-08-27"))
    assert (week.new_events, [gap.variable for gap in week.missing]) == (1, ["FRTP_G_I"])
