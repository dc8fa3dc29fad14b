import csv
import json
import shlex
from decimal import Decimal

import pytest

from ledger.cash.receipt_events import ReceiptReturned
from ledger.decisions.books import Books
from ledger.decisions.receivables import Receipt
from ledger.rules.rulebooks import DATED
from projections.books.journal import journal_faults
from projections.books.market_summary import category_of
from tests.support.command_line import invoke
from tests.support.market import MONDAY, WEEK, day
from tests.support.money import DUE, INVOICE, LEVY, ON_TIME, balances, pay
from wemledger import RefusedError


def test_a_participants_account_runs_from_its_invoice_to_its_last_payment(defaulted):
    pay(defaulted, "RET", "3001.20", "2024-08-05T09:00")
    defaulted.defaults.recover(WEEK, 0, at="2024-08-05T12:00")
    lines = [
        (line.event, line.debit, line.credit, line.balance) for line in defaulted.accounts.journal("ret")
    ]
    assert lines == [
        ("statement-issued", 9450, 0, 9450),
        ("payments-received", 0, 6450, 3000),
        ("payments-received", 0, Decimal("3001.20"), Decimal("-1.20")),
        ("default-recovered", Decimal("1.20"), 0, 0),
    ]
    with pytest.raises(RefusedError, match="no account 'bnak'; did you mean bank"):
        defaulted.accounts.journal("bnak")


def test_the_trial_balance_can_be_taken_at_a_business_time(defaulted):
    assert balances(defaulted, at=f"{DUE}T13:00")["bank"] == 12750
    assert balances(defaulted, at=DUE) == {
        "market:participant-fees": -300,
        "market:service-fees": 300,
        "participant:GEN": -2000,
        "participant:RET": 3000,
        "participant:WIND": -1000,
    }


def test_the_weekly_summary_has_each_item_and_comes_to_the_cash_that_moved(defaulted):
    lines = defaulted.accounts.summary()
    assert {(line.side, line.item): line.amount for line in lines if line.amount} == {
        ("income", "real-time-energy"): 15000,
        ("income", "essential-system-services"): 600,
        ("income", "participant-fees"): 300,
        ("income", "not-received"): -3000,
        ("outgoings", "real-time-energy"): 15000,
        ("outgoings", "essential-system-services"): 600,
        ("outgoings", "service-fees"): 300,
        ("outgoings", "not-paid"): -3000,
    }
    clauses = {(line.side, line.item): line.clause for line in lines if line.clause}
    assert (len(clauses), clauses["outgoings", "supplementary-capacity"]) == (17, "9.18.13(b)(iii)")
    assert {line.week for line in defaulted.accounts.summary(at="2026-07-05")} == {day(WEEK)}
    assert defaulted.accounts.summary(at="2026-07-06") == ()


def test_every_invoice_line_has_an_account_of_its_own_kind():
    assert len({category_of(line.variable) for rulebook in DATED for line in rulebook.lines}) == 11


def test_verify_would_report_cash_paid_out_that_never_came_in():
    books = Books()
    books.entries += [
        (1, Receipt("A", "RET", "", 5, None)),
        (2, ReceiptReturned(at=ON_TIME, receipt="A", taken=(("", "RET", 7),))),
    ]
    assert list(journal_faults(books)) == ["position 2: $0.02 more has been paid out than has come in"]


def test_every_step_and_view_runs_from_the_command_line(invoiced, database):
    def run(line):
        done = invoke([*shlex.split(line), "--db", str(database)])
        assert done.exit_code == 0, done.output
        return done

    invoice, round_, waive = (
        f"--week {WEEK} --version 0",
        f"{WEEK} --version 0",
        "--accept-missing --reason few",
    )
    for line in f"""
        security lodge G1 RET 500 --at 2024-07-01
        security release G2 RET 100 --at 2024-07-02
        receipt record A 6350 --at {ON_TIME}
        receipt match A --participant STATE {invoice} --at {ON_TIME}
        receipt refund A --at {ON_TIME}
        receipt record B 1 --participant RET {invoice} --at {ON_TIME}
        receipt reverse B --at {DUE}T09:45
        suspension record SE1 RET --ground a --at {DUE}T10:00
        suspension cure SE1 --at {DUE}T10:30
        suspension extend SE1 --until 2024-08-05 --at {DUE}T11:00
        security draw G3 RET {invoice} --at {DUE}T11:00
        payout {round_}
        receipt record C 50 --participant RET --debt {INVOICE} --at 2024-08-02
        default recover {round_} --at 2024-08-06 --late --reason overlooked
        suspension suspend SE1 --at 2024-08-06
        default levy {round_} --at 2024-08-09
        receipt record D 100 --participant GEN --debt {LEVY} --at 2024-08-13
        default distribute {round_} --at 2024-08-13T12:00
        receipt record E 9500 --participant RET {invoice} --at 2024-08-14
        default refund {round_} --at 2024-08-15
        suspension remedy SE1 --at 2024-08-15
        repaid record RA1 RET 30 --at 2024-09-02
        repaid levy RA1 --at 2024-09-03
        receipt record F 1 --participant GEN --debt repaid-levy:RA1 --at 2024-09-04
        repaid collect RA1 --at 2024-09-04
        penalty record FP1 RET 90 --at 2024-09-05
        receipt record H 90 --participant RET --debt penalty:FP1 --at 2024-09-06
        penalty distribute FP1 {waive} --at 2024-09-06
        disagreement lodge N1 RET {MONDAY} --version 0 --item =price --grounds wrong --at 2024-08-05
        disagreement acknowledge N1 --at 2024-08-05
        disagreement clarify N1 --text which --at 2024-08-05
        disagreement refer N1 MDA --by 2024-09-01 --at 2024-08-05
        disagreement answer N1 MDA --text fine --at 2024-08-06
        disagreement extend N1 --until 2024-10-01 --text busy --at 2024-08-06
        disagreement respond N1 --text no --at 2024-08-07
        disagreement dispute N1 --text yes --at 2024-08-08
        disagreement notify RV1 RET {WEEK} --item price --value 99 --text wrong --at 2024-08-09
    """.strip().splitlines():
        before, printed = invoiced.ledger.position, run(line).stderr
        position = invoiced.ledger.position
        assert position > before
        assert f"(position {position})" in printed, line
        assert "already recorded" in run(line).stderr
        assert invoiced.ledger.position == position, line
    for view in (
        "receipt list",
        "security list",
        "suspension list",
        "debts",
        "deadlines",
        "journal",
        "trial-balance",
        "summary",
        f"default show {round_}",
    ):
        assert len(list(csv.DictReader(run(f"{view} --format csv").stdout.splitlines()))) > 0, view
    assert ",\"'=price on" in run("disagreement list --format csv").stdout
    assert json.loads(run("disagreement list --format json").stdout)[0]["steps"][-1]["detail"] == "yes"
    assert invoiced.ledger.verify().problems == ()


def test_every_view_of_money_shows_what_was_known_at_a_position(defaulted, command):
    ledger, then = defaulted, defaulted.position
    views = (
        lambda **as_at: ledger.accounts.debts(at="2024-08-05", **as_at),
        lambda **as_at: ledger.accounts.deadlines(at="2024-08-05", **as_at),
        ledger.accounts.journal,
        ledger.accounts.trial_balance,
        lambda **as_at: ledger.accounts.summary(WEEK, **as_at),
        ledger.receipts.list,
        ledger.securities.list,
        ledger.suspensions.list,
        lambda **as_at: ledger.defaults.show(WEEK, 0, **as_at),
    )
    seen = [view() for view in views]
    pay(ledger, "RET", 1000, "2024-08-02T09:00")
    ledger.defaults.recover(WEEK, 0, at="2024-08-02T12:00")
    ledger.securities.lodge("S", "RET", 50, at="2024-07-01")
    ledger.suspensions.record("SE", "RET", "a", at="2024-08-02")
    ledger.retract(ledger.receipts.record("X", 5, participant="GEN").position, reason="not ours")
    assert [view(as_at=then) for view in views] == seen
    assert not any(view() == before for view, before in zip(views, seen, strict=True))
    assert "3001.20" in command("debts", "--at", "2024-08-05", "--as-at", then, "--format", "csv").stdout
