"""Runs a command in a child process, so that it can be stopped at any moment.

Python answers a signal only between two of its own instructions, and one call of FLINT may last
for hours. So the first process only watches. It passes a stop on, allows a moment to unwind,
then kills the child and removes the drafts that the child has announced. Meanwhile it draws
the progress line.
"""

import os
import select
import signal
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from symfluid.cli.exit_codes import EXIT_INTERRUPTED, EXIT_PIPE_CLOSED, EXIT_UNDECIDED
from symfluid.cli.progress_line import ProgressLine
from symfluid.core import files
from symfluid.core.processes import adopt_orphans, end_with_parent

_SECONDS_TO_UNWIND = 0.5
_SECONDS_FOR_ORPHANS = 0.5
# Any other notice is the absolute path of a draft.
_WATCH_STDOUT, _LEAVE_STDOUT = b"watch", b"leave"
_PIPES = (stat.S_IFIFO, stat.S_IFSOCK)

_notice_pipe: int | None = None


def run_supervised(command: Callable[[], object]) -> None:
    """Only the child returns. The parent exits with the child's code."""
    names = ("SIGINT", "SIGTERM", "SIGHUP")
    stops = [getattr(signal, name) for name in names if hasattr(signal, name)]
    stops = [stop for stop in stops if signal.getsignal(stop) != signal.SIG_IGN]  # as under nohup
    can_fork = hasattr(os, "fork")
    line = ProgressLine.if_on_a_terminal()
    if can_fork:
        signal.pthread_sigmask(signal.SIG_BLOCK, stops)
        _fork(stops, line)
    elif line:
        line.start_drawing()
    if line:
        line.listen()

    is_stopped = False

    def unwind(*_: object) -> NoReturn:
        nonlocal is_stopped
        is_stopped = True
        # Ctrl-C arrives twice: from the terminal, and from the parent.
        _handle(stops, lambda *_: None)
        sys.unraisablehook = lambda _: None  # in case it arrives within a finalizer
        raise SystemExit(EXIT_INTERRUPTED)

    _handle(stops, unwind)
    try:
        if can_fork:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, stops)
        command()
    except Exception:
        if is_stopped:  # a library that was interrupted may fail as it unwinds
            raise SystemExit(EXIT_INTERRUPTED) from None
        raise
    finally:
        _handle(stops, lambda *_: None)
        if line and not can_fork:
            line.finish()


@contextmanager
def stopping_if_stdout_closes() -> Iterator[None]:
    """Within the block, a reader that leaves ends the work without waiting for the next row."""
    if _notice_pipe is None or stat.S_IFMT(os.fstat(1).st_mode) not in _PIPES:
        yield
        return
    _announce(_WATCH_STDOUT)
    try:
        yield
    finally:
        _announce(_LEAVE_STDOUT)


def _handle(signals: list[int], handler: Callable[..., object]) -> None:
    for number in signals:
        signal.signal(number, handler)


def _announce(notice: bytes) -> None:
    if _notice_pipe is not None:
        os.write(_notice_pipe, notice + b"\0")


def _fork(stops: list[int], line: ProgressLine | None) -> None:
    global _notice_pipe
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if it is ignored, the exit code is lost
    adopt_orphans()
    parent, (reading, writing) = os.getpid(), os.pipe()
    if child := os.fork():
        os._exit(_Supervisor(child, reading).run(stops, line))
    os.close(reading)
    end_with_parent(parent)
    _notice_pipe = writing
    files.draft_listeners.append(lambda draft: _announce(os.fsencode(draft)))


class _Supervisor:
    def __init__(self, child: int, notice_pipe: int) -> None:
        self._child, self._notice_pipe, self._notices = child, notice_pipe, b""
        self._status: int | None = None
        self._signal_pipe, wakeup = os.pipe()
        for end in (notice_pipe, self._signal_pipe, wakeup):
            os.set_blocking(end, False)
        signal.set_wakeup_fd(wakeup)

    def run(self, stops: list[int], line: ProgressLine | None) -> int:
        if line:
            line.start_drawing()
        _handle([*stops, signal.SIGCHLD], lambda *_: None)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [*stops, signal.SIGCHLD])
        stop_code = self._wait_for_end_or_stop(stops)
        if stop_code is not None:
            self._stop(stops)
        assert self._status is not None
        code = os.waitstatus_to_exitcode(self._status)
        self._remove_drafts()
        if code < 0:
            _reap_orphans()
        if line:
            line.finish()
        if stop_code is not None and (code < 0 or code == EXIT_INTERRUPTED):
            code = stop_code
        if code == EXIT_INTERRUPTED:
            _tell("symfluid: interrupted\n")
        if code < 0:
            cause = signal.strsignal(-code)
            _tell(f"symfluid: the computation died ({cause}), perhaps for lack of memory\n")
            return EXIT_UNDECIDED
        return code

    def _wait_for_end_or_stop(self, stops: list[int]) -> int | None:
        """The exit code of the stop, or None if the child ended by itself."""
        while not self._has_ended():
            events = select.poll()
            events.register(self._signal_pipe, select.POLLIN)
            events.register(self._notice_pipe, select.POLLIN)
            if self._watches_stdout():
                events.register(1, 0)  # only errors and hang-ups
            ready = dict(events.poll())
            if set(_drained(self._signal_pipe)) & set(stops):
                return EXIT_INTERRUPTED
            if 1 in ready and self._watches_stdout():
                return EXIT_PIPE_CLOSED
        return None

    def _stop(self, stops: list[int]) -> None:
        os.kill(self._child, stops[0] if stops else signal.SIGKILL)
        if not _happens_within(_SECONDS_TO_UNWIND, self._has_ended):
            os.kill(self._child, signal.SIGKILL)
            self._status = os.waitpid(self._child, 0)[1]

    def _has_ended(self) -> bool:
        ended, status = os.waitpid(self._child, os.WNOHANG)
        self._status = status if ended else None
        return bool(ended)

    def _read_notices(self) -> list[bytes]:
        self._notices += _drained(self._notice_pipe)
        return self._notices.split(b"\0")[:-1]

    def _watches_stdout(self) -> bool:
        notices = self._read_notices()
        return notices.count(_WATCH_STDOUT) > notices.count(_LEAVE_STDOUT)

    def _remove_drafts(self) -> None:
        for notice in set(self._read_notices()) - {_WATCH_STDOUT, _LEAVE_STDOUT}:
            with suppress(OSError):
                Path(os.fsdecode(notice)).unlink()


def _drained(pipe: int) -> bytes:
    try:
        return os.read(pipe, 1 << 20)
    except BlockingIOError:
        return b""


def _reap_orphans() -> None:
    """The workers of a killed child die with it. Wait for them, so that none outlasts us."""
    with suppress(ChildProcessError):  # raised once there are none
        _happens_within(_SECONDS_FOR_ORPHANS, _reap_the_dead)


def _reap_the_dead() -> bool:
    while os.waitpid(-1, os.WNOHANG)[0]:
        pass
    return False


def _happens_within(seconds: float, condition: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.005)
    return True


def _tell(message: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError):  # after SIGHUP there is no terminal to write to
            os.write(2, message.encode())
