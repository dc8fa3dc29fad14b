from fractions import Fraction
from functools import reduce

import numpy as np
import pytest

from ledger.rules.engine.arrays import NO_ROW
from ledger.rules.engine.nmi_sums import ExactSum

CODES = ["A", "B", "C"]


def terms_and_parents(seed, count):
    """Two days of two intervals. Terms run from a watt-hour to a million MWh, and some NMIs change hands."""
    random = np.random.default_rng(seed)
    terms = random.uniform(-1, 1, (count, 4)) * 10.0 ** random.choice([-6, -3, 0, 0.6, 6], (count, 1))
    parents = random.choice([NO_ROW, 0, 1, 2], (count, 2))
    parents[::2, 1] = parents[::2, 0]
    return terms, parents


def test_a_sum_is_within_half_a_unit_a_term_of_the_true_one():
    terms, parents = terms_and_parents(1, 300)
    high, low = ExactSum.of(terms, parents, CODES).parts.tolist()
    for parent, column in np.ndindex(3, 4):
        own = terms[parents[:, column // 2] == parent, column]
        units = high[parent][column] * 2**32 + low[parent][column]
        assert abs(units - sum(map(Fraction, own)) * 2**48) <= len(own) / 2


@pytest.mark.parametrize("count", [40, 12_000])
def test_order_splitting_and_taking_terms_out_again_change_no_bit(count):
    terms, parents = terms_and_parents(2, count)
    shuffled = np.array_split(np.random.default_rng(3).permutation(count), 7)
    parts = [ExactSum.of(terms[rows], parents[rows], CODES) for rows in shuffled]
    other = ExactSum.of(*terms_and_parents(4, 9), ["B", "X", "Y"])
    total = reduce(lambda a, b: a.plus(b, 1), [other, *parts]).plus(other, -1)
    assert total.values(CODES).tolist() == ExactSum.of(terms, parents, CODES).values(CODES).tolist()
