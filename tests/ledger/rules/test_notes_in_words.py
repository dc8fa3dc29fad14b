import pytest

from ledger.errors import MissingInputsError
from ledger.gaps import Gap
from ledger.rules.reference import all_variables, in_words, refusal_in_words

DAY = "2024-06-30"


def gap(variable, *scopes):
    return Gap(variable, "missing", scopes or ("",), DAY, DAY, 1)


@pytest.mark.parametrize(
    ("note", "words"),
    [
        (
            gap("CDSPCCRstart_F_D", "DSP_1"),
            f"Opening balance of DSP refunds for DSP_1 ({DAY}): missing [CDSPCCRstart_F_D]",
        ),
        (gap("F2P", "IML"), f"Owner of a facility for IML ({DAY}): missing [F2P]"),
        (
            gap("COP_F_D", "G1"),
            f'The flag "It is in Commercial Operation" for G1 ({DAY}): missing [COP_F_D]',
        ),
        ("record PRICEMAX_G_D", "record the highest energy price that check expects (PRICEMAX_G_D)"),
        ("COAL_G1 settles on SCADA", "COAL_G1 settles on SCADA"),
        ("IML settles on SCADA", "IML settles on SCADA"),
    ],
)
def test_a_note_leads_with_the_meaning_and_leaves_codes_alone(note, words):
    assert in_words(note) == words


def test_a_gap_in_any_variable_is_put_in_words():
    for each in all_variables():
        assert in_words(gap(each.name)).endswith(f"missing [{each.name}]")


def test_a_refusal_lists_its_gaps_in_words_and_its_own_text_keeps_the_names():
    refusal = str(MissingInputsError((gap("BBR_G_D"),)))
    assert f"\n  BBR_G_D ({DAY}): missing\n" in refusal
    assert f"\n  Annual Bank Bill Rate ({DAY}): missing [BBR_G_D]\n" in refusal_in_words(refusal)
