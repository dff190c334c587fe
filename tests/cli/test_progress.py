import os
import pty
import select
import subprocess
import sys
from contextlib import suppress

import pytest

from symfluid import Markov
from symfluid.cli.progress_line import describe
from symfluid.core import progress
from symfluid.core.progress import Stage, stage, tracked
from tests.oracle.commands import QUEUE

# Like a call of FLINT, `PyDLL` lets no other thread run. The second row comes in two pieces.
SCRIPT = """
import ctypes, os, sys
from symfluid.cli import progress_line, supervisor
from symfluid.core.progress import stage, tracked

progress_line._QUIET_SECONDS = progress_line._SHORTEST_STAGE_SECONDS = 0
progress_line._REFRESH_SECONDS = 0.01
wait = lambda: ctypes.PyDLL(None).getchar()

def work():
    for row in tracked("rows", ["first", "second"]):
        with stage("one long call"):
            wait()
        print(row, end="")
        ctypes.PyDLL(None).usleep(50_000)
        print(" row")
    with stage("dying"):
        wait()
        os.kill(os.getpid(), 9)

supervisor.run_supervised(work)
"""


class Terminal:
    def __init__(self, *arguments):
        self._screen, terminal = pty.openpty()
        self._shown = b""
        self.process = subprocess.Popen(
            [sys.executable, *arguments],
            stdin=subprocess.PIPE,
            stdout=terminal,
            stderr=terminal,
            bufsize=0,
            env=os.environ | {"TERM": "xterm"},
        )
        os.close(terminal)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self.process:
            self.process.kill()
        os.close(self._screen)

    def wait_for(self, text):
        while text.encode() not in self._shown:
            assert select.select([self._screen], [], [], 60)[0], self._shown
            self._shown += os.read(self._screen, 4096)

    def last_screen(self):
        """The lines that are left, where a carriage return lets text overwrite text."""
        with suppress(OSError):
            self.wait_for("\0")
        lines = []
        for line in self._shown.decode().split("\n"):
            visible = ""
            for piece in line.split("\r"):
                visible = piece + visible[len(piece) :]
            lines.append(visible.rstrip())
        return lines


def test_the_line_is_drawn_during_one_call_and_leaves_no_trace():
    with Terminal("-c", SCRIPT) as terminal:
        for text in ("rows [----------] 0/2 > one long call", "rows [#####-----] 1/2, ", "dying"):
            terminal.wait_for(text)
            terminal.process.stdin.write(b".")
        assert terminal.last_screen() == [
            "first row",
            "second row",
            "symfluid: the computation died (Killed), perhaps for lack of memory",
            "",
        ]


def test_pipes_get_no_line():
    done = subprocess.run([sys.executable, "-c", SCRIPT], input=b"", capture_output=True)
    assert done.stderr == b"symfluid: the computation died (Killed), perhaps for lack of memory\n"


def test_a_long_grid_shows_its_rows():
    command = f"-m symfluid eval mm1 tail {QUEUE} x=1:5000000 -o {os.devnull}"
    with Terminal(*command.split()) as terminal:
        terminal.wait_for("eval > tail [")
        terminal.wait_for("/5000000")


def test_the_text_of_the_line():
    stages = [Stage("check", 0, 0, 0), Stage("points", 7, 0, 5), Stage("terms", 3, 9, 3725)]
    assert describe(stages, 0, 3725.1) == "1:02:05 check > points 7"
    assert describe([], 0, 5) == ""


@pytest.fixture
def heard():
    class Recorder(list):
        depth = 0

        def post(self, depth, stage):
            self.depth = depth + 1
            self.append((depth, stage.name, stage.done, stage.total))

    progress.listen(recorder := Recorder())
    yield recorder
    progress.listen(None)


def test_stages_nest_and_end_with_their_loops(heard):
    with stage("outer"):
        for _ in tracked("left early", "ab"):
            break
        assert list(tracked("inner", iter("a"))) == ["a"]
    assert heard[1:] == [(1, "left early", 0, 2), (1, "inner", 0, 0), (1, "inner", 1, 0)]
    assert heard.depth == 0


def test_an_engine_counts_up_to_its_total(heard):
    Markov([[-1, 1], [3, -3]], rates=[-1, 2]).tail(x=1, t=2, start=0)
    assert any(name in ("steps", "nodes") and done == total > 1 for _, name, done, total in heard)
    assert heard.depth == 0
