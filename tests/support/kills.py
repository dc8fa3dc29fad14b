"""Kills a process in the middle of a call to the ledger."""

import itertools
import os
import signal
from operator import attrgetter

from sqlalchemy import Engine, event

from tests.support.command_line import FORKS
from wemledger import Ledger


def _call(database, fatal, name, arguments, spared, prepare):
    prepare()
    ledger, writes = Ledger(database), itertools.count(1)

    @event.listens_for(Engine, "before_cursor_execute")
    def die(connection, cursor, statement, *_):
        is_write = statement.startswith("INSERT") and not any(table in statement for table in spared)
        if is_write and next(writes) == fatal:
            os.kill(os.getpid(), signal.SIGKILL)

    attrgetter(name)(ledger)(*arguments)


def is_killed_at_write(database, fatal, name, *arguments, spared=(), prepare=tuple):
    """False if the call ends before that write. Writes to the spared tables are not counted."""
    process = FORKS.Process(target=_call, args=(database, fatal, name, arguments, spared, prepare))
    process.start()
    process.join()
    assert process.exitcode in (0, -signal.SIGKILL)
    return process.exitcode != 0
