import re

import pytest
from fastapi.testclient import TestClient

from tests.support import money
from tests.support.market import SINCE, T0, WEEK, channel_week, customer, facility, nem12
from tests.support.templates import built_once, copy_of
from wemledger import create_app

OURS, THEIRS = "8001000001", "8009999999"
MARKUP = '<img src=x onerror="alert(1)">'


def prepare(market):
    """RET is the participant that looks.

    ZRIVAL, its NMI and its facility are what RET must never learn of.
    """
    market.register()
    market.facts(
        f"CLASS_P_D,ZRIVAL,{SINCE},MP",
        customer(OURS, "RET"),
        customer(THEIRS, "ZRIVAL"),
        facility("ZPLANT", "ZRIVAL"),
        f"BBR_G_D,,{SINCE},0.0365",
        reason="ZRIVAL joins",
    )
    market.facts(
        f"SCADA_F_DI,G1,{T0},100.1111\nSCADA_F_DI,ZPLANT,{T0},3.4567\nFRTP_G_I,,{T0},50\nOCP_F_I,G1,{T0},60"
    )
    market.ingest(
        nem12(
            channel_week(OURS, {T0: 2}),
            channel_week(THEIRS, {T0: 77.7777}),
            channel_week("8009999998", {}),
        ),
        "zrival-and-ret.csv",
    )
    owed = market.issue(0)
    for code in ("RET", "STATE"):
        money.pay(market.ledger, code, owed[code], reference=f"{code}-1")
    market.ledger.payout(WEEK, 0)
    for code in ("RET", "ZRIVAL"):
        market.ledger.disagreements.lodge(
            f"N-{code}", code, WEEK, 0, item=f"{code} energy", grounds=MARKUP, at="2024-08-10"
        )
    market.ingest(
        nem12(channel_week(THEIRS, {T0: 88.8888}, days=[0])),
        "zrival.csv",
        actor="metering",
        reason=f"ZRIVAL's actual at {THEIRS}",
    )
    market.ingest(nem12(channel_week(OURS, {T0: 3}, days=[0])), MARKUP, actor=MARKUP, reason=MARKUP)
    market.issue(1)


@pytest.fixture(scope="session")
def prepared(tmp_path_factory):
    return built_once(tmp_path_factory, "web", prepare)


@pytest.fixture
def ledger(prepared, database):
    with copy_of(prepared, database) as opened:
        yield opened


@pytest.fixture
def client_for(ledger):
    """A client with a new token, signed in to the console too."""
    app = create_app(ledger)

    def make(role=None, participant=None):
        client = TestClient(app, follow_redirects=False)
        if role:
            secret = ledger.tokens.create(f"the-{role}", role, participant=participant)
            client.headers["Authorization"] = f"Bearer {secret}"
            assert client.post("/sign-in", data={"secret": secret}).status_code == 303
            client.csrf = re.search(r'name="csrf" value="(.*?)"', client.get("/history").text)[1]
        return client

    return make
