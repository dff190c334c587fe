"""The values that one name takes in a grid: `1,2,5`, `0:10:0.5`, or a Python sequence."""

import math
from bisect import bisect
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, product
from typing import Any, NamedTuple

from symfluid.core.brackets import is_bracketed, read_brackets
from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import as_list, brief, rational
from symfluid.core.names import quoted

_MOST_STATES = 100_000


class _Run(NamedTuple):
    """Evenly spaced numbers, which are made only when they are asked for."""

    # A state of several variables is a run of its own.
    first: Any
    step: Fraction
    size: int

    def at(self, position: int) -> Any:
        return self.first + position * self.step if position else self.first


@dataclass(frozen=True)
class Sweep:
    """Exact numbers in order.

    >>> [str(x) for x in Sweep.read("0:1:1/3,5", "x")]
    ['0', '1/3', '2/3', '1', '5']
    """

    runs: tuple[_Run, ...]

    @classmethod
    def read(cls, value: object, name: str) -> "Sweep":
        if isinstance(value, str):
            return cls(tuple(_read_run(part, name) for part in value.split(",")))
        if isinstance(value, range) and value:
            size = (value[-1] - value.start) // value.step + 1
            return cls((_Run(Fraction(value.start), Fraction(value.step), size),))
        items = as_list(value)
        return cls(tuple(_single(item, name) for item in ([value] if items is None else items)))

    @classmethod
    def read_states(cls, value: object, name: str) -> "Sweep":
        """States of several variables: `[2,1]`, `[2,1],[3,0]`, or `[0:3,1]` for four of them."""
        items = (
            read_brackets(f"[{value}]", name, depth=3) if is_bracketed(value) else as_list(value)
        )
        while items and len(items) == 1 and as_list(items[0]) is not None:
            items = as_list(items[0])
        rows = [items or [value]] if not items or as_list(items[0]) is None else items
        axes = [[cls.read(item, name) for item in as_list(row) or [row]] for row in rows]
        if sum(math.prod(axis.size for axis in row) for row in axes) > _MOST_STATES:
            raise LimitError(f"{name} lists more than the limit of {_MOST_STATES:,} states")
        return cls(tuple(_Run(state, Fraction(0), 1) for row in axes for state in product(*row)))

    @cached_property
    def _starts(self) -> list[int]:
        return list(accumulate((run.size for run in self.runs), initial=0))

    @property
    def size(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[Fraction]:
        return self.onwards(0)

    def onwards(self, position: int) -> Iterator[Fraction]:
        """The numbers from this position on."""
        first = bisect(self._starts, position) - 1
        skipped = position - self._starts[first]
        for run in map(self.runs.__getitem__, range(first, len(self.runs))):
            yield from map(run.at, range(skipped, run.size))
            skipped = 0

    def landmarks(self) -> "Sweep":
        """Each listed number, and each range's first two and last.

        A range is whole, or lies in an interval, if these do.
        """
        return Sweep(
            tuple(
                _Run(run.at(position), run.step, 1)
                for run in self.runs
                for position in sorted({0, min(1, run.size - 1), run.size - 1})
            )
        )


def size_of(sweeps: Mapping[str, Sweep]) -> int:
    return math.prod(sweep.size for sweep in sweeps.values())


def product_of(sweeps: Mapping[str, Sweep], start: int = 0) -> Iterator[dict[str, Fraction]]:
    """Like `itertools.product` from position `start` on, but with no sweep held in memory."""
    if not sweeps:
        yield from [] if start else [{}]
        return
    *outer, (name, sweep) = sweeps.items()
    outer_start, skipped = divmod(start, sweep.size or 1)
    for point in product_of(dict(outer), outer_start):
        for number in sweep.onwards(skipped):
            yield point | {name: number}
        skipped = 0


def _single(value: object, name: str) -> _Run:
    return _Run(rational(value, name), Fraction(0), 1)


def _read_run(text: str, name: str) -> _Run:
    if ":" not in text:
        return _single(text, name)
    parts = text.split(":")
    if len(parts) > 3 or not all(part.strip() for part in parts):
        raise InputError(f"a range of {name} is start:stop:step, as 0:10:0.5; got {quoted(text)}")
    start, stop, step = (rational(part, name) for part in [*parts, "1"][:3])
    if step == 0:
        raise InputError(f"the range {quoted(text)} of {name} needs a step other than 0")
    steps = (stop - start) / step
    if steps < 1 and start != stop:
        raise InputError(
            f"a step of {brief(step)} does not lead {name} from {brief(start)} to {brief(stop)}; "
            "a range is start:stop:step, as 0:10:0.5"
        )
    return _Run(start, step, steps // 1 + 1)
