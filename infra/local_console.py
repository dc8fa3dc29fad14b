"""`wemledger serve` on loopback, for tests and benchmarks."""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_START_SECONDS = 60


@contextmanager
def running_console(database: Path | str) -> Iterator[str]:
    """Gives its URL."""
    with tempfile.NamedTemporaryFile("w") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "wemledger", "serve", "--port", "0", "--db", str(database)], stderr=log
        )
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not (served := re.search(r"serving at (\S+)\n", printed := Path(log.name).read_text())):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"the console did not start: {printed}")
                time.sleep(0.05)
            yield served[1]
        finally:
            process.kill()
            process.wait()
