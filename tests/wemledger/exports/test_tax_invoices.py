import csv
import sys
from io import BytesIO, StringIO

import pypdf
import pytest

from projections.explain import statement_rows
from projections.settlement.supplies import taxed_invoices
from tests.support import money
from tests.support.market import SINCE, T0, WEEK, needs_shared, on_sqlite
from tests.wemledger.made_up_parties import NUMBERS, TABLE, account
from wemledger import RefusedError
from wemledger.api.arguments import as_period
from wemledger.exports.saving import save_all
from wemledger.services.download import safe_name


@pytest.fixture
def taxed(market):
    """GEN sells $10,000 of energy. RET buys $9,000 of it and $360 of System Restart."""
    money.set_up(market)
    market.facts(f"GST_G_D,,{SINCE},0.1")
    money.trade(market)
    market.issue(0)
    return market


def content(market, code, version=0, as_at=None):
    files = market.ledger._version_files(WEEK, version, as_at)
    return files._content(code, with_causes=False).for_template()


def printed(market, code, version=0):
    pages = pypdf.PdfReader(BytesIO(market.ledger.invoice_file(WEEK, version, code))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def totals(part):
    return [dollars for _, dollars in part["totals"]]


def test_a_payers_tax_invoice_has_both_parties_the_gst_and_how_to_pay(taxed):
    taxed.ingest(TABLE)
    text, (invoice,) = (
        printed(taxed, "RET"),
        (e for e in taxed.ledger.invoices(WEEK, 0) if e.participant == "RET"),
    )
    expected = [
        "Operator Ltd ABN 80 000 000 001",
        "Retailer Pty Ltd",
        "Date of issue 30 July 2024",
        "Total without GST 9,360.00 GST, at 10% of each line 936.00 Price with GST 10,296.00",
        "Market Fees MPMFSA_P_D pays 90.00",
        "RET pays AEMO $10,386.00",
        "10:00 AWST on 1 August 2024",
        f"BSB 066-000 Account number 012345678 Reference {invoice.reference}",
    ]
    assert (text[:11], [each for each in expected if each not in text]) == ("Tax invoice", [])
    assert NUMBERS["RET"] not in text


def test_a_payees_invoice_is_recipient_created_and_has_no_account_number(taxed):
    taxed.ingest(TABLE)
    text = printed(taxed, "GEN")
    assert text.startswith("Recipient created tax invoice")
    assert "Price with GST 11,000.00 The GST shown is payable by the supplier, Generator Pty Ltd." in text
    assert ("14:00 AWST" in text, [each for each in NUMBERS.values() if each in text]) == (True, [])


def test_without_the_details_it_says_that_it_is_not_a_tax_invoice(taxed):
    assert (
        "This is not a tax invoice, because it lacks the legal name and ABN of the operator, and the legal "
        "name and ABN of GEN." in printed(taxed, "GEN")
    )
    taxed.ingest(TABLE + "STATE,State Ltd,,,,,,2024-01-01\nWIND,Wind Ltd,,,,,,2024-01-01")
    found = {code: content(taxed, code) for code in ("STATE", "WIND", "IMOWA")}
    assert {
        code: (each["title"], each["denial"].partition("because ")[2]) for code, each in found.items()
    } == {
        "STATE": ("Tax invoice", ""),
        "WIND": ("Invoice", "it lacks the ABN of WIND."),
        "IMOWA": ("Invoice", "it has no taxable supply."),
    }


def test_an_adjustment_note_names_its_invoice_and_gives_the_differences(taxed):
    taxed.ingest(TABLE)
    taxed.facts(f"FRTP_G_I,,{T0},90\nFRTP_G_I,,{WEEK}T09:00,50\nSCADA_F_DI,SHOPS,{WEEK}T09:00,1")
    taxed.issue(1)
    note = content(taxed, "RET", 1)
    # RET had supplied nothing before, so the energy that it sold is invoiced and not adjusted.
    assert note["title"] == "Adjustment note and recipient created tax invoice"
    assert ["Adjusts invoice", f"{WEEK}/0/RET of 30 July 2024"] in note["details"]
    bought, supplied = note["supplies"]
    assert totals(bought) == ["\N{MINUS SIGN}" + each for each in ("900.00", "90.00", "990.00")]
    assert "falls from $10,296.00 to $9,306.00" in bought["note"]
    assert (totals(supplied), [row[1] for row in note["untaxed"]]) == (
        ["50.00", "5.00", "55.00"],
        ["MPMFSA_P_D", "INT_P_D"],
    )


def test_a_corrected_gst_rate_is_an_adjustment_of_gst_alone(taxed):
    taxed.ingest(TABLE)
    taxed.facts(f"GST_G_D,,{SINCE},0.15")
    taxed.issue(1)
    note = content(taxed, "GEN", 1)
    assert note["title"] == "Recipient created adjustment note"
    assert note["supplies"][0]["totals"][1] == ("Difference in GST", "500.00")


@needs_shared
def test_the_parts_of_every_invoice_add_up_to_the_bill_and_each_has_its_own_gst(full):
    statements = full._log_as_at().settlement_week(as_period(WEEK)).statements
    for version in range(4):
        for invoice in full.invoices(WEEK, version):
            parts = taxed_invoices(statements[: version + 1], invoice.participant)[-1]
            bought, supplied = parts.supplies
            assert bought.gst - supplied.gst == invoice.gst * 100
            assert bought.price - supplied.price + sum(parts.untaxed.values()) == invoice.amount * 100
            assert all(abs(each.gst - each.value / 10) <= 2.5 for each in parts.supplies)


def test_a_reprint_keeps_its_names_takes_a_correction_and_never_names_a_replaced_account(taxed):
    def shown(**options):
        found = content(taxed, "RET", **options)
        return found["parties"][1]["name"], dict(found["payment"]["details"]).get("Account number")

    taxed.ingest(TABLE.replace("2024-01-01", "2024-09-25"))
    first = taxed.ledger.position
    assert shown() == ("Retailer Pty Ltd", "012345678")
    taxed.ingest("participant,legal_name,effective\nRET,Renamed Ltd,2024-10-25")
    taxed.ingest(account("IMOWA", "55555555", "2024-10-25"))
    assert shown() == ("Retailer Pty Ltd", "55555555")
    taxed.ingest("participant,legal_name,effective\nRET,Corrected Ltd,2024-01-25")
    assert (shown(), shown(as_at=first)) == (("Corrected Ltd", "55555555"), ("Retailer Pty Ltd", "55555555"))
    taxed.ingest(account("IMOWA", "withdrawn", "2024-11-25", bsb=""))
    assert shown() == ("Corrected Ltd", None)


def test_a_void_invoice_is_no_tax_invoice_and_says_nowhere_to_pay(taxed):
    issued = taxed.ledger.position
    taxed.ingest(TABLE)
    assert b"account 012345678" in taxed.ledger.invoice_file(WEEK, 0, "RET", "csv")
    taxed.ledger.retract(issued, reason="wrong")
    void = content(taxed, "RET")
    assert (void["title"], void["payment"], "not a tax invoice" in void["denial"]) == (
        "Void invoice",
        None,
        True,
    )
    assert b"012345678" not in taxed.ledger.invoice_file(WEEK, 0, "RET", "csv")


def test_every_participants_files_are_the_single_ones_from_one_replay_of_each_version(market, monkeypatch):
    market.facts(f"CLASS_P_D,LEFT,{SINCE},MP\nCLASS_P_D,LEFT,2024-01-01,none\nCLASS_P_D,IDLE,{SINCE},MP")
    market.facts(f"SCADA_F_DI,G1,{T0},4\nFRTP_G_I,,{T0},50\nCLASS_P_D,RET,{SINCE},none")
    market.issue(0)
    market.issue(1)
    replay, replayed = statement_rows.replay_issued, []
    monkeypatch.setattr(
        statement_rows, "replay_issued", lambda *given: replayed.append(given[1].version) or replay(*given)
    )
    files = dict(market.ledger.statement_files(WEEK, 1))
    assert replayed == [0, 1]
    assert {name.partition("/")[0] for name in files} == {"GEN", "IDLE", "STATE"}
    assert files[f"STATE/{WEEK}-v1-STATE-statement.csv"] == market.ledger.statement_file(WEEK, 1, "STATE")


@on_sqlite
def test_one_command_writes_them_all_and_does_without_typst(invoiced, command, tmp_path):
    said = command("statement", WEEK, "--version", 0, "--all", "--output", "out").stderr
    assert ("4 invoice(s) are not tax invoices" in said, "2 invoice(s) do not say where" in said) == (
        True,
        True,
    )
    assert (tmp_path / "out" / "RET" / f"{WEEK}-v0-RET-invoice.pdf").read_bytes().startswith(b"%PDF")
    assert len(list((tmp_path / "out").rglob("*"))) == 3 * 5
    listed = csv.DictReader(StringIO(command("invoices", WEEK, "--version", 0, "--format", "csv").stdout))
    reference = next(each["reference"] for each in listed if each["participant"] == "RET")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "typst", None)
        files = invoiced.ledger._version_files(WEEK, 0, None)
        assert reference.encode() in dict(files.every_file("json"))[f"RET/{WEEK}-v0-RET-invoice.json"]
        assert "a PDF needs Typst" in next(files.warnings())


def test_a_failure_part_of_the_way_leaves_the_folder_as_it_was(tmp_path):
    def files():
        yield "A/kept.csv", b"new"
        yield "B/other.csv", b"new"
        raise RefusedError("it replays differently")

    save_all(folder := tmp_path / "out", [("A/kept.csv", b"old")])
    with pytest.raises(RefusedError):
        save_all(folder, files())
    assert [each.name for each in folder.rglob("*")] == ["A", "kept.csv"]
    assert (folder / "A" / "kept.csv").read_bytes() == b"old"


def test_a_code_is_a_safe_name_of_its_own():
    codes = ["A&B (WA)", "ACME", "ACME.", "CON", "NUL.X", "..", "A/B", "A\\B:"]
    names = [safe_name(each) for each in codes]
    assert names == ["A&B (WA)", "ACME", "ACME%2E", "%43ON", "%4EUL.X", ".%2E", "A%2FB", "A%5CB%3A"]
