import dataclasses
import hashlib
import inspect
import re
import shlex
import sys
import threading
from pathlib import Path

import typer

import wemledger
from infra import write_reference
from ledger.store.topics import TOPICS
from tests.support.documents import rows
from tests.support.market import T0, WEEK, channel_week, customer
from wemledger.cli import app

ROOT = Path(__file__).resolve().parents[2]
PAGES = ["README.md", *sorted(f"docs/{each.name}" for each in ROOT.glob("docs/*.md"))]


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def shell_lines(name):
    return "".join(blocks(name, "sh")).replace("\\\n", " ").splitlines()


def commands_of(name):
    return [
        shlex.split(line, comments=True)[1:] for line in shell_lines(name) if line.startswith("wemledger")
    ]


def test_the_readme_lists_every_page():
    assert [name for name in PAGES[1:] if f"]({name})" not in page("README.md")] == []


def test_every_link_leads_somewhere():
    broken = []
    for name in PAGES:
        for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page(name)):
            target = (ROOT / name).parent / path if path else ROOT / name
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{name}: {path}#{anchor}")
    assert broken == []


def anchors(path):
    headings = re.findall(r"^#+ (.*)", page(path), re.M)
    return [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_every_path_that_a_page_names_exists():
    named = {
        path
        for each in (ROOT / "docs").glob("*.md")
        for path in re.findall(
            r"`((?:ledger|projections|consumers|wemledger|tests|infra)/[\w./]*)`", page(each)
        )
    }
    assert len(named) > 25
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_a_reading_passes_through_the_files_that_the_developers_page_lists(market):
    listed, entered = re.findall(r"^\d+\. `(\S+)`", page("docs/development.md"), re.M), set()
    market.facts(customer("8001000001", "RET"), f"FRTP_G_I,,{T0},50")
    for profiled in (sys, threading):
        profiled.setprofile(lambda frame, *_: entered.add(frame.f_code.co_filename))
    try:
        market.meter(channel_week("8001000001", {T0: 2}))
        market.issue(0)
        market.ledger.invoice_file(WEEK, 0, "RET")
    finally:
        sys.setprofile(None)
        threading.setprofile(None)
    assert len(set(listed)) == len(listed) > 10
    assert [path for path in listed if str(ROOT / path) not in entered] == []


def test_the_example_fact_file_is_read():
    assert len(rows(blocks("docs/inputs.md", "csv")[0])) == 5


def test_the_variables_page_is_current():
    assert page("docs/variables.md") == write_reference.reference(), "run `make reference`"


def commands(group, prefix=""):
    for name, command in group.commands.items():
        yield from (
            commands(command, f"{name} ") if hasattr(command, "commands") else [(prefix + name, command)]
        )


def test_every_call_is_documented(empty):
    text = page("docs/python-api.md")
    parts = {"": empty.ledger} | {
        f"{name}.": part for name, part in vars(empty.ledger).items() if name[0] != "_"
    }
    calls = [
        prefix + name
        for prefix, part in parts.items()
        for name, member in inspect.getmembers(type(part))
        if name[0] != "_" and callable(member)
    ]
    assert len(calls) > 50
    assert [call for call in calls if f"`{call}(" not in text] == []


def test_every_command_and_option_is_documented():
    text = page("docs/commands.md")
    for name, command in commands(typer.main.get_command(app)):
        assert f"`wemledger {name}" in text
        options = [flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")]
        assert [flag for flag in options if flag not in text] == []


def test_every_public_name_field_and_event_is_documented():
    text = page("docs/python-api.md")
    for name in wemledger.__all__:
        exported = getattr(wemledger, name)
        fields = dataclasses.fields(exported) if dataclasses.is_dataclass(exported) else ()
        assert (
            f"`{name}` | " + ", ".join(f"`{field.name}`" for field in fields) if fields else f"`{name}`"
        ) in text
    assert [topic for topic in TOPICS if f"`{topic}`" not in page("docs/storage.md")] == []


def test_a_statements_digest_can_be_checked_as_documented(market, command):
    market.facts(f"SCADA_F_DI,G1,{T0},10\nFRTP_G_I,,{T0},50")
    statement = market.ledger.issue(WEEK, 0)
    printed = command("amounts", WEEK, "--version", 0, "--format", "csv").stdout
    assert hashlib.sha256(printed.partition("\n")[2].encode()).hexdigest() == statement.digest
