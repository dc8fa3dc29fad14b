import csv
import json
import zipfile
from decimal import Decimal
from io import BytesIO, StringIO

import polars as pl
import pypdf
import pytest

from projections.explain.statement_table import COLUMNS
from tests.support import money
from tests.support.documents import zipped
from tests.support.market import T0, WEEK, on_sqlite
from wemledger import InputError, Ledger, RefusedError, verify_evidence
from wemledger.exports.statement_files import as_csv, as_xlsx

HOSTILE = '=HYPERLINK("x") #read("a") *bold* <b>$x$ \\'


def rows_of(content):
    return list(csv.DictReader(StringIO(content.decode())))


def test_a_statement_has_the_items_of_the_rules_and_only_its_own_data(revised):
    content = revised.ledger.statement_file(WEEK, 1, "RET")
    rows = {(row["section"], row["variable"], row["period"]): row["value"] for row in rows_of(content)}
    expected = {
        ("statement", "replaces", ""): "0",
        ("invoice", "adjustment", WEEK): "-10.00",
        ("adjustment", "OCR_P_D", WEEK): "10.000000",
        ("adjustment", "cause:event", f"{WEEK}:1"): "10.00",
        ("result", "NETSA_P_D", WEEK): "-120",
        ("working", "NTQ_P_I", T0): "-2",
        ("working", "SOMS_N_I", T0): "-2",
        ("market", "FRTP_G_I", T0): "50",
        ("market", "CCQ_G_I", T0): "-6",
    }
    assert {key: rows.get(key) for key in expected} == expected
    assert [word for word in (b"RIVAL", b"8001000002", b"G1", b"NOTIONAL") if word in content] == []
    assert b"MSNOTIONAL_G_I" in revised.ledger.statement_file(WEEK, 1, "STATE")
    assert json.loads(revised.ledger.statement_file(WEEK, 1, "RET", "json")) == rows_of(content)


def test_a_short_payment_is_on_the_next_statement_and_no_other(market):
    ledger = market.ledger
    money.set_up(market)
    money.trade(market)
    market.issue(0)
    money.pay(ledger, "STATE", 6300, reference="STATE-1")
    money.pay(ledger, "RET", 6450, reference="RET-1")
    ledger.payout(WEEK, 0)
    for version in (1, 2):
        market.issue(version)
    listed = [
        [r["value"] for r in rows_of(ledger.statement_file(WEEK, n, "GEN")) if r["section"] == "money"]
        for n in range(3)
    ]
    assert listed == [[], ["2000.00"], []]


def test_text_stays_text_in_every_format(revised):
    revised.facts(f"FRTP_G_I,,{T0},55", actor=HOSTILE, note=HOSTILE)
    revised.issue(2)
    (invoice,) = (each for each in revised.ledger.invoices(WEEK, 2) if each.participant == "RET")
    text = "".join(
        pypdf.PdfReader(BytesIO(revised.ledger.invoice_file(WEEK, 2, "RET"))).pages[0].extract_text().split()
    )
    assert text.count("".join(HOSTILE.split())) == 2
    assert f"RETpaysAEMO${invoice.amount}" in text
    table = pl.DataFrame(
        [("input", HOSTILE, "@a", "+b", HOSTILE, "$", "-c"), ("input", "", "", "", "-1.5", "$", "")],
        COLUMNS,
        orient="row",
    )
    first, second = rows_of(as_csv(table))
    assert ([cell[0] for cell in list(first.values())[1:]], second["value"]) == ([*"'" * 4, "$", "'"], "-1.5")
    sheet = zipfile.ZipFile(BytesIO(as_xlsx(table))).read("xl/worksheets/sheet1.xml").decode()
    assert ("<f>" in sheet, sheet.count("=HYPERLINK"), "<v>-1.5</v>" in sheet) == (False, 2, True)


@on_sqlite
def test_the_commands_write_files_and_never_over_a_ledger(revised, command, tmp_path, database):
    command("invoice", WEEK, "RET", "--version", 1, "-o", "invoice.PDF")
    assert (tmp_path / "invoice.PDF").read_bytes().startswith(b"%PDF")
    assert (
        "never overwritten"
        in command(
            "statement", WEEK, "RET", "--version", 1, "-o", database, "--format", "csv", expect=1
        ).stderr
    )
    with pytest.raises(RefusedError, match="not a participant"):
        revised.ledger.statement_file(WEEK, 1, "NOBODY")


def test_the_uplift_table_shares_each_payment_between_its_services(market):
    enabled = (
        f"{name}_F_DI,G1,{T0},{n}"
        for name, n in (("ESSEQCR", 5), ("ESSEQRR", 5), ("EMCR", 60), ("LFAOPCR", 70))
    )
    market.facts(*enabled, f"FEMCP_G_DI,,{T0},50")
    (row,) = market.ledger.uplift(WEEK)
    # 60 MW for five minutes, at $20 below its offer.
    assert (
        row.facility,
        row.period,
        row.payment,
        row.contingency_raise,
        row.regulation_raise,
        row.rocof,
    ) == ("G1", T0, 100, 50, 50, 0)


@pytest.mark.parametrize("whole", [False, True])
def test_an_evidence_pack_replays_without_the_database(revised, tmp_path, command, whole):
    revised.facts("FRTP_G_I,,2024-09-01T08:00,1")
    revised.issue(2)
    revised.facts(f"FRTP_G_I,,{T0},99")
    anchor = revised.ledger.pack(WEEK, 2, tmp_path / "pack.zip", whole=whole)
    result = verify_evidence(tmp_path / "pack.zip", anchor=anchor)
    assert (result.problems, result.versions_replayed, bool(result.warnings)) == ((), 1, not whole)
    assert result.events == revised.ledger.position - 2 + whole
    assert revised.ledger.verify(anchor=anchor).ok
    command("verify", "pack.zip", "--db", "absent.db")


def repacked(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["manifest.json"])
    change(members, manifest["events"])
    path.write_bytes(zipped(**members | {"manifest.json": json.dumps(manifest)}))
    return verify_evidence(path).problems


def test_a_changed_or_thinned_pack_fails(revised, tmp_path):
    path = tmp_path / "pack.zip"
    revised.ledger.pack(WEEK, 1, path)
    assert "replays differently" in repacked(path, lambda _, events: events.pop(-2))[0]
    assert repacked(path, lambda members, _: members.update({"events/0000000001": b"x"})) == (
        "position 1: the event was changed",
    )
    path.write_bytes(b"junk")
    with pytest.raises(InputError, match="not a sound evidence pack"):
        verify_evidence(path)


def test_an_anchor_catches_a_log_that_is_sound_but_another(market, tmp_path):
    market.ledger.backup(tmp_path / "copy.db")
    path = market.write(f"variable,scope,period,value\nFRTP_G_I,,{T0},50")
    market.ledger.ingest(path)
    kept = market.ledger.verify()
    market.facts(f"FRTP_G_I,,{T0},51")
    assert [market.ledger.verify(anchor=each).ok for each in (kept.anchor, kept.head_hash)] == [True, True]
    with Ledger(tmp_path / "copy.db") as other:
        assert "cut off" in other.verify(anchor=kept.anchor).problems[0]
        other.ingest(path, actor="forger")
        assert (other.verify().ok, "rewritten" in other.verify(anchor=kept.anchor).problems[0]) == (
            True,
            True,
        )


def test_a_step_is_on_each_participants_own_next_statement_and_on_the_next_original(invoiced):
    ledger = invoiced.ledger
    invoiced.facts("CLASS_P_D,NEW,2024-07-21,MP\nF2P,W1,2024-07-21,NEW")
    money.trade(invoiced, "2024-07-21", restart=0)
    invoiced.issue(0, "2024-07-21")
    money.pay(ledger, "STATE", 6060, "2024-08-22T09:00", "invoice:2024-07-21:0")
    short = money.column(ledger.payout("2024-07-21", 0), "short")
    # Both of these are dated 27 August, and NEW has no statement for the older week.
    invoiced.issue(1)
    money.trade(invoiced, "2024-07-28")
    invoiced.issue(0, "2024-07-28")
    # This one is issued last, but is dated before the payout.
    money.trade(invoiced, "2024-07-07")
    invoiced.issue(0, "2024-07-07")

    def shown(week, version, code):
        rows = rows_of(ledger.statement_file(week, version, code))
        return [Decimal(each["value"]) for each in rows if each["section"] == "money"]

    assert shown("2024-07-28", 0, "NEW") == [short["NEW"]]
    assert shown(WEEK, 1, "GEN") == shown("2024-07-28", 0, "GEN") == [short["GEN"]]
    assert shown("2024-07-07", 0, "GEN") == []
