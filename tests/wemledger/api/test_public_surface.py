from infra.public_surface import SNAPSHOT, surface


def test_every_promise_is_kept_and_every_addition_is_deliberate():
    promised, present = set(SNAPSHOT.read_text().splitlines()), set(surface())
    assert sorted(promised - present) == [], "a program written against an earlier release would break"
    assert sorted(present - promised) == [], "run `make reference`, if these are meant to be public"
