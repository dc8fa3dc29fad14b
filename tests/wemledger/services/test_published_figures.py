"""Comparing with AEMO's own figures, and settling on them. The expected values are model-made."""

import json

import pytest

from tests.support.aemo import at, energy_uplift, fcess_uplift, report
from tests.support.documents import zipped
from tests.support.market import MONDAY, SINCE, T0, T5, T10, WEEK, day, dollars, facility
from wemledger import Ledger, RefusedError

# Where we find $50, AEMO finds $100, in shares that are a cent short. It has none at 08:05.
UPLIFT = fcess_uplift((T0, "G1", "100.00", "33.33", "33.33", "33.33", 0, 0))
ENERGY = f"RTECQ_F_DI,G1,{T10},1\nCRENT_F_DI,G1,{T10},1\nFEMCP_G_DI,,{T10},20"


@pytest.fixture
def market(market):
    """G1 is owed $50 of uplift for Regulation Raise at 08:00, 08:05 and on Monday. RET is on the runway."""
    market.facts(
        facility("G2", "RET"),
        f"BBR_G_D,,{SINCE},0\nFR_F_DI,G2,{T0},100\nSCADA_F_DI,G1,{T10},10\nFRTP_G_I,,{T0},0",
        f"SCADA_F_DI,G1,{MONDAY}T08:00,10\nFRTP_G_I,,{MONDAY}T08:00,0",
        *(
            f"ESSEQRR_F_DI,G1,{t},12\nFRRprice_G_DI,,{t},0\nFEMCP_G_DI,,{t},20\n"
            f"EMRR_F_DI,G1,{t},12\nLFAOPRR_F_DI,G1,{t},70"
            for t in (T0, T5, f"{MONDAY}T08:00")
        ),
    )
    return market


def listed(found):
    return [(e.variable, e.scope, e.period, float(e.theirs), float(e.ours)) for e in found.differences]


def test_published_figures_change_no_amount_and_are_compared_recorded_or_not(market):
    before, position, path = market.draft().amounts.rows, market.ledger.position, market.write(UPLIFT)
    found = market.ledger.reconcile(path)
    assert listed(found) == [
        ("FCESSUP_F_DI", "G1", T0, 100, 50),
        ("FCESSUPCR_F_DI", "G1", T0, 33.33, 0),
        ("FCESSUPCL_F_DI", "G1", T0, 33.33, 0),
        ("FCESSUPRR_F_DI", "G1", T0, 33.33, 50),
        ("FCESSUP_F_DI", "G1", T5, 0, 50),
        ("FCESSUPRR_F_DI", "G1", T5, 0, 50),
    ]
    assert (found.published, market.ledger.position) == (6, position)
    assert f"FCESSUP_F_DI is not compared on {MONDAY}" in found.warnings[0]
    market.ledger.ingest(path)
    assert market.draft().amounts.rows == before
    assert listed(market.ledger.reconcile(WEEK)) == listed(market.ledger.reconcile(path)) == listed(found)


def test_figures_that_differ_only_by_rounding_agree(market):
    market.facts(f"LFAOPRR_F_DI,G1,{T0},70.005")
    assert market.ledger.reconcile(
        market.write(fcess_uplift((T0, "G1", 50.01, 0, 0, 50.01, 0, 0), (T5, "G1", 50, 0, 0, 50, 0, 0)))
    ).agrees


def test_a_facility_that_the_ledger_lacks_differs_unless_the_ledger_is_anothers_own(market):
    path = market.write(fcess_uplift((T10, "G9", 7, 7, 0, 0, 0, 0)))
    market.issue(0)
    assert ("FCESSUP_F_DI", "G9", T10, 7, 0) in listed(market.ledger.reconcile(path, version=0))
    market.facts("KEEPER_G_X,,,GEN")
    assert {each.scope for each in market.ledger.reconcile(path).differences} == {"G1"}


def test_the_inputs_in_a_download_count_before_it_is_ingested(market):
    market.facts(f"RTECQ_F_DI,G1,{T10},1\nFEMCP_G_DI,,{T10},20\nMOP_F_DI,G1,{T10},30")
    figures = energy_uplift((T10, "G1", 31, True), (T10, "G2", 99, False))
    assert listed(market.ledger.reconcile(market.write(figures), tolerance=5)) == [
        ("MISPRICE_F_DI", "G1", T10, 1, 0)
    ]
    rentals = [at(T10, congestionRentals=[{"facilityCode": "G1", "congestionRentalValue": 3}])]
    both = market.write(zipped(a=figures, b=report(congestionRentalCalculations=rentals)))
    assert listed(market.ledger.reconcile(both)) == [("UPLIFTP_F_DI", "G1", T10, 31, 30)]


def test_uplift_of_ours_that_aemo_does_not_list_is_named(market):
    market.facts(ENERGY, f"MOP_F_DI,G1,{T10},30")
    found = market.ledger.reconcile(market.write(energy_uplift((T0, "G2", 0, False))))
    assert f"mispriced that AEMO does not list, such as G1 at {T10}" in found.warnings[-1]


def test_nothing_to_compare_is_not_agreement(market):
    with pytest.raises(RefusedError, match="the ledger has none of AEMO's own figures"):
        market.ledger.reconcile(WEEK)
    with pytest.raises(RefusedError, match="the files have none of AEMO's own figures for"):
        market.ledger.reconcile([market.write(UPLIFT), day("2024-07-07")])


def test_settling_on_aemos_uplift_balances_is_explained_and_can_be_taken_back(market):
    ledger, path = market.ledger, market.write(UPLIFT, "uplift.csv")
    ledger.ingest(path)
    assert market.issue(0)["GEN"] == -150
    before = market.draft().amounts.rows
    (effect,) = ledger.preview(path, supplied=True).effects
    assert {each.participant: each.change for each in effect.totals}["RET"] == dollars(RET="-33.34")["RET"]

    _, supplied = ledger.ingest(path, supplied=True, actor="ana", reason="FCESS Cost Review").files
    result = market.draft()
    assert result.by_period("FCESSUP_P_D", "GEN") == {WEEK: 100, MONDAY: 50}
    charges = [result(f"{service}charge_P_D") for service in ("CR", "CL", "RR")]
    assert charges == [{"RET": 33.34}, {"STATE": 33.33}, {"STATE": 33.33}]
    assert (result.imbalances, result.missing) == ({}, set())
    assert ledger.reconcile(WEEK).agrees and not ledger.reconcile(WEEK, version=0).agrees

    assert {code: owed for code, owed in market.issue(1).items() if owed} == dollars(
        RET="33.34", STATE="-33.34"
    )
    node = ledger.explain("FCESSUP_F_DI", "G1", T0, 1)
    assert (node.kind, node.origin.actor, node.origin.source) == (
        "supplied",
        "ana",
        "supplied from uplift.csv",
    )
    causes = {
        (each.participant, each.position, each.reason)
        for each in ledger.diff(WEEK, 0, 1).causes
        if each.amount
    }
    assert causes == {(code, *supplied.positions, "FCESS Cost Review") for code in ("RET", "STATE")}
    statement = ledger.statement_file(WEEK, 1, "GEN")
    assert f"FCESSUP_F_DI,G1,{T0},100,".encode() in statement
    assert ledger.reconcile(market.write(statement)).agrees
    with Ledger("sqlite://") as empty:
        assert empty.reconcile(market.write(statement), from_statement=True).agrees

    ledger.retract(supplied.positions, reason="not adopted")
    assert [e for e in market.draft().amounts.rows if e.variable == "NOINT_P_D"] == [
        e for e in before if e.variable == "NOINT_P_D"
    ]
    assert not ledger.reconcile(WEEK).agrees
    assert ledger.verify().ok


def test_a_later_list_replaces_all_that_was_supplied_for_its_days(market):
    market.ingest(UPLIFT, supplied=True)
    market.ingest(fcess_uplift((T5, "G1", 8, 0, 8, 0, 0), services=("CR", "CL", "RR", "RL")), supplied=True)
    result = market.draft()
    assert (result("FCESSUP_P_D"), result("CLcharge_P_D"), result.imbalances) == (
        {"GEN": 8},
        {"STATE": 8},
        {},
    )


def test_a_participants_own_ledger_settles_on_its_own_figures_and_only_when_asked(market):
    market.facts("KEEPER_G_X,,,GEN")
    both = fcess_uplift((T0, "G1", 8, 0, 8, 0, 0, 0), (T0, "G9", 7, 7, 0, 0, 0, 0))
    market.ingest(both)
    assert market.draft()("FCESSUP_P_D") == {"GEN": 100}
    market.ingest(both, supplied=True)
    result = market.draft()
    assert (result("FCESSUP_P_D"), ("F2P", "G9") in result.missing) == ({"GEN": 8}, False)


def test_shares_that_do_not_make_up_the_payment_are_not_settled_on(market):
    position = market.ledger.position
    with pytest.raises(RefusedError, match="is 100, but its shares add up to 90"):
        market.ingest(fcess_uplift((T0, "G1", 100, 45, 45, 0, 0, 0)), supplied=True)
    assert market.ledger.position == position


def test_supplied_uplift_needs_no_offer_prices(market):
    market.facts(ENERGY, f"LFAOPRR_F_DI,G1,{T0},withdrawn")
    assert market.draft().missing == {("MOP_F_DI", "G1"), ("LFAOPRR_F_DI", "G1")}
    market.ingest(zipped(a=energy_uplift((T10, "G1", 31, True)), b=UPLIFT), supplied=True)
    result = market.draft()
    assert (result("EUP_P_D"), result("EUR_P_D")) == ({"GEN": 310}, {"STATE": 310})
    assert (result.missing, result.imbalances) == (set(), {})


def test_one_command_compares_files_or_a_week(market, command):
    path = market.write(UPLIFT)
    done = command("reconcile", WEEK, path, "--format", "csv", expect=3)
    assert done.stdout.splitlines()[1].startswith(f"published,FCESSUP_F_DI,G1,{T0},100,50,50,$")
    assert "6 of AEMO's figure(s) compared, and 6 difference(s) found" in done.stderr
    market.ledger.ingest(path, supplied=True)
    assert json.loads(command("reconcile", WEEK, "--format", "json").stdout) == []
