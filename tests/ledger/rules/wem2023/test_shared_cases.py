import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.market import SHARED, needs_shared

pytestmark = needs_shared


@pytest.mark.parametrize("arguments", ["core", "first-week", "full", "full --payout"])
def test_the_case_matches_its_independent_calculation(arguments):
    case, *options = arguments.split()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    check = [sys.executable, SHARED / "check-case", SHARED / "cases" / case, *options]
    done = subprocess.run(check, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert (done.stdout.strip(), done.returncode) == ("0 values differ", 0), done.stderr
