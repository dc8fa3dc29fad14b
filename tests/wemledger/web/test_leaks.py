"""Plants distinctive values and text in what RET must never see, and looks for them by every route."""

import re
import string
from random import Random
from types import SimpleNamespace
from typing import get_args

import pytest
from fastapi.testclient import TestClient

from ledger.decisions.references import payment_reference
from projections.facts.ownership import Ownership
from tests.support import money
from tests.support.approvals import account, proposal_of, under_controls
from tests.support.bank_files import camt053, entry
from tests.support.market import MONDAY, SINCE, T0, WEEK, Market, channel_week, customer, facility, nem12
from tests.support.seeded import seeds
from tests.wemledger.web.routes import VALUES, requests_of, walk
from wemledger import Ledger, create_app
from wemledger.web.downloads import Kind

OURS, GAINED, LOST = "8001000001", "8001000002", "8001000003"
OUR_ACCOUNT, OPERATORS_ACCOUNT = "612345673", "698765433"
SUNDAY_NIGHT, NOON = f"{MONDAY}T07:30", f"{MONDAY}T12:00"


class Secrets(list):
    def __init__(self, seed):
        self.random, self.accounts = Random(seed), []

    def _kept(self, text):
        self.append(text)
        return text

    def word(self):
        return self._kept("Z" + "".join(self.random.choices(string.ascii_uppercase, k=8)))

    def nmi(self):
        return self._kept(f"8009{self.random.randrange(10**5, 10**6)}")

    def account(self):
        self.accounts.append(self._kept(f"7{self.random.randrange(10**6, 10**7)}3"))
        return self[-1]

    def number(self):
        return self._kept(f"{self.random.randrange(2, 5)}.{self.random.randrange(10**4, 10**5)}7")


def plant_money(market, secret, rival):
    """RET may know its own account, and the operator's. An auditor may know no participant's."""
    ledger, header = market.ledger, "participant,effective,legal_name,address,account_name,bsb,account_number"
    rows = [
        *(
            f"{code},{SINCE},{secret.word()},{secret.word()},{secret.word()},066-000,{secret.account()}"
            for code in (rival, "GEN")
        ),
        f"RET,{SINCE},Retail Pty Ltd,,,066-000,{OUR_ACCOUNT}",
        f"IMOWA,{SINCE},The Operator,,,066-000,{OPERATORS_ACCOUNT}",
    ]
    market.ingest("\n".join([header, *rows]), f"{secret.word()}.csv", reason=secret.word())
    at = {"at": "2024-08-13", "reason": secret.word()}
    ledger.securities.lodge(secret.word(), rival, 500, prepayment=True, **at)
    ledger.securities.release(secret.word(), rival, 200, prepayment=True, **at)
    # It named RET by mistake.
    ledger.receipts.record("OWN-4", 1, participant="RET", **at)
    ledger.receipts.match("OWN-4", participant=rival, debt=money.INVOICE, **at)
    # The bank's text can name anybody, even in a credit that pays RET's debt.
    credits = (
        entry(amount, f"{text} {secret.word()}", at="2024-08-14", payer=secret.word(), **more)
        for amount, text, more in (
            (2, payment_reference(money.INVOICE, "RET"), {"bank_id": "OWN-3"}),
            (
                3,
                f"from account {secret.accounts[0]}",
                {"bank_id": secret.word(), "account": f"066000{secret.accounts[0]}"},
            ),
        )
    )
    statement = camt053(*credits, day="2024-08-14", account=f"066000{OPERATORS_ACCOUNT}")
    market.ingest(statement, f"{secret.word()}.xml", reason=secret.word())


def plant(market, secret):
    """Gives the cells to ask about. Every reason and file name is a secret, whoever the file is about."""
    ledger, rival, plant, theirs, typo = (
        market.ledger,
        secret.word(),
        secret.word(),
        secret.nmi(),
        secret.nmi(),
    )

    def record(*blocks, is_meter=False, **options):
        content = nem12(*blocks) if is_meter else "\n".join(["variable,scope,period,value", *blocks])
        report = market.ingest(content, f"{secret.word()}.csv", reason=secret.word(), **options)
        return report.files[0].positions

    def readings(**by_nmi):
        record(*(channel_week(nmi, mwh) for nmi, mwh in by_nmi.items()), is_meter=True)

    market.register()
    record(
        f"CLASS_P_D,{rival},{SINCE},MP\nBBR_G_D,,{SINCE},0.0365",
        *(customer(nmi, "RET") for nmi in (OURS, LOST)),
        *(customer(nmi, rival, tlf=secret.number()) for nmi in (theirs, typo, GAINED)),
        facility(plant, rival),
    )
    record(
        # A market total with one contributor would be its figure.
        f"SCADA_F_DI,G1,{T0},300.111111\nSCADA_F_DI,{plant},{T0},{secret.number()}\nOCP_F_I,G1,{T0},60",
        *(f"FRTP_G_I,,{at},50" for at in (T0, SUNDAY_NIGHT, NOON)),
        *(f"SCADA_F_DI,G1,{at},300" for at in (SUNDAY_NIGHT, NOON)),
    )
    hidden = {theirs: {T0: secret.number()}, typo: {T0: secret.number()}}
    readings(**hidden, **{OURS: {T0: 2}, LOST: {NOON: 1}, GAINED: {SUNDAY_NIGHT: secret.number(), NOON: 4}})
    owed = market.issue(0, reason=secret.word())
    for code in ("RET", "STATE"):
        money.pay(ledger, code, owed[code], reference="OWN-1" if code == "RET" else secret.word())
    money.pay(ledger, rival, 1, reference=secret.word())
    ledger.payout(WEEK, 0, reason=secret.word())
    ledger.defaults.levy(WEEK, 0, at="2024-08-08T10:00", late=True, reason=secret.word())
    notices, at = ledger.disagreements, {"at": "2024-08-12", "reason": secret.word()}
    notices.lodge(secret.word(), rival, WEEK, 0, item=secret.word(), grounds=secret.word(), **at)
    notices.lodge("OWN-2", "RET", WEEK, 0, item="energy", grounds="too much", **at)
    notices.acknowledge("OWN-2", **at)
    notices.refer("OWN-2", "MDA", "2024-08-20", **at)
    notices.answer("OWN-2", "MDA", secret.word(), **at)
    ledger.suspensions.record(secret.word(), rival, "a", **at)
    plant_money(market, secret, rival)

    def mistype():
        mistake = record(f"N2P,{typo},{SINCE},RET\nF2P,{plant},{MONDAY},RET", note=secret.word())
        readings(**{typo: {T0: secret.number()}})
        if secret.random.random() < 0.5:
            ledger.retract(mistake, reason=secret.word())
        else:
            record(f"N2P,{typo},{SINCE},{rival}\nF2P,{plant},{MONDAY},withdrawn")

    def lose():
        readings(**{LOST: {NOON: secret.number()}})
        record(f"N2P,{LOST},{MONDAY},{rival}\nTLF_N_D,{LOST},{MONDAY},{secret.number()}")

    steps = [
        mistype,
        lose,
        lambda: record(f"N2P,{GAINED},{MONDAY},RET\nTLF_N_D,{GAINED},{MONDAY},1"),
        lambda: readings(**{OURS: {T0: 3}, theirs: {T0: secret.number()}}),
        lambda: record(f"SCADA_F_DI,{plant},{T0},{secret.number()}\nFRTP_G_I,,{T0},55", notice="OWN-2"),
        lambda: record(f"RoCoFRTC_F_D,{plant},{SINCE},{secret.number()}", note=secret.word()),
    ]
    for step in secret.random.sample(steps, len(steps)):
        step()
    market.issue(1, reason=secret.word())
    # These stand at the end of the log, and were never issued.
    record(f"N2P,{theirs},{SINCE},RET\nF2P,{plant},{SINCE},RET\nN2P,{OURS},{MONDAY},{rival}")
    readings(**{OURS: {T0: 3, NOON: secret.number()}})
    last_data, (alice, _) = ledger.position, under_controls(ledger)
    proposal_of(alice.ingest, account(rival, secret.account()), reason=secret.word())
    cells = [
        ("METER", OURS, T0),
        ("TOTAL_P_W", "RET", WEEK),
        ("N2P", OURS, MONDAY),
        ("METER", typo, T0),
        ("TOTAL_P_W", rival, WEEK),
        ("MSNOTIONAL_G_I", "", T0),
        ("METER", theirs, T0),
        *(("METER", nmi, NOON) for nmi in (OURS, LOST)),
        ("METER", GAINED, SUNDAY_NIGHT),
        ("SOMS_N_I", typo, T0),
        ("SCADA_F_DI", plant, T0),
        ("RoCoFRTC_F_D", plant, WEEK),
        *((name, nmi, MONDAY) for name in ("N2P", "TLF_N_D") for nmi in (GAINED, LOST)),
        *(("TLF_N_D", nmi, WEEK) for nmi in (theirs, typo)),
    ]
    return VALUES | {
        "version": [1, 0, "draft"],
        "after": [1, "draft"],
        "participant": ["RET", rival],
        "variable": ["ETDA_P_D", ["SOMS_N_I", "SCADA_F_DI", "MS_F_I", "MSNOTIONAL_G_I"]],
        "position": [last_data],
        ("document", "kind"): [
            *(("invoice", each) for each in ("csv", "pdf")),
            *(("statement", each) for each in get_args(Kind) if each != "pdf"),
        ],
        ("variable", "scope", "period"): cells,
    }


@pytest.fixture(scope="module", params=seeds(1))
def planted(request, tmp_path_factory):
    secrets = Secrets(request.param)
    folder = tmp_path_factory.mktemp(secrets.word())
    with Ledger(folder / "ledger.db") as ledger:
        operator = ledger.tokens.create("operator", "operator")
        values = plant(Market(ledger, folder), secrets)
        yield SimpleNamespace(ledger=ledger, secrets=secrets, values=values, operator=operator)


def signed_in(ledger, role, participant=None, secret=None):
    client = TestClient(create_app(ledger))
    secret = secret or ledger.tokens.create(role, role, participant=participant)
    client.headers["Authorization"] = f"Bearer {secret}"
    client.post("/sign-in", data={"secret": secret}, follow_redirects=False)
    return client


def test_a_participant_finds_nothing_of_anothers_by_any_route_or_download(planted):
    client, answered = signed_in(planted.ledger, "participant", "RET"), 0
    for asked, response, leaked in walk(client, planted.values, planted.secrets):
        assert not leaked, asked
        # A participant may lodge a notice, and this one is empty.
        refused = 422 if asked.route == "/api/disagreements" else 403
        assert response.status_code in ((200, 403, 404, 422) if asked.method == "GET" else (refused,)), asked
        answered += response.status_code == 200
    assert answered > 60
    assert client.get("/api/audit", params={"source": ".csv"}).json()["items"] == []


def test_the_same_search_finds_every_secret_with_an_operators_token(planted):
    client, unseen = signed_in(planted.ledger, "operator", secret=planted.operator), set(planted.secrets)
    routes = ("history", "audit", "disagreements", "receipts", "parties", "approvals/{position}")
    for _, _, found in walk(client, planted.values, planted.secrets, [f"/api/{each}" for each in routes]):
        unseen -= found
    assert not unseen


def test_an_auditor_finds_no_account_number_but_the_operators_on_an_invoice(planted):
    ledger, numbers = planted.ledger, [*planted.secrets.accounts, OUR_ACCOUNT, OPERATORS_ACCOUNT]
    about_money = [each.position for each in ledger.audit() if re.search("bank|part|propos", each.event)]
    values = VALUES | {"position": about_money}
    # These only replay the settlement, which is slow and knows no account.
    replays = ("explain", "history", "amounts", "diff", "prudentials", "trend", "verify", "{participant}")
    routes = {
        each.route for each in requests_of(create_app(ledger), values) if not each.route.endswith(replays)
    }
    for asked, _, found in walk(signed_in(ledger, "auditor"), values, numbers, routes):
        has_invoice = "{document}" in asked.route or asked.route.endswith("statements.zip")
        assert found <= ({OPERATORS_ACCOUNT} if has_invoice else set()), asked


def test_the_search_finds_a_leak_if_entitlement_rests_on_the_latest_links(planted, monkeypatch):
    at = Ownership.at
    monkeypatch.setattr(Ownership, "at", lambda self, _: at(self, planted.ledger.position))
    client = signed_in(planted.ledger, "participant", "RET")
    assert any(found for _, _, found in walk(client, planted.values, planted.secrets, ["/api/history"]))


def test_a_route_with_a_parameter_that_the_search_does_not_know_fails_it(planted):
    app = create_app(planted.ledger)
    app.get("/api/meters/{nmi}")(lambda nmi: nmi)
    with pytest.raises(AssertionError, match="takes nmi"):
        list(requests_of(app, planted.values))
