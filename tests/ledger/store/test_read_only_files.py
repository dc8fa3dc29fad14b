"""An auditor's process, which the permission bits of a SQLite file and its folder really stop."""

import ctypes
import gzip
import os
import shutil
import sqlite3
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, contextmanager
from importlib.metadata import version
from operator import attrgetter

import pytest

from projections.log.event_index import EventIndex
from projections.log.workers import SharedLog
from tests.ledger.store.test_released_ledgers import RELEASED
from tests.support.command_line import FORKS
from tests.support.market import HEADER, T0, WEEK, Market
from wemledger import Ledger, StoreError

pytestmark = pytest.mark.xdist_group("read-only files")
_OPEN = {}


def _obey_permissions():
    """Root passes over them by its capabilities. Another user might not be able to read the code."""
    if os.geteuid() == 0:
        version_and_process, no_capabilities = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
        assert ctypes.CDLL(None).capset(version_and_process, no_capabilities) == 0


def _call(file, name, arguments):
    if file not in _OPEN:
        _OPEN[file] = Ledger(file)
    found = attrgetter(name)(_OPEN[file])
    return found(*arguments) if callable(found) else found


def _close_all():
    while _OPEN:
        _OPEN.popitem()[1].close()


@pytest.fixture(scope="module")
def process():
    with ProcessPoolExecutor(1, FORKS, _obey_permissions) as pool:
        yield pool


@pytest.fixture
def auditor(process):
    """Makes a call on a ledger, which stays open for the next."""
    yield lambda file, name, *arguments: process.submit(_call, file, name, arguments).result()
    process.submit(_close_all).result()


@pytest.fixture
def file(tmp_path, invoiced_file):
    (tmp_path / "the ledger #1").mkdir()
    return shutil.copyfile(invoiced_file, tmp_path / "the ledger #1" / "ledger.db")


@contextmanager
def read_only(file, files=0o444, folder=0o555):
    """Checks that nothing in the folder was changed, made or removed."""

    def contents():
        # Opening a file here would drop the locks of this process's writer.
        return {each: (each.stat().st_size, each.stat().st_mtime_ns) for each in file.parent.iterdir()}

    before = contents()
    for each in before:
        each.chmod(files)
    file.parent.chmod(folder)
    try:
        yield
        assert contents() == before
    finally:
        file.parent.chmod(0o755)
        for each in before:
            each.chmod(0o644)


def price(ledger, folder, dollars):
    Market(ledger, folder).facts(f"FRTP_G_I,,{T0},{dollars}")
    return ledger.position


@pytest.mark.parametrize(("files", "folder"), [(0o444, 0o555), (0o444, 0o755), (0o644, 0o555)])
def test_a_backup_is_verified_and_restored_where_it_lies(auditor, file, tmp_path, files, folder):
    backup = file.with_name("backup.db")
    with Ledger(file) as ledger:
        copied, invoices = ledger.backup(backup), ledger.invoices(WEEK, 0)
    with read_only(backup, files, folder):
        check = auditor(backup, "verify")
        assert (check.problems, check.warnings, check.versions_replayed) == ((), (), 1)
        assert auditor(tmp_path / "restored.db", "restore", backup) == copied
        assert auditor(tmp_path / "restored.db", "invoices", WEEK, 0) == invoices


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_an_earlier_releases_ledger_is_read_without_being_migrated(auditor, file, tmp_path, release):
    file.write_bytes(gzip.decompress((RELEASED / f"{release}.sqlite.gz").read_bytes()))
    restored = tmp_path / "restored.db"
    with Ledger(shutil.copyfile(file, tmp_path / "migrated.db")) as migrated, read_only(file):
        check = auditor(file, "verify")
        assert (check.problems, check.warnings, check.versions_replayed) == ((), (), 2)
        assert auditor(restored, "restore", file).head_hash == check.head_hash
        for name in ("audit", "tokens.list", "rejects.list"):
            assert auditor(file, name) == auditor(restored, name) == attrgetter(name)(migrated)()


def test_a_reader_follows_writers_that_come_and_go(auditor, file, tmp_path):
    with read_only(file):
        first = len(auditor(file, "audit"))
    with Ledger(file) as writer:
        price(writer, tmp_path, 1)
    with read_only(file):
        assert len(auditor(file, "audit")) == first + 1
    with Ledger(file) as writer:
        for dollars in (2, 3):
            position = price(writer, tmp_path, dollars)
            draft = writer.amounts(WEEK).rows
            with read_only(file):
                assert (auditor(file, "position"), auditor(file, "amounts", WEEK).rows) == (position, draft)
        with read_only(file):
            assert auditor(file, "backup", tmp_path / "backup.db").events == position


@pytest.mark.parametrize("left", [["-wal"], ["-wal", "-shm"]])
def test_what_a_crashed_writer_left_in_the_wal_file_is_read(auditor, file, tmp_path, left):
    (crashed := tmp_path / "crashed" / "ledger.db").parent.mkdir()
    with Ledger(file) as writer:
        position = price(writer, tmp_path, 1)
        for suffix in ("", *left):
            shutil.copyfile(f"{file}{suffix}", f"{crashed}{suffix}")
    with read_only(crashed):
        assert auditor(tmp_path / "restored.db", "restore", crashed).events == position


@pytest.mark.parametrize(
    ("damage", "found"),
    [
        ("DELETE FROM projection_events WHERE position = 2", "position 2: the index differs"),
        ("UPDATE projection_positions SET position = 2", "the stored projections were not checked"),
        (
            "DROP TABLE projection_events; DROP TRIGGER ledger_events_no_update;"
            "UPDATE ledger_events SET topic = 'x' WHERE id = 2",
            "position 2: the event was changed",
        ),
    ],
)
def test_damage_is_not_hidden_by_reading_a_copy(auditor, file, damage, found):
    with closing(sqlite3.connect(file)) as connection:
        connection.executescript(damage)
    with read_only(file):
        check = auditor(file, "verify")
    assert (check.problems or check.warnings)[0].startswith(found)


def test_every_write_is_refused_with_the_reason(auditor, file, tmp_path, invoiced_file):
    (prices := tmp_path / "prices.csv").write_text(f"{HEADER}\nFRTP_G_I,,{T0},1\n")
    refusal = r"ledger.db is read-only, because ledger.db cannot be written: nothing was changed"
    with read_only(file):
        assert auditor(file, "preview", prices).files
        for call in [
            ("ingest", prices),
            ("issue", WEEK, 1),
            ("payout", WEEK, 0),
            ("restore", invoiced_file),
            ("rebuild",),
            ("streams.project",),
        ]:
            with pytest.raises(StoreError, match=refusal):
                auditor(file, *call)
        with pytest.raises(StoreError, match=r"no ledger at .*, and its folder cannot be written"):
            auditor(file, "backup", file.with_name("backup.db"))
    with read_only(file, files=0), pytest.raises(StoreError, match=r"cannot be read: .*Permission denied"):
        auditor(str(file), "position")


def test_a_url_can_ask_for_read_only_and_its_copy_is_removed(file, tmp_path, monkeypatch):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    with Ledger(file) as ledger:
        ledger.backup(tmp_path / "backup.db")
    with Ledger(f"sqlite:///file:{tmp_path}/backup.db?mode=ro&uri=true") as ledger:
        assert ledger.weeks() and len(list(temporary.iterdir())) == 2
        with pytest.raises(StoreError, match="read-only, because its URL says so"):
            price(ledger, tmp_path, 1)
    assert list(temporary.iterdir()) == []


def test_a_restore_leaves_even_a_writable_backup_as_it_was(file, tmp_path):
    file.write_bytes(stored := gzip.decompress((RELEASED / "0.1.0.sqlite.gz").read_bytes()))
    with Ledger(tmp_path / "restored.db") as ledger:
        assert ledger.restore(file).events
    assert file.read_bytes() == stored


def test_a_clusters_worker_indexes_a_read_only_backup_for_itself(file, tmp_path):
    with Ledger(file) as ledger:
        copied = ledger.backup(tmp_path / "backup.db")
    location = f"sqlite:///file:{tmp_path}/backup.db?mode=ro&uri=true"
    with closing(SharedLog(location, copied.events, copied.head_hash, version("wemledger")).open()) as store:
        assert len(EventIndex(store).entries(copied.events)) == copied.events
