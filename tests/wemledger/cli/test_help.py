import re
import shlex

import pytest
import typer

from tests.docs.test_docs import page
from tests.support.command_line import invoke
from wemledger.cli import app
from wemledger.cli.tasks import TASKS

PROGRAM = typer.main.get_command(app)


def walk(group, path=()):
    for name, command in group.commands.items():
        yield (*path, name), command
        if hasattr(command, "commands"):
            yield from walk(command, (*path, name))


COMMANDS = dict(walk(PROGRAM))
RUNNABLE = [
    path for path, each in COMMANDS.items() if not hasattr(each, "commands") or each.invoke_without_command
]


def printed_help(*path):
    """The lines of `--help` on a terminal of 80 columns."""
    done = invoke([*path, "--help"], prog_name="wemledger", env={"COLUMNS": "80"})
    assert done.exit_code == 0, done.output
    return re.sub(r"\x1b\[[0-9;]*m", "", done.stdout).splitlines()


def panels(*path):
    """The rows of each panel of commands, by its title."""
    found = {}
    for line in printed_help(*path):
        if title := re.match(r"╭─ (.*?) ─", line):
            rows = found[title[1]] = []
        elif line.startswith("│"):
            rows.append(line.strip("│ "))
    return {title: rows for title, rows in found.items() if title != "Options"}


def examples(path):
    """As they are printed, so that one which the terminal would wrap does not parse."""
    text = "\n".join(line.strip() for line in printed_help(*path))
    block = re.search(r"^Examples?:\n(.*?)\n\n", text, re.M | re.S)
    lines = block[1].replace("\\\n", "").splitlines() if block else []
    return [shlex.split(line.partition(" > ")[0]) for line in lines]


def parse(words):
    """Gives the command that the words name, and does not run it. Raises if it would not take them."""
    path = max((each for each in COMMANDS if each == tuple(words[: len(each)])), key=len)
    COMMANDS[path].make_context(path[-1], words[len(path) :])
    return path


def test_every_command_is_listed_under_a_task():
    listed = panels()
    assert list(listed) == list(TASKS)
    assert sorted(row.split()[0] for rows in listed.values() for row in rows) == sorted(PROGRAM.commands)


def test_a_group_of_subcommands_keeps_its_place_among_single_commands():
    assert [row.split()[0] for row in panels()["Move money"]][:3] == ["receipt", "security", "payout"]


@pytest.mark.parametrize("group", [(), *(path for path in COMMANDS if hasattr(COMMANDS[path], "commands"))])
def test_each_summary_is_a_sentence_on_one_line(group):
    rows = [row for rows in panels(*group).values() for row in rows]
    assert len(rows) == len(COMMANDS.get(group, PROGRAM).commands)
    assert [row for row in rows if not re.fullmatch(r"[a-z-]+ +[A-Z].*\.", row)] == []


def test_every_argument_and_option_has_help():
    lacking = [
        (path, each.name)
        for path, command in {(): PROGRAM, **COMMANDS}.items()
        for each in command.params
        if not each.hidden and not each.help
    ]
    assert lacking == []


@pytest.mark.parametrize("path", RUNNABLE, ids=" ".join)
def test_a_command_has_an_example_that_it_accepts(path):
    assert {(program, parse(words)) for program, *words in examples(path)} == {("wemledger", path)}


@pytest.mark.parametrize(
    ("example", "complaint"),
    [
        ("issue 2024-08-04", "version"),
        ("issue 2024-08-04 --version 0 --final", "--final"),
        ("token list all", "extra argument"),
    ],
)
def test_a_wrong_example_would_be_caught(example, complaint):
    with pytest.raises(Exception, match=complaint):
        parse(example.split())


def test_the_commands_page_has_the_same_tasks_in_the_same_order():
    _, *parts = re.split(r"^## (.*)\n", page("docs/commands.md"), flags=re.M)
    documented = {
        task: list(dict.fromkeys(re.findall(r"`wemledger ([a-z][a-z-]*)", text)))
        for task, text in zip(parts[::2], parts[1::2], strict=True)
        if task != "Conventions"
    }
    listed = {task: [row.split()[0] for row in rows] for task, rows in panels().items()}
    assert list(documented.items()) == list(listed.items())
