"""Amendments that no rulebook has, and a made-up one that starts on a Wednesday."""

import csv
from dataclasses import replace
from datetime import date
from io import StringIO

import pytest

from ledger.rules import rulebooks, wem2023
from ledger.rules.catalogue.variables import Scope
from ledger.rules.engine.arrays import spread
from ledger.rules.engine.registry import FormulaSet, Ref, combine
from ledger.rules.settlement.balance import Category
from ledger.rules.settlement.rulebook import charge, payment
from ledger.rules.wem2023.later_amendments import FORMULATION_6, LATER_AMENDMENTS
from projections.settlement import shards
from tests.support.market import SINCE, T0, WEEK, channel_week, customer, dollars, intervals, over
from wemledger import RefusedError

TUESDAY, WEDNESDAY = "2024-07-02", "2024-07-03"
amended = FormulaSet()


@amended.nmi_sum("MSin_P_I", "Consumption, which counts twice", Ref(None, "A.1"), "N2P")
def doubled_consumption(v):
    return 2 * v("MS_N_I") * (v("MS_N_I") < 0)


@amended.formula("LEVY_P_D", "$", "A levy on energy bought", Ref(None, "A.2"))
def levy(v):
    return v.times(v("ETDA_P_D"), "BBR_G_D")


@amended.formula("LEVYSA_P_D", "$", "The levy, paid to AEMO", Ref(None, "A.3"))
def levy_paid(v):
    is_aemo = [[code == "IMOWA"] for code in v.inputs.codes(Scope.PARTICIPANT)]
    return spread(v("LEVY_P_D").sum(axis=0, keepdims=True), v.columns) * is_aemo


amended.signed_sum(
    "NOINT_P_D", "Total", Ref(None, "A.4"), ["NETSA_P_D", "GST_P_D", "LEVYSA_P_D"], minus=["LEVY_P_D"]
)
AMENDED = replace(
    wem2023.RULEBOOK,
    name="made-up",
    edition=1,
    first_day=date.fromisoformat(WEDNESDAY),
    formulas={**wem2023.RULEBOOK.formulas, **combine(amended)},
    lines=(
        *wem2023.RULEBOOK.lines,
        charge("LEVY_P_D", "Levy", is_taxable=False),
        payment("LEVYSA_P_D", "Levy paid", is_taxable=False),
    ),
    balance_table=(*wem2023.RULEBOOK.balance_table, Category("Levy", ("LEVYSA_P_D",), ("LEVY_P_D",), "")),
    lacks=LATER_AMENDMENTS[1:],
)


@pytest.fixture
def buying(market):
    """RET buys 10 MWh at $100 on Tuesday, in the half hours on either side of 08:00 on Wednesday."""
    market.facts(customer("A", "RET"), over("FRTP_G_I", "", intervals(T0, 336), 100))
    market.meter(channel_week("A", {f"{WEDNESDAY}T07:30": 10, f"{WEDNESDAY}T08:00": 10}))
    return market


def amend(monkeypatch):
    monkeypatch.setattr(rulebooks, "DATED", (*rulebooks.DATED, AMENDED))


@pytest.mark.parametrize("is_large", [False, True])
def test_each_day_of_a_week_is_settled_by_its_own_rulebook(buying, monkeypatch, is_large):
    amend(monkeypatch)
    monkeypatch.setattr(shards, "LARGE_MARKET_NMIS", 0 if is_large else 512)
    # Only the new rules need the rate, and only from their first day.
    assert [(gap.variable, gap.first, gap.periods) for gap in buying.draft().amounts.missing] == [
        ("BBR_G_D", WEDNESDAY, 1)
    ]
    buying.facts(f"BBR_G_D,,{WEDNESDAY},0.05")
    draft = buying.draft()
    assert draft.by_period("TOTAL_P_D", "RET") == {TUESDAY: -1000, WEDNESDAY: -2100}
    assert (draft.by_period("LEVY_P_D", "RET"), draft.imbalances) == ({WEDNESDAY: 100}, {})
    assert buying.issue(0) == dollars(RET=3100, STATE=-3000, IMOWA=-100)
    assert buying.ledger.verify().problems == ()


def test_a_week_issued_before_the_amendment_was_added_replays_and_is_adjusted(buying, monkeypatch):
    buying.facts(f"BBR_G_D,,{SINCE},0")
    assert buying.issue(0) == dollars(RET=2000, STATE=-2000)
    amend(monkeypatch)
    # New code would pass over what the old had stored.
    buying.ledger.rebuild()
    assert buying.issue(1) == dollars(RET=1000, STATE=-1000)
    ledger = buying.ledger
    statement = ledger.statement(WEEK, 1)
    assert (statement.rulebook, statement.edition) == (
        f"wem-2023-10, edition {wem2023.RULEBOOK.edition}, then from {WEDNESDAY} made-up",
        1,
    )
    assert {(each.kind, abs(each.amount)) for each in ledger.diff(WEEK, 0, 1).causes} == {("engine", 1000)}
    before, after = (ledger.explain("NOINT_P_D", "RET", day, 1) for day in (TUESDAY, WEDNESDAY))
    assert ("LEVY" in before.formula, "LEVY" in after.formula, after.clause) == (False, True, "A.4")
    assert ["LEVY_P_D" in {each.variable for each in node.children} for node in (before, after)] == [
        False,
        True,
    ]
    assert b"LEVY_P_D" not in ledger.statement_file(WEEK, 0, "RET", "csv")
    assert b"made-up" in ledger.statement_file(WEEK, 1, "RET", "csv")
    assert ledger.verify().problems == ()

    assert statement.amendments == (FORMULATION_6,)
    assert ledger.amounts("2024-07-07").amendments == ()


def test_a_ledger_adopts_a_rulebook_in_mid_week_only_where_the_interval_stays_the_same(buying):
    buying.facts(f"RULEBOOK_G_D,,{WEDNESDAY},wem-2023-10")
    assert (buying.issue(0)["RET"], buying.ledger.statement(WEEK, 0).rulebook) == (2000, "wem-2023-10")
    buying.facts(f"RULEBOOK_G_D,,{WEEK},wem-five-minute")
    with pytest.raises(RefusedError, match=f"only on a Sunday, and not on {WEDNESDAY}. Correct RULEBOOK_G_D"):
        buying.draft()


@pytest.mark.parametrize(
    ("week", "count"), [("2023-12-03", 0), ("2023-12-10", 1), ("2024-11-17", 2), ("2025-10-26", 3)]
)
def test_a_week_names_the_amendments_that_have_begun_by_its_last_day(market, week, count):
    market.facts(f"FRTP_G_I,,{week}T08:00,50")
    ledger, expected = market.ledger, LATER_AMENDMENTS[:count]
    statement = ledger.issue(week, 0)
    found = statement, ledger.amounts(week), ledger.amounts(week, 0), *ledger.status(week)
    assert [each.amendments for each in found] == [expected] * 4
    rows = csv.DictReader(StringIO(ledger.statement_file(week, 0, "GEN", "csv").decode()))
    notes = [row["description"] for row in rows if row["variable"] == "amendments_lacked"]
    assert [all(each.title in note for each in expected) for note in notes] == [True] * bool(count)


def test_every_amendment_names_lines_that_a_statement_has():
    lines = {line.variable for line in wem2023.RULEBOOK.lines}
    assert {line for each in LATER_AMENDMENTS for line in each.lines} <= lines


def test_each_command_says_so_once(market, command):
    market.facts("FRTP_G_I,,2024-11-17T08:00,50\nFRTP_G_I,,2024-11-24T08:00,50")
    for arguments in (["amounts", "2024-11-17"], ["issue", "2024-11-17", "--version", 0], ["status"]):
        said = command(*arguments).stderr
        assert said.count("from 20 November 2024 (FCESS uplift") == 1
        assert "October 2025" not in said
