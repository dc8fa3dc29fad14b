import csv
from io import StringIO

import pytest

from tests.fixtures.revised import OURS
from tests.support.market import HEADER, SHARED, SINCE, T0, WEEK, Market, channel_week, customer, needs_shared
from tests.support.seeded import LENGTH
from wemledger import InputError, Ledger, MissingInputsError


@pytest.fixture
def own(tmp_path):
    folder = tmp_path / "own"
    folder.mkdir()
    with Ledger(folder / "ledger.db") as ledger:
        yield Market(ledger, folder)


def as_retailer(own, mwh=2):
    own.facts("KEEPER_G_X,,,RET", f"CLASS_P_D,RET,{SINCE},MP", customer(OURS, "RET"))
    own.meter(channel_week(OURS, {T0: mwh}))


def test_an_operators_ledger_takes_a_supplied_value_only_by_a_switch_and_marks_it(revised, command):
    ledger, total = revised.ledger, f"CCQ_G_I,,{T0},-12"
    with pytest.raises(InputError, match="only --supplied"):
        revised.facts(total)
    revised.facts(total, supplied=True, actor="analyst")
    draft = revised.draft()
    assert (draft("OCR_P_D"), ("CCQ_G_I", "") in draft.notices) == ({"RET": 10, "RIVAL": 20}, True)
    node = ledger.explain("CCQ_G_I", "", T0)
    assert (node.kind, node.origin.actor) == ("supplied", "analyst")
    assert "-12.000000,yes" in command("amounts", WEEK, "--variable", "CCQ_G_I", "--format", "csv").stdout
    assert ledger.verify().ok


def test_a_participants_ledger_never_makes_up_a_market_total(own):
    as_retailer(own)
    with pytest.raises(MissingInputsError, match=r"CCQ_G_I .*not supplied"):
        own.issue(0)


@pytest.mark.parametrize("kind", ["csv", "json", "xlsx"])
def test_statements_and_own_data_give_the_same_invoices(revised, own, kind):
    as_retailer(own)
    for version in range(2):
        statement = own.write(revised.ledger.statement_file(WEEK, version, "RET", kind), f"{version}.{kind}")
        assert own.ledger.reconcile(statement).agrees
        own.ledger.ingest(statement)
        assert own.ledger.issue(WEEK, version).invoices == tuple(
            e for e in revised.ledger.invoices(WEEK, version) if e.participant == "RET"
        )


def test_reconcile_names_the_reading_and_drafts_a_notice(revised, own, command, tmp_path):
    as_retailer(own, mwh=1.5)
    statement = own.write(revised.ledger.statement_file(WEEK, 1, "RET"))
    found = own.ledger.reconcile(statement)
    assert [(e.variable, e.scope, e.period, e.theirs, e.ours) for e in found.causes] == [
        ("SOMS_N_I", OURS, T0, -2, -1.5)
    ]
    assert [each.difference for each in found.differences if each.variable == "ETDA_P_D"] == [25]
    assert found.warnings == ()
    assert own.ledger.reconcile(statement, tolerance=100).agrees
    command("reconcile", statement, "--db", own.folder / "ledger.db", "--notice", "notice.txt", expect=3)
    notice = (tmp_path / "notice.txt").read_text()
    assert all(
        part in notice
        for part in ("version 1 of week", "Rule Participant: RET", f"{OURS} {T0}", "-1.5", "Lodge it by")
    )


def test_a_statement_in_the_first_format_has_no_earlier_versions_so_its_interest_is_taken(revised, own):
    as_retailer(own)
    lines = revised.ledger.statement_file(WEEK, 1, "RET").decode().splitlines()
    text = "\n".join(line for line in lines if not line.startswith("earlier,"))
    found = own.ledger.reconcile(own.write(text.replace("statement,format,,,2", "statement,format,,,1")))
    assert (found.agrees, "interest is taken from the statement" in found.warnings[0]) == (True, True)


def test_our_own_price_is_compared_and_not_overwritten(revised, own):
    as_retailer(own)
    own.facts(f"FRTP_G_I,,{T0},45")
    found = own.ledger.reconcile(own.write(revised.ledger.statement_file(WEEK, 0, "RET")))
    assert [(each.variable, each.theirs, each.ours) for each in found.causes] == [("FRTP_G_I", 50, 45)]


def test_a_plain_file_of_results_is_compared_where_it_speaks(revised):
    found = revised.ledger.reconcile(
        revised.write(f"{HEADER}\nETDA_P_D,RET,{WEEK},100\nOCR_P_D,RET,{WEEK},21")
    )
    assert [(each.variable, each.difference) for each in found.differences] == [("OCR_P_D", 1)]


def own_files(case, version, statement, folder):
    """The rows of a case's files that are about the participant's own codes, as its statement names them."""
    rows = list(csv.DictReader(StringIO(statement.decode())))
    codes = {row["scope"] for row in rows if row["section"] == "input"}
    for path in sorted((SHARED / "cases" / case / str(version)).iterdir()):
        first, *lines = path.read_text().splitlines()
        if first.startswith("100"):
            kept, is_ours = [], False
            for line in lines[:-1]:
                is_ours = line.split(",")[1] in codes if line.startswith("200") else is_ours
                kept += [line] * is_ours
            kept += ["900"] * bool(kept)
        else:
            kept = [line for line in lines if line.split(",")[1] in codes]
        if kept:
            (folder / f"{version}-{path.name}").write_text("\n".join([first, *kept]))
            yield folder / f"{version}-{path.name}"


def assert_reproduced(operator, case, participant, versions, folder):
    folder.mkdir()
    with Ledger(folder / "own.db") as ledger:
        own = Market(ledger, folder)
        own.facts(f"KEEPER_G_X,,,{participant}")
        for version in range(versions):
            statement = operator.statement_file(WEEK, version, participant)
            ledger.ingest([*own_files(case, version, statement, folder), own.write(statement)])
            theirs = tuple(
                each for each in operator.invoices(WEEK, version) if each.participant == participant
            )
            assert [(e.amount, e.lines) for e in ledger.issue(WEEK, version).invoices] == [
                (e.amount, e.lines) for e in theirs
            ]
        assert ledger.reconcile(own.write(statement)).agrees
    return statement.decode()


@needs_shared
@pytest.mark.xdist_group("core")
def test_participants_of_the_core_case_reproduce_their_amounts_and_learn_no_others(core, tmp_path):
    codes = [each.participant for each in core.invoices(WEEK, 0)]
    ranked = [each.participant for each in sorted(core.invoices(WEEK, 0), key=lambda each: each.amount)]
    for code, versions in [(ranked[-1], 2), (ranked[0], 1)][:LENGTH]:
        statement = assert_reproduced(core, "core", code, versions, tmp_path / code)
        scopes = {row["scope"] for row in csv.DictReader(StringIO(statement))}
        assert scopes & set(codes) == {code}
