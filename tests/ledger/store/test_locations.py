import traceback
from pathlib import Path

import pytest

from ledger.store.database import parse_location
from tests.support.market import on_postgresql, on_sqlite
from wemledger import Ledger, StoreError


@pytest.mark.parametrize("password", ["p@ss", "@a@b@", "p/a?s#s:w", "p?a=b@c", "p@a?b=c", "1?x=y", "p a&s=s"])
@pytest.mark.parametrize("query", ["", "?sslpassword=k@y"])
def test_a_password_may_hold_any_character(password, query):
    url = parse_location(f"postgres://me@site:{password}@db:5433/name{query}")
    assert (url.username, url.password, url.host, url.port, url.database) == (
        "me@site",
        password,
        "db",
        5433,
        "name",
    )
    assert url.query == ({"sslpassword": "k@y"} if query else {})


@pytest.mark.parametrize(
    "location",
    [
        "postgresql://ledger:HUSH@HUSH@{server}/absent",
        "postgresql://ledger:HUSH@HUSH/HUSH@{server}/absent",
        "postgresql://ledger@{server}/absent?sslpassword=HUSH",
        "postgresql://ledger@{server}/absent?password=HUSH@HUSH",
        "postgresql://ledger@{server}/absent?password=HUSH&HUSH=HUSH",
        "postgresql://ledger@{server}/absent?PASSWORD=HUSH",
        "postgresql://ledger@{server}/absent?sslmode=require;password=HUSH",
        "postgresql://ledger@{server}/absent&password=HUSH",
        "postgresql://ledger:HUSH/absent",
        "postgresql+nothing://ledger:HUSH@{server}/absent",
        "postgresql:/ledger:HUSH@{server}/absent",
        "jdbc:postgresql://{server}/absent?password=HUSH",
        "ledger:HUSH@{server}/absent",
        "host=127.0.0.1 password=HUSH",
        "sqlite://ledger:HUSH@{server}/absent",
    ],
)
def test_no_refusal_or_traceback_repeats_a_password(location, postgresql, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = location.format(server=f"127.0.0.1:{postgresql.port}")
    for given in (text, Path(text)):
        with pytest.raises(StoreError) as refusal:
            Ledger(given)
        assert "HUSH" not in "".join(traceback.format_exception(refusal.value))
    assert list(tmp_path.iterdir()) == []


@on_sqlite
def test_nor_does_a_command_that_is_given_a_url_for_a_file(command):
    said = command("verify", "postgresql://ledger:HUSH@HUSH@db/name", expect=1).stderr
    assert "ledger:***@db/name" in said and "HUSH" not in said


@on_postgresql
def test_postgres_is_another_name_for_postgresql(market, database):
    with Ledger(database.replace("postgresql://", "postgres://")) as ledger:
        assert ledger.position == market.ledger.position > 0


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_no_ledger_is_started_in_a_database_that_is_not_utf8(postgresql, encoding):
    with pytest.raises(StoreError, match=f"encoding is {encoding}, but a ledger needs UTF-8"):
        Ledger(postgresql.new_database(f"ENCODING '{encoding}' TEMPLATE template0"))
