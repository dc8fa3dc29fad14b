import re

import pytest

from tests.docs.test_docs import PAGES, ROOT, page
from tests.wemledger.cli.test_help import COMMANDS, PROGRAM

# General computing terms and product names, which a programmer knows or can look up.
GENERAL = {
    *("API", "ASCII", "ASGI", "CI", "CSRF", "CSV", "DOCTYPE", "HTTP", "HTTPS", "ISO", "JSON", "LZ4", "MIT"),
    *(
        "PDF",
        "RFC",
        "SASL",
        "SHA",
        "SIGKILL",
        "SIGTERM",
        "TLS",
        "URL",
        "UTC",
        "UTF",
        "XML",
        "GB",
        "MB",
        "GiB",
        "MiB",
    ),
    *("AMD", "DuckDB", "EPYC", "HttpOnly", "PostgreSQL", "SameSite", "SQL", "SQLAlchemy", "SQLite"),
}
# Codes, not abbreviations: the demo's retailer, and words that are typed as they stand.
CODES = {"COASTRETAIL", "METER", "SUFFIX"}


def abbreviations(text):
    """The words with two or more capitals, outside code and the targets of links."""
    prose = re.sub(r"```.*?```|`[^`]*`|\]\([^)]*\)", " ", text, flags=re.S)
    words = re.findall(r"\b(?:[a-z0-9]*[A-Z]){2}[A-Za-z0-9]*\b", prose)
    return {re.sub(r"(?<=[A-Z])s$", "", word) for word in words}


def tables():
    sections = page("docs/glossary.md").split("\n## ")[1:]
    rows = ([line for line in each.splitlines() if line.startswith("|")][2:] for each in sections)
    return [[[cell.strip() for cell in row.strip("|").split("|")] for row in table] for table in rows]


def undefined(text):
    terms = " ".join(term for table in tables() for term, _, _ in table)
    return abbreviations(text) - abbreviations(terms) - GENERAL - CODES


@pytest.mark.parametrize("name", PAGES)
def test_every_abbreviation_in_a_page_is_in_the_glossary(name):
    text = page(name)
    if name == "docs/variables.md":
        # Each variable's row has its own meaning beside it.
        text = re.sub(r"^\| `.*\n", "", text, flags=re.M)
    assert undefined(text) == set()


def test_every_abbreviation_in_the_help_is_in_the_glossary():
    texts = [
        re.split(r"Examples?:", each.help or "")[0]
        for command in (PROGRAM, *COMMANDS.values())
        for each in (command, *command.params)
    ]
    assert undefined("\n".join(texts)) == set()


def test_a_new_abbreviation_would_be_caught():
    assert undefined("The SWIS has NMIs, LFASs and RoCoF, in CSV, with `CODE` and MS_F_I.") == {
        "SWIS",
        "LFAS",
    }


def test_both_tables_are_in_alphabetical_order():
    market, ours = ([term.lower() for term, _, _ in table] for table in tables())
    assert market == sorted(market)
    assert ours == sorted(ours)


def test_every_class_that_is_named_exists():
    packages = ("ledger", "projections", "consumers", "wemledger")
    source = "\n".join(
        path.read_text(encoding="utf-8") for each in packages for path in (ROOT / each).rglob("*.py")
    )
    named = {name for _, _, classes in tables()[1] for name in re.findall(r"`(\w+)`", classes)}
    assert "LogView" in named
    assert named - set(re.findall(r"^class (\w+)", source, re.M)) == set()
