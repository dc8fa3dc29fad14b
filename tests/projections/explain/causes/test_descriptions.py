from dataclasses import asdict
from decimal import Decimal
from io import BytesIO

import pypdf
import pytest

from tests.fixtures.revised import OURS, THEIRS
from tests.ledger.rules.wem2023.test_refund_caps import CAP, FIRST, SECOND, outage
from tests.support.market import (
    MONDAY,
    SINCE,
    T0,
    WEEK,
    channel_week,
    credits,
    customer,
    facility,
    intervals,
    over,
)

TUESDAY, NOON = "2024-07-02", "2024-07-02T12:00"
OTHERS_METER = "another participant's meter data was revised"


def told(market, code, before=1, after=2):
    causes = market.ledger.diff(WEEK, before, after, seen_by=code).causes
    return [each.description for each in causes if each.kind == "event"]


def test_a_revision_is_described_to_its_owner_and_only_as_anothers_to_the_rest(revised):
    energy = "net consumption went from 2 to 4 MWh"
    assert told(revised, "RIVAL", 0, 1) == [
        f"the meter data of NMI {THEIRS} was revised on 30 June: {energy}"
    ]
    assert told(revised, "STATE", 0, 1) == [OTHERS_METER, "another participant's dispatch data was revised"]
    assert told(revised, "GEN", 0, 1) == [
        "the net generation measured by SCADA of facility G1 went from 4 to 6 MWh at 08:00 on 30 June"
    ]


def test_each_kind_of_document_is_described_from_the_rows_that_a_participant_may_see(revised):
    revised.facts(*(f"MFRATE_G_FY,,{year}-07-01,{rate}" for year, rate in [(2023, 1.61), (2030, 9)]))
    revised.facts("MFRATE_G_FY,,2023-07-01,1.14")
    revised.facts(over("FRTP_G_I", "", intervals(T0, 200), 70))
    revised.meter(channel_week(OURS, {T0: 3}, days=[0]), channel_week(THEIRS, {T0: 5}, days=[0]))
    revised.facts(f"TLF_N_D,{OURS},{WEEK},1.5\nTLF_N_D,{OURS},{TUESDAY},1.5\nTLF_N_D,{THEIRS},{SINCE},1.25")
    revised.facts(f"TLF_N_D,{OURS},{WEEK},withdrawn\nTLF_N_D,{OURS},{TUESDAY},withdrawn")
    revised.facts(f"NBP_P_I,RET,{T0},1\nNBP_P_I,GEN,{T0},-1")
    mistake = revised.facts(f"NBP_P_I,RET,{T0},withdrawn\nNBP_P_I,GEN,{T0},withdrawn").files[0].positions
    revised.ledger.retract(mistake, reason="RIVAL's clerk", note="The contract stands")
    revised.issue(2)
    position, trading = "the Net Bilateral Position", "another participant's trading data was revised"
    restored = f"{position} was set to 1 MWh at 08:00 on 30 June; {trading}"
    assert told(revised, "RET") == [
        "the Market Fee rate went from 0 to 1.61 $/MWh",
        "the Market Fee rate went from 1.61 to 1.14 $/MWh",
        "the Final Reference Trading Price went from 50 to 70 $/MWh at 08:00 on 30 June; "
        "the Final Reference Trading Price was set to 70 $/MWh in 199 intervals from 30 June to 4 July",
        f"the meter data of NMI {OURS} was revised on 30 June: net consumption went from 2 to 3 MWh; "
        + OTHERS_METER,
        f"the Transmission Loss Factor of NMI {OURS} went from 1 to 1.5; "
        "another participant's loss factor data was revised",
        f"the Transmission Loss Factor of NMI {OURS} went from 1.5 to 1",
        restored,
        f"{position} was withdrawn (it was 1 MWh) at 08:00 on 30 June; {trading}",
        f"a document was retracted, so {restored}",
    ]
    # The operator reads the same words, beside the reason.
    whole = [each for each in revised.ledger.diff(WEEK, 1, 2).causes if each.participant == "RET"]
    assert [each.description for each in whole if each.position] == told(revised, "RET")
    assert [(each.reason, each.note) for each in whole if each.note] == [
        ("RIVAL's clerk", "The contract stands")
    ]


@pytest.fixture
def busy(revised):
    """THEIRS also uses 1 MWh at $100 on Tuesday, and that is billed in version 2."""
    revised.meter(channel_week(THEIRS, {NOON: 1}, days=[2]))
    revised.facts(f"FRTP_G_I,,{NOON},100\nSCADA_F_DI,G1,{NOON},9")
    revised.issue(2)
    return revised


def test_a_transfer_names_neither_party_to_the_other_in_any_document(busy, command):
    busy.facts(
        f"N2P,{THEIRS},{TUESDAY},RET\nTLF_N_D,{THEIRS},{TUESDAY},2", reason="from RIVAL", note="Transfer #7"
    )
    busy.issue(3)
    gained = f"NMI {THEIRS} became yours from 2 July"
    # The loss factor of 1 was the earlier owner's.
    assert told(busy, "RET", 2, 3) == [
        f"{gained}; the Transmission Loss Factor of NMI {THEIRS} was set to 2 from 2 July"
    ]
    assert told(busy, "RIVAL", 2, 3)[0].startswith(f"NMI {THEIRS} ceased to be yours from 2 July")
    pdf = pypdf.PdfReader(BytesIO(busy.ledger.invoice_file(WEEK, 3, "RET"))).pages[0].extract_text()
    asked = "diff", WEEK, 2, 3, "--seen-by", "RET"
    printed = command(*asked, "--format", "csv").stdout
    for text in (pdf, busy.ledger.statement_file(WEEK, 3, "RET").decode(), printed):
        assert (gained in text, "Transfer #7" in text, "RIVAL" in text) == (True, True, False)
    assert "pays 200.00" in " ".join(pdf.split())
    assert "pays 200.00" in command(*asked).stdout


@pytest.mark.parametrize("has_readings", [True, False])
def test_a_mistyped_registration_that_was_never_issued_shows_neither_its_nmi_nor_its_dollars(
    busy, has_readings
):
    new, readings = "8001000077", channel_week("8001000077", {NOON: 7.77})
    busy.meter(readings if has_readings else channel_week(new, {}))
    busy.facts(customer(new, "RET"), note="Welcome")
    busy.meter(readings)
    busy.facts(f"FRTP_G_I,,{T0},60\nFRTP_G_I,,{NOON},200")
    busy.facts(f"N2P,{new},{SINCE},RIVAL")
    busy.issue(3)
    assert Decimal("-777.00") in [
        e.amount for e in busy.ledger.diff(WEEK, 2, 3).causes if e.participant == "RET"
    ]
    seen = busy.ledger.diff(WEEK, 2, 3, seen_by="RET")
    assert [(each.description, each.amount, each.note) for each in seen.causes if each.position] == [
        (
            "3 documents together: the Final Reference Trading Price was revised "
            "in 2 intervals from 30 June to 2 July",
            -20,
            "",
        )
    ]
    assert new not in repr(asdict(seen))


def test_what_the_next_owner_of_an_nmi_is_billed_is_not_shown_to_the_last(busy):
    busy.meter(channel_week(THEIRS, {NOON: 8.88}, days=[2]))
    busy.facts(f"N2P,{THEIRS},{MONDAY},RET")
    busy.issue(3)
    (cause,) = (each for each in busy.ledger.diff(WEEK, 2, 3, seen_by="RIVAL").causes if each.position)
    assert (cause.description, cause.amount) == (
        f"2 documents together: NMI {THEIRS} ceased to be yours from 1 July",
        100,
    )


def test_many_rows_are_summed_up_and_a_facility_brings_its_meters(revised):
    nmis = [f"80020000{n:02}" for n in range(40)]
    revised.facts(
        *(customer(each, "RET") for each in nmis), facility("MILL", "RIVAL", "NDL", scada_only=False)
    )
    revised.facts(f"N2F,8003000000,{SINCE},MILL")
    revised.meter(*(channel_week(each, {T0: 0.5}) for each in [*nmis, "8003000000"]))
    revised.facts(f"F2P,MILL,{SINCE},RET")
    revised.issue(2)
    assert told(revised, "RET") == [
        "the meter data of 41 NMIs (8002000000, 8002000001 and others) was revised on 30 June: "
        "net consumption went from 0 to 20.5 MWh",
        "facility MILL became yours for the whole week",
    ]
    assert "MILL" not in str(told(revised, "RIVAL"))


def test_an_earlier_weeks_version_and_its_retraction_are_named(market):
    market.facts(credits("G1", 10, 178560), f"BBR_G_D,,{SINCE},0\nCFRCDRstart_F_D,G1,{FIRST},{CAP - 2000}")
    market.facts(outage(FIRST, 2), outage(SECOND, 3))
    for week in (FIRST, SECOND):
        market.issue(0, week)
    market.facts(outage(FIRST, 2, mw=5))
    market.issue(1, FIRST)
    market.ledger.retract(market.ledger.position, reason="too soon")
    causes = market.ledger.diff(SECOND, 0, seen_by="GEN").causes
    words = (
        "version 1 of week 2024-07-07 was {}, which changed the refunds that count towards this week's caps"
    )
    assert [(each.description, each.amount) for each in causes] == [
        (words.format("issued"), -600),
        (words.format("retracted"), 600),
    ]


def test_a_value_of_an_earlier_day_that_the_week_reads_is_named_without_its_figure(market):
    market.facts(credits("G1", 10, 178560), f"BBR_G_D,,{SINCE},0", outage(SECOND, 3))
    market.issue(0, SECOND)
    market.facts(f"CFRCDRstart_F_D,G1,{FIRST},{CAP - 100}")
    assert [each.description for each in market.ledger.diff(SECOND, 0, seen_by="GEN").causes] == [
        "the opening balance of deficit refunds of facility G1 was revised for days outside this week"
    ]
