import pytest

from tests.support.market import HEADER, MONDAY, T0


@pytest.mark.parametrize(
    ("names", "period", "is_warned_of"),
    [
        (("prices (1).csv", "prices.csv"), T0, True),
        (("prices(10).csv", "prices(2).csv"), T0, True),
        (("prices.csv", "prices (1).csv"), T0, False),
        (("prices (1).csv", "prices.csv"), f"{MONDAY}T08:00", False),
    ],
)
def test_an_older_download_with_no_time_of_its_own_is_named_if_it_replaces_a_newer(
    empty, names, period, is_warned_of
):
    contents = f"{HEADER}\nFRTP_G_I,,{T0},90", f"{HEADER}\nFRTP_G_I,,{period},50"
    report = empty.ledger.ingest(list(map(empty.write, contents, names)))
    assert [f"older download than {empty.folder / names[0]}" in each for each in report.warnings] == [
        True
    ] * is_warned_of
