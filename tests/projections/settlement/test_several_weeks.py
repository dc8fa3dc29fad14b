from datetime import date
from decimal import Decimal

import polars as pl
import pytest
from fastapi.testclient import TestClient
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

from tests.fixtures.weeks import SECOND, THIRD
from tests.support.market import WEEK, day
from wemledger import RefusedError, create_app
from wemledger.cli import app


def purchases(found):
    return found.to_polars().filter(variable="ETDA_P_D").select("week", "version", "scope", "value").rows()


def run(database, *words):
    return CliRunner().invoke(app, [*map(str, words), "--db", str(database)], catch_exceptions=False)


def test_a_range_has_each_weeks_latest_version_and_names_what_it_leaves_out(three_weeks):
    found = three_weeks.amounts(WEEK, "latest", to="2025-06-29", participant="ret")
    assert purchases(found) == [(day(WEEK), 1, "RET", 6000), (day(SECOND), 0, "RET", 5000)]
    assert found.warnings == (f"week {THIRD} is left out: it has no issued version",)
    drafts = three_weeks.amounts([THIRD, SECOND, THIRD], participant="RET")
    assert purchases(drafts) == [(day(SECOND), None, "RET", 5000), (day(THIRD), None, "RET", 1000)]


def test_a_participants_rows_are_those_of_its_own_facilities_and_of_the_market(three_weeks):
    for version in (None, 1):
        found = three_weeks.amounts(WEEK, version, participant="RET", variables=["MS_F_I", "FRTP_G_I"])
        assert [(each.scope, each.value) for each in found.rows] == [("SHOPS", -60), ("", 100)]


def test_what_would_give_a_wrong_sum_is_refused(three_weeks):
    three_weeks.retract(three_weeks.position, reason="too soon")
    for asked, options, cause in [
        (([WEEK, SECOND], 1), {}, "is void"),
        (([WEEK, THIRD], "latest"), {}, "no issued version"),
        ((SECOND,), {"to": WEEK}, "after its end"),
        (([WEEK, SECOND],), {"to": THIRD}, "not both"),
        ((WEEK,), {"participant": "RETT"}, "never been registered"),
        ((WEEK, 0), {"participant": "GEN", "seen_by": "RET"}, "only its own"),
    ]:
        with pytest.raises(RefusedError, match=cause):
            three_weeks.amounts(*asked, **options)
    assert three_weeks.amounts(WEEK, 1, to=THIRD).to_polars().is_empty()


def test_every_kind_of_file_holds_the_same_amounts(three_weeks, database, tmp_path):
    for kind in ("parquet", "xlsx", "csv"):
        run(database, "amounts", WEEK, SECOND, "--version", "latest", "--output", tmp_path / f"a.{kind}")
    frame = pl.read_parquet(tmp_path / "a.parquet")
    assert frame.equals(three_weeks.amounts([WEEK, SECOND], "latest").to_polars().select(frame.columns))
    assert (frame.schema["period"], frame.schema["value"]) == (pl.Date, pl.Decimal(38, 6))
    assert pl.read_csv(tmp_path / "a.csv", schema=frame.schema).equals(frame)
    titles, *rows = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_index(0).to_python()
    assert titles == frame.columns
    assert rows == [[*row[:-1], float(row[-1])] for row in frame.rows()]
    with pytest.raises(RefusedError, match="end the name"):
        run(database, "amounts", WEEK, "--output", tmp_path / "a.xls")


def test_a_trend_has_each_issued_week_as_it_stands(three_weeks, database):
    found = three_weeks.trend("RET")
    assert [(each.week, each.amount) for each in found.lines if each.variable == "ETDA_P_D"] == [
        (date(2024, 6, 30), 6000),
        (date(2024, 7, 7), 5000),
    ]
    for each in found.weeks:
        invoices = three_weeks.invoices(each.week, each.version)
        assert each.amount == next(one.week_total for one in invoices if one.participant == "RET")
    assert three_weeks.trend("RET", first=SECOND).weeks == found.weeks[1:]
    assert three_weeks.trend("RET", last=WEEK).weeks == found.weeks[:1]
    total = run(database, "trend", "GEN").stdout.splitlines()[-1]
    assert total.split() == ["Total", "receives", "9,900.00", "receives", "9,900.00"]

    three_weeks.retract(three_weeks.position, reason="too soon")
    assert [each.amount for each in three_weeks.trend("RET").weeks] == [Decimal(9450), Decimal(5250)]
    assert three_weeks.trend("RET", as_at=three_weeks.position - 1) == found


def test_a_participants_token_sees_only_its_own_trend(three_weeks):
    client = TestClient(create_app(three_weeks))
    secret = three_weeks.tokens.create("rita", "participant", participant="RET")
    client.post("/sign-in", data={"secret": secret})
    client.headers["Authorization"] = f"Bearer {secret}"
    page = client.get("/trend").text
    assert f"Week {SECOND}: pays 5,250.00" in page and "WIND" not in page
    assert WEEK not in client.get("/trend?first=2024-07-10").text
    assert client.get("/api/participants/RET/trend").json()["weeks"][1]["amount"] == "5250.00"
    for path in ("/trend?participant=GEN", "/api/participants/GEN/trend"):
        assert client.get(path).status_code == 403
