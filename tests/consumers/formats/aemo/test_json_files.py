import pytest

from tests.consumers.formats.aemo.reading import read
from tests.support.aemo import JSON_FILES, LINE, at, envelope, ncess, report
from tests.support.documents import refusal
from tests.support.market import T0, T5, WEEK

GIVES = {
    "SCADA": {("SCADA_F_DI", "G1", T0): "-0.0000001", ("SCADA_F_DI", "G1", T5): "0.0660277754"},
    "reference prices": {("FRTP_G_I", "", T0): "123.1"},
    "NCESS": {("NCESSpayment_C_DI", "C1", T0): "0.3", ("C2P", "C1", WEEK): "GEN"},
    "not in service": {("NISCap_F_DI", "G1", T0): "12.5"},
    "report": {
        ("CRENT_F_DI", "G1", T0): "3",
        ("FR_F_DI", "G1", T0): "200",
        ("NR_NC_DI", LINE.upper(), T0): "227.62",
        ("NR_NC_DI", "NORTH", T0): "90",
        ("CF_NC_DI", f"{LINE.upper()}/G1", T0): "1",
        ("CF_NC_DI", f"{LINE.upper()}/G2", T0): "1",
        ("DIMW_F_I", "D1", T0): "7",
        ("published:UPLIFTP_F_DI", "G1", T0): "20.5",
        ("published:MISPRICE_F_DI", "G1", T0): "1",
    },
}


def scada(*items, **options):
    return envelope({"facilityScadaDispatchIntervals": items}, **options)


@pytest.mark.parametrize("name", GIVES)
def test_each_list_gives_its_own_variables_exactly(name):
    assert read(JSON_FILES[name])[0] == GIVES[name]


def test_a_number_keeps_more_digits_than_a_float_has():
    document = JSON_FILES["not in service"].replace("12.5", "12.3456789012345678901")
    assert read(document)[0] == {("NISCap_F_DI", "G1", T0): "12.3456789012345678901"}


@pytest.mark.parametrize(
    ("document", "warning"),
    [
        (JSON_FILES["reference prices"], "1 price(s) that are not published yet"),
        (JSON_FILES["NCESS"], "1 blank value(s), which record nothing"),
        (JSON_FILES["report"], "bear no cost until LCSC and LNR_G_DI are recorded"),
        (scada(warnings=[{"code": "W1", "message": "Data is provisional"}]), "'W1 Data is provisional'"),
        (report(facilityRiskCalculations=None, newCalculations=[]), "'newcalculations' is not read"),
        (report(facilityRiskCalculations=None), "it holds no facts"),
    ],
    ids=range(6),
)
def test_what_is_not_taken_at_face_value_is_warned_of(document, warning):
    assert warning in read(document)[1]


def test_a_slash_in_a_contingencys_name_does_not_keep_the_report_out():
    found, _ = read(JSON_FILES["report"].replace("NORTH", "NT T1/T2"))
    assert found["NR_NC_DI", "NT T1|T2", T0] == "90"


def test_a_payment_that_is_listed_twice_is_not_paid_twice():
    found, warnings = read(envelope({"ncessContractDetails": [ncess("G1", 5), ncess("G1", 5)]}))
    assert (found["NCESSpayment_C_DI", "C1", T0], "given again" in warnings) == ("5", True)


REFUSED = {
    "errors, so it may be incomplete: 'Timed out'": scada(
        at(T0, code="G1", quantity=1), errors=["Timed out"]
    ),
    "errors, so it may be incomplete: 'E4 No such day'": envelope(
        None, errors={"id": "E4", "text": "No such day"}
    ),
    "with no data": envelope(None),
    "this file of AEMO's is not read": envelope({"solutionData": []}),
    "cut off": JSON_FILES["SCADA"][:-90],
    "lacks the field 'quantity'": scada(at(T0, code="G1", mwh=1)),
    "'quantity' must be text or a number": scada(at(T0, code="G1", quantity=[1])),
    "must be a list of objects": scada(3),
    "'code' appears twice": scada(at(T0, Code="G2", code="G1", quantity=1)),
    "line 9: SCADA_F_DI: 'NaN' is not a number": scada(
        at(T0, code="G1", quantity=1, note='"}'), at(T5, code="G1", quantity=float("nan")), indent=1
    ).replace('"quantity": 1,\n', '"quantity": 1,'),
    "longer than 50 characters": scada(at(T0, code="G1", quantity=10**60)),
    "nested too deeply": '{"errors": [], "data": ' + "[" * 100_000,
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_payload_that_cannot_be_trusted_is_refused_with_its_cause(message):
    assert message in refusal(REFUSED[message])


def test_facts_that_are_listed_under_data_are_still_facts():
    document = f'{{"data": [{{"variable": "FRTP_G_I", "period": "{T0}", "value": 5, "errors": 0}}]}}'
    assert read(document)[0] == {("FRTP_G_I", "", T0): "5"}
