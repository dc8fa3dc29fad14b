"""Ingesting NEM12 as a whole process, and the room that it then takes."""

import gzip
from collections.abc import Iterator

from benchmarks.deliveries import write_meters
from benchmarks.measuring import Result, Setup, compare, run_python

_PEER = "import sys, aemo_mdff_reader; aemo_mdff_reader.parse_to_columns(sys.argv[1])"


def run(setup: Setup) -> Iterator[Result]:
    count, database = setup.sized(20_000), setup.folder / "ingested.db"
    path = write_meters(setup.folder / "ingested.csv", 0, count)

    def ingest() -> float:
        database.unlink(missing_ok=True)
        return run_python("-m", "wemledger", "ingest", path, "--db", database)[0]

    name = f"ingest {count:,} NMI-weeks / aemo-mdff-reader only parsing, in speed"
    yield compare(name, setup, ingest, lambda: run_python("-c", _PEER, path)[0], faster_by=5)
    stored, zipped = database.stat().st_size, len(gzip.compress(path.read_bytes(), 6))
    yield Result(
        "stored size / gzip -6",
        [stored / zipped],
        1,
        True,
        f"{stored / 1e6:.1f} MB beside {zipped / 1e6:.1f} MB",
    )
