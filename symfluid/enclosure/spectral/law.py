"""The measures of a stable birth-death chain with no capacity, from its sum of exponentials."""

import math
from collections.abc import Callable
from fractions import Fraction

from flint import arb

from symfluid.core.balls import Enclosure, ball
from symfluid.core.exact import to_fraction
from symfluid.enclosure.law import StationaryLaw
from symfluid.enclosure.spectral.chain import SpectralChain
from symfluid.enclosure.spectral.modes import Inseparable, Modes


class SpectralLaw(StationaryLaw):
    def __init__(self, chain: SpectralChain, bits: int) -> None:
        super().__init__(bits)
        self._chain, self._modes = chain, Modes(chain, bits)

    def joint(self, j: int, x: Fraction) -> Enclosure:
        if x == 0 and self._chain.rates[self._chain.place(j)] > 0:
            return Fraction(0)
        return ball(self.moment(0, j)) - self._sum(lambda z: (z * ball(x)).exp(), j)

    def cdf(self, x: Fraction) -> Enclosure:
        return 1 - self.tail(x)

    def tail(self, x: Fraction) -> Enclosure:
        if x == 0 and len(others := set(self._chain.rates[: -self._chain.filling])) == 1:
            return 1 - to_fraction(self._chain.drift / others.pop())  # the flows balance
        level = ball(x)
        return self._sum(lambda z: (z * level).exp())

    def pdf(self, x: Fraction, j: int | None = None) -> Enclosure:
        first = len(self._chain.rates) - self._chain.filling
        if x == 0 and j is not None and self._chain.place(j) > first:
            return Fraction(0)  # no mass at an empty buffer leads there
        return self._sum(lambda z: -z * (z * ball(x)).exp(), j)

    def moment(self, n: int, j: int | None = None) -> Enclosure:
        if n > 0:
            return self._sum(lambda z: (-z) ** -n, j) * math.factorial(n)
        chain = self._chain
        return Fraction(1) if j is None else to_fraction(chain.probability(chain.place(j)))

    def laplace(self, s: Fraction, j: int | None = None) -> Enclosure:
        whole = self.moment(0, j)
        return ball(whole) - self._sum(lambda z: ball(s) / (ball(s) - z), j) if s else whole

    def decay_rate(self) -> Enclosure:
        return -self._modes.roots[0]

    def _sum(self, function: Callable[[arb], arb], j: int | None = None) -> arb:
        modes = self._modes
        weights = modes.weights if j is None else modes.weights_in(self._chain.place(j))
        return sum(map(arb.__mul__, weights, map(function, modes.roots)), arb())


def spectral_law(chain: SpectralChain, bits: int) -> SpectralLaw | None:
    """None if two decay rates are too close for doubles to tell them apart."""
    try:
        return SpectralLaw(chain, bits)
    except Inseparable:
        return None
