from decimal import Decimal

import pytest

from ledger.rules.settlement.money import to_cents
from tests.support.market import MONDAY, SINCE, T0, WEEK, dollars


def test_fees_use_the_rate_of_each_days_financial_year_and_go_to_three_bodies(market):
    market.facts(
        f"SCADA_F_DI,G1,{MONDAY}T07:55,100\nSCADA_F_DI,G1,{MONDAY}T08:00,100",
        "MFRATE_G_FY,,2023-07-01,1.5\nRFRATE_G_FY,,2023-07-01,0.2\nCFRATE_G_FY,,2023-07-01,0.1\nMFRATE_G_FY,,2024-07-01,2",
    )
    result = market.draft()
    assert result("TOTAL_P_D") == {"GEN": -180, "STATE": -180, "IMOWA": 300, "ERA": 40, "COE": 20}
    assert result("MPMFSA_P_D", MONDAY) == {"GEN": 200, "STATE": 200}


def test_gst_falls_on_energy_but_not_on_fees_or_the_levy_adjustment(market):
    market.facts(
        f"SCADA_F_DI,G1,{T0},100\nFRTP_G_I,,{T0},50\nGST_G_D,,{SINCE},0.1\nMFRATE_G_FY,,2023-07-01,1",
        f"DLA_P_W,GEN,{WEEK},700\nDLA_P_W,RET,{WEEK},-700",
    )
    result = market.draft()
    assert result("GST_P_D") == {"GEN": 500, "STATE": -500}
    assert result("DLASA_P_D", MONDAY) == {"GEN": 100, "RET": -100}
    assert market.issue(0) == dollars(GEN="-6100", RET="700", STATE="5600", IMOWA="-200")


@pytest.mark.parametrize(
    ("amount", "cents"), [(1.005, 101), (-1.005, -101), (2.675, 268), (0.0049994, 0), (0.0049996, 1)]
)
def test_half_a_cent_rounds_away_from_zero_whatever_the_float(amount, cents):
    assert to_cents(amount) == cents


def test_a_rounding_line_makes_the_lines_add_up_and_the_market_keeps_the_residue(market):
    market.facts(f"SCADA_F_DI,G1,{T0},1\nFRTP_G_I,,{T0},10.004\nMFRATE_G_FY,,2023-07-01,0.004")
    statement = market.ledger.issue(WEEK, 0)
    state = next(invoice for invoice in statement.invoices if invoice.participant == "STATE")
    assert {line.variable: line.amount for line in state.lines} == dollars(ETDA_P_D="10.00", ROUNDING="0.01")
    assert sum(invoice.amount for invoice in statement.invoices) == statement.rounding_account == 0

    market.facts(f"FRTP_G_I,,{T0},10\nBBR_G_D,,{SINCE},0")
    market.ledger.issue(WEEK, 1)
    # Both parties' 0.4 of a cent rounds away, and AEMO's 0.8 rounds up.
    assert market.ledger.statement(WEEK, 1).rounding_account == Decimal("-0.01")
