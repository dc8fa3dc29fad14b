"""Times a job and its baseline in turn, several times, and reports the ratio with its spread."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Setup:
    folder: Path
    repeats: int
    # Multiplies every size, for a quick trial. The targets are for 1.
    scale: float

    def sized(self, count: int) -> int:
        return max(1, round(count * self.scale))


@dataclass(frozen=True)
class Result:
    name: str
    samples: Sequence[float]
    target: float | None
    is_ceiling: bool
    detail: str
    unit: str = "x"

    def __str__(self) -> str:
        middle = statistics.median(self.samples)
        figure = f"{middle:.2f}{self.unit} ({min(self.samples):.2f} to {max(self.samples):.2f})"
        if self.target is None:
            return f"{self.name}: {figure}. {self.detail}"
        is_met = middle <= self.target if self.is_ceiling else middle >= self.target
        return (
            f"{self.name}: {figure}; target {'at most' if self.is_ceiling else 'at least'} "
            f"{self.target:g}{self.unit}: {'met' if is_met else 'MISSED'}. {self.detail}"
        )


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def compare(
    name: str,
    setup: Setup,
    ours: Callable[[], float],
    baseline: Callable[[], float],
    *,
    at_most: float | None = None,
    faster_by: float | None = None,
) -> Result:
    """Each callable runs once and gives its seconds. They alternate, so that both meet the same noise."""
    pairs = [(ours(), baseline()) for _ in range(setup.repeats)]
    mine, theirs = map(statistics.median, zip(*pairs, strict=True))
    ratios = [b / a if faster_by else a / b for a, b in pairs]
    return Result(name, ratios, at_most or faster_by, not faster_by, f"{mine:.3f} s beside {theirs:.3f} s")


# A process inherits its parent's peak memory, so a small one stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run_python(*arguments: object) -> tuple[float, float]:
    """A whole process's seconds and peak gigabytes."""
    # An installed package has its bytecode, so a checkout is allowed to write its own.
    command, environment = [sys.executable, "-c", _LAUNCHER, *map(str, arguments)], os.environ.copy()
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    if done.returncode:
        raise RuntimeError(done.stderr)
    elapsed, peak = map(float, done.stdout.split())
    return elapsed, peak * (1 if sys.platform == "darwin" else 1024) / 1e9
