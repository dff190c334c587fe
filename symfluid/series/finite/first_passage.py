"""The transform g(y) of a passage time from level y, as the solution of R·g′ + (Q − s)·g = 0.

It uses the matrix sign function, and neither a Riccati equation nor strips.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from symfluid.series.estimate import real
from symfluid.series.finite.density import decaying_waves
from symfluid.series.finite.linear import (
    Rows,
    added,
    affine,
    exponential,
    inverse,
    part,
    product,
    transposed,
)

Matrix = tuple[tuple[Fraction, ...], ...]


class Buffer(NamedTuple):
    generator: Matrix
    rates: tuple[Fraction, ...]
    capacity: Fraction | None
    # The generators in force at the two ends.
    empty: Matrix
    full: Matrix

    def states(self, sign: int) -> list[int]:
        return [i for i, rate in enumerate(self.rates) if (rate > 0) - (rate < 0) == sign]


def discounted(mp: Any, generator: Matrix, s: Any) -> Rows:
    return affine([[real(mp, entry) for entry in row] for row in generator], 1, -s)


def exits(mp: Any, generator: Rows, leaving: Sequence[int]) -> Rows:
    """From every state, the transform of the time until each state of `leaving` is the first."""
    staying = [i for i in range(len(generator)) if i not in leaving]
    rows = {i: [mp.mpf(i == j) for j in leaving] for i in leaving}
    if staying:
        times = inverse(mp, affine(part(generator, staying, staying), -1))
        rows.update(
            zip(staying, product(mp, times, part(generator, staying, leaving)), strict=True)
        )
    return [rows[i] for i in range(len(generator))]


def arrivals(
    mp: Any,
    buffer: Buffer,
    s: Any,
    x: Fraction,
    level: Fraction,
    *,
    rising: bool,
    absorbed: bool = False,
) -> Rows:
    """For each state at `level`, the transform of the time to x, by the state in which it is met.

    Distances count from x. The end of the buffer behind the start reflects, or it absorbs.
    """
    sign = -1 if rising else 1
    towards, away = buffer.states(-sign), buffer.states(sign)
    end = Fraction(0) if rising else buffer.capacity
    length = None if end is None else real(mp, abs(end - x))
    generator, moving = discounted(mp, buffer.generator, s), towards + away
    basis = exits(mp, generator, moving)
    changes = product(mp, [generator[i] for i in moving], basis)
    slope = [
        [entry / real(mp, -sign * buffer.rates[i]) for entry in row]
        for i, row in zip(moving, changes, strict=True)
    ]
    waves = decaying_waves(mp, transposed(slope), transposed(basis), length)

    def solutions(distance: Any) -> Rows:
        """One column for each solution."""
        rows: Rows = []
        for wave in waves:
            y = length - distance if wave.from_top else distance
            flow = exponential(mp, affine(wave.matrix, y)) if y else affine(wave.matrix, 0, 1)
            rows += product(mp, flow, wave.basis)
        return transposed(rows)

    at_target = solutions(mp.zero)
    equations = [at_target[i] for i in towards]
    if len(at_target[0]) != len(towards if end is None else moving):
        raise ZeroDivisionError  # the precision cannot yet tell a slow solution from a constant
    if end is not None:
        at_end = solutions(length)
        wall = exits(mp, discounted(mp, buffer.empty if rising else buffer.full, s), towards)
        if absorbed:
            wall = [[mp.mpf(i == j) for j in towards] for i in range(len(wall))]
        held = product(mp, wall, [at_end[i] for i in towards])
        gaps = added(at_end, affine(held, -1))
        equations += [gaps[i] for i in away]
    weights = [row[: len(towards)] for row in inverse(mp, equations)]
    at_start = (
        held if level == end else at_target if level == x else solutions(real(mp, abs(level - x)))
    )
    return product(mp, at_start, weights)
