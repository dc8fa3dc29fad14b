"""Runs each page's commands as a reader would, in a folder where the demo has just been run."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from ledger.progress import silent
from tests.docs.test_docs import PAGES, blocks, commands_of, page, shell_lines
from tests.support.command_line import invoke
from tests.support.templates import built_once
from wemledger.demo.story import run_demo

DEMO = "wemledger-demo"
# The figures and words that a page quotes from the output of its commands.
QUOTED = {
    "docs/auditing.md": ("144", "51,679.58"),
    "docs/bill-changes.md": (
        *("51,679.58", "42,331.91", "51,515.09", "164.49", "13,813.55", "9.263812", "3.705525"),
        "actual readings replace three substituted days",
    ),
    "docs/routine.md": ("806,271.68", "4,457,763.60"),
    "docs/statements.md": ("51,679.58", "8001000002"),
}
# What else must be printed for the example to show what its page says.
SHOWN = {
    "README.md": ("metering",),
    "docs/analysis.md": ("Total",),
    "docs/bill-changes.md": ("meter-revision.csv, line 7",),
    "docs/mistakes.md": ("rate-jump",),
    "docs/monthly.md": ("RCSA_P_M",),
    "docs/notices.md": ("responded",),
    "docs/payments.md": ("pay levy:2024-08-04:0",),
    "docs/routine.md": ("22 file(s) for 11 participant(s)",),
    "docs/statements.md": ("wrote notice.txt",),
    "docs/web.md": ("wem_",),
}
# These pages name no ledger, and read the demo's.
ON_THE_DEMOS_LEDGER = ("docs/analysis.md", "docs/monthly.md", "docs/web.md")
# The Kafka tests run that page, since it needs a broker.
WITH_COMMANDS = [name for name in PAGES if commands_of(name) and name != "docs/kafka.md"]
# This takes seconds, so only the routine runs it.
WRITE_ALL = "wemledger statement 2024-08-04 --version 0 --all --output to-send"


@pytest.fixture
def after_the_demo(tmp_path_factory, tmp_path, monkeypatch):
    built = built_once(tmp_path_factory, "manual", lambda market: run_demo(market.folder / DEMO, 1, silent))
    shutil.copytree(built.parent / DEMO, tmp_path / DEMO)
    monkeypatch.chdir(tmp_path)


def run_page(name):
    """What the commands print. They run in this process, which is much quicker than starting one for each."""
    environment = {"WEMLEDGER_DB": f"{DEMO}/ledger.db" if name in ON_THE_DEMOS_LEDGER else None}
    printed = ""
    for line in shell_lines(name):
        if line == WRITE_ALL and name != "docs/routine.md":
            continue
        match shlex.split(line, comments=True):
            case ["export", setting]:
                environment.update([setting.split("=", 1)])
            case ["unset", variable]:
                environment[variable] = None
            case ["wemledger", command, *words] if command not in ("serve", "demo"):
                done = invoke([command, *words], env=environment)
                stated = re.search(r"# exits with (\d)", line)
                assert done.exit_code == (int(stated[1]) if stated else 0), (line, done.output)
                printed += done.output
    return printed


@pytest.mark.usefixtures("after_the_demo")
@pytest.mark.parametrize("name", WITH_COMMANDS)
def test_a_pages_commands_run_and_print_what_it_says(name):
    printed, quoted = run_page(name), QUOTED.get(name, ())
    assert [each for each in (*quoted, *SHOWN.get(name, ())) if each not in printed] == [], printed
    assert [each for each in quoted if each not in page(name)] == []
    if name == "docs/analysis.md":
        exec(*blocks(name, "python"), {})
    if name == "docs/statements.md":
        assert "Notice of Disagreement" in Path("notice.txt").read_text()


@pytest.mark.usefixtures("after_the_demo")
def test_the_python_example_runs(capsys):
    exec(*blocks("docs/python-api.md", "python"), {})
    assert "COASTRETAIL" in capsys.readouterr().out


def test_every_page_that_has_expected_output_is_run():
    assert {*QUOTED, *SHOWN, *ON_THE_DEMOS_LEDGER} <= set(WITH_COMMANDS)
