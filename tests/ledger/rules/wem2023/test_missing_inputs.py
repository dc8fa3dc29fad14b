import pytest

from tests.support.market import (
    MONDAY,
    SINCE,
    T0,
    T5,
    WEEK,
    channel_record,
    channel_week,
    customer,
    day_record,
    dollars,
    facility,
)
from wemledger import MissingInputsError, RefusedError

ENERGY = f"SCADA_F_DI,G1,{T0},10\nFRTP_G_I,,{T0},50"


def test_a_price_that_would_multiply_only_zero_is_not_missing(market):
    market.facts(
        f"SCADA_F_DI,G1,{T0},0.1\nSCADA_F_DI,G1,{T5},0.2\nNBP_P_I,GEN,{T0},0.3\nNBP_P_I,STATE,{T0},-0.3",
        f"ESSEQCR_F_DI,G1,{T0},10\nFPFCR_F_DI,G1,{T0},0",
        f"STEMQ_P_I,GEN,{MONDAY}T09:00,5\nSSF_G_D,,{MONDAY},0",
        facility("IDLE", None, tlf=None, dlf=None),
    )
    assert market.draft().missing == set()


@pytest.mark.parametrize(
    ("change", "missing"),
    [
        (f"FRTP_G_I,,{T0},withdrawn", ("FRTP_G_I", "")),
        (f"TLF_F_D,G1,{SINCE},withdrawn", ("TLF_F_D", "G1")),
        (f"F2P,G1,{WEEK},none", ("F2P", "G1")),
        (f"F2P,G1,{WEEK},NOBODY", ("CLASS_P_D", "NOBODY")),
        (f"NBP_P_I,TYPO,{T0},4", ("CLASS_P_D", "TYPO")),
        (f"SRSpayment_C_I,C1,{T0},4", ("C2P", "C1")),
        (f"CC_F_D,G1,{SINCE},4\nCOP_F_D,G1,{SINCE},1", ("RCP_F_CY", "G1")),
        (f"CC_F_D,G1,{SINCE},4\nRCP_F_CY,G1,{SINCE},1000", ("COP_F_D", "G1")),
        (f"AQ_SA_DI,SA1,{T0},5\nPDIAP_SA_X,SA1,,10", ("SA2FE", "SA1")),
        (f"RCOQ_SCC_DI,CELL,{T0},5", ("SCC2F", "CELL")),
        (f"GST_G_D,,{SINCE},withdrawn", ("GST_G_D", "")),
        (f"N2P,A,{SINCE},RET", ("MQ_CH_I", "A")),
    ],
)
def test_an_input_that_a_result_depends_on_is_missing(market, change, missing):
    market.facts(ENERGY)
    market.facts(change)
    assert market.draft().missing == {missing}


def test_a_refusal_lists_many_gaps_in_a_few_lines_and_records_nothing(market):
    market.facts(*(f"N2P,NMI{n:03},{SINCE},RET" for n in range(200)))
    position = market.ledger.position
    with pytest.raises(MissingInputsError) as refusal:
        market.issue(0)
    assert "NMI004 and 195 more (336 periods, 2024-06-30T08:00 to 2024-07-07T07:30)" in str(refusal.value)
    assert len(str(refusal.value).splitlines()) == 3
    assert len(refusal.value.missing[0].scopes) == 200
    assert market.ledger.position == position


def test_zeros_are_accepted_only_with_a_reason_and_stay_on_the_record(market):
    market.facts(ENERGY, f"SCADA_F_DI,G1,{MONDAY}T09:00,10")
    with pytest.raises(RefusedError, match="needs a reason"):
        market.issue(0, accept_missing=True, reason=" ")
    assert market.issue(0, accept_missing=True, reason="price under review") == dollars(
        GEN="-500", STATE="500"
    )
    (gap,) = market.ledger.statement(WEEK, 0).accepted_missing
    assert (gap.variable, gap.first, gap.periods) == ("FRTP_G_I", f"{MONDAY}T09:00", 1)
    entry = market.ledger.audit()[-1]
    assert (entry.reason, "zeros accepted" in entry.summary) == ("price under review", True)


def meter_gaps(market):
    return [(gap.first, gap.last) for gap in market.draft().amounts.missing if gap.variable == "MQ_CH_I"]


def test_a_null_reading_is_missing_even_where_another_channel_has_one(market):
    market.facts(customer("A", "RET"))
    market.meter(channel_week("A", {}, "B1"), channel_week("A", {}))
    assert meter_gaps(market) == []
    market.meter(
        channel_record("A"),
        day_record("20240701", [0] * 48, "V", "20240801000000"),
        "400,1,47,A,,",
        "400,48,48,N,,",
    )
    assert meter_gaps(market) == [(f"{MONDAY}T23:30", f"{MONDAY}T23:30")]


@pytest.mark.parametrize(
    ("days", "configuration", "gaps"),
    [
        ([0, 1, 3, 4, 5, 6, 7], "E1", [("2024-07-02T00:00", "2024-07-02T23:30")]),
        (range(7), "B1E1", [("2024-07-07T00:00", "2024-07-07T07:30")]),
        (range(7), "B1", []),
        (range(3, 8), "B1E1", []),
    ],
    ids=["a hole", "stops while still listed", "removed", "starts later"],
)
def test_one_channel_of_two_is_missing_only_where_it_should_have_gone_on(market, days, configuration, gaps):
    market.facts(customer("A", "RET"))
    market.meter(channel_week("A", {}, "B1", configuration=configuration), channel_week("A", {}, days=days))
    assert meter_gaps(market) == gaps


def test_meter_data_is_needed_only_while_the_nmi_is_linked(market):
    market.facts(f"N2P,A,{SINCE},RET\nN2P,A,{MONDAY},none")
    market.meter(channel_week("A", {}, days=[0, 1]))
    assert meter_gaps(market) == []


def test_scada_does_not_stand_in_for_a_missing_meter(market):
    market.facts(facility("G1", "GEN", scada_only=False), f"N2F,A,{SINCE},G1", ENERGY)
    result = market.draft()
    assert (result.missing, result("ETSA_P_D")) == ({("MQ_CH_I", "A")}, {})


def test_data_for_the_unregistered_is_kept_reported_and_settled_once_they_register(market):
    facts = market.facts(f"SCADA_F_DI,NEW,{T0},10\nFRTP_G_I,,{T0},50")
    readings = market.meter(channel_week("A", {T0: 4}))
    assert "unregistered facility NEW" in facts.warnings[0]
    assert "unregistered NMI A" in readings.warnings[0]
    result = market.draft()
    assert {("SCADA_F_DI", "NEW"), ("MQ_CH_I", "A")} <= result.notices
    assert result("TOTAL_P_D") == {}

    market.facts(facility("NEW", "GEN"), customer("A", "RET"))
    assert market.draft()("TOTAL_P_D") == {"GEN": 500, "RET": -200, "STATE": -300}
