"""What the bank reports is recorded in any order, and money that came in has a way out."""

from datetime import datetime
from decimal import Decimal
from itertools import permutations

import pytest

from tests.support.market import SINCE, WEEK, Market, dollars
from tests.support.money import DUE, INVOICE, LEVY, SETTLED, amounts, balances, debt, pay, trade
from wemledger import Ledger, RefusedError

BANK_HEADER = "receipt,participant,week,version,amount,received_at,reversed_at"


def held(ledger, at="2024-09-01"):
    return {
        each.participant: (each.credit_support, each.prepayments) for each in ledger.securities.list(at=at)
    }


@pytest.fixture
def drawn(ledger):
    """$5,000 of RET's Credit Support is drawn, a quarter of an hour after its invoice is due."""
    ledger.securities.lodge("GUARANTEE", "RET", 5000, at="2024-07-01")
    ledger.securities.draw("DRAW", "RET", debt=INVOICE, at=f"{DUE}T10:15")
    pay(ledger, "STATE", 6300)
    return ledger


def test_a_draw_that_proves_not_to_be_needed_becomes_a_prepayment(drawn):
    step = pay(drawn, "RET", 9450, f"{DUE}T10:05")
    assert "$5,000.00 left over from draw DRAW is RET's prepayment" in step.warnings
    assert (debt(drawn, "RET").excess, held(drawn)) == (0, {"RET": (0, 5000)})
    drawn.payout(WEEK, 0)
    drawn.securities.release("BACK", "RET", 5000, prepayment=True, at="2024-08-02")
    assert set(balances(drawn)) == SETTLED
    assert drawn.verify().problems == ()


def test_a_surplus_is_also_found_when_the_receipt_comes_in_a_file(invoiced, drawn):
    invoiced.ingest(f"{BANK_HEADER}\nOWN,RET,{WEEK},0,5450,{DUE}T10:05,\n")
    assert held(drawn) == {"RET": (0, 1000)}


def test_a_draw_that_is_not_honoured_is_advanced_and_owed_again(drawn):
    pay(drawn, "RET", 4450)
    drawn.payout(WEEK, 0)
    step = drawn.securities.reverse("DRAW", at="2024-08-02")
    assert amounts(step, "advanced by the operator") == {"RET": 5000}
    assert drawn.securities.reverse("DRAW").repeated
    assert (debt(drawn, "RET", at="2024-08-05").outstanding, held(drawn)) == (5002, {"RET": (0, 0)})
    pay(drawn, "RET", 5002, "2024-08-05T09:00")
    drawn.defaults.recover(WEEK, 0, at="2024-08-05T12:00")
    assert set(balances(drawn)) == {*SETTLED, "late-interest", "operator:interest"}
    assert drawn.verify().problems == ()


def test_a_surplus_that_was_returned_is_owed_when_its_draw_is_not_honoured(drawn):
    pay(drawn, "RET", 9450, f"{DUE}T10:05")
    drawn.payout(WEEK, 0)
    drawn.securities.release("BACK", "RET", 5000, prepayment=True, at="2024-08-02")
    drawn.securities.reverse("DRAW", at="2024-08-05")
    assert debt(drawn, "RET", "unfunded:DRAW").outstanding == 5000
    pay(drawn, "RET", 5000, "2024-08-06", "unfunded:DRAW")
    assert set(balances(drawn)) == SETTLED
    with pytest.raises(RefusedError, match="no draw GUARANTEE on Credit Support"):
        drawn.securities.reverse("GUARANTEE")


def test_interest_at_a_rate_that_is_corrected_downwards_comes_back(invoiced, defaulted):
    invoiced.facts(f"BBR_G_D,,{DUE},0.365")
    pay(defaulted, "RET", 3018, "2024-08-07T09:00", reference="LATE")
    defaulted.defaults.recover(WEEK, 0, at="2024-08-07T12:00")
    invoiced.facts(f"BBR_G_D,,{DUE},0.0365")
    assert debt(defaulted, "RET").interest == Decimal("1.80")
    assert [(e.clause, e.amount) for e in defaulted.accounts.deadlines()] == [("9.1.4", Decimal("16.20"))]
    assert defaulted.receipts.refund("LATE", at="2024-08-09").summary.startswith("$16.20 of receipt LATE")
    owed_back = {e.participant: e.outstanding for e in defaulted.accounts.debts() if e.outstanding}
    assert owed_back == dollars(GEN="10.80", WIND="5.40")
    for code, amount in owed_back.items():
        pay(defaulted, code, amount, "2024-08-12", f"interest:{WEEK}:0")
    assert set(balances(defaulted)) == SETTLED
    assert defaulted.verify().problems == ()


def test_a_receipt_is_reversed_after_its_excess_was_returned(ledger):
    pay(ledger, "RET", 9450)
    pay(ledger, "STATE", 6400, reference="OVER")
    ledger.payout(WEEK, 0)
    ledger.receipts.refund("OVER", at="2024-08-02")
    ledger.receipts.reverse("OVER", at="2024-08-05")
    owed = {e.debt: e.outstanding for e in ledger.accounts.debts("STATE", at="2024-08-05")}
    assert owed == {INVOICE: Decimal("6302.52"), "unfunded:OVER": 100}
    assert balances(ledger)["operator:advances"] == -6400


def test_a_reversal_that_is_learnt_of_after_the_payout_keeps_its_own_time(defaulted):
    step = defaulted.receipts.reverse("STATE-1", at=f"{DUE}T11:00")
    assert step.at == datetime(2024, 8, 1, 11)
    before_payout = balances(defaulted, at=f"{DUE}T12:00")
    assert (before_payout["bank"], before_payout.get("operator:advances")) == (6450, None)
    assert balances(defaulted)["operator:advances"] == -6300
    assert defaulted.verify().problems == ()


def test_the_banks_files_give_the_same_debts_in_any_order(invoiced, drawn, tmp_path):
    files = [
        f"A,RET,{WEEK},0,3000,{DUE}T09:00,2024-08-03T09:00",
        f"B,RET,{WEEK},0,2000,2024-08-02T09:00,",
        f"C,RET,{WEEK},0,1000,2024-08-06T09:00,",
    ]
    drawn.backup(tmp_path / "start.db")
    found = set()
    for n, order in enumerate(permutations(files)):
        with Ledger(tmp_path / f"order-{n}.db") as ledger:
            ledger.restore(tmp_path / "start.db")
            for row in order:
                Market(ledger, tmp_path).ingest(f"{BANK_HEADER}\n{row}\n")
            owed = debt(ledger, "RET", at="2024-08-10")
            found.add((owed.outstanding, held(ledger)["RET"]))
    # $4,450 for a day, $2,450 for four and $1,450 for four more.
    assert found == {(Decimal("1452.01"), (0, 0))}


def test_a_receipt_with_a_mistyped_year_moves_nobodys_interest(defaulted):
    before = debt(defaulted, "RET")
    pay(defaulted, "STATE", 5, "2124-08-01")
    assert debt(defaulted, "RET") == before


def test_a_small_amount_is_carried_only_forward_in_time(invoiced, ledger):
    invoiced.facts(f"MTC_G_D,,{SINCE},25")
    trade(invoiced, bought=90.1)
    carried = {e.participant: e.carried_forward for e in ledger.issue(WEEK, 1).invoices if e.carried_forward}
    assert set(carried) == {"RET", "STATE"}
    brought = []
    # The adjustment is dated 27 August, and these weeks' statements 6 August and 3 September.
    for week in ("2024-07-07", "2024-08-04"):
        trade(invoiced, week)
        invoices = ledger.issue(week, 0).invoices
        brought.append({e.participant: e.brought_forward for e in invoices if e.brought_forward})
    assert brought == [{}, carried]
    assert ledger.verify().problems == ()


def test_a_surplus_that_a_corrected_rate_leaves_can_be_released_at_once(invoiced, ledger):
    invoiced.facts(f"BBR_G_D,,{DUE},0.365")
    ledger.securities.lodge("GUARANTEE", "RET", 10_000, at="2024-07-01")
    ledger.securities.draw("DRAW", "RET", debt=INVOICE, at="2024-08-11")
    invoiced.facts(f"BBR_G_D,,{DUE},0.0365")
    ledger.securities.release("BACK", "RET", "85.05", prepayment=True, at="2024-08-12")
    assert (debt(ledger, "RET").excess, held(ledger)) == (0, {"RET": (Decimal("455.50"), 0)})
    assert ledger.verify().problems == ()


def test_a_surplus_goes_with_its_draw_when_that_failed_before_the_payout(drawn):
    drawn.payout(WEEK, 0)
    pay(drawn, "RET", 9450, f"{DUE}T09:05")
    drawn.securities.reverse("DRAW", at=f"{DUE}T11:45")
    assert (held(drawn, f"{DUE}T11:00"), held(drawn)) == ({"RET": (0, 5000)}, {"RET": (0, 0)})
    assert "operator:advances" not in balances(drawn)
    with pytest.raises(RefusedError, match=r"only \$0.00 of RET's prepayment"):
        drawn.securities.release("BACK", "RET", 5000, prepayment=True, at="2024-08-02")
    assert drawn.verify().problems == ()


def test_a_draw_that_failed_before_a_match_left_it_over_is_never_a_prepayment(drawn):
    drawn.receipts.record("UNNAMED", 9450, at=f"{DUE}T09:00")
    drawn.receipts.match("UNNAMED", debt=INVOICE, participant="RET", at=f"{DUE}T13:00")
    assert (held(drawn, f"{DUE}T12:00"), held(drawn)) == ({"RET": (0, 0)}, {"RET": (0, 5000)})
    drawn.securities.reverse("DRAW", at=f"{DUE}T11:45")
    for at in (f"{DUE}T12:00", "2024-08-02"):
        assert (held(drawn, at), balances(drawn, at=at)["bank"]) == ({"RET": (0, 0)}, 15750)
    assert drawn.verify().problems == ()


def test_a_receipt_with_a_mistyped_year_does_not_hold_up_a_surplus(drawn):
    pay(drawn, "RET", 100, "2124-08-01")
    pay(drawn, "RET", 9450, f"{DUE}T10:05")
    assert held(drawn, "2024-08-02") == {"RET": (0, 5000)}


def test_a_reversal_is_recorded_though_an_earlier_file_mistyped_the_receipts_year(invoiced, ledger):
    invoiced.ingest(f"{BANK_HEADER}\nX,RET,{WEEK},0,100,2124-08-01T09:00,\n")
    invoiced.ingest(f"{BANK_HEADER}\nX,RET,{WEEK},0,100,{DUE}T09:00,2024-08-02T09:00\n")
    assert "bank" not in balances(ledger, at="2125-01-01")


def test_each_part_of_an_advance_dates_from_when_it_was_spent(ledger):
    pay(ledger, "RET", 9450)
    pay(ledger, "STATE", 6400, reference="OVER")
    ledger.payout(WEEK, 0)
    ledger.receipts.refund("OVER", at="2024-08-12")
    ledger.receipts.reverse("OVER", at=f"{DUE}T11:00")
    found = [balances(ledger, at=at) for at in (f"{DUE}T12:00", "2024-08-08", "2024-08-13")]
    assert [(e.get("bank", 0), e.get("operator:advances", 0)) for e in found] == [
        (9450, 0),
        (0, -6300),
        (0, -6400),
    ]
    assert "9.20.7" in [each.clause for each in ledger.accounts.deadlines(at="2024-08-08")]
    assert ledger.verify().problems == ()


def test_a_returned_excess_is_owed_by_the_participant_that_it_was_matched_to(ledger):
    ledger.receipts.record("X", 9500, at=f"{DUE}T09:00")
    ledger.receipts.match("X", debt=INVOICE, participant="RET", at=f"{DUE}T09:40")
    ledger.receipts.refund("X", at="2024-08-02")
    ledger.receipts.reverse("X", at="2024-08-05")
    assert debt(ledger, "RET", "unfunded:X").outstanding == 50
    pay(ledger, "RET", 50, "2024-08-06", "unfunded:X")
    assert not {"operator:advances", "unmatched"} & set(balances(ledger))


def test_a_share_that_was_paid_early_is_refunded_and_not_cancelled(defaulted):
    defaulted.defaults.levy(WEEK, 0, at="2024-08-09")
    pay(defaulted, "GEN", "1430.29", "2024-08-09T12:00", LEVY)
    pay(defaulted, "RET", "3003.30", "2024-08-12T09:00")
    step = defaulted.defaults.refund(WEEK, 0, at="2024-08-12T12:00")
    assert amounts(step, "levy refunded") == dollars(GEN="1430.29")
    assert amounts(step, "levy cancelled") == dollars(STATE="858.17", WIND="715.14")
    assert set(balances(defaulted)) == SETTLED
    assert defaulted.verify().problems == ()


def test_deadlines_ask_to_correct_the_interest_on_a_repaid_amount_levy(invoiced, defaulted):
    invoiced.facts("BBR_G_D,,2024-09-01,0.365")
    defaulted.repaid_amounts.record("P", "RET", 2100, at="2024-09-02T10:00")
    defaulted.repaid_amounts.levy("P", at="2024-09-03T10:00")
    pay(defaulted, "STATE", 606, "2024-09-23T09:00", "repaid-levy:P")
    defaulted.repaid_amounts.collect("P", at="2024-09-23T12:00")
    invoiced.facts("BBR_G_D,,2024-09-01,0.0365", again=True)

    def asked():
        return [each.amount for each in defaulted.accounts.deadlines() if each.clause == "9.1.4"]

    assert asked() == [Decimal("5.40")]
    defaulted.repaid_amounts.collect("P", at="2024-09-24")
    assert asked() == []
