"""The processes behind `--jobs`.

Each has a pipe of its own. Those of a `ProcessPoolExecutor` share one, and it waits for ever if
one of them is killed half way through a message.
"""

import multiprocessing
import os
import signal
import sys
import traceback
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from symfluid.core.errors import SymfluidError
from symfluid.core.processes import end_with_parent


class Workers(Executor):
    """An executor whose shutdown kills its processes, whatever they are doing."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._processes: list[Any] = []
        self._idle: SimpleQueue[Connection] = SimpleQueue()
        self._couriers = ThreadPoolExecutor(count)

    def start(self) -> None:
        # Under a fork server, the parent of a worker would be that server.
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        for _ in range(self._count):
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, os.getpid()), daemon=True)
            process.start()
            self._processes.append(process)
            theirs.close()
            self._idle.put(ours)

    def submit(self, work: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._couriers.submit(self._call, (work, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.join()
        self._couriers.shutdown(wait, cancel_futures=cancel_futures)

    def _call(self, request: object) -> Any:
        pipe = self._idle.get()
        try:
            pipe.send(request)
            result, error = pipe.recv()
        except (EOFError, OSError):
            raise SymfluidError(
                "a worker process died, perhaps for lack of memory; try fewer --jobs"
            ) from None
        finally:
            self._idle.put(pipe)
        if error is not None:
            raise error
        return result


def _serve(pipe: Connection, parent: int) -> None:
    # Ctrl-C and a hang-up reach every process of the terminal; only the parent should answer.
    for name in ("SIGINT", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    end_with_parent(parent)
    sys.set_int_max_str_digits(0)
    with suppress(EOFError, OSError):
        while True:
            work, args, kwargs = pipe.recv()
            try:
                pipe.send((work(*args, **kwargs), None))
            except Exception as error:
                error.add_note(traceback.format_exc())
                pipe.send((None, error))
