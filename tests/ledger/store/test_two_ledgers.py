import pytest

from tests.support.market import T0, Market, on_both_stores
from wemledger import Ledger, StoreError


@on_both_stores
def test_a_ledger_that_is_used_inside_anothers_write_keeps_to_its_own_database(
    market, invoiced_file, tmp_path
):
    before, seen = market.ledger.position, []

    def progress(*_):
        if not seen:
            seen.extend([market.ledger.position, len(market.ledger.audit())])
            market.facts(f"FRTP_G_I,,{T0},50")
            raise KeyboardInterrupt

    with Ledger(tmp_path / "outer.db", progress=progress) as outer:
        with pytest.raises(KeyboardInterrupt):
            outer.restore(invoiced_file)
        assert (seen, outer.position, market.ledger.position) == ([before, before], 0, before + 1)


@on_both_stores
def test_a_second_ledger_on_one_database_sees_only_what_is_committed(market, database, tmp_path):
    before = market.ledger.position
    with Ledger(database) as second, market.ledger._all_or_nothing():
        market.facts(f"FRTP_G_I,,{T0},50")
        assert len(second.audit()) == before
        with pytest.raises(StoreError, match="inside another Ledger's write"):
            Market(second, tmp_path).facts(f"FRTP_G_I,,{T0},60")
    assert market.ledger.position == before + 1
