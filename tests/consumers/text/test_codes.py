import csv
import html
import re

import pytest
from fastapi.testclient import TestClient

from tests.ledger.rules.wem2023.test_frequency_services import enabled, risks
from tests.support.documents import refusal, rows
from tests.support.market import HEADER, T0, WEEK
from wemledger import create_app

NAME = "LWT-ST 91 * {LWT-SHO/KEM 91, 92} [SupplyRisk]"
STORED = NAME.upper().replace("/", "|")


@pytest.fixture
def at_risk(market):
    """RET's facility causes the one contingency, which makes half of a cost of $100."""
    market.facts(
        enabled("CR", 12, 100),
        risks(GEN=100, RET=5),
        f'LNR_G_DI,,{T0},200\nNR_NC_DI,"{NAME}",{T0},200\nLCSC,"{NAME}",{T0},1',
        f'CF_NC_DI,"{NAME}/ret_f",{T0},1',
    )
    return market


@pytest.mark.parametrize("name", ["A * {B, C} [Risk]", "{A} > [B~] #2: 50% + C", "*NIL"])
def test_a_contingency_is_named_as_aemo_names_it(name):
    read = rows(f'{HEADER}\nNR_NC_DI,"{name}",{T0},1\nCF_NC_DI,"{name} / g1",{T0},1')
    assert [row[1] for row in read] == [f"{name.upper()}/G1", name.upper()]


@pytest.mark.parametrize("name", ["=A1", "-A", "@A", "none", "A\tB", "É", "A" * 256])
def test_a_contingencys_name_is_never_a_formula_or_other_than_ascii(name):
    assert "is not a contingency's name" in refusal(f"{HEADER}\nNR_NC_DI,{name},{T0},1")


def test_a_facility_cannot_be_named_like_a_contingency():
    assert "is not a code" in refusal(f"{HEADER}\nCF_NC_DI,A/{{G1}},{T0},1")


def test_a_real_contingency_is_settled_and_stays_whole_in_a_statement(at_risk):
    assert at_risk.draft()("CRcharge_P_D") == {"GEN": 50, "RET": 50}
    at_risk.issue(0)
    for kind in ("csv", "json", "xlsx"):
        statement = at_risk.write(at_risk.ledger.statement_file(WEEK, 0, "RET", kind), f"statement.{kind}")
        reconciled = at_risk.ledger.reconcile(statement)
        assert (reconciled.differences, reconciled.warnings) == ((), ())
    listed = csv.DictReader((at_risk.folder / "statement.csv").read_text().splitlines())
    assert f"{STORED}/RET_F" in {row["scope"] for row in listed}


def test_a_real_contingency_is_explained_and_linked_to_its_history(at_risk):
    client = TestClient(create_app(at_risk.ledger))
    client.post("/sign-in", data={"secret": at_risk.ledger.tokens.create("ops", "operator")})
    page = client.get("/explain", params={"variable": "CF_NC_DI", "scope": f"{NAME}/ret_f", "period": T0})
    link = html.unescape(re.search(r'href="(/history\?.*?)"', page.text)[1])
    assert f"<td>{STORED}/RET_F</td>" in client.get(link).text


def test_csv_output_keeps_a_contingencys_name_and_leaves_a_negative_number_a_number(at_risk, command):
    at_risk.facts(f"STEMQ_P_I,RET,{T0},-6.5", reason="-1+1")

    def history(*key):
        (row,) = csv.DictReader(command("history", *key, T0, "--format", "csv").stdout.splitlines())
        return row

    assert history("NR_NC_DI", NAME)["scope"] == STORED
    assert [history("STEMQ_P_I", "RET")[name] for name in ("value", "reason")] == ["-6.5", "'-1+1"]
