"""A statement has all that its bill rests on, and no total that the bill does not need."""

import csv
from decimal import Decimal
from io import StringIO
from random import Random

import pytest

from projections.settlement import shards
from tests.fixtures.revised import OURS
from tests.ledger.rules.wem2017.test_monthly_settlement import MONTH, START, plant
from tests.ledger.rules.wem2023.test_refund_caps import CAP, FIRST, SECOND, outage
from tests.support.market import (
    HEADER,
    MONDAY,
    SINCE,
    T0,
    WEEK,
    Market,
    channel_week,
    credits,
    customer,
    facility,
    intervals,
    needs_shared,
    nem12,
    over,
)
from tests.support.seeded import LENGTH, SEED
from wemledger import Ledger, NamedBytes, RefusedError

WEDNESDAY = "2024-07-03"


def statement(market, participant, version=0, week=WEEK):
    return market.ledger.statement_file(week, version, participant).decode()


def rows(text, **wanted):
    found = (row for row in csv.DictReader(StringIO(text)) if wanted.items() <= row.items())
    return [(row["variable"], row["scope"], row["period"], row["value"]) for row in found]


def from_statement(text, *others):
    files = [NamedBytes(f"{number}.csv", each.encode()) for number, each in enumerate([text, *others])]
    with Ledger("sqlite://") as empty:
        return empty.reconcile(files, from_statement=True)


def assert_stands_alone(market, participant, version=0, week=WEEK):
    """Gives the statement. It must bill something, or the check would be of nothing."""
    found = from_statement(text := statement(market, participant, version, week))
    assert (found.differences, found.missing) == ((), ())
    (invoice,) = (each for each in market.ledger.invoices(week, version) if each.participant == participant)
    assert sum(each.ours for each in found.lines) == invoice.amount != 0
    return text


@pytest.fixture
def priced(market):
    market.facts(over("FRTP_G_I", "", intervals(T0, 336), 10), f"BBR_G_D,,{SINCE},0.0365")
    return market


def test_links_are_given_for_its_own_days_alone_and_never_name_the_other_owner(priced, monkeypatch):
    monkeypatch.setattr(shards, "LARGE_MARKET_NMIS", 0)
    priced.facts(customer("A", "RET"), f"N2P,A,{WEDNESDAY},STATE\nF2P,G1,{WEDNESDAY},RET")
    priced.facts(credits("G1", 10, 178560), over("SCADA_F_DI", "G1", [T0, f"{WEDNESDAY}T09:00"], 3))
    priced.meter(channel_week("A", {T0: 1, f"{WEDNESDAY}T09:00": 2}))
    priced.issue(0)
    retailer, generator = (assert_stands_alone(priced, code) for code in ("RET", "GEN"))
    assert rows(retailer, variable="N2P") == [("N2P", "A", SINCE, "RET"), ("N2P", "A", WEDNESDAY, "none")]
    assert rows(retailer, variable="F2P") == [("F2P", "G1", WEDNESDAY, "RET")]
    assert ("STATE" in retailer, "RET" in generator) == (False, False)


def test_refunds_that_rest_on_earlier_weeks_are_worked_out_again(market):
    market.facts(
        credits("G1", 10, 178560),
        f"CFRCDRstart_F_D,G1,{FIRST},{CAP - 2000}\nREPOC_F_D,G1,2024-01-01,8400",
        f"NIMGPO_F_I,G1,{SECOND}T20:00,10",
        *(outage(day, 2) for day in ("2024-06-03", FIRST, SECOND)),
    )
    for week in (FIRST, SECOND):
        market.issue(0, week)
    text = assert_stands_alone(market, "GEN", week=SECOND)
    given = rows(text, section="input")
    assert ("REPOC_F_D", "G1", "2024-01-01", "8400") in given
    assert ("CAFO_F_I", "G1", "2024-06-03T08:00", "10") in given
    assert ("CFRCDRstart_F_D", "G1", SECOND, str(CAP - 800)) in given


def test_a_rebate_and_a_required_level_rest_on_earlier_output(market):
    wind = facility("W1", "RET", "SSF", scada_only=False), credits("W1", 20, 120000)
    market.facts(*wind, f"N2F,A,{SINCE},W1\nCCIG_F_D,W1,{SINCE},20\nREQLA_F_D,W1,{SINCE},18")
    market.facts(credits("G1", 10, 178560), outage(WEEK, 2), over("RCOQ_F_I", "W1", intervals(T0, 2), 5))
    june = {"2024-06-20T12:00": 8, "2024-06-20T12:30": 7}
    market.meter(channel_week("A", june, "B1", range(-14, 8)))
    market.issue(0)
    text = assert_stands_alone(market, "RET")
    assert rows(text, section="invoice", variable="CAPREBSA_P_D")
    assert rows(text, variable="MAX2Start_F_D") == [("MAX2Start_F_D", "W1", "2024-06-29", "7")]


def test_the_buyer_of_a_facility_gets_its_running_values_and_not_the_seller_s_history(market):
    market.facts(credits("G1", 10, 178560), outage("2024-06-03", 2, mw=7.777), outage(WEDNESDAY, 2))
    market.facts(f"CFRCDRstart_F_D,G1,2024-06-01,{CAP - 1000}\nF2P,G1,{MONDAY},RET")
    market.issue(0)
    assert "7.777" not in assert_stands_alone(market, "RET")
    asked = "CFRCDR_F_I", "G1", f"{WEDNESDAY}T08:00", 0
    staff, buyer = (market.ledger.explain(*asked, seen_by=code).children for code in (None, "RET"))
    assert ["2024-06-01" in {each.period for each in leaves} for leaves in (staff, buyer)] == [True, False]


def test_an_embedded_generator_and_its_load_may_have_different_owners(priced):
    load = facility("L1", "RET", "NDL", scada_only=False)
    priced.facts(load, f"N2F,A,{SINCE},L1\nIML,L1,{SINCE},1\nLegacyIML,L1,{SINCE},1\nIML2EG,L1,{SINCE},G1")
    priced.facts(f"MSGL_F_D,G1,{SINCE},6")
    priced.meter(channel_week("A", {T0: 5}, "B1"), channel_week("A", {f"{MONDAY}T09:00": 1.2345}))
    priced.issue(0, accept_missing=True, reason="no capacity price")
    assert "1.2345" not in assert_stands_alone(priced, "GEN")
    assert from_statement(statement(priced, "RET")).agrees


def test_a_total_is_given_only_where_the_bill_would_change_without_it(priced):
    priced.facts(customer("A", "RET"), over("OCP_F_I", "G1", intervals(T0, 2), 60))
    priced.facts(over("SCADA_F_DI", "G1", intervals(T0, 3), 123.456))
    priced.meter(channel_week("A", {T0: 1, f"{WEEK}T09:00": 1}))
    priced.issue(0)
    text = assert_stands_alone(priced, "RET")
    totals = [row for row in rows(text, section="market") if row[0].endswith("_G_I") and row[0] != "FRTP_G_I"]
    assert sorted(totals) == [("CCQ_G_I", "", T0, "-123.456"), ("OCP_G_I", "", T0, "60")]
    # Its share at 09:00 would give away the total that is left out.
    assert [row[2] for row in rows(text, variable="CS_P_I")] == [T0]
    assert priced.ledger.amounts(WEEK, 0, variables=["InjectionCQ_G_I"], seen_by="RET").rows == ()


def test_synergy_s_statement_totals_the_energy_of_its_registered_facilities(priced):
    priced.facts(facility("G2", "STATE"), facility("G3", "STATE", tlf=2))
    priced.facts(*(f"SCADA_F_DI,{code},{T0},{mwh}" for code, mwh in (("G1", 5), ("G2", 7), ("G3", 11))))
    priced.issue(0)
    assert rows(statement(priced, "STATE"), variable="MSREG_P_I") == [("MSREG_P_I", "STATE", T0, "29")]
    assert rows(statement(priced, "GEN"), variable="MSREG_P_I") == []


def test_an_own_ledger_follows_withdrawals_and_lost_nmis_from_each_statement(priced, tmp_path):
    trade = f"STEMQ_P_I,RET,{T0},-100\nSTEMQ_P_I,GEN,{T0},100\nSTEMP_G_I,,{T0},80\nSSF_G_D,,{WEEK},0"
    priced.facts(customer("A", "RET"), customer("B", "RET"), trade, f"OCP_F_I,G1,{T0},60")
    readings = channel_week("A", {T0: 1}), channel_week("B", {T0: 2})
    priced.meter(*readings)
    changes = ["", f"SSF_G_D,,{WEEK},withdrawn\nOCP_F_I,G1,{T0},withdrawn", "N2P,B,2024-06-01,STATE"]
    with Ledger(tmp_path / "own.db") as ledger:
        own = Market(ledger, tmp_path)
        own.facts("KEEPER_G_X,,,RET")
        own.meter(*readings)
        for version, change in enumerate(changes):
            if change:
                priced.facts(change)
            billed = priced.issue(version)["RET"]
            text = assert_stands_alone(priced, "RET", version)
            own.ingest("\n".join([HEADER, *map(",".join, rows(text, section="input"))]))
            own.ingest(text)
            assert own.issue(version) == {"RET": billed}
    assert ("SSF_G_D", "", WEEK, "withdrawn") in rows(text, section="market")


def test_a_month_before_the_reform_stands_alone_too(empty):
    empty.facts(
        *(f"CLASS_P_D,{code},{START},MP" for code in ("GEN", "RET")),
        plant("G1", "GEN", "SF", 100),
        f"GST_G_D,,{START},0.1\nRCP_G_M,,{MONTH},9000\nCCNSPA_P_M,GEN,{MONTH},100\nIRCR_P_M,RET,{MONTH},60",
        f"TRCC_G_M,,{MONTH},500000\nECCSA_G_M,,{MONTH},400000",
    )
    empty.issue(0, MONTH)
    for code in ("GEN", "RET"):
        assert_stands_alone(empty, code, week=MONTH)


def test_interest_is_worked_out_again_from_the_earlier_versions(revised):
    text = assert_stands_alone(revised, "RET", 1)
    ((_, _, _, settled),) = rows(text, variable="settlement_date0")
    found = from_statement(text.replace(f"{WEEK},{settled},", f"{WEEK},2024-01-01,"))
    assert "INT_P_D" in {each.variable for each in found.differences}


@pytest.mark.parametrize(
    ("row", "differs"),
    [
        (f"market,FRTP_G_I,,{T0},", "ETDA_P_D"),
        (f"working,SOMS_N_I,{OURS},{T0},", "ETDA_P_D"),
        (f"result,OCR_P_D,RET,{WEEK},", "OCR_P_D"),
        (f"invoice,ETDA_P_D,RET,{WEEK},", "ETDA_P_D"),
        (f"invoice,amount,RET,{WEEK},", "amount"),
        (f"invoice,payable,RET,{WEEK},", "payable"),
    ],
)
def test_a_figure_that_does_not_follow_from_the_rest_is_found(revised, row, differs):
    before, after = statement(revised, "RET").split(row)
    found = from_statement(f"{before}{row}7,{after.partition(',')[2]}")
    assert differs in {each.variable for each in found.differences}


def test_own_meter_files_are_checked_for_the_days_that_they_have(revised):
    text = statement(revised, "RET")
    assert "readings of 1 NMI(s) are taken from the statement" in from_statement(text).warnings[0]
    assert from_statement(text, nem12(channel_week(OURS, {T0: 2}))).warnings == ()
    assert from_statement(text, nem12(channel_week(OURS, {}, days=[3]))).agrees
    found = from_statement(text, nem12(channel_week(OURS, {T0: 1.5, f"{WEEK}T09:00": 1}, days=[0])))
    assert [(each.variable, each.period, each.ours) for each in found.causes] == [
        ("SOMS_N_I", T0, Decimal("-1.5"))
    ]
    with pytest.raises(RefusedError, match="needs one file that `wemledger statement` wrote"):
        from_statement(nem12(channel_week(OURS, {})))


def test_a_ledger_s_readings_never_replace_those_of_an_own_file_in_silence(revised):
    files = [statement(revised, "RET"), nem12(channel_week(OURS, {T0: 2}))]
    named = [NamedBytes(f"{number}.csv", each.encode()) for number, each in enumerate(files)]
    assert (
        "has meter data for the week too" in revised.ledger.reconcile(named, from_statement=True).warnings[0]
    )


def test_a_yearly_rate_that_differs_is_one_cause(revised):
    own = "variable,scope,period,value\nMFRATE_G_FY,,2023-07-01,2"
    found = from_statement(statement(revised, "RET"), own)
    assert [(each.variable, each.period) for each in found.causes] == [("MFRATE_G_FY", "2023-07-01")]


def test_own_standing_facts_hold_against_later_ones_of_the_statement(priced):
    priced.facts(customer("A", "RET"), "DLF_N_D,A,2024-06-01,1.5")
    priced.meter(channel_week("A", {T0: 1, f"{WEDNESDAY}T09:00": 1}))
    priced.issue(0)
    text = statement(priced, "RET")
    assert {each.variable for each in from_statement(text, f"{HEADER}\nDLF_N_D,A,2024-01-01,1").causes} == {
        "DLF_N_D"
    }
    ended = from_statement(text, f"{HEADER}\nN2P,A,{WEDNESDAY},none")
    assert ("isStandAlone_N_D", "A") in {(each.variable, each.scope) for each in ended.causes}
    with Ledger("sqlite://") as own:
        own.ingest([NamedBytes("own.csv", f"{HEADER}\nDLF_N_D,A,2024-01-01,1".encode())])
        found = own.reconcile([NamedBytes("in.csv", text.encode())], from_statement=True)
    assert "DLF_N_D of A is 1.5 from 2024-06-01, which takes over from this ledger's 1" in found.warnings[0]


def test_a_value_that_the_operator_supplied_is_named_and_never_hides_an_own_reading(priced):
    priced.facts(customer("A", "RET"))
    priced.meter(readings := channel_week("A", {T0: 1}, configuration="E1B1"))
    priced.facts(f"SOMS_N_I,A,{T0},-9", supplied=True)
    priced.issue(0)
    found = from_statement(assert_stands_alone(priced, "RET"), nem12(readings))
    assert [(each.variable, each.theirs, each.ours) for each in found.causes] == [("SOMS_N_I", -9, -1)]
    assert "supplied values of SOMS_N_I" in found.warnings[0]
    assert "B1 is in the NMI's configuration" in found.warnings[1]


def test_an_nmi_that_measures_a_facility_is_not_shown_to_the_retailer_that_its_standing_data_names(priced):
    priced.facts(facility("L1", "GEN", "NDL", scada_only=False), customer("A", "RET"))
    priced.meter(channel_week("A", {T0: 1, f"{WEDNESDAY}T12:00": 7.777}))
    priced.issue(0)
    priced.facts(f"N2F,A,{MONDAY},L1\nN2F,A,2024-07-05,none")
    priced.issue(1)
    text = assert_stands_alone(priced, "RET", 1)
    assert [row[2:] for row in rows(text, variable="N2P")] == [
        (SINCE, "RET"),
        (MONDAY, "none"),
        ("2024-07-05", "RET"),
    ]
    assert (rows(text, variable="SOMS_N_I"), "L1" in text) == ([("SOMS_N_I", "A", T0, "-1")], False)
    assert "NMI A ceased to be yours" in priced.ledger.diff(WEEK, 0, 1, seen_by="RET").causes[0].description
    priced.meter(channel_week("A", {f"{WEDNESDAY}T12:00": 8.888}, days=[3]))
    seen = priced.ledger.history("METER", "A", f"{WEDNESDAY}T12:00", seen_by="RET")
    assert [each.value for each in seen] == ["7.777"]
    priced.facts(f"N2F,A,{MONDAY},none")
    priced.ledger.retract([priced.ledger.position], reason="mistyped")
    priced.issue(2)
    assert [each for each in priced.ledger.diff(WEEK, 1, 2, seen_by="RET").causes if each.position] == []


def test_a_rate_that_was_on_a_void_statement_or_another_week_s_is_withdrawn(priced):
    priced.facts(f"SCADA_F_DI,G1,{T0},1")
    (wrong,) = priced.facts(f"GST_G_D,,2024-06-01,0.3\nMTC_G_D,,{SINCE},0").files[0].positions
    priced.issue(0)
    priced.ledger.retract([priced.ledger.position, wrong], reason="wrong rate")
    for week in (WEEK, FIRST):
        priced.issue(0, week)
        assert ("GST_G_D", "", "2024-06-01", "withdrawn") in rows(statement(priced, "GEN", week=week))


def test_the_command_needs_no_ledger_leads_with_the_lines_and_names_a_cause_once(priced, command, tmp_path):
    priced.facts(customer(OURS, "RET"))
    priced.meter(channel_week(OURS, dict.fromkeys(intervals(T0, 4), 2)))
    priced.issue(0)
    files = priced.write(statement(priced, "RET")), priced.write(nem12(channel_week(OURS, {T0: 1})))
    done = command("reconcile", *files, "--from-statement", "--db", "none.db", expect=3)
    first = done.stdout.splitlines()[2].split()
    assert first[-6:] == ["pays", "80.00", "pays", "10.00", "pays", "70.00"]
    assert (done.stdout.count(OURS), done.stderr.count(OURS), "4 periods" in done.stdout) == (1, 1, True)
    assert not (tmp_path / "none.db").exists()


@needs_shared
@pytest.mark.xdist_group("full")
def test_participants_of_the_full_case_reconcile_from_their_statements_alone(full):
    """A long run takes every participant in every version."""
    every = [(each.participant, version) for each in full.invoices(WEEK, 0) for version in range(4)]
    for participant, version in Random(SEED).sample(every, min(len(every), 2 * LENGTH)):
        found = from_statement(full.statement_file(WEEK, version, participant).decode())
        assert (participant, version, found.differences, found.missing) == (participant, version, (), ())
