"""Starts a long command, stops it, and tells what is left."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from typing import NamedTuple

MANY_ROWS = [sys.executable, "-m", "symfluid", "eval", "mm1", "tail", "x=1:5000000"]
MANY_ROWS += ["lam=2", "mu=5", "r=2", "c=1", "--format", "csv"]
# The same command, but each value is one call of FLINT that lasts for minutes.
_STUCK = """
import flint, os, symfluid.cli.main
def stuck(*_):
    os.write(2, b".")
    flint.ctx.prec = 10**7
    flint.arb("0.3").gamma()
symfluid.MM1._certify = stuck
symfluid.cli.main.main()
"""
INSIDE_FLINT = [sys.executable, "-c", _STUCK, *MANY_ROWS[3:]]

STOPS = {
    "Ctrl-C": lambda process: os.killpg(process.pid, signal.SIGINT),
    "SIGTERM": lambda process: process.terminate(),
    "SIGTERM to all": lambda process: os.killpg(process.pid, signal.SIGTERM),
    "SIGHUP": lambda process: os.killpg(process.pid, signal.SIGHUP),
    "closed pipe": lambda process: process.stdout.close(),
}


class Ending(NamedTuple):
    code: int
    message: bytes
    has_survivors: bool
    files: dict[str, str]


def clean_ending(stop):
    code, message = (141, b"") if stop == "closed pipe" else (130, b"symfluid: interrupted\n")
    return Ending(code, message, False, {"old.csv": "old"})


@contextmanager
def running(command, ignored=()):
    def set_signals():
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN if number in ignored else signal.SIG_DFL)

    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, start_new_session=True, preexec_fn=set_signals, **pipes) as run:
        try:
            yield run
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)


def stopped(command, stop, jobs, folder, delay=0.0):
    """How the command ends, and how many seconds after the stop."""
    (folder / "old.csv").write_text("old")
    output = [] if stop == "closed pipe" else ["-o", folder / "old.csv"]
    with running([*command, "--jobs", str(jobs), *output]) as process:
        if command is INSIDE_FLINT:
            process.stderr.read(1)
        elif output:
            while process.poll() is None and not _has_rows(folder):
                time.sleep(0.01)
        else:
            process.stdout.read(1)
        time.sleep(delay)
        start = time.monotonic()
        STOPS[stop](process)
        code = process.wait(30)
        seconds = time.monotonic() - start
        has_survivors = _has_members(process.pid)
        message = b"" if has_survivors else process.stderr.read().lstrip(b".")
    files = {path.name: path.read_text() for path in folder.iterdir()}
    return Ending(code, message, has_survivors, files), seconds


def _has_rows(folder):
    return any(path.stat().st_size > len("old") for path in folder.iterdir())


def _has_members(group):
    try:
        os.killpg(group, 0)
    except ProcessLookupError:
        return False
    return True
