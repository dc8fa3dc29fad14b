import pytest

from tests.support.market import (
    MONDAY,
    SINCE,
    T0,
    T5,
    T10,
    channel_record,
    channel_week,
    customer,
    day_record,
    facility,
)
from wemledger import RefusedError


def test_a_scada_only_facility_is_loss_adjusted_and_the_notional_meter_takes_the_rest(market):
    market.facts(facility("G1", "GEN", tlf=0.98, dlf=1.05), f"SCADA_F_DI,G1,{T0},60\nSCADA_F_DI,G1,{T5},40")
    market.facts(f"TLF_F_D,NOTIONAL,{SINCE},1.029")
    result = market.draft("MS_F_I", "SOMS_F_I", "SOMS_G_I")
    assert result("MS_F_I", T0) == {"G1": 102.9, "NOTIONAL": -102.9}
    assert result("SOMS_F_I", T0) == {"G1": 100, "NOTIONAL": -100}
    assert result("SOMS_G_I", T0) == {"": 100}


def test_an_aggregated_facility_nets_its_channels_and_nmis_before_any_absolute_value(market):
    market.facts(
        facility("FARM", "GEN", "SSF", tlf=2, scada_only=False), f"N2F,A,{SINCE},FARM\nN2F,B,{SINCE},FARM"
    )
    market.meter(channel_week("A", {T0: 10}, "B1"), channel_week("A", {T0: 1}), channel_week("B", {T0: 4}))
    result = market.draft("MS_F_I", "PC_P_D", "CCQ_P_I")
    assert result("MS_F_I", T0)["FARM"] == 10
    assert result("PC_P_D")["GEN"] == 10
    assert "GEN" not in result("CCQ_P_I", T0)


def test_stand_alone_nmis_are_not_netted_against_each_other(market):
    market.facts(customer("A", "RET", tlf=1.1), customer("B", "RET"))
    market.meter(channel_week("A", {T0: 10}), channel_week("B", {T0: 4}, "B1"))
    result = market.draft("CCQNDL_P_I", "ABSNDL_P_I")
    assert result("CCQNDL_P_I", T0) == {"RET": -11}
    assert result("ABSNDL_P_I", T0) == {"RET": 15, "STATE": 7}


def test_a_customer_transfer_takes_effect_at_eight_in_the_morning(market):
    market.facts(customer("A", "RET"), f"N2P,A,{MONDAY},GEN")
    market.meter(channel_week("A", {f"{MONDAY}T07:30": 3, f"{MONDAY}T08:00": 5}))
    result = market.draft()
    assert result("PC_P_D") == {"RET": 3, "STATE": 3}
    assert result("PC_P_D", MONDAY) == {"GEN": 5, "STATE": 5}


@pytest.mark.parametrize(
    ("minutes", "unit", "reading"), [(5, "Wh", 500_000), (10, "kWh", 1000), (15, "MWh", 1.5)]
)
def test_shorter_intervals_and_other_units_sum_to_the_trading_interval(market, minutes, unit, reading):
    market.meter(
        channel_record("A", "E1", unit, minutes), day_record("20240630", [reading] * (1440 // minutes))
    )
    assert market.draft("SOMS_N_I")("SOMS_N_I", T0) == {"A": -3}


def test_an_nmi_linked_to_a_facility_and_a_participant_counts_once(market):
    market.facts(
        facility("MILL", "GEN", "NDL", scada_only=False), f"N2F,A,{SINCE},MILL", customer("A", "RET")
    )
    market.meter(channel_week("A", {T0: 8}))
    assert market.draft()("PC_P_D") == {"GEN": 8, "STATE": 8}


def test_an_interruptible_load_counts_once(market):
    market.facts(facility("SMELTER", "RET", "IRL"), f"SCADA_F_DI,SMELTER,{T0},-6\nSCADA_F_DI,G1,{T0},10")
    result = market.draft("PC_P_D", "CS_P_I")
    assert result("PC_P_D") == {"GEN": 10, "RET": 6, "STATE": 4}
    assert result("CS_P_I", T0) == {"RET": 0.6, "STATE": 0.4}


def test_a_programme_load_is_its_nmis_consumption_without_loss_factors(market):
    market.facts(facility("FLEX", "GEN", "DSP"), customer("A", "RET", tlf=1.1), f"N2DSP,A,{SINCE},FLEX")
    market.meter(channel_week("A", {T0: 2}))
    assert market.draft("DSPL_F_I")("DSPL_F_I", T0) == {"FLEX": 2}


def test_a_market_that_cancels_exactly_leaves_the_notional_meter_no_cost_to_bear(market):
    # In floats, 3 x 1.1 - 3.3 is 4e-16, which would make STATE the only consumer of its class.
    market.facts(
        facility("G1", "GEN", tlf=1.1),
        facility("G2", "GEN"),
        f"SCADA_F_DI,G1,{T0},3\nSCADA_F_DI,G2,{T0},-3.3\nRoCoFRTCRL_G_D,,{SINCE},0.25",
    )
    result = market.draft("OfftakeCF_G_I", "InjectionCF_G_I")
    assert result("InjectionCF_G_I", T0) == {"": 1}
    assert result("OfftakeCF_G_I", T0) == {}


def test_scada_that_sums_to_zero_spreads_the_metered_schedule_evenly(market):
    market.facts(
        facility("G1", "GEN", scada_only=False),
        f"N2F,A,{SINCE},G1\nSCADA_F_DI,G1,{T0},0.1\nSCADA_F_DI,G1,{T5},0.2\nSCADA_F_DI,G1,{T10},-0.3",
    )
    market.meter(channel_week("A", {T0: 12}, "B1"))
    assert market.draft("MS_F_DI")("MS_F_DI", T10)["G1"] == 2


def test_a_loss_factor_code_stands_in_where_an_nmi_has_no_factor_of_its_own(market):
    market.facts(
        f"N2P,A,{SINCE},RET\nTLFCODE_N_D,A,{SINCE},TSAV\nDLFCODE_N_D,A,{SINCE},QRT6",
        f"TLF_LF_D,TSAV,{SINCE},1.02\nDLF_LF_D,QRT6,{SINCE},1.05\nDLF_N_D,A,{MONDAY},1.5",
    )
    market.meter(channel_week("A", {T0: 100, f"{MONDAY}T09:00": 100}))
    result = market.draft()
    assert (result("PC_P_D")["RET"], result("PC_P_D", MONDAY)["RET"]) == (107.1, 153)
    assert ("DLF_N_D", "A") in result.notices


def test_two_notional_meters_are_refused(market):
    market.facts(facility("SECOND", "RET", "NOTIONAL"))
    with pytest.raises(RefusedError, match="NOTIONAL and SECOND"):
        market.draft()
