import pytest

from consumers.formats.aemo.layouts import TABLE_LAYOUTS
from tests.support.documents import asexml, refusal, workbook, zipped
from tests.support.market import HEADER, T0

BALANCING = (
    "Trading Date,Interval Number,Trading Interval,Participant Code,Facility Code,Energy Generated (MWh)"
)
OTHERS = {
    "a table with the columns 'Trading Date', 'Interval Number'": f"{BALANCING}\n2021-01-01,1,{T0},GEN,G1,5",
    "a table with the columns 'Trading Date'": workbook(Data=[BALANCING.split(",")]),
    "this layout": zipped(weather="Day,Station,Rain\n1/8/2024,Perth,5"),
    "JSON with the field(s) 'id', 'value'": '{"items": [{"id": 1, "value": 2}], "count": 1}',
    "JSON with the field(s) 'type', 'features'": '{"type": "FeatureCollection", "features": []}',
    "JSON without named fields": "[[1, 2], [3, 4]]",
    "a web page (HTML)": "<!DOCTYPE html><html><body>Sign in<br></body></html>",
    "a PDF": b"%PDF-1.7\n\0\1",
}


@pytest.mark.parametrize("what", OTHERS)
def test_a_layout_that_is_not_read_is_named_with_all_that_is(what):
    message = refusal(OTHERS[what])
    assert f"not a document that wemledger reads: {what}" in message
    assert "lacks" not in message
    for columns in (HEADER.split(","), *(columns for columns, _ in TABLE_LAYOUTS)):
        assert ", ".join(columns[:3]) in message


@pytest.mark.parametrize(
    ("content", "kind"),
    [("<Workbook><Row/></Workbook>", "Workbook"), (asexml("<ServiceOrderRequest/>"), "ServiceOrderRequest")],
)
def test_xml_of_another_kind_is_named(content, kind):
    assert f"XML of the kind '{kind}' is not read: expected an aseXML MeterDataNotification" in refusal(
        content
    )


def test_valid_json_with_more_than_its_list_is_not_called_invalid():
    assert "more than a list under one key is not read" in refusal('{"notes": [], "rows": [1]}')


def test_a_header_that_is_nearly_right_is_told_what_it_lacks():
    assert "lacks the column(s) period" in refusal("variable,scope,date,value")
