"""Runs the benchmarks: `python -m benchmarks [NAME...]`."""

import argparse
import os
import platform
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks.measuring import Setup

NAMES = (
    "ingesting",
    "downloading",
    "settling",
    "trickling",
    "ageing",
    "streaming",
    "serving",
    "growing",
    "spreading",
    "catching",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"Any of {', '.join(NAMES)}. Default: all.")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--scale", type=float, default=1, help="Multiplies every size, for a quick trial.")
    given = parser.parse_args()
    if unknown := set(given.names) - set(NAMES):
        parser.error(f"there is no benchmark {unknown.pop()}")
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, scale {given.scale:g}")
    with tempfile.TemporaryDirectory() as folder:
        for name in given.names or NAMES:
            for result in import_module(f"benchmarks.{name}").run(
                Setup(Path(folder), given.repeats, given.scale)
            ):
                print(result, flush=True)


# Dask starts its workers by importing this module again.
if __name__ == "__main__":
    main()
