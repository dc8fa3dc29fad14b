from itertools import permutations

from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.cash.sharing import share_out, share_within
from tests.support.seeded import LENGTH

weights = st.dictionaries(st.sampled_from("ABCDEFG"), st.integers(0, 10**12), min_size=1).filter(
    lambda w: any(w.values())
)


def test_five_cents_over_0_7_and_3_in_any_order():
    for ordered in permutations({"A": 0, "B": 7, "C": 3}.items()):
        assert share_out(5, dict(ordered)) == {"B": 4, "C": 1}


def test_the_largest_remainder_wins_before_the_code_does():
    assert share_out(2, {"A": 1, "B": 1, "C": 1}) == {"A": 1, "B": 1}
    assert share_out(1, {"A": 4, "B": 5}) == {"B": 1}


@settings(max_examples=200 * LENGTH)
@given(st.integers(0, 10**12), weights)
def test_shares_add_up_and_are_each_within_a_cent(cents, by):
    shares, whole = share_out(cents, by), sum(by.values())
    assert sum(shares.values()) == cents
    assert all(abs(shares.get(code, 0) * whole - cents * weight) < whole for code, weight in by.items())


@settings(max_examples=200 * LENGTH)
@given(st.integers(0, 10**6), weights, st.dictionaries(st.sampled_from("ABCDEFG"), st.integers(0, 10**6)))
def test_limits_hold_and_nothing_is_left_that_someone_could_take(cents, by, limits):
    shares = share_within(cents, by, limits)
    assert all(share <= limits[code] for code, share in shares.items())
    assert sum(shares.values()) == min(cents, sum(limit for code, limit in limits.items() if by.get(code)))
