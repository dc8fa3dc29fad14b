import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.market import SHARED, needs_shared
from wemledger import MissingInputsError

pytestmark = needs_shared


@pytest.mark.parametrize("case", ["core", "first-week"])
def test_the_case_matches_its_independent_calculation(case):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    check = [sys.executable, SHARED / "check-case", SHARED / "cases" / case]
    done = subprocess.run(check, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert (done.stdout.strip(), done.returncode) == ("0 values differ", 0), done.stderr


def test_a_week_that_needs_rules_beyond_this_release_is_recorded_but_not_issued(empty):
    empty.ledger.ingest(SHARED / "cases/full/0")
    with pytest.raises(MissingInputsError) as refusal:
        empty.issue(0)
    assert {"IML", "AQ_SA_DI", "RCOQ_F_I"} <= {gap.variable for gap in refusal.value.missing}
