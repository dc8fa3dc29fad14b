"""Runs jobs in turns that a seed decides, on a clock of its own, and crashes them or fails their database."""

import re
import sqlite3
from collections import Counter

from greenlet import getcurrent, greenlet

_SECONDS_PER_TURN = 0.05


class Crash(BaseException):
    """The end of a process. Whatever it then tries to do fails too."""


class Job(greenlet):
    """One run of one process."""

    def __init__(self, name, work):
        super().__init__()
        self.name, self._work = name, work
        self.has_crashed = self.is_stopping = False
        self.on_crash = []

    def run(self):
        try:
            self._work()
        except Crash:
            for each in self.on_crash:
                each()


class Scheduler:
    def __init__(self, chance):
        self.chance, self.now, self.is_faulty = chance, 1.0, False
        # By job, and statement or call: how often each step was reached, and crashed at.
        self.steps, self.crashes = Counter(), Counter()
        self.database_failures = 0
        # It multiplies the odds of a crash.
        self.harshness = 1

    def monotonic(self):
        return self.now

    def run_turn(self, job):
        self.now += _SECONDS_PER_TURN
        job.switch()

    def pause(self):
        """Lets another job, or the broker, go first."""
        if isinstance(job := getcurrent(), Job):
            job.parent.switch()

    def is_set(self):
        """With `wait`, this is the event that tells a job to stop."""
        return getcurrent().is_stopping

    def wait(self, _):
        self.pause()
        return self.is_set()

    def step(self, name, odds, may_pause=True):
        """A point at which the running job can crash. The odds fall for a step that has had its crashes."""
        if not isinstance(job := getcurrent(), Job):
            return
        if may_pause and not job.has_crashed and self.chance.random() < 0.2:
            self.pause()
        if not job.has_crashed and self.is_faulty:
            self.steps[step := (job.name, name)] += 1
            job.has_crashed = self.chance.random() < min(
                0.5, self.harshness * odds / (1 + self.crashes[step]) ** 0.5
            )
            self.crashes[step] += job.has_crashed
        if job.has_crashed:
            raise Crash

    def happens(self, odds):
        return self.is_faulty and isinstance(getcurrent(), Job) and self.chance.random() < odds

    def interpose(self, dialect):
        """Makes a step of each statement, and of each side of a commit."""
        for name in ("do_execute", "do_executemany", "do_execute_no_params"):
            setattr(dialect, name, self._statement(getattr(dialect, name)))
        commit = dialect.do_commit

        def do_commit(connection):
            try:
                self._database_step("transaction: before commit", is_writing=True)
            except sqlite3.OperationalError:
                # SQLite rolls back when it cannot write a commit.
                connection.rollback()
                raise
            commit(connection)
            self._database_step("transaction: after commit", is_writing=True)

        dialect.do_commit = do_commit

    def _statement(self, execute):
        def run(cursor, statement, *rest, **options):
            if cursor.connection.in_transaction:
                table = re.search(r"(ledger|projection)_\w+|$", statement)[0]
                self._database_step(f"transaction: {statement.split()[0]} {table}", is_writing=True)
            else:
                self._database_step("outside a transaction", is_writing=False)
            execute(cursor, statement, *rest, **options)

        return run

    def _database_step(self, name, is_writing):
        # A job that paused with SQLite's write lock would block the rest, as they share a thread.
        self.step(name, 0.2 if is_writing else 0.02, may_pause=not is_writing)
        if self.happens(0.004):
            self.database_failures += 1
            failure = sqlite3.OperationalError("disk I/O error")
            failure.sqlite_errorcode = sqlite3.SQLITE_IOERR
            raise failure
