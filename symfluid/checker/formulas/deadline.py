"""A time limit that stops Python code, SymPy's included, in whichever thread runs it."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

from symfluid.core.errors import InputError, SymfluidError
from symfluid.core.exact import brief, rational

_Result = TypeVar("_Result")
# Code that swallows the interruption is interrupted again after this many seconds.
_REPEAT_SECONDS = 0.5
_LONGEST_SECONDS = 10**6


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
    alarm = _Alarm(seconds)
    try:
        try:
            alarm.start()
            return work()
        finally:
            alarm.disarm()
    except alarm.interruption:
        pass
    finally:
        alarm.disarm()  # the interruption may have struck inside the first call
        if alarm.ident is not None:
            alarm.join()
    # Raised out here, so that the abandoned frames are freed, and with them any lock they hold.
    raise OutOfTime(f"the time limit of {seconds:g} s ran out")


class _Alarm(threading.Thread):
    def __init__(self, seconds: float) -> None:
        super().__init__(name="symfluid-time-limit", daemon=True)
        # Not an Exception, which SymPy would catch; and one class for each of nested limits.
        self.interruption: type[BaseException] = type("Interruption", (BaseException,), {})
        self._seconds, self._worker = seconds, threading.get_ident()
        self._is_armed, self._firing = True, threading.Lock()
        self._disarmed = threading.Event()

    def run(self) -> None:
        wait = self._seconds
        while not self._disarmed.wait(wait):
            with self._firing:
                if not self._is_armed:
                    return
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(self._worker), ctypes.py_object(self.interruption)
                )
            wait = _REPEAT_SECONDS

    def disarm(self) -> None:
        with self._firing:
            self._is_armed = False
        self._disarmed.set()  # an interruption still on its way arrives on entering this call
