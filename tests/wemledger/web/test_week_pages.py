import re
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

from tests.support.market import HEADER, WEEK
from wemledger import NamedBytes
from wemledger.web.pages.charts import cancelling


def test_a_versions_page_gives_references_and_staff_get_every_file(client_for, ledger):
    operator, retailer = client_for("operator"), client_for("participant", "RET")
    path, references = (
        f"/weeks/{WEEK}/versions/1",
        {e.participant: e.reference for e in ledger.invoices(WEEK, 1)},
    )
    page, own = operator.get(path).text, retailer.get(path).text
    assert [code for code, each in references.items() if each in page] == list(references)
    assert [code for code, each in references.items() if each in own] == ["RET"]
    assert f"/steps/payout?week={WEEK}&amp;version=1" in page and "not tax invoices" in page
    assert "/steps/payout" not in operator.get(f"/weeks/{WEEK}/versions/0").text

    archive = ZipFile(BytesIO(operator.get(f"{path}/statements.zip").content))
    assert {name.split("/")[0] for name in archive.namelist()} >= set(references)
    assert archive.read(f"RET/{WEEK}-v1-RET-statement.csv") == ledger.statement_file(WEEK, 1, "RET")
    assert retailer.get(f"{path}/statements.zip").status_code == 403


def test_a_week_of_history_has_no_issue_button_and_a_real_one_names_what_it_lacks(client_for, ledger):
    rows = "CAFO_F_I,G1,2024-06-18T08:00,1\nSTEMQ_P_I,GEN,2024-07-09T08:00,5"
    for row in rows.split():
        ledger.ingest(NamedBytes("rows.csv", f"{HEADER}\n{row}\n".encode()))
    client = client_for("operator")
    history, real = (client.get(f"/weeks/{week}").text for week in ("2024-06-16", "2024-07-07"))
    assert ("only history" in history, "/issue" in history, "/issue" in real) == (True, False, True)
    assert "Issue it" not in client.get("/weeks/2024-06-16/issue").text
    assert "Only history" in client.get("/weeks").text and "2024-06-16" not in client.get("/").text
    assert (
        '<li>STEM Clearing Price (<span class="date">2024-07-09T08:00</span>)' in real
        and 'missing <a class="name" href="/variables?search=STEMP_G_I"' in real
    )


def test_a_mistake_and_its_retraction_are_not_drawn():
    assert cancelling([Decimal(each) for each in (5, 900, -900, 900, -2)]) == {1, 2}


def test_each_page_of_a_roles_menu_opens_and_the_others_are_refused(client_for):
    menus = {}
    for role, participant in (("operator", None), ("auditor", None), ("participant", "RET")):
        client = client_for(role, participant)
        menus[role] = set(
            re.findall(r'href="(.*?)"', re.search("<nav.*?</nav>", client.get("/").text, re.S)[0])
        )
        for path in menus["operator"] - {"/prudentials"}:
            assert client.get(path).status_code == (200 if path in menus[role] else 403), (role, path)
    assert menus["participant"] < menus["auditor"] < menus["operator"]
    assert client.get("/?offset=26").headers["location"] == "/weeks?offset=26"
