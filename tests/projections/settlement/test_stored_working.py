import pytest

from ledger.rules.engine.calculation import Calculation
from projections.log import stored_results
from tests.support.market import SINCE, T0, WEEK, channel_week, credits, customer, facility, on_both_stores
from tests.support.small_limits import store_everything

CUSTOMERS, WIND_METER, SHEDDING = [f"800100000{n}" for n in range(6)], "8002000001", "8001000005"
OF_A_FACILITY = "CAPREBCQ_F_I"


@pytest.fixture
def drafted(market, monkeypatch):
    store_everything(monkeypatch.setattr)
    market.facts(
        *(customer(nmi, "RET") for nmi in CUSTOMERS),
        facility("W1", "GEN", "SSF", scada_only=False),
        facility("D1", "RET", "DSP", scada_only=False),
        credits("W1", 20, 1e5),
        credits("G1", 50, 1e5),
        f"N2F,{WIND_METER},{SINCE},W1\nN2DSP,{SHEDDING},{SINCE},D1\nFRTP_G_I,,{T0},50",
        f"RCOQ_F_I,G1,{T0},50\nCAFO_F_I,G1,{T0},9\nRCOQ_F_I,W1,{T0},20\nESSEQRR_F_DI,G1,{T0},5",
    )
    market.meter(*(channel_week(nmi, {T0: 1}) for nmi in CUSTOMERS), channel_week(WIND_METER, {T0: 4}, "B1"))
    market.ledger.amounts(WEEK)
    return market


@pytest.fixture
def evaluated(monkeypatch):
    names, evaluate = set(), Calculation._evaluate
    monkeypatch.setattr(Calculation, "_evaluate", lambda *given: names.add(given[1]) or evaluate(*given))
    return names


def answers(ledger):
    return ledger.amounts(WEEK), ledger.explain("TOTAL_P_D", "GEN", WEEK, terms=None)


@pytest.mark.parametrize(
    ("revise", "is_redone"),
    [
        (lambda market: market.meter(channel_week(CUSTOMERS[0], {T0: 3})), False),
        (lambda market: market.meter(channel_week("8009999999", {T0: 3})), False),
        (lambda market: market.meter(channel_week(WIND_METER, {T0: 0}, "B1")), True),
        (lambda market: market.meter(channel_week(SHEDDING, {T0: 3})), True),
        (lambda market: market.facts(f"CAFO_F_I,G1,{T0},11"), True),
    ],
    ids=["customer", "stranger", "facility meter", "associated load", "fact"],
)
def test_facilities_are_worked_out_again_only_when_an_event_can_change_them(
    drafted, evaluated, revise, is_redone
):
    revise(drafted)
    stored = answers(drafted.ledger)
    assert (OF_A_FACILITY in evaluated) is is_redone
    assert drafted.ledger.verify().problems == ()
    drafted.ledger.rebuild()
    assert stored == answers(drafted.ledger)
    assert "FRRprice_G_DI" in {gap.variable for gap in stored[0].missing}


def test_a_draft_from_stored_working_still_sees_a_later_fact_of_its_look_back(drafted):
    drafted.meter(channel_week(CUSTOMERS[0], {T0: 3}))
    before = drafted.draft()("CAPREBSA_P_D")
    drafted.facts("SCADA_F_DI,G1,2024-06-10T08:00,1")
    drafted.ledger.amounts(WEEK)
    assert drafted.draft("DISP1440Flag_F_I")("DISP1440Flag_F_I", T0) == {"G1": 1, "W1": 1}
    assert before and drafted.ledger.verify().problems == ()


@on_both_stores
def test_only_the_latest_workings_are_kept(drafted, monkeypatch):
    monkeypatch.setattr(stored_results, "_WORKINGS_KEPT", 2)
    for week in ("2024-07-07", "2024-07-14"):
        drafted.facts(f"FRTP_G_I,,{week}T08:00,50")
        drafted.ledger.amounts(week)
    kept = [name[:10] for kind, name, _ in drafted.ledger._opened.results.keys() if kind == "working"]  # noqa: SIM118
    assert kept == ["2024-07-07", "2024-07-14"]
