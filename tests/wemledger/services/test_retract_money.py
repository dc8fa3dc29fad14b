from decimal import Decimal
from io import BytesIO
from random import Random

import pypdf
import pytest

from projections.messages.announcements import announcement
from tests.support import money
from tests.support.market import SINCE, WEEK, dollars, on_both_stores
from tests.support.money import INVOICE, LATE, LEVY, ON_TIME, RECEIPT_HEADER
from tests.support.seeded import seeds
from wemledger import Ledger, NamedBytes, RefusedError

WHY, LEVY_AT, NEXT_WEEK = {"reason": "a mistake"}, "2024-08-08T15:00", "2024-07-07"


def last(ledger, event):
    return ledger.audit(event=event)[-1].position


def obstacles(ledger, position):
    """The positions that the refusal lists."""
    before = ledger.position
    with pytest.raises(RefusedError) as refusal:
        ledger.retract(position, **WHY)
    assert ledger.position == before
    lines = str(refusal.value).splitlines()[1:]
    return [int(each.split()[1].rstrip(":")) for each in lines if each.startswith("  position")]


def bank_file(market, *rows, header=RECEIPT_HEADER):
    return market.ingest("\n".join([header, *rows, ""])).files[0].positions[0]


@on_both_stores
def test_a_version_goes_only_with_everything_that_rests_on_it(defaulted):
    ledger, version, payout = defaulted, last(defaulted, "statement-issued"), defaulted.position
    levy = ledger.defaults.levy(WEEK, 0, at=LEVY_AT).position
    assert (obstacles(ledger, version), obstacles(ledger, payout)) == ([payout, levy], [levy])
    report = ledger.retract([version, levy, payout], **WHY)
    assert [each.kind for each in report.retractions] == ["decision", "decision", "version"]
    unmatched, paid = report.warnings
    assert unmatched == f"receipt(s) RET-1, STATE-1 paid {INVOICE}, and are now held as unmatched"
    assert "a retraction recalls no money" in paid
    assert money.balances(ledger) == {"bank": 12_750, "participant:RET": -6450, "participant:STATE": -6300}
    with pytest.raises(RefusedError, match="is void"):
        ledger.payout(WEEK, 0)
    ledger.issue(WEEK, 0)
    assert money.column(ledger.payout(WEEK, 0), "short") == dollars(GEN=2000, WIND=1000)
    assert (ledger.verify().problems, ledger.verify().versions_replayed) == ((), 2)


def test_the_journal_keeps_the_entry_and_reverses_it(defaulted):
    ledger, payout = defaulted, defaulted.position
    posted = [each for each in ledger.accounts.journal() if each.position == payout]
    (retraction,) = ledger.retract(payout, **WHY).retractions
    lines = ledger.accounts.journal()
    reversal = [each for each in lines if each.position == retraction.position]
    assert [each for each in lines if each.position == payout] == posted
    assert sorted((e.account, e.debit, e.credit) for e in reversal) == sorted(
        (e.account, e.credit, e.debit) for e in posted
    )
    assert reversal[0].narrative.startswith(f"reverses position {payout}: ")
    assert (
        [each for each in lines if each.account == "bank"][-1].balance
        == money.balances(ledger)["bank"]
        == 12_750
    )
    ledger.retract(retraction.position, **WHY)
    assert ledger.accounts.journal("bank")[-1].balance == 0
    assert ledger.payout(WEEK, 0).repeated


def test_a_retraction_is_announced_with_the_opposite_amounts(defaulted):
    ledger, payout = defaulted, defaulted.position
    ledger.retract([payout, last(ledger, "statement-issued"), 1], **WHY)
    ledger.retract(payout + 2, **WHY)
    told = [announcement(ledger._log_as_at(), payout + n) for n in range(5)]
    assert [(each.retracts, each.restores) for each in (told[1], told[4])] == [
        ([payout], []),
        ([], told[2].retracts),
    ]
    assert [-each.amount for each in told[0].amounts] == [each.amount for each in told[1].amounts] != []
    assert (str(told[2].week), told[2].version, told[3]) == (WEEK, 0, None)


def test_a_void_version_is_marked_wherever_it_is_read(invoiced):
    ledger, issued = invoiced.ledger, invoiced.ledger.statement(WEEK, 0)
    (retraction,) = ledger.retract(ledger.position, **WHY).retractions
    note = f"void: it was retracted at position {retraction.position}"
    assert note in ledger.amounts(WEEK, 0).warnings[0]
    assert note in ledger.explain("TOTAL_P_W", "RET", WEEK, 0).meaning
    assert note in ledger.statement_file(WEEK, 0, "RET").decode().splitlines()[1]
    assert note in ledger.invoice_file(WEEK, 0, "RET", "json").decode()
    assert (
        "Void invoice"
        in pypdf.PdfReader(BytesIO(ledger.invoice_file(WEEK, 0, "RET"))).pages[0].extract_text()
    )
    with pytest.raises(RefusedError, match=note):
        ledger.diff(WEEK, 0, "draft")
    money.trade(invoiced, bought=80)
    assert ledger.issue(WEEK, 0).digest != issued.digest
    assert ledger.statement(WEEK, 0).retracted_by is None
    void = ledger.statement(WEEK, 0, as_at=retraction.position)
    assert (void.digest, void.retracted_by) == (issued.digest, retraction.position)
    assert ledger.statement(WEEK, 0, as_at=retraction.position - 1) == issued
    assert obstacles(ledger, retraction.position) == [ledger.position]


def test_a_step_is_not_restored_once_what_it_rested_on_has_gone(defaulted):
    ledger = defaulted
    receipt, payout = last(ledger, "payments-received"), ledger.position
    assert obstacles(ledger, receipt) == [payout]
    undone, unpaid = ledger.retract([payout, receipt], **WHY).retractions
    assert obstacles(ledger, undone.position) == [receipt]
    ledger.retract([unpaid.position, undone.position], **WHY)
    assert money.column(ledger.defaults.show(WEEK, 0), "short") == dollars(GEN=2000, WIND=1000)


def test_a_bank_file_goes_with_its_reversals_and_another_statement_of_a_receipt_then_counts(invoiced):
    ledger, header = invoiced.ledger, f"{RECEIPT_HEADER},reversed_at"
    rows = f"A,RET,{WEEK},0,100,{ON_TIME},", f"B,RET,{WEEK},0,20,{ON_TIME},2024-08-02T09:00"
    first = bank_file(invoiced, *rows, header=header)
    bank_file(invoiced, rows[0][:-1])
    (retraction,) = ledger.retract(first, **WHY).retractions
    assert retraction.retracts == (str(first), str(first + 1))
    assert [(each.receipt, each.state) for each in ledger.receipts.list()] == [("A", "matched")]
    conflicting = money.pay(ledger, "RET", 21, reference="B").position
    assert obstacles(ledger, retraction.position) == [conflicting]
    assert money.debt(ledger, "RET").paid == 121


def test_a_payment_that_was_counted_twice_can_go_after_the_payout(invoiced):
    ledger = invoiced.ledger
    real = bank_file(invoiced, f"007,RET,{WEEK},0,9450,{ON_TIME}")
    twice = bank_file(invoiced, f"7,RET,{WEEK},0,9450,{ON_TIME}")
    ledger.payout(WEEK, 0)
    assert obstacles(ledger, [real, twice]) == [ledger.position]
    ledger.retract(twice, **WHY)
    assert "bank" not in money.balances(ledger)


def test_security_that_was_drawn_stays_and_the_rest_can_go(ledger):
    first, second = (ledger.securities.lodge(each, "RET", 500, at="2024-07-01").position for each in "AB")
    draw = ledger.securities.draw("D", "RET", 400, debt=INVOICE, at="2024-08-01T11:00").position
    ledger.retract(first, **WHY)
    assert obstacles(ledger, second) == [draw] == obstacles(ledger, last(ledger, "statement-issued"))
    ledger.retract([draw, second], **WHY)
    assert ledger.securities.lodge("A", "RET", 5, at="2024-07-01").amounts[0].amount == 5


def test_a_small_amount_that_a_later_invoice_took_over(invoiced):
    invoiced.facts(f"MTC_G_D,,{SINCE},500")
    money.trade(invoiced, bought=91)
    assert invoiced.ledger.issue(WEEK, 1).invoices[0].carried_forward
    adjustment = invoiced.ledger.position
    money.trade(invoiced, "2024-08-04")
    invoiced.issue(0, "2024-08-04")
    assert obstacles(invoiced.ledger, adjustment) == [invoiced.ledger.position]


def test_a_reallocation_goes_with_its_adjustments_until_they_are_billed(defaulted, invoiced):
    ledger, year = defaulted, {"at": "2025-07-15", "accept_missing": True, "reason": "two weeks"}
    for code, share in money.amounts(ledger.defaults.levy(WEEK, 0, at=LEVY_AT), "levied").items():
        money.pay(ledger, code, share, "2024-08-13T09:00", LEVY)
    distributed = ledger.defaults.distribute(WEEK, 0, at="2024-08-13T11:00", **LATE).position
    money.trade(invoiced, "2024-08-18", generated=20, bought=10)
    invoiced.issue(0, "2024-08-18")
    step = ledger.defaults.reallocate("2024-07-01", **year)
    assert obstacles(ledger, distributed) == [step.position]
    # Naming its adjustments takes back the whole step.
    ledger.retract(step.position + 1, **WHY)
    assert invoiced.draft(week="2025-07-06")("DLAP_P_D", "2025-07-06") == {}
    again = ledger.defaults.reallocate("2024-07-01", **year)
    billed = invoiced.issue(0, "2025-07-06")
    assert {code: -n for code, n in billed.items()} == money.amounts(step, "adjustment")
    assert obstacles(ledger, again.position) == [ledger.position]


def test_a_repaid_amount_can_be_recorded_again_for_another_participant(ledger):
    wrong = ledger.repaid_amounts.record("RA", "GEN", 100, at="2024-08-01").position
    levy = ledger.repaid_amounts.levy("RA", at="2024-08-01T09:00")
    assert levy.warnings == ("GEN is left out of the levy: it is the participant whose payment was repaid",)
    before = money.balances(ledger)
    ledger.retract([wrong, levy.position], **WHY)
    ledger.repaid_amounts.record("RA", "WIND", 70, at="2024-08-01")
    assert ledger.accounts.journal("GEN")[-1].balance == before["participant:GEN"] == Decimal(-9900)
    assert ledger.accounts.journal("WIND")[-1].balance == -5480


def test_a_payout_cannot_come_back_once_its_receipt_is_reversed(defaulted):
    (retraction,) = defaulted.retract(last(defaulted, "round-paid-out"), **WHY).retractions
    reversal = defaulted.receipts.reverse("STATE-1", at="2024-08-02")
    assert obstacles(defaulted, retraction.position) == [reversal.position]


def states(ledger):
    return {each.receipt: each.state for each in ledger.receipts.list()}


@pytest.mark.parametrize("order", [1, -1])
def test_a_reversal_stands_for_as_long_as_some_bank_file_states_it(invoiced, ledger, order):
    paid, header = f"R,RET,{WEEK},0,9450,{ON_TIME}", f"{RECEIPT_HEADER},reversed_at"
    bank_file(invoiced, paid)
    files = [bank_file(invoiced, f"{paid},2024-08-01T1{n}:00", header=header) for n in (1, 2)][::order]
    ledger.retract(files[0], **WHY)
    assert states(ledger) == {"R": "reversed"}
    ledger.retract(files[1], **WHY)
    assert states(ledger) == {"R": "matched"}
    assert ledger.verify().problems == ()


def test_a_receipt_that_is_stated_again_stays_reversed_when_its_first_file_goes(invoiced, ledger):
    row, header = f"R,RET,{WEEK},0,9450,{ON_TIME},2024-08-01T11:00", f"{RECEIPT_HEADER},reversed_at"
    first = bank_file(invoiced, row, header=header)
    bank_file(invoiced, row, f"S,STATE,{WEEK},0,6300,{ON_TIME},", header=header)
    ledger.retract(first, **WHY)
    assert (states(ledger)["R"], money.balances(ledger)["bank"]) == ("reversed", 6300)
    (warning,) = ledger.retract(last(ledger, "receipt-reversed"), **WHY).warnings
    assert warning.startswith("receipt R counts again, though")


def test_a_payout_rests_on_the_last_file_that_states_its_receipts(invoiced, ledger):
    rows = f"R,RET,{WEEK},0,9450,{ON_TIME}", f"S,STATE,{WEEK},0,6300,{ON_TIME}"
    first = bank_file(invoiced, *rows)
    ledger.payout(WEEK, 0)
    second = bank_file(invoiced, *reversed(rows))
    ledger.retract(first, **WHY)
    assert obstacles(ledger, second) == [last(ledger, "round-paid-out")]
    assert ledger.verify().problems == ()


def test_retracting_the_credit_support_that_was_drawn_draws_a_warning(invoiced, ledger):
    stated = invoiced.facts(f"CREDSUP_P_D,RET,{SINCE},5000").files[0].positions[0]
    ledger.securities.draw("D", "RET", debt=INVOICE, at="2024-08-01T11:00")
    (warning,) = ledger.retract(stated, **WHY).warnings
    assert warning.startswith("$5,000.00 more of RET's Credit Support")


@pytest.mark.parametrize("seed", seeds(2))
def test_overlapping_bank_files_leave_the_books_as_if_the_retracted_never_came(ledger, tmp_path, seed):
    rng, header = Random(seed), f"{RECEIPT_HEADER},reversed_at"
    rows = [f"R{n},{rng.choice(['RET', 'STATE'])},{WEEK},0,{n}000,2024-08-0{n}T09:00," for n in range(1, 5)]
    files = {
        "\n".join([header, *(row + rng.choice(["", "", "2024-08-06"]) for row in rng.sample(rows, 3))]): None
        for _ in range(6)
    }
    ledger.backup(tmp_path / "start.db")
    standing = {}
    for text in files:
        standing[text] = ledger.ingest(NamedBytes("bank.csv", text.encode())).files[0].positions[0]
        if rng.random() < 0.6:
            ledger.retract(standing.pop(rng.choice(list(standing))), **WHY)
    with Ledger(tmp_path / "never.db") as never:
        never.restore(tmp_path / "start.db")
        for text in standing:
            never.ingest(NamedBytes("bank.csv", text.encode()))
        assert (states(ledger), money.balances(ledger)) == (states(never), money.balances(never))
        assert ledger.accounts.debts(at="2024-08-05") == never.accounts.debts(at="2024-08-05")
    assert ledger.verify().problems == ()
