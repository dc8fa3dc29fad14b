import itertools
import os
from collections import Counter

import pytest

from tests.consumers.kafka.simulation.history import run_history
from tests.support.seeded import LENGTH, SEED

ONLY = os.environ.get("WEMLEDGER_TEST_HISTORY")
SEEDS_PER_RUN = 100_000
SOAK_CRASHES = 10_000


@pytest.mark.parametrize("least_crashes", [50 * LENGTH, pytest.param(SOAK_CRASHES, marks=pytest.mark.soak)])
def test_the_ledger_is_right_after_every_history(first, tmp_path, least_crashes):
    counts, crashes, steps = Counter(), Counter(), Counter()
    for seed in [int(ONLY)] if ONLY else itertools.count((SEED - 1) * SEEDS_PER_RUN):
        history = run_history(seed, first, tmp_path / str(seed))
        counts += history.counts + Counter(histories=1, database_failures=history.scheduler.database_failures)
        crashes += history.scheduler.crashes
        steps += history.scheduler.steps
        if crashes.total() >= least_crashes:
            break
    print(f"{crashes.total():,} simulated crashes, at {len(crashes)} of the {len(steps)} kinds of step")
    within = sum(count for (_, step), count in crashes.items() if step.startswith("transaction"))
    print(f"{within:,} of them in a write transaction")
    print(", ".join(f"{name.replace('_', ' ')} {count:,}" for name, count in sorted(counts.items())))
    if crashes.total() >= SOAK_CRASHES:
        assert [step for step, times in steps.items() if times > 100 and not crashes[step]] == []


def test_a_seed_gives_the_same_history_again(first, tmp_path):
    runs = [run_history(SEED, first, tmp_path / name, rounds=1, turns=120, compare=False) for name in "ab"]
    once, again = ((each.scheduler.steps, each.scheduler.crashes, each.chance.getstate()) for each in runs)
    assert once == again
    assert runs[0].scheduler.crashes.total()
