"""Each check, on a steady week in which one thing is wrong."""

from datetime import date, timedelta

import pytest

from projections.checks import findings, review
from projections.checks.findings import failure
from tests.support.market import (
    SINCE,
    T0,
    WEEK,
    Market,
    channel_record,
    credits,
    customer,
    day_record,
    facility,
    intervals,
    needs_shared,
    on_sqlite,
    over,
)
from tests.support.templates import built_once, copy_of

pytestmark = on_sqlite
MINE, SHOP, PLANT = "8001000001", "8001000002", "8002000001"
TUESDAY, NOON = "2024-07-02", "2024-07-02T12:00"


def days_of(nmi, mwh, days=range(8), suffix="E1", quality="A", updated="20240710120000"):
    """`mwh` is every half hour's, or a day's 48."""
    readings = mwh if isinstance(mwh, list) else [mwh] * 48
    starts = (date.fromisoformat(WEEK) + timedelta(n) for n in days)
    records = (day_record(f"{each:%Y%m%d}", readings, quality, updated) for each in starts)
    return "\n".join([channel_record(nmi, suffix, "MWh"), *records])


def steady_week(market, week=0):
    """G1 on SCADA and G2 on a meter each send out 120 MW, at $100. MINE takes 40 MW."""
    opens, days = f"{date.fromisoformat(WEEK) + timedelta(7 * week)}T08:00", range(7 * week, 7 * week + 8)
    dispatch = intervals(opens, 2016, 5)
    market.facts(
        *(over("SCADA_F_DI", code, dispatch, 10) for code in ("G1", "G2")),
        over("FEMCP_G_DI", "", dispatch, 100),
        over("FRTP_G_I", "", intervals(opens, 336), 100),
    )
    market.meter(days_of(MINE, 20, days), days_of(SHOP, 0.001, days), days_of(PLANT, 60, days, "B1"))


def three_steady_weeks(market):
    market.register()
    market.facts(
        facility("G2", "GEN", scada_only=False),
        *(customer(nmi, "RET") for nmi in (MINE, SHOP)),
        credits("G1", 150, 1e5),
        f"N2F,{PLANT},{SINCE},G2\nGST_G_D,,{SINCE},0.1\nBBR_G_D,,{SINCE},0.04\nRCR_G_CY,,{SINCE},150",
        *(f"MFRATE_G_FY,,{year}-07-01,1.5\nIRCR_P_M,RET,2024-0{year - 2017},9" for year in (2023, 2024)),
        f"PRICEMAX_G_D,,{SINCE},738\nPRICEMIN_G_D,,{SINCE},-1000\nFCESSPRICEMAX_G_D,,{SINCE},500",
    )
    for week in (-2, -1, 0):
        steady_week(market, week)
        if week:
            market.issue(0, str(date.fromisoformat(WEEK) + timedelta(7 * week)))
    assert market.ledger.check(WEEK) == ()


@pytest.fixture(scope="session")
def steady_file(tmp_path_factory):
    return built_once(tmp_path_factory, "steady", three_steady_weeks)


@pytest.fixture
def steady(steady_file, database, tmp_path):
    with copy_of(steady_file, database) as ledger:
        yield Market(ledger, tmp_path)


def meter(*given, **options):
    return lambda market: market.meter(days_of(*given, **options))


def facts(*rows):
    return lambda market: market.facts(*rows)


# What is wrong, and the check, severity, scope, period and model-made dollars of its finding.
CASES = {
    "a day in the wrong unit": (meter(SHOP, 1, [2]), "reading-unusual serious", SHOP, TUESDAY, 4795.2),
    "a day that is a tenth": (meter(MINE, 2, [2]), "reading-unusual serious", MINE, TUESDAY, 86_400),
    "a small customer's busy day": (meter(SHOP, 0.05, [2]), "reading-unusual warning", SHOP, TUESDAY, 235.2),
    "one interval": (meter(MINE, [20] * 47 + [400], [2]), "reading-spike serious", MINE, TUESDAY, 38_000),
    "a whole week": (meter(SHOP, 1), "reading-level serious", SHOP, TUESDAY, 4795.2),
    "a run of zeros": (
        meter(MINE, [0] * 12 + [20] * 36, [2]),
        "zero-readings serious",
        MINE,
        TUESDAY,
        24_000,
    ),
    "a week revised fourfold": (meter(MINE, 80), "reading-revised serious", MINE, TUESDAY, 288_000),
    "a week revised to zeros": (meter(MINE, 0), "reading-revised serious", MINE, TUESDAY, 96_000),
    "half a week of zeros": (meter(MINE, 0, range(1, 5)), "zero-readings serious", MINE, TUESDAY, 96_000),
    "substitutes": (
        meter(MINE, 20, [2], quality="S14"),
        "substituted-readings warning",
        MINE,
        TUESDAY,
        96_000,
    ),
    "a meter at half its SCADA": (
        meter(PLANT, 30, [2], "B1"),
        "meter-against-scada serious",
        "G2",
        TUESDAY,
        96_000,
    ),
    "SCADA in MW": (
        facts(over("SCADA_F_DI", "G1", intervals(NOON, 6, 5), 120)),
        "above-capacity serious",
        "G1",
        NOON,
        57_000,
    ),
    "a stated capacity": (
        facts(f"MSGNL_F_D,G2,{TUESDAY},50"),
        "above-capacity serious",
        "G2",
        f"{TUESDAY}T08:00",
        144_000,
    ),
    "SCADA that stops": (
        facts(over("SCADA_F_DI", "G1", intervals(NOON, 12, 5), "withdrawn")),
        *("no-scada serious", "G1", f"{NOON}/{TUESDAY}T12:55", 12_000),
    ),
    "a reference price's point": (facts(f"FRTP_G_I,,{NOON},10"), "reference-price serious", "", NOON, 10_800),
    "a corrected reference price": (
        facts(f"FRTP_G_I,,{NOON},300"),
        "reference-price warning",
        "",
        NOON,
        24_000,
    ),
    "a price past its limit": (facts(f"FRTP_G_I,,{NOON},-1100"), "price-limit serious", "", NOON, 12_000),
    "a service's price": (
        facts(f"FRRprice_G_DI,,{NOON},1700\nESSEQRR_F_DI,G1,{NOON},50\nFPFRR_F_DI,G1,{NOON},1"),
        *("price-limit serious", "", NOON, 5000),
    ),
    "a suspended market": (
        facts(f"FailureReason_G_DI,,{NOON},MarketIsSuspended"),
        "failure-reason note",
        "",
        NOON,
        0,
    ),
    "a network risk that sets nothing": (
        facts(
            f"NR_NC_DI,LINE,{NOON},480\nFCRprice_G_DI,,{NOON},240\nESSEQCR_F_DI,G1,{NOON},50\nFPFCR_F_DI,G1,{NOON},1"
        ),
        *("network-risk warning", "", NOON, 750),
    ),
    "a facility's loss factor": (
        facts("TLF_F_D,G1,2024-07-01,0.85"),
        "loss-factor-jump serious",
        "G1",
        "2024-07-01",
        302_400,
    ),
    "an NMI's loss factor": (
        facts(f"DLF_N_D,{MINE},{SINCE},1.5"),
        "loss-factor-jump serious",
        MINE,
        SINCE,
        336_000,
    ),
    "a fee in cents": (facts("MFRATE_G_FY,,2024-07-01,15"), "rate-jump serious", "", "2024-07-01", 1_088_640),
    "a fee of zero": (facts("MFRATE_G_FY,,2024-07-01,0"), "rate-jump serious", "", "2024-07-01", 120_960),
    "GST of zero": (facts("GST_G_D,,2024-07-01,0"), "rate-jump serious", "", "2024-07-01", None),
    "a missing price": (facts(f"FRTP_G_I,,{NOON},withdrawn"), "missing-input serious", "", NOON, 12_000),
    "a time in the future": (
        meter(MINE, 20, [2], updated="20420101000000"),
        "future-time serious",
        "",
        "2042-01-01",
        0,
    ),
    "a cost that nobody bears": (
        facts("IRCR_P_M,RET,2024-07,withdrawn"),
        "imbalance serious",
        None,
        None,
        None,
    ),
    "more load than generation": (meter(MINE, 200, [2, 3]), "notional-meter serious", "", TUESDAY, None),
    "a bill unlike the last": (meter(MINE, 2000, [2]), "line-jump serious", "RET", WEEK, 9_504_000),
}


@pytest.mark.parametrize("case", CASES)
def test_a_mistake_is_found_with_its_size_and_its_event(steady, case):
    make, kind, scope, period, dollars = CASES[case]
    positions = make(steady).files[0].positions
    found = steady.ledger.check(WEEK)
    own = [
        e
        for e in found
        if f"{e.check} {e.severity}" == kind and scope in (None, e.scope) and period in (None, e.period)
    ]
    assert own, found
    assert dollars is None or float(own[0].amount) == pytest.approx(dollars, rel=0.01)
    assert [each.amount for each in found] == sorted((each.amount for each in found), reverse=True)
    if own[0].check not in ("no-scada", "missing-input", "imbalance") and case != "a stated capacity":
        assert own[0].position in positions
    steady.ledger.retract(positions, reason="wrong")
    assert steady.ledger.check(WEEK) == ()


def test_every_check_has_a_case():
    assert {each.name for each in review.CHECKS} == {kind.split()[0] for _, kind, *_ in CASES.values()}


def test_a_file_in_the_wrong_unit_is_a_few_rows_however_many_customers_it_has(steady):
    homes = [f"8003{n:06}" for n in range(300)]
    steady.facts(*(customer(nmi, "RET") for nmi in homes))
    steady.meter(*(days_of(nmi, 0.0002) for nmi in homes))
    wrong = steady.meter(*(days_of(nmi, 0.002, [2]) for nmi in homes)).files[0].positions[0]
    (finding,) = steady.ledger.check(WEEK)
    assert (finding.severity, finding.position, finding.amount) == ("serious", wrong, 2592)
    assert finding.message.startswith("300 small case(s), such as: 8003")


def test_a_jump_that_the_week_before_was_issued_on_is_not_raised_again(steady):
    steady.facts("TLF_F_D,G1,2024-06-24,0.85")
    assert [each.check for each in steady.ledger.check(WEEK)] == ["loss-factor-jump"]
    assert "loss-factor-jump" in {each.check for each in steady.ledger.issue("2024-06-23", 1).findings}
    assert steady.ledger.check(WEEK) == ()


NEW = "8001000003"
WHOLE, FIVE, THREE = range(8), range(3, 8), range(3)


def record(market, *files):
    """Each file is its MWh, days and quality, for a customer with no earlier week. Gives their positions."""
    market.facts(customer(NEW, "RET"))
    return [
        market.meter(days_of(NEW, mwh, days, quality=(*quality, "A")[0], updated=f"2024071{n}120000"))
        .files[0]
        .positions[0]
        for n, (mwh, days, *quality) in enumerate(files)
    ]


def about(market, scope):
    return [each for each in market.ledger.check(WEEK) if each.scope == scope]


# The files, of which the last is wrong; and the check, days and dollars of each finding.
WRONG_FILES = {
    "most days in the wrong unit": ([(0.01, WHOLE), (10, FIVE)], "reading-unusual", FIVE, 47_952),
    "most days too small": ([(1, WHOLE), (0.001, FIVE)], "reading-unusual", FIVE, 4795.2),
    "all days but one": ([(1, WHOLE), (10, range(7))], "reading-unusual", range(7), 43_200),
    "the rest of the week, too large": ([(0.01, THREE), (10, FIVE)], "reading-unusual", FIVE, 47_952),
    "the rest of the week, too small": ([(1, THREE), (0.001, FIVE)], "reading-unusual", FIVE, 4795.2),
    "a week tenfold": ([(1, WHOLE), (10, WHOLE)], "reading-revised", WHOLE, 43_200),
    "a week that is serious only as a whole": ([(0.5, WHOLE), (0, WHOLE)], "reading-revised", WHOLE, 2400),
    "most days zero": ([(1, WHOLE), (0, range(6))], "reading-revised", range(6), 4800),
    "half of the days zero": ([(1, WHOLE), (0, range(4))], "zero-readings", range(4), 4800),
    "a mistake sent twice": ([(1, WHOLE), (10, WHOLE), (10, WHOLE)], "reading-revised", WHOLE, 43_200),
    "after estimates": ([(1, WHOLE, "E52"), (1, WHOLE), (10, WHOLE)], "reading-revised", WHOLE, 43_200),
    "after zeros": ([(0, WHOLE), (1, WHOLE), (10, WHOLE)], "reading-revised", WHOLE, 43_200),
}


@pytest.mark.parametrize("case", WRONG_FILES)
def test_a_wrong_file_is_named_and_the_good_one_is_not(steady, case):
    files, name, days, dollars = WRONG_FILES[case]
    wrong, found = record(steady, *files)[-1], about(steady, NEW)
    assert {(each.check, each.severity, each.position) for each in found} == {(name, "serious", wrong)}
    assert sorted(e.period for e in found) == [str(date.fromisoformat(WEEK) + timedelta(n)) for n in days]
    assert float(found[0].amount) == pytest.approx(dollars)
    assert {each.position for each in steady.ledger.check(WEEK)} <= {wrong, None}


SOUND_FILES = {
    "a day put right": [(1, WHOLE), (1000, [2]), (1, [2])],
    "most days put right": [(1, THREE), (1000, FIVE), (1, FIVE)],
    "a week put back": [(1, WHOLE), (10, WHOLE), (1, WHOLE)],
    "readings for zeros": [(0, WHOLE), (1, WHOLE)],
    "a zero for an empty site": [(0, range(7)), (5, [7]), (0, [7])],
    "actuals for a week of estimates": [(1, WHOLE, "E52"), (10, WHOLE)],
    "actuals for some substitutes": [(1, WHOLE, "S14"), (10, [1, 2])],
    "zeros for substitutes": [(5, WHOLE, "S14"), (0, [1, 2])],
    "a modest revision": [(1, WHOLE), (2, WHOLE)],
}


@pytest.mark.parametrize("case", SOUND_FILES)
def test_a_sound_revision_is_not_serious(steady, case):
    record(steady, *SOUND_FILES[case])
    assert [each for each in about(steady, NEW) if each.is_serious] == []


def test_the_week_before_bears_out_the_correction_of_a_whole_week(steady):
    steady.facts(customer(NEW, "RET"))
    steady.meter(days_of(NEW, 1, range(-7, 0)))
    record(steady, (10, WHOLE), (1, WHOLE))
    assert about(steady, NEW) == []


def test_a_wrong_revision_of_the_week_before_is_named(steady):
    wrong = steady.meter(days_of(SHOP, 1, range(-7, 0))).files[0].positions[0]
    assert {(each.check, each.position) for each in about(steady, SHOP)} == {("reading-level", wrong)}


def test_a_revision_is_open_until_it_is_billed(steady):
    record(steady, (1, WHOLE), (4, WHOLE))
    for is_dry in (True, False):
        assert "reading-revised" in {e.check for e in steady.ledger.issue(WEEK, 0, dry_run=is_dry).findings}
    assert {each.severity for each in about(steady, NEW)} == {"note"}
    assert steady.ledger.verify().ok
    steady.meter(days_of(NEW, 4.1, updated="20240720120000"))
    assert about(steady, NEW) == []


def test_a_revision_that_a_retraction_uncovers_has_not_been_billed(steady):
    _, wrong, right = record(steady, (1, WHOLE), (4, WHOLE), (1, WHOLE))
    steady.issue(0)
    steady.ledger.retract([right], reason="the wrong one")
    assert {(each.severity, each.position) for each in about(steady, NEW)} == {("serious", wrong)}


def fees(**by_year):
    return [f"MFRATE_G_FY,,20{year[1:]}-07-01,{rate}" for year, rate in by_year.items()]


@pytest.mark.parametrize(
    ("files", "wrong"),
    [
        ([fees(y23=15)], 0),
        ([fees(y23=150)], 0),
        ([fees(y23=0)], 0),
        ([fees(y23=15, y24=15)], 0),
        ([fees(y24=15), fees(y23=1.6)], 0),
        ([fees(y23=15), fees(y23=1.4)], None),
        ([fees(y24=0), fees(y24=1.5)], None),
        ([["TLF_F_D,G1,2024-07-03,1"], ["TLF_F_D,G1,2024-07-01,0.85"]], 1),
    ],
)
def test_of_two_rates_that_disagree_the_one_that_made_the_difference_is_named(steady, files, wrong):
    positions = [steady.facts(*rows).files[0].positions[0] for rows in files]
    named = [
        each.position for each in steady.ledger.check(WEEK) if each.check.endswith("-jump") and each.position
    ]
    assert set(named) == (set() if wrong is None else {positions[wrong]})


def test_a_week_with_no_scada_at_all_is_serious(market):
    market.facts(f"FRTP_G_I,,{T0},50")
    assert [each.check for each in market.ledger.check(WEEK) if each.is_serious] == ["no-scada"]


def test_a_check_that_fails_is_a_serious_finding_and_stops_no_bill(steady, monkeypatch):
    monkeypatch.setattr(findings, "failure", failure)
    monkeypatch.setattr(findings, "CHECKS", [review.Check("faulty", lambda _: 1 / 0, False)])
    (finding,) = steady.ledger.issue(WEEK, 0).findings
    assert finding.is_serious and "could not be run: ZeroDivisionError" in finding.message


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("name", ["core", "full"])
def test_the_shared_weeks_have_no_serious_finding(request, name):
    ledger = request.getfixturevalue(name)
    for version in (0, 3):
        assert [
            e for e in ledger.check(WEEK, as_at=ledger.statement(WEEK, version).cutoff) if e.is_serious
        ] == []
