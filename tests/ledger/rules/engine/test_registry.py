import re
from dataclasses import replace

import pytest

from ledger.rules.catalogue import INPUTS
from ledger.rules.reference import NEEDS_NO_FORMULA
from ledger.rules.rulebooks import ALL_FORMULAS, DATED
from tests.support.market import SHARED, WEEK, needs_shared
from wemledger import find_variables

EXPLAINED = [equation for equations in NEEDS_NO_FORMULA for equation in equations]


def test_each_equation_is_a_formula_an_input_or_on_the_short_list():
    cited = {each.equation for each in find_variables() if each.rulebook != "wem-2017-10"} - {None}
    assert sorted([*cited, *EXPLAINED]) == list(range(1, 386))
    assert len(EXPLAINED) < 20


def test_the_short_list_points_to_formulas_that_exist():
    named = set(re.findall(r"`(\w+)`", " ".join(NEEDS_NO_FORMULA.values())))
    assert len(named) == 5
    assert named <= {each.name for each in find_variables("formula")}


@needs_shared
def test_a_formula_under_one_of_the_formulations_names_cites_its_equation():
    text = (SHARED / "spec/formulation.txt").read_text()
    printed = {
        name: int(n) for name, n in re.findall(r"^(\w+) ?\([a-z, ]+\) ?=.*\((\d+)\)$", text, re.MULTILINE)
    }
    cited = {each.name: each.equation for each in find_variables("wem-2023-10") if each.name in printed}
    assert len(cited) > 120
    assert cited == {name: printed[name] for name in cited}


def test_names_differ_by_more_than_letter_case():
    names = {*INPUTS, *(name for formulas in ALL_FORMULAS for name in formulas)}
    assert len({name.upper() for name in names}) == len(names)


def test_every_weekly_formula_evaluates_in_an_empty_market(empty):
    result = empty.ledger.amounts(WEEK, variables=DATED[1].formulas)
    bodies = {"isRegistered_P_D", "isRP_P_D", "isIMOWA_P_D", "isERA_P_D", "isCOE_P_D"}
    constants = {"FShare_G_DI", "TDTM_G_M", "TITM_G_M", "AfterIMDFlag_G_W", "RefundFactor_G_D", "RFdyn_G_I"}
    assert {row.variable for row in result.rows} == bodies | constants


def test_every_monthly_formula_evaluates_in_an_empty_market(empty):
    result = empty.ledger.amounts("2019-02", variables=DATED[0].formulas)
    assert (result.rows, result.missing) == ((), ())


@pytest.mark.parametrize(
    ("words", "first"),
    [
        ("tirr_f_i", "TIRR_F_I"),
        ("329", "RFdyn_G_I"),
        ("4.5.14C formula", "EDDQ_G_CY"),
        ("trading margin", "TM_P_D"),
        ("tranche 3 input", "T3DSM_F_I"),
    ],
)
def test_variables_are_found_by_name_equation_clause_or_meaning(words, first):
    assert find_variables(words)[0].name == first


def test_a_clause_takes_in_its_parts_but_not_a_longer_number():
    clauses = {each.clause for each in find_variables("9.10.3")}
    assert {"9.10.3", "9.10.3A"} <= clauses
    assert not clauses & {"9.10.30", "9.10.38"}


def test_a_formula_that_reads_the_whole_market_must_say_so(revised, monkeypatch):
    formulas = DATED[1].formulas
    monkeypatch.setitem(formulas, "SFMFSA_P_D", replace(formulas["SFMFSA_P_D"], is_market_wide=False))
    with pytest.raises(AssertionError, match="SFMFSA_P_D reads other participants' data"):
        revised.ledger.statement_file(WEEK, 0, "RET")
