"""An explanation lists only what counted for its own row."""

from tests.ledger.rules.wem2023.test_sessm import NEXT_WEEK, TIMING, award, outage
from tests.support.market import MONDAY, SINCE, T0, WEEK, credits, facility, intervals, over

WEDNESDAY = "2024-07-03"


def operands(market, *cell, **options):
    node = market.ledger.explain(*cell, depth=1, terms=None, **options)
    return node.value, node.children


def listed(children, *kinds):
    return [(each.variable, each.period, each.value) for each in children if each.kind in kinds]


def test_a_running_total_starts_at_its_own_latest_opening_balance(market):
    market.facts(
        facility("G2", "RET"),
        *(credits(code, 10, 120000, operating=0) for code in ("G1", "G2")),
        f"CFRCDRstart_F_D,G1,2024-06-01,7\nCFRCDRstart_F_D,G1,{WEDNESDAY},500",
        "CFRCDRstart_F_D,G1,2024-07-09,0",
    )
    market.issue(0, accept_missing=True, reason="only refunds matter")
    for code, start, kinds in (
        ("G1", f"{NEXT_WEEK}T09:00", ["input", "issued"]),
        ("G2", f"{NEXT_WEEK}T09:00", ["issued"]),
        ("G1", "2024-07-09T09:00", ["input"]),
    ):
        total, children = operands(market, "CFRCDR_F_I", code, start)
        terms = [each for each in children if each.variable != "MAXFR_F_CY" and each.kind != "absent"]
        assert total > 0 and abs(sum(each.value for each in terms) - total) < 0.001
        assert sorted(each.kind for each in terms) == ["calculated", "calculated", *kinds]


def test_a_new_capacity_year_rests_on_nothing_of_the_old_one(market):
    market.facts(credits("G1", 10, 120000, operating=0), "CFRCDRstart_F_D,G1,2024-09-01,500")
    _, children = operands(market, "CFRCDR_F_I", "G1", "2024-10-01T08:30")
    assert {each.period for each in children} == {"2024-10-01", "2024-10-01T08:00"}
    _, children = operands(market, "MAXFR_F_CY", "G1", "2023-10-01", week="2024-09-22")
    assert listed(children, "other days") == [("MAXFR_F_D", "2023-10-01 to 2024-09-22", None)]


def test_an_award_counts_its_own_outages_within_its_timing(market):
    later = intervals(f"{NEXT_WEEK}T08:00", 3, 5)
    award(
        market, [*TIMING[:3], *later], outage([TIMING[1], TIMING[5], later[1]]), f"AQ_SA_DI,SA1,{TIMING[9]},0"
    )
    count, children = operands(market, "OutageCount_SA_DI", "SA1", later[2])
    assert count == 2
    assert sorted(each[:2] for each in listed(children, "input")) == [
        (name, period) for name in ("AQ_SA_DI", "isAvailable_SA_DI") for period in (TIMING[1], later[1])
    ]
    count, children = operands(market, "N_SA_X", "SA1", "", week=WEEK)
    assert count == len(children) == 6
    assert "AQ_SA_DI" not in {
        each.variable for each in operands(market, "CumRefund_SA_DI", "SA1", later[2])[1]
    }


def test_the_highest_output_starts_after_its_latest_opening_values(market):
    market.facts(
        facility("G2", "RET"),
        *(
            f"CCIG_F_D,{code},{SINCE},30\nREQLA_F_D,{code},{SINCE},50\nCOP_F_D,{code},{SINCE},1"
            for code in ("G1", "G2")
        ),
        over("MAX1Start_F_D", "G1", ["2024-03-01", "2024-06-20", WEDNESDAY], 20),
        over("MAX2Start_F_D", "G1", ["2024-03-01", WEDNESDAY], 15),
        "SCADA_F_DI,G2,2024-06-10T20:00,5",
    )
    assert listed(operands(market, "MAX2_F_D", "G1", MONDAY)[1], "input", "other days") == [
        ("MAX1Start_F_D", "2024-06-20", 20),
        ("SOMSoperating_F_I", "2024-06-21 to 2024-06-29", None),
    ]
    assert listed(operands(market, "MAX2_F_D", "G1", "2024-07-04")[1], "input", "other days") == [
        ("MAX1Start_F_D", WEDNESDAY, 20),
        ("MAX2Start_F_D", WEDNESDAY, 15),
    ]


def test_a_window_ends_and_starts_with_the_period_that_is_explained(market):
    assert listed(operands(market, "REPOC1000_F_D", "G1", MONDAY)[1], "other days") == [
        ("REPOC_F_D", f"2021-10-05 to {WEEK}", None)
    ]
    periods = {each.period for each in operands(market, "DISP_F_I", "G1", f"{WEDNESDAY}T09:00")[1]}
    assert "2024-04-04 to 2024-06-29" in periods


def test_interest_lists_the_rates_of_its_own_period_and_only_where_the_total_changed(market):
    first, second = (each.settlement_date for each in market.ledger.timeline(WEEK).versions[:2])
    market.facts(
        f"SCADA_F_DI,G1,{T0},10\nFRTP_G_I,,{T0},50", over("BBR_G_D", "", [SINCE, first, second], 0.04)
    )
    market.issue(0)
    market.facts(f"FRTP_G_I,,{T0},60")
    market.issue(1)
    _, children = operands(market, "INT1_P_D", "GEN", WEEK)
    assert [(each.variable, each.period, each.kind) for each in children] == [
        ("BBR_G_D", str(first), "input"),
        *[("NOINT_P_D", WEEK, "issued")] * 2,
    ]
    assert listed(operands(market, "INT1_P_D", "RET", WEEK)[1], "input") == []
