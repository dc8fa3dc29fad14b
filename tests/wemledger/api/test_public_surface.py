from infra.public_surface import SNAPSHOT, broken, surface


def test_every_promise_is_kept_and_every_addition_is_deliberate():
    promised, present = set(SNAPSHOT.read_text().splitlines()), set(surface())
    assert broken(promised, present) == [], "a program written against an earlier release would break"
    assert sorted(present - promised) == [], "run `make reference`, if these are meant to be public"


def test_an_argument_may_become_optional_but_may_not_go():
    promised, shorter = "command wemledger bill week code", "command wemledger bill week"
    assert broken({promised}, {shorter, "command wemledger bill [code]"}) == []
    assert broken({promised}, {shorter}) == [promised]
