"""How long the seeded tests run, and from which seed. `make test-long` raises the length."""

import os

LENGTH = int(os.environ.get("WEMLEDGER_TEST_LENGTH", 1))
SEED = int(os.environ.get("WEMLEDGER_TEST_SEED", 1))


def seeds(count):
    first = (SEED - 1) * count * LENGTH
    return range(first, first + count * LENGTH)
