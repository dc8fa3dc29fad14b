from datetime import datetime

import pytest

from tests.support.documents import asexml, refusal, rows, standing_notification
from tests.support.market import MONDAY, SINCE, T0, channel_week


def test_standing_data_gives_the_participant_and_loss_factor_codes():
    sent = datetime(2024, 5, 10, 9, 1, 47)
    assert rows(asexml(standing_notification("8001000266"))) == [
        ("DLFCODE_N_D", "8001000266", datetime(2000, 11, 30), "QRT6", sent),
        ("N2P", "8001000266", datetime(2017, 8, 1), "RET", sent),
        ("TLFCODE_N_D", "8001000266", datetime(2006, 7, 20), "TSAV", sent),
    ]


def test_an_nmi_known_only_from_standing_data_settles_once_its_codes_have_factors(market):
    market.ingest(asexml(standing_notification("A"), standing_notification("A", "GEN", MONDAY)))
    market.ingest(asexml(standing_notification("A", "STATE"), sent="2024-05-01T00:00:00+08:00"))
    market.meter(channel_week("A", {T0: 100, f"{MONDAY}T09:00": 10}))
    assert {("TLF_LF_D", "TSAV"), ("DLF_LF_D", "QRT6")} <= market.draft().missing
    market.facts(f"TLF_LF_D,TSAV,{SINCE},1.02\nDLF_LF_D,QRT6,{SINCE},1.05")
    result = market.draft()
    assert (result("PC_P_D")["RET"], result("PC_P_D", MONDAY)["GEN"]) == (107.1, 10.71)


def test_a_notice_that_may_reverse_a_transfer_draws_a_warning(market):
    assert market.ingest(asexml(standing_notification("A", "GEN", MONDAY))).warnings == ()
    (warning,) = market.ingest(asexml(standing_notification("A"), sent="2024-08-01T00:00:00+08:00")).warnings
    assert "backdated" in warning


def test_an_extinct_nmi_loses_its_participant():
    document = asexml(standing_notification("A", status='<Status effectiveDate="2024-07-02">X</Status>'))
    assert [row[2:4] for row in rows(document) if row[0] == "N2P"] == [
        (datetime(2017, 8, 1), "RET"),
        (datetime(2024, 7, 2), "none"),
    ]


def test_an_undated_value_needs_an_effective_day():
    document = asexml(standing_notification("A", since=""))
    assert "give --effective" in refusal(document, effective=None)
    assert ("N2P", "A", datetime(2024, 6, 30), "RET") in [row[:4] for row in rows(document)]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ('<?xml version="1.0"?>\n<!DOCTYPE a [<!ENTITY x "xx">]><a>&x;</a>', "line 2: the XML has a DOCTYPE"),
        (asexml(standing_notification("A"))[:-20], "not well-formed XML"),
        (
            asexml(standing_notification("A"), "<ServiceOrderRequest/>"),
            "expected an aseXML MeterDataNotification",
        ),
        (asexml("<MeterDataNotification/>"), "holds no CSV data"),
        (asexml(standing_notification("A", since="soon")), "line 13: 'soon' is not a date"),
    ],
)
def test_other_xml_is_refused(document, message):
    assert message in refusal(document)
