"""Child processes that cannot outlive their parent."""

import os
import signal
import sys
import threading
import time

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_SECONDS_BETWEEN_LOOKS = 0.2


def end_with_parent(parent: int) -> None:
    """End this process when `parent` ends. On Linux that works even within a call of FLINT."""
    if not _set_linux_option(_PR_SET_PDEATHSIG, getattr(signal, "SIGKILL", 0)):
        threading.Thread(target=_watch, args=(parent,), daemon=True).start()
    elif os.getppid() != parent:
        os._exit(1)


def adopt_orphans() -> None:
    """On Linux, become the parent of descendants that lose theirs, in order to wait for them."""
    _set_linux_option(_PR_SET_CHILD_SUBREAPER, 1)


def _set_linux_option(option: int, value: int) -> bool:
    if sys.platform != "linux":
        return False
    import ctypes

    return bool(ctypes.CDLL(None).prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0))) == 0)


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    os._exit(1)
