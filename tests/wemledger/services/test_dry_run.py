from tests.support.documents import refusal, rows
from tests.support.market import (
    HEADER,
    SINCE,
    T0,
    WEEK,
    channel_record,
    channel_week,
    customer,
    day_record,
    nem12,
)
from tests.support.money import RECEIPT_HEADER


def test_the_faults_of_several_files_are_listed_together(market, command):
    bad_days = (
        day_record("20240701", [-1] * 48),
        day_record("20240702", [1] * 47),
        day_record("20240703", ["x"] * 48),
    )
    files = [
        market.write(f"{HEADER}\nFRTP_G_I,,{T0},x\nFRTP_G_I,,{T0},1\nGST_G_D,,{SINCE},10", "facts.csv"),
        market.write(
            nem12(channel_record("8001000001"), *bad_days, channel_week("8001000002", {})), "meters.csv"
        ),
        market.write(
            f"{RECEIPT_HEADER}\nR1,RET,{WEEK},0,1.005,2024-08-01\nR2,RET,{WEEK},9,1,2024-08-01", "bank.csv"
        ),
    ]
    before = market.ledger.position
    found = [(each.source.rpartition("/")[2], each.line) for each in market.ledger.preview(files).faults]
    assert found == [
        *(("facts.csv", n) for n in (2, 4)),
        *(("meters.csv", n) for n in (3, 4, 5)),
        *(("bank.csv", n) for n in (2, 3)),
    ]
    assert command("ingest", *files, "--dry-run", expect=1).stderr.count("error: ") == 7
    assert market.ledger.position == before


def test_a_sound_file_shows_what_it_would_change(market, command):
    path = market.write(f"{HEADER}\nSCADA_F_DI,G1,{T0},10\nFRTP_G_I,,{T0},50")
    printed = command("ingest", path, "--dry-run", "--format", "csv").stdout.splitlines()
    assert printed[1:] == [f"{WEEK},GEN,0.00,500.00,500.00", f"{WEEK},STATE,0.00,-500.00,-500.00"]
    assert not market.ledger.ingest(path).files[0].skipped


def test_an_unquoted_number_that_spills_into_a_spare_column_is_caught():
    for spare in ("note", "revised_at"):
        assert "line 2" in refusal(f"{HEADER},{spare}\nFRTP_G_I,,{T0},1,234.50\nFEMCP_G_DI,,{T0},7,")
    assert len(rows(f"{HEADER},id\nFRTP_G_I,,{T0},1,234\nFEMCP_G_DI,,{T0},7.5,235")) == 2


def test_a_late_channel_keeps_its_dates_and_a_change_of_interval_length_counts_once(market):
    nmi = "8001000001"
    market.facts(customer(nmi, "RET"))
    market.meter(
        channel_week(nmi, {T0: 3}), channel_week(nmi, {"2024-07-03T08:00": 2}, "B1", days=range(3, 8))
    )
    market.meter(channel_record(nmi, "E1", "MWh", 15), day_record("20240630", [0] * 32 + [2, 2] + [0] * 62))
    assert market.draft("SOMS_N_I").by_period("SOMS_N_I", nmi) == {T0: -4, "2024-07-03T08:00": 2}
