"""A time limit that stops Python code, SymPy's included, in whichever thread runs it."""

import contextlib
import ctypes
import sys
import threading
import time
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from symfluid.core import balls, progress
from symfluid.core.errors import InputError, SymfluidError
from symfluid.core.exact import brief, rational

_Result = TypeVar("_Result")
_LOOK_SECONDS = 0.02
_RETRY_SECONDS = 0.001
# Code that swallows the interruption is interrupted again after this long.
_REPEAT_SECONDS = 0.5
_LONGEST_SECONDS = 10**6
# An exception in the middle of these could leave a lock held, or the precision changed.
# In the callback of a weak reference, or as a stage closes, it would be printed, and then lost.
_DELICATE_MODULES = (
    *(module.__name__ for module in (contextlib, threading, weakref, balls, progress)),
    "symfluid.cli.progress_line",
)
_this_thread = threading.local()


class OutOfTime(SymfluidError):
    """The time limit ran out; a check then says `undecided`."""


def read_timeout(value: object) -> float:
    seconds = rational(value, "timeout")
    if seconds <= 0:
        raise InputError(f"timeout must be a positive number of seconds; got {brief(seconds)}")
    return float(seconds if seconds < _LONGEST_SECONDS else _LONGEST_SECONDS)


def run_within(seconds: float | None, work: Callable[[], _Result]) -> _Result:
    """`work()` in the calling thread, or OutOfTime. Limits may be nested; None is no limit.

    The work is unwound by an exception, so what it has stored by then is the caller's to use.
    A single call into C is not interrupted: the limits on formulas keep those short.

    >>> run_within(60, lambda: 6 * 7)
    42
    """
    if seconds is None:
        return work()
    if getattr(_this_thread, "watcher", None):
        return _limited(_this_thread.watcher, seconds, work)
    # Nested limits share one watcher, as starting or joining a thread must not be interrupted.
    watcher = _Watcher()
    watcher.start()
    try:
        _this_thread.watcher = watcher
        return _limited(watcher, seconds, work)
    finally:
        _this_thread.watcher = None
        watcher.dismiss()


@dataclass
class _Limit:
    due: float
    # Not an Exception, which SymPy would catch; and a class of its own for each limit.
    interruption: type[BaseException]


def _limited(watcher: "_Watcher", seconds: float, work: Callable[[], _Result]) -> _Result:
    outer = watcher.limits
    limit = _Limit(time.monotonic() + seconds, type("Interruption", (BaseException,), {}))
    try:
        try:
            watcher.watch((*outer, limit))
            return work()
        finally:
            watcher.watch(outer)
    except limit.interruption:
        watcher.watch(outer)  # it may have struck before the call above took effect
    raise OutOfTime(f"the time limit of {seconds:g} s ran out")


class _Watcher(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="symfluid-time-limit", daemon=True)
        self.limits: tuple[_Limit, ...] = ()
        self._worker, self._firing = threading.get_ident(), threading.Lock()
        self._dismissed = threading.Event()

    def watch(self, limits: tuple[_Limit, ...]) -> None:
        with self._firing:
            self.limits = limits
        time.sleep(0)  # an interruption that is on its way arrives here at the latest

    def dismiss(self) -> None:
        self._dismissed.set()
        self.join()

    def run(self) -> None:
        wait = _RETRY_SECONDS
        while not self._dismissed.wait(wait):
            with self._firing:
                now = time.monotonic()
                limit = next((limit for limit in self.limits if limit.due <= now), None)
                soonest = min((each.due - now for each in self.limits), default=0)
                wait = min(max(soonest, _RETRY_SECONDS), _LOOK_SECONDS)
                if limit is not None and self._may_interrupt():
                    limit.due = now + _REPEAT_SECONDS
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(self._worker), ctypes.py_object(limit.interruption)
                    )

    def _may_interrupt(self) -> bool:
        """Not in delicate code, nor during an import, which would leave half a module behind."""
        frame = sys._current_frames().get(self._worker)
        if frame is not None and frame.f_globals.get("__name__") in _DELICATE_MODULES:
            return False
        while frame is not None and frame.f_code is not _limited.__code__:
            if frame.f_code.co_name == "_find_and_load":
                return False
            frame = frame.f_back
        return True
