import pickle
import sys
from dataclasses import asdict, is_dataclass, replace
from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest

import wemledger
from tests.support.market import T0, WEEK
from wemledger import Amount, AuditEntry, Ledger, RefusedError, Rows

MARKUP = "<script>$x$</script>\x1b[2J"


@pytest.fixture(scope="module")
def settled(revised_file):
    with Ledger("sqlite://") as ledger:
        ledger.restore(revised_file)
        yield ledger


def test_money_is_exact_in_polars_and_a_float_in_pandas(settled):
    invoices = settled.invoices(WEEK, 0)
    exact, floats = invoices.to_polars(), invoices.to_pandas()
    assert (exact.schema["amount"], exact.schema["due"]) == (pl.Decimal(38, 2), pl.Date)
    assert exact["amount"].to_list() == [each.amount for each in invoices]
    assert floats["amount"].tolist() == [float(each.amount) for each in invoices]
    assert floats["due"].dt.date.tolist() == [each.due for each in invoices]


def test_no_column_of_any_result_holds_objects(settled):
    results = [
        settled.amounts(WEEK, 1),
        settled.statement(WEEK, 1),
        settled.diff(WEEK, 0, 1),
        settled.diff(WEEK, 0, 1).lines,
        settled.audit(),
        settled.weeks(),
        settled.timelines(WEEK),
        settled.meter("8001000002"),
        settled.history("METER", "8001000002", T0),
        settled.explain("TOTAL_P_W", "RET", WEEK, 0, depth=1),
        settled.accounts.journal(),
        settled.accounts.debts(),
        settled.accounts.deadlines(),
    ]
    for result in results:
        frame = result.to_pandas()
        assert len(frame) and "object" not in set(map(str, frame.dtypes)), result
        assert len(repr(result).splitlines()) <= 15 and max(map(len, repr(result).splitlines())) <= 121


def test_every_public_class_makes_an_empty_frame_with_its_columns():
    for name in wemledger.__all__:
        if is_dataclass(row_type := getattr(wemledger, name)):
            assert pl.Object not in Rows((), row_type).to_polars().dtypes
    assert Rows((), AuditEntry).to_pandas().dtypes["recorded_at"].kind == "M"


@pytest.mark.parametrize(
    ("labels", "starts"),
    [
        ([WEEK, "2024-07", ""], [date(2024, 6, 30), date(2024, 7, 1), None]),
        (["2024-07-01T07:30", WEEK], [datetime(2024, 7, 1, 7, 30), datetime(2024, 6, 30, 8)]),
        ([WEEK, f"{WEEK} to 2024-07-01"], [WEEK, f"{WEEK} to 2024-07-01"]),
    ],
)
def test_a_period_becomes_its_start(labels, starts):
    rows = Rows((Amount("X", "", label, Decimal("1E-9")) for label in labels), Amount)
    assert rows.to_polars().select("period", "value").rows() == [(each, Decimal("1E-9")) for each in starts]


def test_a_recorded_time_is_in_market_time(settled):
    entries = settled.audit()
    assert entries.to_polars()["recorded_at"][0] == entries[0].recorded_at.replace(tzinfo=None)


def test_results_are_still_the_tuples_that_they_were(settled):
    statement = settled.statement(WEEK, 0)
    plain = tuple(statement.invoices)
    assert statement.invoices == plain and hash(statement.invoices) == hash(plain)
    assert type(asdict(statement)["invoices"]) is tuple
    copy = pickle.loads(pickle.dumps(statement))
    assert copy == statement and copy.to_polars().equals(statement.to_polars())


def test_a_notebook_shows_the_first_rows_with_users_text_escaped(settled):
    rows = Rows([replace(settled.audit()[0], actor=MARKUP)] * 500, AuditEntry)
    page = rows._repr_html_()
    assert (page.count("<tr>"), page.count("&lt;script&gt;"), "490 more" in page) == (11, 10, True)
    assert [each for each in ("<script", "$x$", "\x1b") if each in page] == []
    assert "\x1b" not in repr(rows)


def test_without_pandas_the_extra_is_named(settled, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(RefusedError, match=r"wemledger\[pandas\]"):
        settled.weeks().to_pandas()
