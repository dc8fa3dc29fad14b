import re

from tests.support.approvals import holding
from tests.support.market import SINCE, T0, WEEK, Market
from tests.wemledger.web.conftest import MARKUP

VERSIONS = f"/api/weeks/{WEEK}/versions"


def wrong_price(ledger, folder):
    market = Market(ledger, folder)
    market.facts(f"PRICEMAX_G_D,,{SINCE},738")
    return market.ingest(f"variable,scope,period,value\nFRTP_G_I,,{T0},5000\n", MARKUP).files[0].positions[0]


def test_the_api_checks_accepts_previews_and_retracts(client_for, ledger, tmp_path):
    client, wrong = client_for("operator"), wrong_price(ledger, tmp_path)
    second = holding(ledger, ledger.tokens.create("second", "operator"))

    def approved(proposed):
        assert proposed.status_code == 202
        return second.approvals.approve(proposed.json()["position"]).recorded

    assert client.post("/api/controls", json={"on": True}).status_code == 201
    assert client.get("/api/controls").json()["actor"] == "the-operator"
    serious = [
        e for e in client.get(f"/api/weeks/{WEEK}/findings").json()["items"] if e["severity"] == "serious"
    ]
    assert [each["position"] for each in serious] == [wrong]
    assert "serious finding" in client.post(f"{VERSIONS}/2").json()["detail"]
    accepted = client.post(
        f"/api/weeks/{WEEK}/acceptances", json={"findings": [serious[0]["id"]], "reason": "real"}
    )
    assert accepted.json()[0]["accepted_by"] == (before := ledger.position)
    shown, paid = client.post(f"{VERSIONS}/2?dry_run=true"), client.post(f"{VERSIONS}/1/payout?dry_run=true")
    assert (shown.status_code, paid.status_code, ledger.position) == (200, 200, before)
    assert "receipts of" in paid.json()["cautions"][0]
    (version,) = approved(client.post(f"{VERSIONS}/2", json={"digest": shown.json()["digest"]}))
    assert client.get(f"{VERSIONS}/2").json()["invoices"] == shown.json()["invoices"]

    amounts = f"/api/weeks/{WEEK}/amounts?version=2&variable=ETSA_P_D&scope=GEN"
    assert client.get(amounts).json()["items"][0]["value"] == "500555.500000"
    asked = {"positions": [wrong, version], "reason": "wrong"}
    assert client.post("/api/retractions?dry_run=true", json=asked).json()["effects"][0]["totals"]
    retracted_by, _ = approved(client.post("/api/retractions", json=asked))
    assert client_for("participant", "RET").get(f"{VERSIONS}/2").json()["retracted_by"] == retracted_by
    assert client.get(amounts).json()["warnings"]
    approved(client.post(f"{VERSIONS}/2"))
    assert client.get(amounts).json()["items"][0]["value"] == "5005.555000"


def test_the_console_leads_from_a_finding_to_its_retraction(client_for, ledger, tmp_path):
    client, wrong = client_for("operator"), wrong_price(ledger, tmp_path)
    second = holding(ledger, ledger.tokens.create("second", "operator"))
    form = {"csrf": client.csrf, "reason": MARKUP}
    assert client.post("/controls", data=form | {"on": "true"}).status_code == 303
    assert "Controls are on" in client.get("/approvals").text
    for page in (f"/weeks/{WEEK}", f"/weeks/{WEEK}/issue"):
        assert "of which 1 serious" in client.get(page).text
    listed = client.get(f"/weeks/{WEEK}/findings").text
    assert f'href="/retract?positions={wrong}"' in listed and MARKUP not in listed
    ids = re.findall(r'name="finding" value="(\w+)"', listed)
    assert client.post(f"/weeks/{WEEK}/findings", data=form | {"finding": ids}).status_code == 303
    assert "No finding is open" in client.get(f"/weeks/{WEEK}/findings").text

    version = ledger.audit(event="statement-issued")[-1].position
    form["positions"], before = f"{wrong}, {version}", ledger.position
    shown = client.post("/retract", data=form).text
    assert ("The draft of week" in shown, MARKUP in shown, ledger.position) == (True, False, before)
    assert client.post("/retract", data=form | {"confirmed": "true"}).status_code == 303
    second.approvals.approve(ledger.position)
    assert client.get("/audit").text.count(">retracted<") == 2
    assert ">void<" in client.get(f"/weeks/{WEEK}").text
    seen = client_for("participant", "RET").get(f"/weeks/{WEEK}").text
    assert ">void<" in seen and "ZRIVAL" not in seen
