"""Ledgers that are built once in a run, whatever the number of workers, and copied for each test."""

import fcntl
import os
import shutil
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

from tests.support.market import Market
from wemledger import Ledger


def built_once(tmp_path_factory, name, build):
    """`build` is given a `Market` on an empty ledger. Gives the ledger's file, which must not be changed."""
    own = tmp_path_factory.getbasetemp()
    built = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / f"built-{name}"
    with built.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not built.exists():
            folder = tmp_path_factory.mktemp(name)
            with Ledger(folder / "ledger.db") as ledger:
                build(Market(ledger, folder))
            shutil.copytree(folder, built)
    return built / "ledger.db"


@contextmanager
def copy_of(template, database):
    """SQLite copies the pages, which is much quicker than a restore and spares indexing the events again."""
    is_file = isinstance(database, Path)
    if is_file:
        with (
            closing(sqlite3.connect(f"{template.as_uri()}?immutable=1", uri=True)) as source,
            closing(sqlite3.connect(database)) as target,
        ):
            target.execute("PRAGMA synchronous = OFF")
            source.backup(target)
    with Ledger(database) as ledger:
        if not is_file:
            ledger.restore(template)
            ledger.rebuild()
        yield ledger
