import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.command_line import run_wemledger
from tests.support.market import SHARED, needs_shared

pytestmark = [needs_shared, pytest.mark.slow]


@pytest.mark.parametrize("arguments", ["core", "first-week", "full", "full --payout"])
def test_the_case_matches_its_independent_calculation(arguments, monkeypatch, capsys):
    case, *options = arguments.split()
    monkeypatch.setattr(sys, "argv", ["check-case", str(SHARED / "cases" / case), *options])
    # Each command still has a process of its own, but one that has already done its imports.
    monkeypatch.setattr(subprocess, "run", lambda words, env, **_: run_wemledger(words[1:], env, Path.cwd()))
    with pytest.raises(SystemExit) as ended:
        runpy.run_path(str(SHARED / "check-case"), run_name="__main__")
    assert (capsys.readouterr().out.strip(), ended.value.code) == ("0 values differ", 0)
