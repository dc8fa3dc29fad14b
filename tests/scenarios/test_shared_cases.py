import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.market import SHARED, needs_shared

pytestmark = needs_shared


@pytest.mark.parametrize("case", ["core", "first-week", "full"])
def test_the_case_matches_its_independent_calculation(case):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    check = [sys.executable, SHARED / "check-case", SHARED / "cases" / case]
    done = subprocess.run(check, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert (done.stdout.strip(), done.returncode) == ("0 values differ", 0), done.stderr
