import re

from tests.support.aemo import RATES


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
