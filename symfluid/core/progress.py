"""How a long loop tells what it is doing. Unless the command line listens, that costs nothing.

>>> sum(tracked("terms", range(5)))
10
>>> with stage("doubling", total=8) as reached:
...     reached(3)
"""

import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import NamedTuple, Protocol, TypeVar

_Item = TypeVar("_Item")


class Stage(NamedTuple):
    name: str
    done: float
    total: float  # 0 if it is not known
    started: float  # by `time.monotonic`


class Listener(Protocol):
    depth: int  # the number of stages that are under way, each within the one before

    def post(self, depth: int, stage: Stage) -> None:
        """`stage` is now the innermost one, within `depth` others."""


_listener: Listener | None = None
_UNHEARD = nullcontext(lambda _done: None)


def listen(listener: Listener | None) -> None:
    global _listener
    _listener = listener


def stage(name: str, total: float = 0) -> AbstractContextManager[Callable[[float], None]]:
    """A block of work. It gives a function, to be called with how much of `total` is done."""
    return _UNHEARD if _listener is None else _heard(_listener, name, total)


def tracked(name: str, items: Iterable[_Item], total: float = 0) -> Iterable[_Item]:
    """The items, as a stage that counts them. Their length, if they have one, is the total."""
    if _listener is None:
        return items
    return _counted(name, items, total or (len(items) if isinstance(items, Sized) else 0))


def _counted(name: str, items: Iterable[_Item], total: float) -> Iterator[_Item]:
    with stage(name, total) as reached:
        for done, item in enumerate(items, 1):
            yield item
            reached(done)


@contextmanager
def _heard(listener: Listener, name: str, total: float) -> Iterator[Callable[[float], None]]:
    depth, started = listener.depth, time.monotonic()

    def reached(done: float) -> None:
        listener.post(depth, Stage(name, done, total, started))

    try:
        reached(0)
        yield reached
    finally:
        # A loop that an exception has left may be closed after the stage around it.
        listener.depth = min(listener.depth, depth)
