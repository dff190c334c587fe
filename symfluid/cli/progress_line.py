"""One line on stderr that shows the stages of long work, if stderr is a terminal.

A call of FLINT halts every thread of its process. So the work only posts its stages in shared
memory, and the supervisor, where there is one, draws them.
"""

import mmap
import os
import struct
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TextIO, cast

from symfluid.core import progress
from symfluid.core.progress import Stage

_QUIET_SECONDS = 1.0
_REFRESH_SECONDS = 0.1
# Briefer stages would only flicker.
_SHORTEST_STAGE_SECONDS = 0.25
_MOST_STAGES = 8
_BAR_WIDTH = 10
_STAGE = struct.Struct("60sddd")
# The shared memory starts with these three bytes, and the stages follow.
_DEPTH, _DRAWN_WIDTH, _IS_MID_LINE, _FIRST_STAGE = range(4)

_line: "ProgressLine | None" = None


class ProgressLine:
    def __init__(self) -> None:
        import tempfile

        self._shared = mmap.mmap(-1, _FIRST_STAGE + _MOST_STAGES * _STAGE.size)
        self._lock_file = tempfile.TemporaryFile()  # noqa: SIM115 (it lasts as long as we do)
        self._thread_lock, self._finished = threading.RLock(), threading.Event()
        self._started = time.monotonic()
        self.depth = 0

    @classmethod
    def if_on_a_terminal(cls) -> "ProgressLine | None":
        if sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
            with suppress(OSError):
                return cls()
        return None

    @property
    def depth(self) -> int:
        return self._shared[_DEPTH]

    @depth.setter
    def depth(self, depth: int) -> None:
        self._shared[_DEPTH] = depth

    def post(self, depth: int, stage: Stage) -> None:
        if depth < _MOST_STAGES:
            place = _FIRST_STAGE + depth * _STAGE.size
            _STAGE.pack_into(self._shared, place, stage.name.encode(), *stage[1:])
            self.depth = depth + 1

    def listen(self) -> None:
        """Called by the process that does the work."""
        global _line
        _line = self
        progress.listen(self)
        if hasattr(os, "register_at_fork"):  # the workers of --jobs would post over each other
            os.register_at_fork(after_in_child=lambda: progress.listen(None))
        sys.stdout, sys.stderr = sharing_the_screen(sys.stdout), sharing_the_screen(sys.stderr)

    def start_drawing(self) -> None:
        threading.Thread(target=self._draw_until_finished, daemon=True).start()

    def finish(self) -> None:
        self._finished.set()
        with self._screen():
            self._draw("")

    def write(self, stream: TextIO, text: str) -> int:
        """Write to the terminal, with the line taken away first."""
        with self._screen():
            self._draw("")
            count = stream.write(text)
            stream.flush()
            if text:
                self._shared[_IS_MID_LINE] = not text.endswith("\n")
        return count

    @contextmanager
    def _screen(self) -> Iterator[None]:
        """A file lock, as the system releases it if its holder is killed."""
        with self._thread_lock:
            try:
                self._lock(held=True)
                yield
            finally:
                self._lock(held=False)

    def _lock(self, *, held: bool) -> None:
        if hasattr(os, "lockf"):
            with suppress(OSError):  # some file systems have no locks
                os.lockf(self._lock_file.fileno(), os.F_LOCK if held else os.F_ULOCK, 0)

    def _draw_until_finished(self) -> None:
        self._finished.wait(_QUIET_SECONDS)
        while not self._finished.wait(_REFRESH_SECONDS):
            with self._screen():
                if not (self._finished.is_set() or self._shared[_IS_MID_LINE]):
                    self._draw(describe(self._stages(), self._started, time.monotonic()))

    def _stages(self) -> list[Stage]:
        posted = list(_STAGE.iter_unpack(self._shared[_FIRST_STAGE:]))[: self.depth]
        return [Stage(name.rstrip(b"\0").decode(errors="ignore"), *rest) for name, *rest in posted]

    def _draw(self, text: str) -> None:
        if not (text or self._shared[_DRAWN_WIDTH]):
            return
        with suppress(OSError):  # after SIGHUP there is no terminal to write to
            # A line that wraps could not be taken away.
            room = min(os.get_terminal_size(2).columns or 80, 256) - 1
            padded = text.ljust(self._shared[_DRAWN_WIDTH])[:room]
            self._shared[_DRAWN_WIDTH] = min(len(text), room)
            os.write(2, f"\r{padded}\r".encode())


def describe(stages: Sequence[Stage], started: float, now: float) -> str:
    """The elapsed time, then the stages. The first that knows its total has the bar.

    >>> describe([Stage("tail", 1, 4, 0), Stage("modes", 30, 1001, 60)], 0, 65)
    '1:05 tail [##--------] 1/4, 3:15 left > modes 30/1001'
    """
    parts, has_bar = [], False
    for name, done, total, since in stages:
        if now - since < _SHORTEST_STAGE_SECONDS:
            break
        if total <= 1:
            parts.append(f"{name} {done:.0f}" if done else name)
        elif has_bar:
            parts.append(f"{name} {done:.0f}/{total:.0f}")
        else:
            has_bar, share = True, min(done / total, 1)
            bar = ("#" * int(_BAR_WIDTH * share)).ljust(_BAR_WIDTH, "-")
            left = f", {_clock((now - since) * (1 / share - 1))} left" if share else ""
            parts.append(f"{name} [{bar}] {done:.0f}/{total:.0f}{left}")
    return f"{_clock(now - started)} {' > '.join(parts)}" if parts else ""


def _clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    hours = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else minutes
    return f"{hours}:{rest:02}"


def sharing_the_screen(stream: TextIO) -> TextIO:
    """The stream, made to take the line away before it writes if it is a terminal."""
    if _line is None or not stream.isatty():
        return stream
    return cast(TextIO, _Terminal(stream, _line))


class _Terminal:
    def __init__(self, stream: TextIO, line: ProgressLine) -> None:
        self._stream, self._line = stream, line

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        return self._line.write(self._stream, text)

    def writelines(self, pieces: Iterable[str]) -> None:
        for piece in pieces:
            self.write(piece)
