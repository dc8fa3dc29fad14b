import csv
import io
import re
import socket
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from ledger.parties import FEE_FUND
from projections.books.payment_warnings import step_warnings
from tests.support.command_line import invoke
from tests.support.market import SINCE, WEEK
from tests.support.money import DUE, LATE, LEVY, ON_TIME, pay
from wemledger import InputError, Ledger, NamedBytes, RefusedError
from wemledger.exports import pain001

NUMBERS = {
    "IMOWA": "10000001",
    FEE_FUND: "10000002",
    "GEN": "00123456",
    "WIND": "30000003",
    "RET": "40000004",
}


def record_accounts(ledger, numbers=NUMBERS, effective=SINCE, name="{} Pty Ltd"):
    """Gives the position of the event that has the accounts."""
    table = io.StringIO()
    rows = ([code, effective, name.format(code), "066-000", number] for code, number in numbers.items())
    csv.writer(table).writerows(
        [["participant", "effective", "account_name", "bsb", "account_number"], *rows]
    )
    ledger.ingest(NamedBytes("parties.csv", table.getvalue().encode()), again=True)
    return max(each.position for each in ledger.audit() if each.event == "bank-account-recorded")


def pay_out(ledger):
    pay(ledger, "STATE", 6300, reference="STATE-1")
    pay(ledger, "RET", 6450, reference="RET-1")
    return ledger.payout(WEEK, 0).position


def paid(ledger, position):
    return {each.participant: each.amount for each in ledger.accounts.payments(position)}


def texts(file, path):
    return [each.text for each in ElementTree.fromstring(file).iterfind(".//{*}" + path.replace("/", "/{*}"))]


def ids(file):
    return [text for name in ("MsgId", "PmtInfId", "EndToEndId") for text in texts(file, name)]


def test_a_payouts_file_pays_each_payee_its_share_under_its_invoices_reference(ledger):
    record_accounts(ledger)
    position = pay_out(ledger)
    file = ledger.accounts.payment_file(position, "xml")
    assert texts(file, "InstdAmt") == ["7900.00", "300.00", "4550.00"]
    assert texts(file, "CtrlSum") == [str(ledger.defaults.show(WEEK, 0).total_amount)] * 2 == ["12750.00"] * 2
    assert texts(file, "CdtrAcct/Id/Othr/Id") == ["00123456", NUMBERS[FEE_FUND], NUMBERS["WIND"]]
    assert texts(file, "DbtrAcct/Id/Othr/Id") == [NUMBERS["IMOWA"]]
    assert {*texts(file, "ClrSysId/Cd"), *texts(file, "MmbId")} == {"AUBSB", "066000"}
    assert (texts(file, "ReqdExctnDt/Dt"), file.count(b'Ccy="AUD"'), file.warnings) == ([DUE], 3, ())
    references = {each.participant: each.reference for each in ledger.invoices(WEEK, 0)}
    assert [each[:18] for each in texts(file, "Ustrd")] == [references[c] for c in ("GEN", "IMOWA", "WIND")]
    assert ledger.accounts.payments(week=WEEK, version=0) == ledger.accounts.payments(position)


def test_the_form_of_the_ids_never_changes(defaulted):
    first = defaulted.accounts.payments()[0]
    assert (first.message_id, first.end_to_end_id) == (
        "MSG60D83566201F4E99DEB1E43A",
        "WEM1E8AD4BAF6E926E54F039572",
    )


def test_every_kind_of_step_that_pays_has_its_own_instructions_and_ids(defaulted):
    ledger, late = defaulted, {"at": "2024-08-20T12:00", **LATE}
    pay(ledger, "RET", 900, "2024-08-01T15:00")
    steps = [ledger.defaults.recover(WEEK, 0, at="2024-08-01T16:00")]
    assert paid(ledger, steps[0].position) == {"GEN": 600, "WIND": 300}
    levy = ledger.defaults.levy(WEEK, 0, at="2024-08-08T11:00")
    for share in levy.amounts:
        pay(ledger, share.participant, share.amount, "2024-08-13T09:00", LEVY)
    steps.append(ledger.defaults.distribute(WEEK, 0, at="2024-08-13T12:00"))
    pay(ledger, "RET", 5000, "2024-08-19T09:00", reference="MORE")
    steps += [ledger.defaults.refund(WEEK, 0, **late), ledger.receipts.refund("MORE", **late)]
    ledger.securities.lodge("P", "RET", 70, prepayment=True, at=DUE)
    steps += [ledger.securities.release(each, "RET", 35, prepayment=True, **late) for each in ("P1", "P2")]
    steps.append(ledger.repaid_amounts.record("LIQ", "RET", 40, **late))
    ledger.penalties.record("FINE", "RET", 210, at=DUE)
    pay(ledger, "RET", 210, debt="penalty:FINE")
    steps.append(ledger.penalties.distribute("FINE", accept_missing=True, **late))
    assert paid(ledger, steps[-1].position) == {"GEN": 100, "STATE": 60, "WIND": 50}
    assert [paid(ledger, each.position) for each in steps[4:7]] == [{"RET": 35}, {"RET": 35}, {"RET": 40}]
    assert all(each.pays for each in steps) and not levy.pays
    assert "liquidator" in str(ledger.accounts.payment_file(steps[6].position, "csv").warnings)
    listed = ledger.accounts.payments()
    assert len({each.message_id for each in listed}) == len(steps) + 1
    assert len({each.end_to_end_id for each in listed}) == len(listed)
    with pytest.raises(RefusedError, match=r"Default Levy .* pays nobody"):
        ledger.accounts.payments(levy.position)


def test_a_decision_that_is_recorded_with_a_step_and_pays_is_named(defaulted):
    payout = defaulted.position
    pay(defaulted, "RET", 900, "2024-08-01T15:00")
    recovery = defaulted.defaults.recover(WEEK, 0, at="2024-08-01T16:00")
    with defaulted._opened.open_books() as context:
        assert [*step_warnings(context.books, payout, recovery.position)] == []
        [warning] = step_warnings(context.books, payout - 1, recovery.position)
    assert warning.startswith(f"position {payout} also pays $12,750.00")


def test_the_operators_own_money_is_in_no_file_and_is_told(ledger):
    position = ledger.repaid_amounts.record("LIQ", "RET", 40, at=DUE).position
    assert "moves $40.00 of its own money into" in ledger.accounts.payment_file(position, "csv").warnings[0]
    pay(ledger, "RET", 40, debt="repaid:LIQ")
    collected = ledger.repaid_amounts.collect("LIQ", at="2024-08-02")
    with pytest.raises(
        RefusedError, match=r"pays nobody: the operator moves \$40.00 of its own money out of"
    ):
        ledger.accounts.payments(collected.position)


def test_a_step_gives_the_same_bytes_after_later_events_a_rebuild_and_a_restore(ledger, tmp_path):
    record_accounts(ledger)
    position = pay_out(ledger)

    def files(of):
        return [of.accounts.payment_file(position, kind) for kind in ("csv", "xml")]

    first = files(ledger)
    record_accounts(ledger, {"GEN": "99999999"}, "2024-09-01", "Another name")
    ledger.rebuild()
    ledger.backup(tmp_path / "backup.db")
    with Ledger(tmp_path / "restored.db") as restored:
        restored.restore(tmp_path / "backup.db")
        assert files(restored) == files(ledger) == first
    assert "GEN's account has changed since 2024-08-01" in files(ledger)[1].warnings[0]


def test_without_accounts_the_csv_says_who_lacks_one_and_the_xml_is_refused(defaulted):
    position = defaulted.position
    record_accounts(defaulted, {"GEN": NUMBERS["GEN"]})
    rows = list(csv.DictReader(defaulted.accounts.payment_file(position, "csv").decode().splitlines()))
    assert sum(Decimal(each["amount"]) for each in rows) == 12750
    assert [each["problem"] for each in rows] == ["", "IMOWA has no bank account", "WIND has no bank account"]
    assert (rows[0]["account_number"], rows[0]["bsb_and_account"]) == ("00123456", "066-000 00123456")
    with pytest.raises(
        RefusedError, match="payment:\n  IMOWA has no bank account\n  WIND has no bank account\n"
    ):
        defaulted.accounts.payment_file(position, "xml")
    # An account that is dated after the step serves too, where it is the first.
    record_accounts(defaulted, {code: NUMBERS[code] for code in ("IMOWA", "WIND")}, "2025-01-01")
    file = defaulted.accounts.payment_file(position, "xml")
    assert texts(file, "CdtrAcct/Id/Othr/Id") == [NUMBERS[code] for code in ("GEN", "IMOWA", "WIND")]
    assert "IMOWA is paid into the settlement account itself" in file.warnings[0]


def test_a_corrected_account_stops_the_file_until_the_wrong_one_is_retracted(ledger):
    record_accounts(ledger, {code: number for code, number in NUMBERS.items() if code != "GEN"})
    wrong = record_accounts(ledger, {"GEN": "66666666"})
    position = pay_out(ledger)
    before = ledger.accounts.payment_file(position, "xml")
    record_accounts(ledger, {"GEN": "77777777"})
    with pytest.raises(
        RefusedError, match=f"GEN's account, recorded at position {wrong}, has since been corr"
    ):
        ledger.accounts.payment_file(position, "xml")
    assert not re.search(b"66666666|77777777", ledger.accounts.payment_file(position, "csv"))
    then = ledger.accounts.payment_file(position, "xml", as_at=position)
    assert then == before
    assert "do not send it" in then.warnings[0]
    ledger.retract(wrong, reason="mistyped")
    after = ledger.accounts.payment_file(position, "xml")
    assert after == before.replace(b"66666666", b"77777777")
    assert f"GEN's account of position {wrong} was retracted" in after.warnings[0]


def test_a_step_that_is_taken_again_keeps_its_ids_so_that_the_bank_can_refuse_it(ledger):
    record_accounts(ledger)
    first = pay_out(ledger)
    sent = ledger.accounts.payment_file(first, "xml")
    [warning] = ledger.retract(first, reason="a receipt was missed").warnings
    assert f"If its file, {ids(sent)[0]}, has gone to the bank" in warning
    with pytest.raises(RefusedError, match=f"position {first} was retracted at {first + 1}"):
        ledger.accounts.payment_file(first, "csv")
    assert ledger.accounts.payments() == ()
    pay(ledger, "RET", 3000)
    shown = ledger.payout(WEEK, 0, dry_run=True)
    again = ledger.accounts.payment_file(ledger.payout(WEEK, 0).position, "xml")
    assert (ids(again), texts(again, "GrpHdr/CtrlSum")) == (ids(sent), ["15750.00"])
    assert (
        f"position {first}, which paid $12,750.00 and was retracted. It has the same ids" in again.warnings[0]
    )
    assert shown.warnings == again.warnings


def test_a_step_that_may_pay_a_retracted_ones_money_under_other_ids_says_so_once(ledger):
    def release(reference):
        return ledger.securities.release(reference, "RET", 30, prepayment=True, at=DUE)

    ledger.securities.lodge("P", "RET", 70, prepayment=True, at=DUE)
    ledger.retract(release("P1").position, reason="wrong reference")
    assert "It has other ids, so no bank will refuse it" in release("P2").warnings[0]
    assert not any("retracted" in each for each in release("P3").warnings)


def test_a_returned_receipt_that_names_nobody_is_listed_and_has_no_xml(ledger):
    record_accounts(ledger)
    ledger.receipts.record("STRAY", 12, at=ON_TIME)
    position = ledger.receipts.refund("STRAY", at="2024-08-02").position
    [payment] = ledger.accounts.payments(position)
    assert (payment.participant, payment.amount, payment.remittance) == (
        "",
        12,
        "WEM return of receipt STRAY",
    )
    with pytest.raises(RefusedError, match="names no participant"):
        ledger.accounts.payment_file(position, "xml")


def test_the_file_that_returns_a_receipt_warns_once_the_bank_has_reversed_it(ledger):
    pay(ledger, "RET", 12, debt=None, reference="BOUNCED")
    position = ledger.receipts.refund("BOUNCED", at="2024-08-02").position
    assert ledger.accounts.payment_file(position, "csv").warnings == ("RET has no bank account",)
    assert not ledger.receipts.reverse("BOUNCED", at="2024-08-03").pays
    assert "has since reversed receipt BOUNCED" in ledger.accounts.payment_file(position, "csv").warnings[0]


def test_users_text_stays_text_in_both_files(ledger):
    name = '=1+1 </Nm><!--&amp;"]]> Énergie 電力'
    record_accounts(ledger, name=name)
    reference = "<A>&" + "X" * 136
    pay(ledger, "RET", 12, debt=None, reference=reference)
    position = ledger.receipts.refund(reference, at="2024-08-02").position
    file = ledger.accounts.payment_file(position, "xml")
    assert texts(file, "Nm") == [name] * 3
    assert texts(file, "Ustrd") == [f"WEM return of receipt {reference}"[:140]]
    [row] = csv.DictReader(ledger.accounts.payment_file(position, "csv").decode().splitlines())
    assert row["account_name"] == f"'{name}"


def test_characters_that_xml_cannot_hold_become_spaces(ledger):
    record_accounts(ledger)
    [payment, *_] = ledger.accounts.payments(pay_out(ledger))
    payer = pain001.BankAccount("A\x00\x1b\ud800\uffff\r\nB", "066-000", "12345")
    file = pain001.as_pain001([payment], payer, ledger.audit()[-1].recorded_at)
    assert texts(file, "Dbtr/Nm") == ["A B"]


def test_the_published_schema_is_read_without_a_network_and_refuses_a_bad_file(ledger, monkeypatch):
    record_accounts(ledger)
    position = pay_out(ledger)
    pain001._schema.cache_clear()
    with monkeypatch.context() as offline:
        offline.setattr(socket.socket, "connect", lambda *_: pytest.fail("the network was used"))
        file = ledger.accounts.payment_file(position, "xml")
    with pytest.raises(RefusedError, match=r"not be valid pain\.001\.001\.09: .*MsgId"):
        pain001.check_against_schema(file.replace(b"<MsgId>", b"<MsgId>" + b"9" * 9))


def test_a_participant_sees_only_its_own_payments(ledger):
    record_accounts(ledger)
    position = pay_out(ledger)
    assert [each.account_number for each in ledger.accounts.payments(seen_by="gen")] == [NUMBERS["GEN"]]
    assert ledger.accounts.payments(position, seen_by="RET") == ()


def test_the_command_line_says_how_to_get_the_file_and_writes_it(ledger, database, tmp_path):
    def run(*words):
        return invoke([*map(str, words), "--db", str(database)])

    record_accounts(ledger)
    position = pay_out(ledger)
    assert f"wemledger payments {position} --output" in run("payout", WEEK, "--version", 0).stderr
    written = run("payments", "--week", WEEK, "--version", 0, "--output", tmp_path / "pay.XML")
    assert "3 payment(s) total $12,750.00" in written.stderr
    assert (tmp_path / "pay.XML").read_bytes() == ledger.accounts.payment_file(position, "xml")
    seen = run("payments", "--seen-by", "WIND").stdout
    assert [code for code, number in NUMBERS.items() if number in seen] == ["WIND"]
    for words in ([], [position, "--seen-by", "GEN"]):
        with pytest.raises(RefusedError, match="a file has all of one step"):
            run("payments", *words, "--output", tmp_path / "pay.csv")
    with pytest.raises(RefusedError, match=r"must end in \.csv or \.xml"):
        run("payments", position, "--output", tmp_path / "pay.aba")


def test_a_list_of_payments_is_not_taken_for_a_change_of_accounts(ledger):
    record_accounts(ledger)
    file = NamedBytes("payout.csv", bytes(ledger.accounts.payment_file(pay_out(ledger), "csv")))
    with pytest.raises(InputError, match="not a document that wemledger reads"):
        ledger.ingest(file, effective=DUE)
