import re

from tests.support.market import HEADER, T0
from tests.wemledger.web.conftest import MARKUP


def price(value):
    return f"{HEADER}\nFRTP_G_I,,{T0},{value}\n"


def test_every_way_of_recording_and_retracting_takes_a_note(client_for, ledger, command, tmp_path):
    client, start = client_for("operator"), ledger.position
    form = {"csrf": client.csrf, "reason": "private"}
    client.post("/api/documents", content=price(51), params={"note": "by API"})
    page = client.post("/upload", data=form, files={"file": ("prices.csv", price(52))}).text
    upload = re.search(r'name="upload" value="(\w+)"', page)[1]
    client.post("/record", data=form | {"upload": upload, "note": MARKUP})
    (path := tmp_path / "prices.csv").write_text(price(53))
    command("ingest", path, "--note", "by command")
    first = ledger.audit(since=start + 1, event="dispatch-results-published")[0].position
    client.post("/api/retractions", json={"positions": [first], "reason": "private", "note": "one"})
    form |= {"positions": first + 1, "note": "two"}
    assert 'name="note" value="two"' in client.post("/retract", data=form).text
    client.post("/retract", data=form | {"confirmed": "true"})
    command("retract", first + 2, "--reason", "private", "--note", "three")
    notes = [each.note for each in ledger.audit(since=first, seen_by="RET")]
    assert notes == ["by API", MARKUP, "by command", "one", "two", "three"]
    shown = (
        client_for("participant", "RET").get("/history", params={"variable": "FRTP_G_I", "period": T0}).text
    )
    assert "by command" in shown and MARKUP not in shown
