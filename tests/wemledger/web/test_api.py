import threading

from ledger.event import Author
from tests.support.market import HEADER, T0, WEEK, on_both_stores
from wemledger import Ledger
from wemledger.web import gate

PRICE = f"{HEADER}\nFRTP_G_I,,{T0},60"


def test_money_is_decimal_text_and_lists_are_paged(client_for, ledger):
    client = client_for("auditor")
    invoices = client.get(f"/api/weeks/{WEEK}/versions/0").json()["invoices"]
    assert [each["amount"] for each in invoices] == [str(each.amount) for each in ledger.invoices(WEEK, 0)]
    positions, offset = [], 0
    while offset is not None:
        page = client.get("/api/audit", params={"limit": 7, "offset": offset}).json()
        positions, offset = positions + [each["position"] for each in page["items"]], page["next"]
    assert positions == list(range(1, ledger.position + 1))


def test_refusals_are_problem_details(client_for, monkeypatch):
    client = client_for("operator")
    monkeypatch.setattr(gate, "UPLOAD_BYTES", 2**20)
    answers = {
        "Sunday": client.get("/api/weeks/2024-07-01"),
        "limit": client.get("/api/weeks", params={"limit": 0}),
        "bad.csv, line 2": client.post("/api/documents", params={"name": "bad.csv"}, content=f"{PRICE}x"),
        "Not Found": client.get("/api/nothing"),
        "up to 1 MiB": client.post("/api/documents", content=bytes(2**21)),
        "an upload can have": client.post("/api/documents", content=iter([bytes(2**20)] * 2)),
    }
    assert [each.status_code for each in answers.values()] == [422, 422, 422, 404, 413, 413]
    for words, response in answers.items():
        assert (response.headers["content-type"], words in response.json()["detail"]) == (
            "application/problem+json",
            True,
        ), response.text


@on_both_stores
def test_a_write_is_previewed_and_then_recorded_once_under_its_key(client_for, ledger):
    client, position = client_for("operator"), ledger.position
    (effect,) = client.post("/api/previews", content=PRICE).json()["effects"]
    assert [
        each["change"]
        for each in effect["lines"]
        if (each["participant"], each["variable"]) == ("RET", "ETDA_P_D")
    ] == ["-30.000000"]
    assert ledger.position == position
    options = {"params": {"name": "price.csv", "again": True}, "headers": {"Idempotency-Key": "k1"}}
    first, second = (client.post("/api/documents", content=PRICE, **options) for _ in range(2))
    assert (first.status_code, second.json(), ledger.position) == (201, first.json(), position + 1)
    assert client.post("/api/documents", content=f"{PRICE}1", **options).status_code == 409
    assert [(each.actor, each.source) for each in ledger.audit(since=position + 1)] == [
        ("the-operator", "price.csv")
    ]
    issued = [
        client.post(f"/api/weeks/{WEEK}/versions/2", headers={"Idempotency-Key": key})
        for key in ("k2", "k2", "k3")
    ]
    assert [each.status_code for each in issued] == [201, 201, 422]


def test_long_work_holds_up_no_other_request(client_for, monkeypatch):
    client, started, done = client_for("operator"), threading.Event(), threading.Event()
    ingest = Ledger.ingest

    def slow_ingest(ledger, *arguments, **options):
        with ledger._opened.writing(Author("slow", "")):
            started.set()
            assert done.wait(20)
        return ingest(ledger, *arguments, **options)

    monkeypatch.setattr(Ledger, "ingest", slow_ingest)
    with client:
        writer = threading.Thread(target=lambda: client.post("/api/documents", content=PRICE))
        writer.start()
        assert started.wait(60)
        codes = [
            client.get(path).status_code
            for path in ("/health", "/", "/api/deadlines", f"/api/weeks/{WEEK}/amounts")
        ]
        assert (codes, writer.is_alive()) == ([200] * 4, True)
        done.set()
        writer.join()
