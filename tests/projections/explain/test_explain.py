import json
import random
from decimal import Decimal

import numpy as np
import pytest

from ledger.rules.calendar.periods import Period
from ledger.rules.engine.calculation import Calculation
from ledger.rules.engine.dependence import Cell, Dependence
from ledger.rules.engine.formula_text import formula_text
from ledger.rules.engine.operands import Operands
from ledger.rules.rulebooks import DATED
from projections.settlement.replay import replay_of
from tests.fixtures.revised import OURS, THEIRS
from tests.support.market import T0, WEEK, day, needs_shared
from tests.support.random_market import random_market
from wemledger import RefusedError


def nodes(node):
    yield node
    for child in node.children:
        yield from nodes(child)


def test_a_total_leads_down_to_a_reading_and_its_actor(revised):
    tree = revised.ledger.explain("total_p_d", "rival", WEEK, 1)
    found = {(each.variable, each.scope, each.period): each for each in nodes(tree) if not each.collapsed}
    bought = found["ETDA_P_I", "RIVAL", T0]
    assert (bought.value, bought.unit, bought.equation, bought.clause) == (200, "$", 77, "9.9.4")
    assert bought.formula == "NTDQ_P_I * FRTP_G_I"
    assert [(each.variable, each.value) for each in bought.children] == [("NTDQ_P_I", 4), ("FRTP_G_I", 50)]
    reading = found["MQ_CH_I", f"{THEIRS}/E1", T0]
    origin = reading.origin
    assert (reading.value, origin.actor, origin.source[-9:], origin.line) == (4, "metering", "rival.csv", 3)
    assert all(each.origin for each in nodes(tree) if each.kind in ("input", "reading", "issued"))
    assert revised.ledger.explain("METER", THEIRS, T0, 0).children[0].value == 2


def test_interest_leads_to_the_earlier_version_and_the_rate(revised):
    tree = revised.ledger.explain("INT1_P_D", "RIVAL", WEEK, 1, depth=1)
    assert [(each.variable, each.kind, each.value) for each in tree.children] == [
        ("NOINT_P_D", "calculated", -240),
        ("BBR_G_D", "input", Decimal("0.0365")),
        ("NOINT_P_D", "issued", -130),
    ]


def test_a_wide_sum_is_folded_to_its_largest_terms_and_still_adds_up(market):
    market.facts(
        *(f"SCADA_F_DI,G1,{WEEK}T{hour}:00,{hour}\nFRTP_G_I,,{WEEK}T{hour}:00,1" for hour in range(10, 20))
    )
    tree = market.ledger.explain("ETSA_P_D", "GEN", WEEK, terms=3, depth=1)
    assert [(each.kind, each.value) for each in tree.children] == [
        *(("calculated", n) for n in (19, 18, 17)),
        ("others", 91),
    ]
    assert tree.value == 145


def test_a_participant_sees_its_own_data_and_market_totals_only(revised):
    ledger = revised.ledger
    tree = ledger.explain("TOTAL_P_D", "RET", WEEK, 1, seen_by="RET", terms=None)
    assert {each.scope for each in nodes(tree)} == {"RET", "", OURS, f"{OURS}/E1"}
    assert ("CCQ_G_I", -6, ()) in [(each.variable, each.value, each.children) for each in nodes(tree)]
    for secret in (
        ("TOTAL_P_D", "RIVAL", WEEK),
        ("METER", THEIRS, T0),
        ("MSNOTIONAL_G_I", "", T0),
        ("LFR_G_DI", "", T0),
    ):
        with pytest.raises(RefusedError, match="that you can see"):
            ledger.explain(*secret, 1, seen_by="RET")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("TOTL_P_D", "RET", WEEK), "did you mean TOTAL_P_D"),
        (("TOTAL_P_D", "NOBODY", WEEK), "there is no TOTAL_P_D for NOBODY"),
        (("NTQ_P_I", "RET", f"{WEEK}T08:05"), "does not start a period"),
        (("RCP_G_M", "", "2024-07"), "--week"),
        (("TOTAL_P_D", "RET", WEEK, 2), "has not been issued"),
    ],
)
def test_what_cannot_be_explained_is_refused_with_its_cause(revised, arguments, cause):
    with pytest.raises(RefusedError, match=cause):
        revised.ledger.explain(*arguments)


def test_the_command_prints_a_tree_or_data(revised, command):
    arguments = "explain", "CCQ_G_I", "", T0, "--version", 1
    assert "metering" in command(*arguments).stdout
    assert json.loads(command(*arguments, "--format", "json").stdout)["children"][0]["scope"] == "RIVAL"
    assert command(*arguments, "--format", "csv").stdout.splitlines()[1].startswith(f"0,CCQ_G_I,,{T0},-6,MWh")


def test_history_gives_each_value_and_the_versions_that_used_it(revised):
    ledger = revised.ledger
    revised.facts(f"SCADA_F_DI,G1,{T0},withdrawn")
    readings, scada, totals = (
        ledger.history(*each)
        for each in (("METER", THEIRS, T0), ("SCADA_F_DI", "G1", T0), ("NOINT_P_D", "RET", WEEK))
    )
    assert [(r.value, r.state, r.versions) for r in readings] == [
        ("2", "superseded", (f"{WEEK}:0",)),
        ("4", "current", (f"{WEEK}:1",)),
    ]
    assert [(r.value, r.state, r.reason) for r in scada] == [
        ("4", "superseded", ""),
        ("6", "superseded", "telemetry"),
        (None, "withdrawal", ""),
    ]
    assert [r.value for r in totals] == ["-130", "-120"]
    assert [each.actor for each in ledger.audit(participant="rival", event="meter-data-revised")][1:] == [
        "metering"
    ]
    assert len(ledger.audit(participant="RET", event="meter-data-revised")) == 1


def test_every_formula_is_written_out_without_its_plumbing():
    for formula in (each for rulebook in DATED for each in rulebook.formulas.values()):
        text = formula_text(formula)
        assert text
        assert "v(" not in text.replace("_v(", "")


class OnlyChildren:
    """Inputs that have lost every number but those of a node's children."""

    def __init__(self, inputs, kept):
        self._inputs, self._kept = inputs, kept

    def __getattr__(self, name):
        return getattr(self._inputs, name)

    def numbers(self, name, *, scope=None, lag=0, absent=np.nan):
        return np.where(
            self._kept.get((name, scope, lag), False),
            self._inputs.numbers(name, scope=scope, lag=lag, absent=absent),
            absent,
        )

    def is_given(self, name):
        return self._inputs.is_given(name) & self._kept.get((name, None, 0), False)


def recomputed(calculation, cell):
    kept, values = {}, {}
    for block in Dependence(calculation, only_counted=True).blocks(cell):
        name, scope, _ = block.operand
        variable = calculation.variable(name)
        labels = np.array(calculation.inputs.grid.labels(variable.grain))
        rows = np.isin(range(len(calculation.inputs.codes(scope or variable.scope))), block.rows)
        kept[tuple(block.operand)] = rows[:, None] & np.isin(labels, labels[block.columns])
        if name in calculation._values:
            values[name] = calculation.value(name) * kept.get((name, None, 0), 0)
    alone = Calculation(calculation.formulas, OnlyChildren(calculation.inputs, kept), calculation.run)
    alone._values, alone._other_days = calculation._values | values, calculation._other_days
    alone._stamps = dict(calculation._stamps)
    formula = calculation.formulas[cell.name]
    # Other cells may now divide by zero.
    with np.errstate(all="ignore"):
        return float(formula.compute(Operands(alone, formula.grain))[cell.row, cell.column])


def assert_nodes_recompute(replay, seed, at_least):
    calculation, chance, checked = replay.calculation, random.Random(seed), 0
    for name in calculation.formulas:
        cells = np.argwhere(calculation.value(name)).tolist()
        for row, column in chance.sample(cells, min(2, len(cells))):
            expected = calculation.value(name)[row, column]
            assert recomputed(calculation, Cell(name, row, column)) == pytest.approx(expected, abs=1e-9), name
        checked += bool(cells)
    assert checked >= at_least


def test_each_node_of_a_random_market_recomputes_from_its_children_alone(empty):
    rows, channels = random_market(1)
    empty.facts(*rows)
    empty.meter(*channels)
    assert_nodes_recompute(replay_of(empty.ledger._log_as_at(), Period.starting(day(WEEK)), None), 1, 150)


@needs_shared
@pytest.mark.xdist_group("full")
def test_each_node_of_the_full_case_recomputes_from_its_children_alone(full):
    assert_nodes_recompute(replay_of(full._log_as_at(), Period.starting(day(WEEK)), 2), 3, 400)
