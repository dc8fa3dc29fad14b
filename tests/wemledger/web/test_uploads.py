import re

from tests.support.aemo import RATES
from tests.support.approvals import account
from tests.support.bank_files import bank_csv
from tests.support.market import HEADER, T0, WEEK
from tests.wemledger.web.conftest import MARKUP


def test_the_api_and_the_console_take_the_series_of_a_table_of_rates(client_for, ledger):
    client = client_for("operator")
    assert client.post("/api/documents", content=RATES).status_code == 422
    assert (
        client.post("/api/documents", content=RATES, params={"rate_series": "FIRMMCRTD"}).status_code == 201
    )
    form = {"csrf": client.csrf, "rate_series": "FIRMMBAB90D"}
    page = client.post("/upload", data=form, files={"file": ("f1.csv", RATES + "\n")}).text
    client.post(
        "/record", data={"csrf": client.csrf, "upload": re.search(r'name="upload" value="(\w+)"', page)[1]}
    )
    assert [each.value for each in ledger.history("BBR_G_D", "", "2024-06-28")][-2:] == ["0.0435", "0.0446"]


def previewed(client, files):
    page = client.post("/upload", data={"csrf": client.csrf}, files=[("file", each) for each in files]).text
    found = re.search(r'name="upload" value="(\w+)"', page)
    return page, {"csrf": client.csrf, "upload": found and found[1]}


def test_several_files_are_recorded_together_in_order_of_name(client_for, ledger):
    client, start = client_for("operator"), ledger.position
    prices = [(f"{n}.csv", f"{HEADER}\nFRTP_G_I,,{T0},5{n}\n") for n in (2, 1)]
    page, _ = previewed(client, [*prices, ("3.csv", f"{HEADER}\nFRTP_G_I,,{T0},many\n")])
    assert "3.csv, line 2" in page and "Record them" not in page

    page, form = previewed(client, [*prices, account("GEN", "12345678")])
    assert ("Preview of 3 files" in page, "12345678" in page, ledger.position) == (True, True, start)
    result = client.post("/record", data=form).text
    assert [each.value for each in ledger.history("FRTP_G_I", "", T0)] == ["50", "51", "52"]
    assert f'href="/weeks/{WEEK}"' in result and "See the parties" in result
    assert "See the receipts" not in result
    assert client.post("/record", data=form).status_code == 409


def test_a_bank_statement_is_previewed_as_receipts_and_leads_to_them(client_for):
    client = client_for("operator")
    page, form = previewed(client, [("bank.csv", bank_csv(("2024-08-01", 123, MARKUP)))])
    assert ("New receipts" in page, "123.00" in page, "draft" in page, MARKUP in page) == (
        True,
        True,
        False,
        False,
    )
    result = client.post("/record", data=form).text
    assert "See the receipts" in result and f'href="/weeks/{WEEK}"' not in result
