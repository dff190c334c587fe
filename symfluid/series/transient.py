"""The law at time t by Sericola's recurrence as published: cumulative, and state by state.

The coefficients lie in [0, 1], so they are held in fixed point, as mpmath holds its own series.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from symfluid.core.query import Query
from symfluid.series.bernstein import BernsteinRow, summed, to_relative_accuracy, truncation_step
from symfluid.series.estimate import Estimate, context

# Products of coefficients for one attempt: some seconds of work.
_MOST_PRODUCTS = 30_000_000
_MOST_STEPS = 20_000
# Each rounding adds one unit to the error summed over the states, which no step enlarges.
_GUARD_BITS = 64

Matrix = Sequence[Sequence[Fraction]]
Moves = Callable[[int], dict[int, Fraction]]
Bands = list[list[int]]


class Walk(NamedTuple):
    """A uniformized chain. `moves(i)` is row i of its transition matrix."""

    rate: Fraction
    net_rate: Callable[[int], Fraction]
    edges: list[Fraction]
    moves: Moves
    # What the boundary generator adds to `moves` while the buffer is empty.
    corrections: Moves | None
    most_steps: int


def finite_walk(generator: Matrix, boundary: Matrix | None, rates: Sequence[Fraction]) -> Walk:
    matrices = [generator, boundary] if boundary else [generator]
    rate = max(-row[i] for matrix in matrices for i, row in enumerate(matrix)) or Fraction(1)
    edges = sorted({Fraction(0), *(r for r in rates if r > 0)})

    def moves(i: int) -> dict[int, Fraction]:
        return {
            k: entry / rate + (k == i) for k, entry in enumerate(generator[i]) if entry or k == i
        }

    def corrections(i: int) -> dict[int, Fraction]:
        pairs = enumerate(zip(matrices[-1][i], generator[i], strict=True))
        return {k: (new - old) / rate for k, (new, old) in pairs if new != old}

    products = len(edges) * sum(len(moves(i)) + 1 for i in range(len(rates)))
    most = (2 * _MOST_PRODUCTS / products) ** 0.5 if edges[-1] else _MOST_PRODUCTS / products / 10
    steps = min(int(most), _MOST_STEPS)
    return Walk(rate, rates.__getitem__, edges, moves, corrections if boundary else None, steps)


def birth_death_walk(
    birth: Callable[[int], Fraction],
    death: Callable[[int], Fraction],
    r0: Fraction,
    r: Fraction,
    regular_from: int,
) -> Walk:
    rate = max(birth(j) + death(j) for j in range(regular_from + 1))

    def moves(i: int) -> dict[int, Fraction]:
        leaving = {i + 1: birth(i) / rate, i - 1: death(i) / rate} if i else {1: birth(0) / rate}
        return leaving | {i: 1 - sum(leaving.values(), Fraction(0))}

    edges = sorted({Fraction(0), max(r, Fraction(0))})
    most = _MOST_PRODUCTS ** (1 / 3) if r > 0 else (_MOST_PRODUCTS / 20) ** 0.5
    return Walk(rate, lambda i: r if i else r0, edges, moves, None, int(most))


def estimate(walk: Walk, query: Query, digits: int) -> Estimate:
    t, x = query.arguments["t"], query.arguments.get("x")
    if query.measure in ("cdf", "tail") and x >= walk.edges[-1] * t:
        mp = context(digits)
        return Estimate(mp.mpf(query.measure == "cdf"), mp.zero)

    def attempt(places: int) -> Estimate:
        steps = truncation_step(walk.rate * t, places, walk.most_steps)
        # The boundary term subtracts, and so may triple the error at each step.
        bits = places * 10 // 3 + _GUARD_BITS + (2 * steps if walk.corrections else 0)
        rows = _rows(walk, query.arguments.get("start", 0), query.arguments.get("j"), steps, bits)
        return summed(rows, bits, walk.rate * t, walk.edges, query, places)

    return to_relative_accuracy(attempt, digits)


def _rows(walk: Walk, start: int, j: int | None, steps: int, bits: int) -> Iterator[BernsteinRow]:
    one, count = 1 << bits, len(walk.edges) - 1
    moves = _in_fixed_point(walk.moves, one)
    corrections = _in_fixed_point(walk.corrections or (lambda _state: {}), one)
    rows = {start: _next_row(walk, start, BernsteinRow(one, [[]] * count), bits)}
    for n in range(steps + 1):
        yield _mixed([(one, row) for i, row in rows.items() if j in (None, i)], count, n + 1, bits)
        sources: dict[int, list[tuple[int, BernsteinRow]]] = {}
        for i, row in rows.items():
            for k, weight in moves(i).items():
                sources.setdefault(k, []).append((weight, row))
            for k, weight in corrections(i).items():
                empty = row.bands[0][0] if count else row.total
                flat = BernsteinRow(empty, [[empty] * (n + 1)] * count)
                sources.setdefault(k, []).append((weight, flat))
        rows = {
            k: _next_row(walk, k, _mixed(parts, count, n + 1, bits), bits)
            for k, parts in sources.items()
        }


def _in_fixed_point(moves: Moves, one: int) -> Callable[[int], dict[int, int]]:
    return cache(lambda i: {k: int(chance * one) for k, chance in moves(i).items() if chance})


def _mixed(
    parts: list[tuple[int, BernsteinRow]], count: int, length: int, bits: int
) -> BernsteinRow:
    bands = [[0] * length] * count
    for weight, row in parts:
        bands = [
            [so_far + (weight * b >> bits) for so_far, b in zip(sums, band, strict=True)]
            for sums, band in zip(bands, row.bands, strict=True)
        ]
    return BernsteinRow(sum(weight * row.total for weight, row in parts) >> bits, bands)


def _next_row(walk: Walk, state: int, moved: BernsteinRow, bits: int) -> BernsteinRow:
    """b(n, ·) of one state from (b(n − 1, ·)·P): upwards below its rate, downwards above."""
    r = walk.net_rate(state)
    bands = list(zip(pairwise(walk.edges), moved.bands, strict=True))
    lower: Bands = []
    for (low, high), band in bands:
        if r >= high:
            lower.append(_scan(lower[-1][-1] if lower else 0, band, (r - high) / (r - low), bits))
    upper: Bands = []
    for (low, high), band in reversed(bands[len(lower) :]):
        first = upper[-1][0] if upper else moved.total
        upper.append(_scan(first, band[::-1], (low - r) / (high - r), bits)[::-1])
    return BernsteinRow(moved.total, lower + upper[::-1])


def _scan(first: int, band: list[int], kept: Fraction, bits: int) -> list[int]:
    if not kept:
        return [first, *band]
    weight, values = int(kept * (1 << bits)), [first]
    for b in band:
        values.append(b + ((values[-1] - b) * weight >> bits))
    return values
