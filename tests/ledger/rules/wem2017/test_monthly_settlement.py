"""Worked examples for each clause of Amending Rules RC_2017_04."""

from decimal import Decimal

import pytest

from tests.support.market import day, dollars, intervals, over
from wemledger import InputError, MissingInputsError, RefusedError

MONTH, YEAR, START = "2019-03", "2018-10-01", "2017-10-01"
AT = f"{MONTH}-05T17:00"
DSM_PRICE = f"EUE0_G_CY,,{YEAR},190\nEUE200_G_CY,,{YEAR},40\nDSMCC_G_CY,,{YEAR},100\nDSMAP_G_CY,,{YEAR},30000"


def monthly(variable, **values):
    return "\n".join(
        f"{variable},{'' if code == 'market' else code},{MONTH},{v}" for code, v in values.items()
    )


def plant(code, owner, kind, mw=0):
    return f"CLASS_F_D,{code},{START},{kind}\nF2P,{code},{START},{owner}\nCC_F_D,{code},{START},{mw}"


@pytest.fixture
def market(empty):
    empty.facts(
        *(f"CLASS_P_D,{code},{START},MP" for code in ("GEN", "FLEXCO", "RETA", "RETB")),
        plant("G1", "GEN", "SF", 100),
        plant("FLEX", "FLEXCO", "DSP"),
        plant("MINE", "RETB", "NDL"),
        monthly("IRCR_P_M", RETA=60, RETB=40),
        f"GST_G_D,,{START},0",
    )
    return empty


def result(market, variable, period=MONTH, month=MONTH):
    return market.draft(variable, week=month)(variable, period)


def test_4_5_14c_expected_dispatch_is_avoided_unserved_energy_for_each_credit(market):
    market.facts(DSM_PRICE)
    assert result(market, "EDDQ_G_CY", YEAR) == {"": 1.5}


def test_the_dsm_reserve_capacity_price_adds_a_half_and_pays_a_twelfth(market):
    market.facts(DSM_PRICE, monthly("DSMCC_P_M", FLEXCO=8))
    assert result(market, "DSMRCP_G_CY", YEAR) == {"": 60000}
    assert result(market, "DSMSA_P_M") == {"FLEXCO": 40000}


def test_6_17_6c_sums_both_tranches_but_capacity_settlement_pays_only_the_second(market):
    last, next_month = "2019-04-01T07:30", "2019-04-01T08:00"
    market.facts(
        over("T2DSM_F_I", "FLEX", [AT, last, next_month], 300), f"T3DSM_F_I,FLEX,{AT},50\nT2DSM_F_I,G1,{AT},9"
    )
    assert result(market, "DIP_P_I", AT) == {"FLEXCO": 350}
    assert result(market, "DIP_P_M") == {"FLEXCO": 650}
    assert result(market, "CPP_P_M") == {"FLEXCO": 600}
    assert ("T2DSM_F_I", "G1") in market.draft(week=MONTH).notices


def test_4_26_3_weights_the_rate_over_scheduled_generators(market):
    market.facts(
        plant("G2", "GEN", "SF", 300),
        plant("WIND", "GEN", "NSF", 50),
        f"TIRR_F_I,G1,{AT},10\nTIRR_F_I,G2,{AT},30\nTIRR_F_I,WIND,{AT},999",
        f"NSSF_P_I,GEN,{AT},4\nGRCDR_P_I,GEN,{AT},55\nMAXPGR_P_CY,GEN,{YEAR},1000",
    )
    assert result(market, "GCCR_P_I", AT) == {"GEN": 55 + 25 * 4}


def test_4_26_3_caps_refunds_across_months_until_october(market):
    market.facts(over("MAXPGR_P_CY", "GEN", [YEAR, "2019-10-01"], 1000))
    for month in ("2019-08", "2019-09", "2019-10"):
        market.facts(over("GRCDR_P_I", "GEN", intervals(f"{month}-05T17:00", 2), 400))
        market.issue(0, month)
    refunds = [result(market, "CCR_P_M", month, month) for month in ("2019-08", "2019-09", "2019-10")]
    assert refunds == [{"GEN": 800}, {"GEN": 200}, {"GEN": 800}]


def whole_month(market):
    market.facts(
        DSM_PRICE,
        monthly("RCP_G_M", market=1000),
        monthly("CCNSPA_P_M", GEN=90),
        monthly("CCANSPA_P_M", GEN=50),
        f"C2P,SPA1,{START},GEN",
        *(monthly(name, SPA1=v) for name, v in (("SPAP_C_M", 1500), ("CCSPA_C_M", 10), ("CCASPA_C_M", 2))),
        monthly("DSMCC_P_M", FLEXCO=2),
        f"T2DSM_F_I,FLEX,{AT},300\nGRCDR_P_I,GEN,{AT},500\nMAXPGR_P_CY,GEN,{YEAR},1e6",
        monthly("DSPCCR_P_M", FLEXCO=100),
        monthly("CAPREBSA_P_M", GEN=450, FLEXCO=150),
        monthly("SUPCAPSA_P_M", FLEXCO=900),
        monthly("IMLR_F_M", MINE=70),
        monthly("CCAR_P_M", RETA=48, RETB=4),
        *(
            monthly(name, market=v)
            for name, v in (("TRCC_G_M", 48000), ("ECCSA_G_M", 14000), ("LFCC_G_M", 2000))
        ),
        monthly("RCSDSUP_G_M", market=100),
        monthly("RCSDOTHER_G_M", market=30),
    )


def test_9_7_1a_adds_up_a_providers_payments_and_refunds(market):
    whole_month(market)
    assert result(market, "CPP_P_M") == {
        "GEN": 450 + 40 * 1000 + 8 * 1500 - 500,
        "FLEXCO": 150 + 900 + 2 * 5000 + 300 - 100,
        "RETB": -70,
    }


def test_4_28_4_nets_the_shared_cost(market):
    whole_month(market)
    assert result(market, "SRCC_G_M") == {"": 14000 + (900 - 100) + 300 - 70 - 30}


def test_9_7_1b_shares_by_shortfall_and_by_requirement_and_credits_load_following(market):
    whole_month(market)
    assert result(market, "CPC_P_M") == {"RETA": 12000 + 9000 - 1200, "RETB": 36000 + 6000 - 800}


def test_9_7_1_is_the_provider_less_the_purchaser_payment_and_the_month_closes(market):
    whole_month(market)
    draft = market.draft(week=MONTH)
    assert draft("RCSA_P_M", MONTH) == {"GEN": 51950, "FLEXCO": 11250, "RETA": -19800, "RETB": -41270}
    assert (draft.missing, draft.imbalances) == (set(), {})


def test_a_month_has_versions_with_gst_and_interest(market, command):
    whole_month(market)
    market.facts(
        f"GST_G_D,,{START},0.1\nGST_G_D,,{MONTH}-20,0.2\nBBR_G_D,,{START},0.0365",
        monthly("SETTLEDATE0_G_M", market="2019-05-10"),
        monthly("SETTLEDATE1_G_M", market="2019-08-18"),
    )
    assert market.issue(0, MONTH) == dollars(FLEXCO="-12375", GEN="-57145", RETA="21780", RETB="45397")
    market.facts(monthly("CAPREBSA_P_M", GEN=350, FLEXCO=250))
    assert market.issue(1, f"{MONTH}-01") == dollars(FLEXCO="-111.10", GEN="111.10")
    statement = market.ledger.statement(MONTH, 1)
    assert (statement.rulebook, statement.week) == ("wem-2017-10", day("2019-03-01"))
    assert (statement.invoices[1].gst, statement.invoices[1].interest) == (10, Decimal("1.10"))
    assert market.ledger.verify().problems == ()
    assert [(each.week, each.issued) for each in market.ledger.status()] == [(day("2019-03-01"), (0, 1))]
    assert (
        "RCSA_P_M,GEN,2019-03,51950.000000"
        in command("amounts", MONTH, "--version", 0, "--format", "csv").stdout
    )
    assert "2019-05-10,published" in command("timeline", MONTH, "--format", "csv").stdout


@pytest.mark.parametrize(
    "key",
    [
        f"RCP_G_M,,{MONTH}",
        f"SPAP_C_M,SPA1,{MONTH}",
        f"TRCC_G_M,,{MONTH}",
        f"DSMAP_G_CY,,{YEAR}",
        f"MAXPGR_P_CY,GEN,{YEAR}",
        f"C2P,SPA1,{START}",
        f"CLASS_P_D,RETA,{START}",
    ],
)
def test_a_month_is_not_issued_without_what_it_depends_on(market, key):
    whole_month(market)
    market.facts(f"{key},withdrawn")
    with pytest.raises(MissingInputsError) as refusal:
        market.issue(0, MONTH)
    assert [gap.variable for gap in refusal.value.missing] == [key.split(",")[0]]


@pytest.mark.parametrize(
    ("period", "cause"),
    [
        ("2017-09", "no rulebook covers 2017-09"),
        ("2023-09-24", "is settled in month 2023-09"),
        ("2019-03-05", "is in the month 2019-03"),
        ("2023-10", "weekly from 2023-10-01"),
    ],
)
def test_a_period_must_be_of_the_kind_that_its_rulebook_settles(market, period, cause):
    with pytest.raises(RefusedError, match=cause):
        market.issue(0, period)


def test_the_last_month_and_the_first_week_have_different_rulebooks(market):
    rulebooks = [
        market.ledger.issue(p, 0, accept_missing=True, reason="x").rulebook for p in ("2023-09", "2023-10-01")
    ]
    assert rulebooks == ["wem-2017-10", "wem-2023-10"]


def test_an_input_of_the_monthly_rules_is_refused_for_a_later_day(market):
    market.facts("TIRR_F_I,G1,2023-10-01T07:30,5")
    with pytest.raises(InputError, match=r"line 2: TIRR_F_I: it is an input only .* and is calculated"):
        market.facts("TIRR_F_I,G1,2023-10-01T08:00,5")
