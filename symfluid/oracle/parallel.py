"""Work shared out to an executor, with the results in order and only a few of them waiting."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from symfluid.core.errors import SymfluidError
from symfluid.models.model import Model

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_JOBS = 256
_BATCHES_AHEAD = max(32, 2 * (os.cpu_count() or 1))
_LARGEST_BATCH = 128
_BATCH_SECONDS = 0.1


class _Batch(NamedTuple, Generic[Result]):
    """The results up to the first error, so that a failing run too is the same on any executor."""

    results: list[Result]
    error: SymfluidError | None
    seconds: float


def ordered_map(
    work: Callable[[Item], Result], items: Iterable[Item], executor: "Executor | None"
) -> Iterator[tuple[Item, Result]]:
    """Each item with `work(item)`. `Executor.map` would not do: it submits everything at once."""
    if executor is None:
        yield from ((item, work(item)) for item in items)
        return
    source = iter(items)
    waiting: deque[tuple[list[Item], Future[_Batch[Result]]]] = deque()
    size, source_error = 1, None
    try:
        while True:
            while source_error is None and len(waiting) < _BATCHES_AHEAD:
                taken = _collect(islice(source, size))
                source_error = taken.error
                if not taken.results:
                    break
                waiting.append((taken.results, executor.submit(_run, work, taken.results)))
            if not waiting:
                break
            sent, future = waiting.popleft()
            done = future.result()
            yield from zip(sent, done.results, strict=False)
            if done.error:
                raise done.error
            fitting = int(len(sent) * _BATCH_SECONDS / max(done.seconds, 1e-6))
            size = max(1, min(fitting, 2 * len(sent), _LARGEST_BATCH))
    finally:
        for _, future in waiting:
            future.cancel()
    if source_error:
        raise source_error


def _run(work: Callable[[Item], Result], items: list[Item]) -> _Batch[Result]:
    return _collect(map(work, items))


def _collect(results: Iterator[Result]) -> _Batch[Result]:
    start = time.perf_counter()
    collected: list[Result] = []
    try:
        collected.extend(results)
    except SymfluidError as error:
        return _Batch(collected, error, 0.0)
    return _Batch(collected, None, time.perf_counter() - start)


class _SharedModels:
    """Finds the equal model that this process has solved already: each batch brings a new copy."""

    def __init__(self) -> None:
        self._first_equal: Callable[[Model], Model] = lru_cache(maxsize=4)(lambda model: model)
        self._latest: tuple[Model, Model] | None = None

    def __call__(self, model: Model) -> Model:
        latest = self._latest
        # Hashing a large generator for every row would cost more than the row.
        if latest is None or latest[0] is not model:
            latest = self._latest = model, self._first_equal(model)
        return latest[1]


shared_model = _SharedModels()


@contextmanager
def process_pool(jobs: int) -> Iterator["Executor | None"]:
    """`jobs` processes, which end with the block even in mid-computation. One job needs none."""
    if jobs == 1:
        yield None
        return
    from symfluid.oracle.workers import Workers

    with Workers(jobs) as workers:
        workers.start()  # now, before a progress bar starts its thread
        yield workers
