from typer.testing import CliRunner

from tests.support.market import WEEK
from wemledger.cli import app
from wemledger.cli.explanation_tree import Tree, descendants


def test_a_weeks_total_fits_a_screen_and_still_leads_to_a_reading(revised, database):
    def printed(*options):
        asked = ["explain", "TOTAL_P_W", "RIVAL", WEEK, "--version", "1", "--db", str(database), *options]
        return CliRunner().invoke(app, asked).stdout.splitlines()

    brief, full = printed(), printed("--full")
    assert len(brief) <= 60 < len(full) and max(map(len, brief)) <= 100 < max(map(len, full))
    assert all(each in " ".join(brief) for each in ("MQ_CH_I", "rival.csv, line 3", "RIVAL pays $", "--full"))


def test_a_narrow_screen_cuts_no_figure_and_wrapping_alone_loses_nothing(revised):
    root = revised.ledger.explain("TOTAL_P_W", "RIVAL", WEEK, 1)
    (narrow := Tree(root, 60)).fit(56)
    shown = [node for _, node in descendants(root) if id(node) not in narrow.hidden]
    assert max(map(len, narrow.lines())) <= 60 and len(shown) > 10
    assert all(str(node.value) in " ".join(narrow.lines()).replace(",", "") for node in shown if node.value)
    wrapped, whole = (
        "".join(Tree(root, width).lines()).translate(dict.fromkeys(b" |+-")) for width in (80, None)
    )
    assert wrapped == whole
