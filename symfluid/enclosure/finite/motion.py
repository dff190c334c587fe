"""How the level moves, with the time that passes marked by a variable z.

A transform E[exp(−sT)] treats the chain as one that is killed at rate s, with generator Q − s.
There are two ways to make that a power series, and the same algebra serves both.

- With s − z in place of s, the coefficient of z^k is E[T^k·exp(−sT)]/k!.
- With Q = θ(P − I) and z = θ/(θ + s), the generator is a multiple of zP − I. The coefficient of
  z^k is then the probability of k steps of P.

Either way no coefficient of a transform is negative, so sums and products lose no digits.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, Self

from flint import arb, arb_mat, fmpq_mat

from symfluid.core.exact import to_fmpq
from symfluid.core.graphs import edges, reachable
from symfluid.enclosure.finite.matrices import (
    Mat,
    identity,
    norm,
    ones,
    placed,
    scaled_rows,
    sojourn,
)
from symfluid.enclosure.finite.matrix_series import Convolution, MatrixSeries
from symfluid.enclosure.finite.system import System

States = Sequence[int]

# States times terms, up to which rational coefficients stay short enough to keep.
_EXACT_TERMS = 400


class Return(NamedTuple):
    """Ψ, and U = T₋₋ + T₋₊Ψ, as series."""

    psi: MatrixSeries
    u: MatrixSeries


class Motion:
    """`expand` turns a generator into its series."""

    def __init__(self, system: System, expand: Callable[[Mat], MatrixSeries]) -> None:
        self.system, self._expand = system, expand
        self.generator = expand(system.generator)
        self.length = self.generator.length

    @classmethod
    def discounted(cls, system: System, s: Fraction, order: int) -> Self:
        unit = identity(system.size)
        kind = fmpq_mat if system.is_small and system.size * order <= _EXACT_TERMS else arb_mat
        return cls(system, lambda q: MatrixSeries([kind(q - unit * to_fmpq(s)), unit], order + 1))

    @classmethod
    def uniformized(cls, system: System, pace: Fraction, length: int) -> Self:
        unit = identity(system.size)
        return cls(
            system, lambda q: MatrixSeries([-unit, arb_mat(q / to_fmpq(pace) + unit)], length)
        )

    def rates(self, rows: States, columns: States) -> MatrixSeries:
        """A block of T = |R|⁻¹Q, once the states of rate zero are censored."""
        direct = self.generator.block(rows, columns)
        return self._per_distance(rows, direct + self._into_pauses(rows) * self.resumed(columns))

    def time(self, rows: States) -> MatrixSeries:
        """The time for each unit of distance, with the pauses at rate zero."""
        paused = self._into_pauses(rows) * self._pauses.each(lambda term: term * ones(term.ncols()))
        return self._per_distance(rows, paused + paused.constant(ones(len(rows))))

    def resumed(self, columns: States) -> MatrixSeries:
        """From each state of rate zero, the state in which the level moves again."""
        return self._pauses * self.generator.block(self.system.level, columns)

    def rebound(self, wall: Mat, leaving: States) -> MatrixSeries:
        """From every state, the one in `leaving` that ends a stay under the generator `wall`.

        The row is zero for a state that never leads there, and for those in `leaving`.
        """
        generator, size = self._expand(wall), self.system.size
        exits = sum(1 << i for i in leaving)
        reach = reachable(edges(wall.tolist()))
        staying = [i for i in range(size) if i not in leaving and reach[i] & exits]
        found = _stay(generator, staying) * generator.block(staying, leaving)
        return found.each(lambda term: placed(term.transpose(), staying, size).transpose())

    def first_return(
        self, away: States, back: States, psi: Mat, sylvester: Callable[[Mat], Mat]
    ) -> Return:
        """Continue Ψ from its constant term. `sylvester` maps C to the X with KX + XU + C = 0.

        Each coefficient of T₊₋ + T₊₊Ψ + ΨU = 0 is such an equation, with the constant terms of K
        and U, in which C holds only the earlier coefficients of Ψ.
        """
        rising, turn = self.rates(away, away), self.rates(away, back)
        leave, falling = self.rates(back, away), self.rates(back, back)
        psis, us = [psi], [falling[0] + leave[0] * psi]
        carried, left, nested = (
            Convolution(*pair) for pair in ((rising.terms, psis), (leave.terms, psis), (psis, us))
        )
        for k in range(1, self.length):
            u = falling[k] + leave[k] * psi + left.at(k)
            psis.append(
                sylvester(turn[k] + rising[k] * psi + carried.at(k) + nested.at(k) + psi * u)
            )
            us.append(u + leave[0] * psis[k])
        return Return(MatrixSeries(psis, self.length), MatrixSeries(us, self.length))

    @cached_property
    def radius(self) -> arb:
        """A z at which the later terms of a discounted T are no larger than its first."""
        shortest = 1 / norm(self.generator[0]) if self.system.size > 1 else arb(1)
        return (1 / (shortest + 2 * norm(self._pauses[0]))).mid()

    @cached_property
    def _pauses(self) -> MatrixSeries:
        return _stay(self.generator, self.system.level)

    def _into_pauses(self, rows: States) -> MatrixSeries:
        return self.generator.block(rows, self.system.level)

    def _per_distance(self, rows: States, series: MatrixSeries) -> MatrixSeries:
        slowness = [1 / abs(self.system.rates[i]) for i in rows]
        return series.each(lambda term: scaled_rows(slowness, term))


def _stay(generator: MatrixSeries, states: States) -> MatrixSeries:
    """The time spent in each of `states` before they are left."""
    within = generator.block(states, states)
    return (-within).inverse(sojourn(within[0]))
