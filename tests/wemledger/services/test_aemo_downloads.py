"""What a ledger makes of one download after another."""

from decimal import Decimal

import pytest

from tests.support.aemo import CREDITS, PRICES, RATES, at, not_in_service, report
from tests.support.documents import zipped
from tests.support.market import T0, WEEK

OLDER, NEWER = "14/07/2024 08:20:00", "20/07/2024 08:20:00"


def prices(price, extracted, reason=""):
    return f"{PRICES}\n30/06/2024 08:30:00,1,,{extracted}\n30/06/2024 08:00:00,{price},{reason},\n"


def current(market, variable, scope="", period=T0):
    return [each.value for each in market.ledger.history(variable, scope, period) if each.state == "current"]


@pytest.mark.parametrize("is_joined", [False, True], ids=["two files", "end to end"])
def test_the_newer_download_holds_whichever_comes_last(empty, is_joined):
    newer, older = prices(90, NEWER), prices(50, OLDER)
    if is_joined:
        empty.ingest(newer + older)
    else:
        paths = [empty.write(newer, "prices (1).csv"), empty.write(older, "prices.csv")]
        assert "older than what the ledger holds" in empty.ledger.ingest(paths).warnings[0]
    assert current(empty, "FRTP_G_I") == ["90"]
    empty.facts(f"FRTP_G_I,,{T0},70")
    assert current(empty, "FRTP_G_I") == ["70"]


def test_a_time_of_extraction_that_cannot_be_read_is_warned_of(empty):
    assert "replaces even a newer one" in empty.ingest(prices(50, "20:00.0")).warnings[0]
    assert current(empty, "FRTP_G_I") == ["50"]


def test_a_failure_reason_is_reported_changes_no_bill_and_goes_with_the_next_download(market):
    def reasons():
        return [
            (e.severity, e.period, e.message)
            for e in market.ledger.check(WEEK)
            if e.check == "failure-reason"
        ]

    market.facts(f"SCADA_F_DI,G1,{T0},10")
    assert "MarketIsSuspended (1)" in market.ingest(prices(50, OLDER, "MarketIsSuspended")).warnings[0]
    message = (
        "AEMO gives the Failure Reason MarketIsSuspended for the Reference Trading Price of 1 interval(s)"
    )
    assert reasons() == [("note", T0, message)]
    assert market.issue(0)["GEN"] == -500
    assert b"MarketIsSuspended" in market.ledger.statement_file(WEEK, 0, "GEN")
    assert market.ingest(prices(50, NEWER)).warnings == ()
    assert (reasons(), market.ledger.diff(WEEK, 0).lines) == ([], ())


def test_what_a_day_published_again_leaves_out_is_named(market):
    market.facts("CLASS_F_D,G2,2023-10-01,SF")
    first = market.ingest(not_in_service(G1=10, G2=5))
    assert first.warnings == ()
    (warning,) = market.ingest(zipped(day=not_in_service(G1=12))).warnings
    assert (
        f"1 value(s) that the ledger holds for the same Trading Day(s), such as NISCap_F_DI G2 at {T0}"
        in warning
    )
    assert warning.endswith(f"retract position {first.files[0].positions[0]}")
    market.ledger.retract(first.files[0].positions, reason="published again")
    assert (current(market, "NISCap_F_DI", "G1"), current(market, "NISCap_F_DI", "G2")) == (["12"], [])


def test_a_list_that_has_become_null_leaves_out_all_that_it_had(market):
    risks = [at(T0, facilityRisks=[{"facilityCode": "G1", "facilityRiskValue": 200}])]
    market.ingest(report(facilityRiskCalculations=risks))
    assert "such as FR_F_DI G1" in market.ingest(report(facilityRiskCalculations=None)).warnings[-1]


def test_credits_are_not_paid_on_into_a_blank_year(market):
    market.ingest(CREDITS)
    assert market.draft("CC_F_D")("CC_F_D") == {}
    assert market.draft("CC_F_D", week="2024-10-06")("CC_F_D", "2024-10-06") == {"G2": 46.25}


def test_the_series_of_the_bank_bill_rate_is_named_on_ingest(empty):
    assert not empty.ledger.preview(empty.write(RATES), rate_series="FIRMMBAB90D").faults
    empty.ingest(RATES, rate_series="FIRMMBAB90D")
    assert Decimal(*current(empty, "BBR_G_D", period="2024-06-28")) == Decimal("0.0446")


@pytest.mark.parametrize("blanked", [",20", "0,"], ids=["its first year", "a year after none"])
def test_credits_that_a_newer_download_blanks_are_named(empty, blanked):
    header = "Market Participant,Facility,2024-25,2025-26,Extracted At\n"
    empty.ingest(f"{header}Gen,G1,20,20,{OLDER}")
    said = "\n".join(empty.ingest(f"{header}Gen,G1,{blanked},{NEWER}").warnings)
    assert "line 2: the first of 1 other blank year(s)" in said
    assert f"such as CC_F_D G1 at {2024 if blanked == ',20' else 2025}-10-01. They still count" in said
