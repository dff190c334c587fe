"""Work shared out to an executor, with the results in order and only a few of them waiting."""

import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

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
_GROUP_SECONDS = 1.0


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
        return ((item, work(item)) for item in items)
    return ordered_batches(partial(map, work), items, executor)


def ordered_batches(
    work: Callable[[list[Item]], Iterator[Result]],
    items: Iterable[Item],
    executor: "Executor | None",
    group: int = 1,
) -> Iterator[tuple[Item, Result]]:
    """Each item with its result, where `work` yields the results of a list of items.

    Each `group` items in turn share some work, so no batch ends among them if they are quick.
    """
    source = iter(items)
    waiting: deque[tuple[list[Item], Future[_Batch[Result]] | None]] = deque()
    ahead = _BATCHES_AHEAD if executor else 1
    size, unit, position, source_error = 1, 1, 0, None
    try:
        while True:
            while source_error is None and len(waiting) < ahead:
                count = max(size // unit, 1) * unit - position % unit
                offered = source if executor else _for_a_while(source)
                batch, source_error, _ = _collect(islice(offered, count))
                if not batch:
                    break
                position += len(batch)
                waiting.append((batch, executor.submit(_run, work, batch) if executor else None))
            if not waiting:
                break
            sent, future = waiting.popleft()
            done = future.result() if future else _run(work, sent)
            yield from zip(sent, done.results, strict=False)
            if done.error:
                raise done.error
            each = max(done.seconds, 1e-6) / len(sent)
            size = max(1, min(int(_BATCH_SECONDS / each), 2 * len(sent), _LARGEST_BATCH))
            unit = group if group <= min(_LARGEST_BATCH, _GROUP_SECONDS / each) else 1
    finally:
        for _, future in waiting:
            if future:
                future.cancel()
    if source_error:
        raise source_error


def gathered(results: Iterable[Result]) -> Iterator[Result]:
    """The same results, all made before the first is handed on. An error keeps its place.

    The code of one step fits the processor's caches, and that of all steps together does not.
    So a batch is faster if it goes through one step at a time.
    """
    collected, error, _ = _collect(results)
    yield from collected
    if error:
        raise error


def _for_a_while(source: Iterator[Item]) -> Iterator[Item]:
    """Items for the time of one batch. Those that are slow to make hold large models, and a
    batch keeps the solution of each.
    """
    end = time.perf_counter() + _BATCH_SECONDS
    for item in source:
        yield item
        if time.perf_counter() > end:
            return


def _run(work: Callable[[list[Item]], Iterator[Result]], items: list[Item]) -> _Batch[Result]:
    return _collect(work(items))


def _collect(results: Iterable[Result]) -> _Batch[Result]:
    start = time.perf_counter()
    collected: list[Result] = []
    try:
        collected.extend(results)
    except SymfluidError as error:
        return _Batch(collected, error, 0.0)
    return _Batch(collected, None, time.perf_counter() - start)


class Resident(Generic[Item, Result]):
    """Work that is pickled once, and that each process unpickles once and keeps with its state."""

    def __init__(self, work: Callable[[Item], Result]) -> None:
        import pickle

        self._pickled = pickle.dumps(work)

    def __call__(self, item: Item) -> Result:
        result: Result = _unpickled(self._pickled)(item)
        return result


@lru_cache(maxsize=1)
def _unpickled(pickled: bytes) -> Any:
    import pickle

    return pickle.loads(pickled)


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
        workers.start()  # now, before any thread starts
        yield workers
