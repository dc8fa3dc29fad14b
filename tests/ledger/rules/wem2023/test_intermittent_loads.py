import pytest

from tests.support.market import SINCE, T0, WEEK, channel_week, customer, facility, intervals, over

PARTS = ("MSEL_F_I", "MSIL_F_I", "MS_F_I", "SOMS_F_I")


def mine(market, net_mwh, *more, legacy=1, generator=True):
    """The load's factors come to 1.1, and its generator's to 0.9."""
    market.facts(
        facility("MINE", "RET", "NDL", tlf=1.1, scada_only=False),
        facility("EG", "GEN", "NSF", tlf=0.9, scada_only=False),
        f"IML,MINE,{SINCE},1\nLegacyIML,MINE,{SINCE},{legacy}\nN2F,A,{SINCE},MINE",
        f"IML2EG,MINE,{SINCE},{'EG' if generator else 'none'}",
        f"NLstanding_F_D,MINE,{SINCE},2\nMSGL_F_D,EG,{SINCE},6\nMSGNL_F_D,EG,{SINCE},10",
        f"FRTP_G_I,,{T0},100\nRCP_G_CY,,{SINCE},172800\nNC_F_D,MINE,{SINCE},10",
        *more,
    )
    market.meter(channel_week("A", {T0: abs(net_mwh)}, "B1" if net_mwh > 0 else "E1"))


@pytest.mark.parametrize(
    ("legacy", "generator", "net", "embedded_load", "intermittent", "generated"),
    [
        (1, True, -1, -1.1, 0, 0),
        (1, True, -5, -2.2, -3.3, 0),
        (1, True, 3, 0, 0, 3.3),
        (1, True, 8, 0, 4.3, 4.5),
        (1, False, 3, 0, 3.3, 0),
        (0, True, -5, -5.5, 0, 0),
        (0, True, 8, 0, 0, 8.8),
        (0, False, 8, 8.8, 0, 0),
    ],
)
def test_the_meter_is_split_between_the_loads_and_the_generator(
    market, legacy, generator, net, embedded_load, intermittent, generated
):
    mine(market, net, legacy=legacy, generator=generator)
    result = market.draft(*PARTS)
    assert result("MSEL_F_I", T0).get("MINE", 0) == embedded_load
    assert result("MSIL_F_I", T0).get("MINE", 0) == intermittent
    assert result("MS_F_I", T0).get("MINE", 0) == pytest.approx(embedded_load + intermittent)
    assert result("MS_F_I", T0).get("EG", 0) == generated
    assert result("SOMS_F_I", T0).get("EG", 0) == pytest.approx(generated / 1.1)
    assert result("MS_F_I", T0)["NOTIONAL"] == pytest.approx(-1.1 * net)
    assert result.missing == set()


def test_a_separately_metered_nmi_is_settled_once(market):
    mine(market, -5, customer("B", "STATE", tlf=1.05), f"IML2NS,B,{SINCE},MINE", legacy=0)
    market.meter(channel_week("B", {T0: 2}))
    result = market.draft("MS_F_I", "MS_N_I")
    assert result("MS_F_I", T0) == {"MINE": -3.4, "NOTIONAL": 5.5}
    assert result("MS_N_I", T0) == {"B": -2.1}


def test_an_embedded_generator_joins_the_runway_only_by_its_published_risk(market):
    mine(market, 8, f"SCADA_F_DI,EG,{T0},5\nFR_F_DI,EG,{WEEK}T09:00,25")
    assert market.draft("FRisk_F_DI").by_period("FRisk_F_DI", "EG") == {f"{WEEK}T09:00": 25}


@pytest.mark.parametrize(
    ("facts", "shortfall_mw"),
    [
        (f"MAXTEMP_F_D,MINE,{WEEK},41", 11.7),
        (f"MAXTEMP_F_D,MINE,{WEEK},41.1", 7.7),
        (f"MAXTEMP_F_D,MINE,{WEEK},45\nIMLFOFlag_F_I,MINE,{T0},1", 11.7),
        (f"MAXTEMP_F_D,MINE,{WEEK},45\nIMLOPFlag_F_I,MINE,{T0},1", 1.7),
    ],
    ids=["mild", "hot", "hot on forced outage", "planned outage"],
)
def test_a_legacy_load_refunds_what_it_draws_beyond_its_allowance(market, facts, shortfall_mw):
    # It draws 6 MWh above its limit, which is 12 MW. The rate is 6 x 172,800 / 12 / 1,440 = $60.
    mine(market, -8, f"ACR_F_D,MINE,{SINCE},4", over("IRCR_P_M", "STATE", ["2024-06"], 1), facts)
    result = market.draft()
    assert result("IMLR_P_D") == {"RET": pytest.approx(60 * shortfall_mw)}
    assert result("SRCC_P_D") == {"STATE": pytest.approx(-60 * shortfall_mw)}
    assert result.imbalances == {}


def test_a_new_load_pays_no_refund_and_needs_no_price(market):
    mine(market, -8, f"RCP_G_CY,,{SINCE},withdrawn", legacy=0)
    result = market.draft()
    assert (result("IMLR_P_D"), result.missing) == ({}, set())


@pytest.mark.parametrize(
    ("net", "withdrawn", "missing"),
    [(-8, "RCP_G_CY,", ("RCP_G_CY", "")), (8, "TLF_F_D,EG", ("TLF_F_D", "EG")), (8, "F2P,EG", ("F2P", "EG"))],
)
def test_what_a_legacy_load_depends_on_is_missing(market, net, withdrawn, missing):
    mine(market, net, f"{withdrawn},{SINCE},withdrawn")
    assert market.draft().missing == {missing}


def test_the_notional_meter_is_exactly_zero_when_a_load_cancels_a_generator(market):
    mine(market, -0.3, over("SCADA_F_DI", "G1", intervals(T0, 3, 5), 0.11), legacy=0)
    assert market.draft("CS_P_I")("CS_P_I", T0) == {"RET": 1}
