import re
import sqlite3
from contextlib import closing

from projections.reports.tables import REPORTS
from tests.docs.test_docs import blocks, page


def test_every_column_of_the_report_tables_is_documented_and_the_queries_run(invoiced_file):
    parts = re.split(r"\*\*`(report_\w+)`\*\*", page("docs/analysis.md"))
    documented = {
        name: {
            each
            for line in re.findall(r"^\| (`.*?) \|", text.split("\n\n")[1], re.M)
            for each in line.split(", ")
        }
        for name, text in zip(parts[1::2], parts[2::2], strict=True)
    }
    assert documented == {
        name: {f"`{each.name}`" for each in table.c} for name, table in REPORTS.tables.items()
    }
    (queries,) = blocks("docs/analysis.md", "sql")
    with closing(sqlite3.connect(invoiced_file)) as connection:
        for query in queries.replace("COASTRETAIL", "RET").split(";")[:-1]:
            assert connection.execute(query).fetchall()
