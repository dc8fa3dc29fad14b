"""What can be checked of the image and the Compose file without a Docker engine."""

import re
import tomllib

import psycopg
import pytest
import typer
import yaml

from tests.docs.test_docs import ROOT, page
from wemledger import Ledger
from wemledger.cli import app

SERVICES = yaml.safe_load(page("infra/compose.yaml"))["services"]


def test_each_service_runs_a_command_that_exists_with_options_that_it_has(monkeypatch):
    commands = typer.main.get_command(app).commands
    ours = [service for service in SERVICES.values() if "build" in service]
    assert len(ours) == 4
    for service in ours:
        monkeypatch.setenv("WEMLEDGER_BROKERS", service["environment"]["WEMLEDGER_BROKERS"])
        name, *arguments = service["command"]
        assert commands[name].make_context(name, arguments).args == []
        assert set(service["depends_on"]) <= set(SERVICES)


def test_no_password_is_built_in_and_no_port_is_open_to_other_machines():
    settings = [each for service in SERVICES.values() for each in service.get("environment", {}).items()]
    assert {value for name, value in settings if "PASSWORD" in name} == {
        "${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}"
    }
    assert {port.split(":")[0] for service in SERVICES.values() for port in service.get("ports", [])} == {
        "127.0.0.1"
    }


def test_the_services_connect_as_an_ordinary_role_that_can_keep_a_ledger(postgresql, invoiced_file):
    postgres, password = SERVICES["postgres"], "it's @ \\odd"
    assert "POSTGRES_USER" not in postgres["environment"]
    (script,) = (each.split(":")[0] for each in postgres["volumes"] if "docker-entrypoint-initdb.d" in each)
    postgresql.psql(page(f"infra/{script}"), POSTGRES_PASSWORD=password)
    url = SERVICES["web"]["environment"]["WEMLEDGER_DB"].replace(
        "@postgres/", f"@127.0.0.1:{postgresql.port}/"
    )
    with Ledger(url) as ledger, psycopg.connect(url) as connection:
        assert ledger.restore(invoiced_file).events == ledger.rebuild() > 0
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            connection.execute("SET session_replication_role = replica")


def test_the_image_copies_every_package_and_asks_for_extras_that_exist():
    project, dockerfile = tomllib.loads(page("pyproject.toml")), page("infra/Dockerfile")
    copied = [path for line in re.findall(r"^COPY ([^-].*)", dockerfile, re.M) for path in line.split()[:-1]]
    assert [path for path in copied if not (ROOT / path).exists()] == []
    assert {name.rstrip("*") for name in project["tool"]["setuptools"]["packages"]["find"]["include"]} <= set(
        copied
    )
    assert set(re.search(r"\.\[(.*)\]", dockerfile)[1].split(",")) <= set(
        project["project"]["optional-dependencies"]
    )
