from ledger.rules.catalogue import INPUTS
from ledger.rules.wem2023 import RULEBOOK
from tests.support.market import WEEK

# Equations that say which entities are in a set or how they are ranked, inside the formula named.
WITHIN = {
    140: "M_G_DI",
    **dict.fromkeys((143, 144, 145, 152), "FRS_F_DI"),
    **dict.fromkeys((147, 149, 150, 151), "FRisk_F_DI"),
    **dict.fromkeys((155, 156, 157, 158), "NRS_FNC_DI"),
    **dict.fromkeys((206, 207), "InjectionCQ_F_I"),
    208: "OfftakeShare_P_I",
    212: "OfftakeCQ_F_I",
    **dict.fromkeys((262, 265), "CCCQ_T_D"),
}
SESSM = {*range(112, 128), 165, 166, 176, 177, 193, 194, 226, 227}
INTERMITTENT_LOAD_REFUNDS = {272}


def test_every_equation_that_the_docs_claim_is_registered():
    claimed = {*range(30, 33), *range(59, 277), *range(337, 344), *range(358, 380)}
    registered = {formula.equation for formula in RULEBOOK.formulas.values()}
    assert claimed - SESSM - INTERMITTENT_LOAD_REFUNDS - registered == set(WITHIN)
    assert set(WITHIN.values()) <= set(RULEBOOK.formulas)


def test_names_differ_by_more_than_letter_case():
    names = [*INPUTS, *RULEBOOK.formulas]
    assert len({name.upper() for name in names}) == len(names)


def test_every_formula_evaluates_in_an_empty_market(empty):
    result = empty.ledger.amounts(WEEK, variables=RULEBOOK.formulas)
    constants = {"isRegistered_P_D", "FShare_G_DI", "TDTM_G_M", "TITM_G_M"}
    assert {row.variable for row in result.rows} == constants
