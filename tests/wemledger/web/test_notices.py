from datetime import datetime

from tests.support.market import MONDAY, WEEK
from tests.wemledger.web.conftest import MARKUP

NOTICE = {"day": MONDAY, "version": 1, "item": "Energy", "grounds": f"a\r\nb {MARKUP}", "proposed": "2 MWh"}


def own(ledger):
    return [each for each in ledger.disagreements.list() if each.reference.startswith("NOD-")]


def test_a_participant_lodges_a_notice_once_and_the_operator_answers_it(client_for, ledger, set_clock):
    now = set_clock("2024-10-07T09:00")
    retailer, operator = client_for("participant", "RET"), client_for("operator")
    form = f"/disagreements?week={WEEK}&amp;version=1"
    for page in ("/disagreements", f"/weeks/{WEEK}/versions/1", f"/weeks/{WEEK}/participants/RET"):
        assert form in retailer.get(page).text
    assert "Lodge the notice" in retailer.get(form.replace("&amp;", "&")).text
    posing = {"csrf": retailer.csrf, "participant": "ZRIVAL", "at": "2024-08-01"}
    assert [retailer.post("/disagreements", data=NOTICE | posing).status_code for _ in range(2)] == [303, 303]
    (notice,) = own(ledger)
    assert (notice.participant, notice.steps[0].at) == ("RET", now)
    assert notice.steps[0].detail == f"a b {MARKUP} (should be 2 MWh)"
    assert ledger.audit(event="disagreement-lodged")[-1].actor == "the-participant"

    answer = {"reference": notice.reference, "text": "The reading is corrected"}
    for step in ("acknowledge", "respond"):
        path = f"/disagreements/{step}"
        assert retailer.post(path, data=answer | {"csrf": retailer.csrf}).status_code == 403
        assert operator.post(path, data=answer | {"csrf": operator.csrf}).status_code == 303
    page = retailer.get("/disagreements").text
    assert (own(ledger)[0].state, answer["text"] in page, MARKUP in page) == ("responded", True, False)
    assert f"responded to your notice {notice.reference}" in retailer.get("/").text


def test_the_api_takes_only_a_participants_own_notice_of_an_issued_version(client_for, ledger, set_clock):
    set_clock("2024-10-07T09:00")
    retailer, position = client_for("participant", "RET"), ledger.position
    for wrong in (
        {"participant": "ZRIVAL"},
        {"at": WEEK},
        {"version": 2},
        {"day": "2024-07-08"},
        {"item": " "},
    ):
        assert retailer.post("/api/disagreements", json=NOTICE | wrong).status_code == 422, wrong
    assert ledger.position == position
    for role in ("auditor", "operator"):
        assert client_for(role).post("/api/disagreements", json=NOTICE).status_code == 403
    ledger.set_controls(True)
    clients, key = (retailer, client_for("participant", "GEN")), {"Idempotency-Key": "1"}
    answer, _ = (each.post("/api/disagreements", json=NOTICE, headers=key) for each in clients)
    assert (answer.status_code, answer.json()["deadline"][:10]) == (201, "2024-10-08")
    assert [each.participant for each in own(ledger)] == ["RET", "GEN"]


def test_a_notice_after_the_deadline_is_refused_and_its_text_is_kept(client_for, ledger, set_clock):
    set_clock("2025-05-12T17:01")
    retailer = client_for("participant", "RET")
    assert ledger.timeline(WEEK).disagreement_deadline == datetime(2025, 5, 12, 17)
    assert "None of your statements is open" in retailer.get("/disagreements").text
    page = retailer.post("/disagreements", data=NOTICE | {"csrf": retailer.csrf, "grounds": "too much"})
    assert (page.status_code, own(ledger)) == (422, [])
    assert "Disagreement Deadline" in page.text and "too much" in page.text


def test_a_late_answer_needs_a_reason(client_for, ledger):
    operator = client_for("operator")
    assert 'name="late"' in operator.get("/disagreements").text
    form = {"csrf": operator.csrf, "reference": "N-RET", "late": "true"}
    assert operator.post("/disagreements/acknowledge", data=form).status_code == 422
    assert operator.post("/disagreements/acknowledge", data=form | {"reason": "missed"}).status_code == 303
    assert ledger.disagreements.list()[0].steps[-1].missed == ("9.16.4",)
