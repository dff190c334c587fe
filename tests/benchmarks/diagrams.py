"""A 30-digit tail of each model of the gallery, and what the bound on the cut costs."""

from collections.abc import Iterator

from symfluid import Diagram
from symfluid.models.registry import gallery, named_model
from tests.benchmarks.timing import Ratio, best_time


def _tail(build):
    return best_time(lambda: build().tail(x=2, digits=30), repeats=3)


def run() -> Iterator[Ratio]:
    for name in gallery():
        family, values = named_model(name)
        seconds = _tail(lambda family=family, values=values: family._build(values))
        yield Ratio(f"{name} tail, 30 digits", seconds)
    moves = "n->n+1:2;n->n-1:n"
    yield Ratio(
        "kosten tail, 30 digits",
        _tail(lambda: Diagram("n=0..oo", moves, "n-3.5")),
        "the chain cut by hand at 45, with no bound",
        _tail(lambda: Diagram("n=0..45", moves, "n-3.5")),
    )
