"""Runs the command line in a process of its own, forked from one that has already done the imports."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from multiprocessing.connection import Connection
from pathlib import Path

from typer.testing import CliRunner

from wemledger import cli

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(
    [
        "wemledger.cli",
        "wemledger._public",
        "kafka",
        "psycopg",
        "sqlalchemy.dialects.postgresql",
        "rich.progress",
        __name__,
    ]
)


def _run(arguments, environment, folder, streams):
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    for number, stream in enumerate(streams):
        os.dup2(stream.fileno(), number)
    sys.stdin, sys.stdout = os.fdopen(0, closefd=False), os.fdopen(1, "w", closefd=False)
    sys.stderr = os.fdopen(2, "w", buffering=1, closefd=False)
    sys.argv = ["wemledger", *arguments]
    cli.main()


class Running:
    """Used like `subprocess.Popen`. `streams` are the files of its standard input, output and error."""

    def __init__(self, arguments, streams, environment=os.environ, folder="."):
        self.args = list(map(str, arguments))
        # A `Connection` is how multiprocessing hands a descriptor over.
        handed = [Connection(os.open(each, os.O_RDWR | os.O_CREAT | os.O_NOCTTY)) for each in streams]
        given = self.args, dict(environment), Path(folder).resolve(), handed
        self._process = FORKS.Process(target=_run, args=given)
        self._process.start()
        self.pid = self._process.pid
        for each in handed:
            each.close()

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self._process.terminate()

    def kill(self):
        self._process.kill()


def run_wemledger(arguments, environment, folder):
    with tempfile.TemporaryDirectory() as scratch:
        outputs = [Path(scratch, name) for name in ("stdout", "stderr")]
        code = Running(arguments, [os.devnull, *outputs], environment, folder).wait()
        return subprocess.CompletedProcess(arguments, code, *(each.read_text() for each in outputs))


def invoke(words, **options):
    """In this process. As in `main`, only the command that is named is prepared."""
    return CliRunner().invoke(cli._program(*words[:1]), words, catch_exceptions=False, **options)
