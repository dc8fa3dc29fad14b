from collections import Counter
from contextlib import contextmanager
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.rules.catalogue import INPUTS
from ledger.rules.catalogue.variables import Link
from ledger.rules.wem2023 import RULEBOOK
from tests.support.market import WEEK, Market
from tests.support.random_market import random_market
from tests.support.seeded import LENGTH
from wemledger import Ledger

pytestmark = pytest.mark.slow
seeds = st.integers(0, 2**32)


@contextmanager
def new_market(seed=None):
    with TemporaryDirectory() as folder, Ledger(Path(folder, "ledger.db")) as ledger:
        market = Market(ledger, Path(folder))
        if seed is not None:
            rows, channels = random_market(seed)
            market.facts(*rows)
            market.meter(*channels)
        yield market


def revise(market, random):
    """Replace some prices and rates, which leaves every cost with someone to bear it."""
    rows, _ = random_market(random.getrandbits(32))
    market.facts(*(row for row in rows if row.startswith(("RCP", "TLF", "MFRATE", "IRCR", "BBR", "F2P"))))


@settings(max_examples=4 * LENGTH)
@given(seeds)
def test_the_books_close(seed):
    with new_market(seed) as market:
        result = market.draft()
    assert (result.missing, result.imbalances) == (set(), {})
    daily = Counter()
    for row in result.amounts.rows:
        daily[row.period] += row.value if row.variable == "TOTAL_P_D" else 0
    assert all(abs(total) < Decimal("0.00001") for total in daily.values())


def test_the_random_market_exercises_every_line_but_interest():
    billed = set()
    for seed in range(3):
        with new_market(seed) as market:
            billed |= {row.variable for row in market.draft().amounts.rows}
    assert {line.variable for line in RULEBOOK.lines} - billed == {"INT_P_D"}


def test_the_random_market_has_every_kind_of_refund_and_reaches_a_cap():
    parts = ("NSR_P_I", "DSPCSR_F_I", "ESRCSF_F_I", "NISCRQ_F_I", "NIMGRPPO_F_I", "Refund_SA_DI", "MSEG_F_I")
    found, capped = set(), set()
    for seed in range(3):
        with new_market(seed) as market:
            rows = market.draft(*parts, "MAXREFFlag_F_I").amounts.rows
        found |= {row.variable for row in rows}
        capped |= {row.scope for row in rows if row.variable == "MAXREFFlag_F_I"}
    assert set(parts) <= found
    assert "G1" in capped


@settings(max_examples=2 * LENGTH)
@given(seeds, st.sets(st.sampled_from([1, 2, 3]), min_size=1))
def test_a_weeks_invoices_add_up_to_each_versions_total(seed, adjustments):
    billed, random = Counter(), Random(seed)
    with new_market(seed) as market:
        for version in (0, *sorted(adjustments)):
            statement = market.ledger.issue(WEEK, version)
            for invoice in statement.invoices:
                assert invoice.amount == sum(line.amount for line in invoice.lines)
                billed[invoice.participant] += invoice.amount
            totals = market.draft("TOTAL_P_W", version=version).amounts.rows
            owed = {row.scope: -row.value.quantize(Decimal("0.01"), ROUND_HALF_UP) for row in totals}
            assert billed == Counter(owed)
            assert statement.imbalances == ()
            assert sum(invoice.amount for invoice in statement.invoices) == statement.rounding_account
            revise(market, random)


@settings(max_examples=2 * LENGTH)
@given(seeds, st.integers(1, 6))
def test_input_order_and_batching_change_nothing(seed, files):
    with new_market(seed) as market:
        expected = market.ledger.issue(WEEK, 0)
    (rows, channels), random = random_market(seed), Random(seed)
    random.shuffle(rows)
    random.shuffle(channels)
    with new_market() as market:
        deliveries = [
            (record, items[n::files])
            for record, items in ((market.facts, rows), (market.meter, channels))
            for n in range(files)
        ]
        random.shuffle(deliveries)
        for record, batch in deliveries:
            record(*batch)
        statement = market.ledger.issue(WEEK, 0)
    assert (statement.digest, statement.invoices) == (expected.digest, expected.invoices)


@settings(max_examples=LENGTH)
@given(seeds)
def test_projections_equal_a_rebuild(seed):
    def everything(ledger):
        versions = [(ledger.amounts(WEEK, n), ledger.statement(WEEK, n)) for n in (0, 1)]
        return ledger.audit(), ledger.status(), ledger.amounts(WEEK), ledger.meter("8001000001"), versions

    with new_market(seed) as market:
        for version in (0, 1):
            market.issue(version)
            revise(market, Random(seed + version))
        before = everything(market.ledger)
        assert market.ledger.verify().ok
        market.ledger.rebuild()
        assert everything(market.ledger) == before


def test_no_price_rate_factor_or_owner_can_go_missing_unreported():
    rows, _ = random_market(7)
    required = {name for name, declared in INPUTS.items() if declared.default is None and name != "CLASS_F_D"}
    first_of_each = {row.split(",")[0]: row for row in reversed(rows) if row.split(",")[0] in required}
    # Without one of these links, an NMI or a generator is simply not part of anything.
    for name in ("N2P", "N2F", "N2DSP", "IML2EG", "IML2NS"):
        del first_of_each[name]
    mattered = set()
    with new_market(7) as market:
        complete = market.draft()
        for name, row in first_of_each.items():
            market.facts(f"{row.rpartition(',')[0]},withdrawn")
            without = market.draft()
            if without.amounts.rows != complete.amounts.rows:
                assert name in {variable for variable, _ in without.missing}
                mattered.add(name)
            market.facts(row, again=True)
    assert len(mattered) > 20
    assert any(isinstance(INPUTS[name].domain, Link) for name in mattered)
