"""Times a job and its baseline in turn, several times, and reports the ratio with its spread."""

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
    target: float
    is_ceiling: bool
    detail: str
    unit: str = "x"

    def __str__(self) -> str:
        middle = statistics.median(self.samples)
        is_met = middle <= self.target if self.is_ceiling else middle >= self.target
        return (
            f"{self.name}: {middle:.2f}{self.unit} ({min(self.samples):.2f} to {max(self.samples):.2f}); "
            f"target {'at most' if self.is_ceiling else 'at least'} {self.target:g}{self.unit}: "
            f"{'met' if is_met else 'MISSED'}. {self.detail}"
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
    ratios = [a / b if at_most else b / a for a, b in pairs]
    return Result(
        name, ratios, at_most or faster_by or 1, bool(at_most), f"{mine:.2f} s beside {theirs:.2f} s"
    )


# A process inherits its parent's peak memory, so a small one stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run([sys.executable, *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run_python(*arguments: object) -> tuple[float, float]:
    """A whole process's seconds and peak gigabytes."""
    done = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *map(str, arguments)], capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    elapsed, peak = map(float, done.stdout.split())
    return elapsed, peak * (1 if sys.platform == "darwin" else 1024) / 1e9
