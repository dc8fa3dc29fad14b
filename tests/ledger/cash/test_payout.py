import subprocess
import sys
from decimal import Decimal

import pytest

from tests.support.market import SINCE, T0, WEEK, dollars, on_both_stores
from tests.support.money import DUE, balances, column, debt, pay, trade
from wemledger import RefusedError

ADJUSTMENT, ADJUSTMENT_DUE = f"invoice:{WEEK}:1", "2024-08-29"


def funding(payout):
    return {each.item: each.amount for each in payout.sources if not each.participant}


def pay_everything(ledger, week=WEEK, version=0):
    for each in ledger.accounts.debts():
        if each.debt == f"invoice:{week}:{version}":
            pay(ledger, each.participant, each.amount, each.due, each.debt)
    return ledger.payout(week, version)


def test_when_everyone_pays_everyone_is_paid_and_the_books_are_empty(ledger):
    payout = pay_everything(ledger)
    assert column(payout, "priority_paid") == {"IMOWA": 300, "WIND": 600}
    assert column(payout, "prorata_paid") == {"GEN": 9900, "WIND": 4950}
    assert (column(payout, "short"), payout.warnings) == ({}, ())
    assert balances(ledger) == {"market:participant-fees": -300, "market:service-fees": 300}


def test_priority_payments_are_met_first_and_the_rest_pro_rata(defaulted):
    payout = defaulted.defaults.show(WEEK, 0)
    assert column(payout, "priority_paid") == {"IMOWA": 300, "WIND": 600}
    assert column(payout, "short") == {"GEN": 2000, "WIND": 1000}
    assert (payout.total_amount, [(each.participant, each.amount) for each in payout.unpaid]) == (
        12750,
        [("RET", 3000)],
    )


def test_with_several_defaulters_even_priority_payments_are_cut_in_proportion(ledger):
    pay(ledger, "RET", "0.04")
    pay(ledger, "STATE", 450)
    payout = ledger.payout(WEEK, 0)
    assert column(payout, "priority_paid") == dollars(IMOWA="150.01", WIND="300.03")
    assert column(payout, "prorata_paid") == {}
    assert sum(column(payout, "short").values()) == sum(each.amount for each in payout.unpaid)


def test_a_contract_has_priority_with_its_gst_but_not_beyond_the_invoice(invoiced):
    invoiced.facts(
        f"GST_G_D,,2024-07-07,0.1\nGST_G_D,,2024-07-08,0.5\nC2P,C2,{SINCE},STATE\nIRCR_P_M,RET,2024-07,1"
    )
    trade(invoiced, "2024-07-07")
    invoiced.facts("SUPCAPSA_C_D,C2,2024-07-07,7000")
    invoiced.issue(0, "2024-07-07")
    payout = pay_everything(invoiced.ledger, "2024-07-07")
    assert column(payout, "priority_paid") == {"IMOWA": 300, "WIND": 660, "STATE": 7700 - 6864 - 60}


def test_only_receipts_that_have_cleared_by_the_time_count(ledger):
    pay(ledger, "STATE", 6300, f"{DUE}T13:59")
    pay(ledger, "RET", 9450, f"{DUE}T14:01")
    assert ledger.payout(WEEK, 0).total_amount == 6300


def test_an_excess_does_not_cover_another_participants_default(ledger):
    pay(ledger, "STATE", 20000)
    assert ledger.payout(WEEK, 0).total_amount == 6300


def test_a_repeat_changes_nothing_whatever_has_come_in_since(defaulted):
    first = defaulted.defaults.show(WEEK, 0)
    pay(defaulted, "RET", 3000)
    position = defaulted.position
    again = defaulted.payout(WEEK, 0, at="2024-08-05")
    assert (again.repeated, again.payments, defaulted.position) == (True, first.payments, position)


@on_both_stores
def test_two_processes_paying_out_at_once_pay_once(ledger, database, tmp_path):
    pay(ledger, "STATE", 6300)
    # Both are started and have the ledger open before either is let go.
    script = (
        "import sys, wemledger; ledger = wemledger.Ledger(sys.argv[1]); print(flush=True); input();"
        f"print(ledger.payout('{WEEK}', 0).repeated)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    workers = [subprocess.Popen([sys.executable, "-c", script, database], **pipes) for _ in range(2)]
    for worker in workers:
        worker.stdout.readline()
    for worker in workers:
        worker.stdin.write("\n")
        worker.stdin.flush()
    assert sorted(worker.communicate()[0].strip() for worker in workers) == ["False", "True"]
    assert len(ledger.audit(event="round-paid-out")) == 1


@pytest.mark.parametrize(
    ("version", "at", "clause"),
    [(1, None, "9.18.1"), (0, "2024-07-29", "9.18.1"), (0, f"{DUE}T09:59", "9.18.6")],
)
def test_a_payout_out_of_time_is_refused_with_its_clause(ledger, version, at, clause):
    with pytest.raises(RefusedError, match=clause):
        ledger.payout(WEEK, version, at=at)


def test_a_late_payout_goes_ahead_on_the_record(ledger):
    assert ledger.payout(WEEK, 0, at="2024-08-02").steps[0].missed == ("9.18.8",)
    assert "late under 9.18.8" in ledger.audit()[-1].summary


@pytest.fixture
def fees_lowered(invoiced):
    """On the adjustment, IMOWA and the ERA each owe $150 back, and $0.42 of interest."""
    invoiced.facts("RFRATE_G_FY,,2023-07-01,1")
    invoiced.issue(1, on="2024-07-30")
    invoiced.facts("RFRATE_G_FY,,2023-07-01,0.5\nMFRATE_G_FY,,2023-07-01,0.5")
    invoiced.issue(2, on="2024-08-27")
    return invoiced.ledger


def test_the_fund_stands_in_for_fee_payees_that_owe_money_back(fees_lowered):
    ledger, name = fees_lowered, f"invoice:{WEEK}:2"
    pay(ledger, "ERA", 100, f"{ADJUSTMENT_DUE}T09:00", name)
    payout = ledger.payout(WEEK, 2)
    assert (column(payout, "short"), column(payout, "priority_paid"), payout.unpaid) == ({}, {}, ())
    assert funding(payout)["from operator:service-fee-fund"] == Decimal("200.84")
    assert debt(ledger, "IMOWA", name).outstanding == 0
    assert (debt(ledger, "ERA", name).outstanding, debt(ledger, "ERA", name).interest) == (
        Decimal("50.42"),
        0,
    )

    pay(ledger, "ERA", "50.42", "2024-10-01", name)
    ledger.defaults.recover(WEEK, 2, at="2024-10-20")
    assert "operator:service-fee-fund" not in balances(ledger)


def test_an_adjustments_fee_has_priority_but_its_interest_does_not(invoiced):
    invoiced.facts("MFRATE_G_FY,,2023-07-01,2")
    invoiced.issue(1)
    pay(invoiced.ledger, "GEN", "100.28", f"{ADJUSTMENT_DUE}T09:00", ADJUSTMENT)
    (line,) = invoiced.ledger.payout(WEEK, 1).payments
    assert (line.owed, line.priority_paid, line.prorata_paid) == (Decimal("300.84"), Decimal("100.28"), 0)


def test_a_drawn_capacity_security_and_rounding_are_the_operators_and_never_a_default(invoiced):
    week = "2024-07-07"
    shares = (f"IRCR_P_M,{code},2024-07,1" for code in ("GEN", "RET", "STATE"))
    invoiced.facts(f"GST_G_D,,{week},0.1\nRCSD_G_D,,{week},100", *shares)
    invoiced.issue(0, week)
    payout = invoiced.ledger.payout(week, 0)
    assert column(payout, "prorata_paid") == dollars(GEN="36.67", RET="36.67", STATE="36.67")
    assert funding(payout) == {
        "from operator:capacity-securities": 110,
        "from operator:rounding": Decimal("0.01"),
    }


def test_a_cost_that_nobody_bears_is_funded_in_the_open_and_repaid_by_the_adjustment(invoiced):
    week, ledger = "2024-07-07", invoiced.ledger
    invoiced.facts(f"SUPCAPSA_C_D,C1,{week},500")
    invoiced.issue(0, week)
    payout = ledger.payout(week, 0)
    assert funding(payout) == {"from operator:unallocated": 500}
    assert "does not close" in payout.warnings[0]
    invoiced.facts(f"IRCR_P_M,RET,2024-07,1\nBBR_G_D,,{SINCE},0")
    invoiced.issue(1, week)
    pay_everything(ledger, week, 1)
    assert "operator:unallocated" not in balances(ledger)


def test_small_amounts_are_carried_to_the_next_invoice_and_leave_nobody_short(invoiced):
    ledger = invoiced.ledger
    pay_everything(ledger)
    invoiced.facts(f"MTC_G_D,,{SINCE},4\nBBR_G_D,,{SINCE},0\nSRSpayment_C_I,C1,{T0},610")
    assert invoiced.issue(1) == {"RET": 6, "STATE": 4, "WIND": -10}
    assert [(each.payable, each.carried_forward) for each in ledger.invoices(WEEK, 1)] == [
        (6, 0),
        (0, 4),
        (-10, 0),
    ]
    payout = pay_everything(ledger, version=1)
    assert (column(payout, "short"), funding(payout)) == ({}, {"from operator:carried-forward": 4})

    invoiced.facts(f"SRSpayment_C_I,C1,{T0},612.5")
    invoiced.issue(2)
    by_code = {each.participant: each for each in ledger.invoices(WEEK, 2)}
    assert (by_code["STATE"].amount, by_code["STATE"].brought_forward, by_code["STATE"].payable) == (1, 4, 5)
    assert (by_code["WIND"].payable, by_code["WIND"].carried_forward) == (0, Decimal("-2.50"))
    assert pay_everything(ledger, version=2).payments == ()
    assert "bank" not in balances(ledger)


def test_an_invoice_shows_what_is_outstanding_from_before(defaulted, invoiced):
    invoiced.facts(f"FRTP_G_I,,{T0},101")
    invoiced.issue(1)
    # 26 days of interest, up to the adjustment's date.
    outstanding = {each.participant: each.outstanding for each in defaulted.invoices(WEEK, 1)}
    assert outstanding == dollars(GEN="-2000", RET="3007.80", STATE="0", WIND="-1000")
