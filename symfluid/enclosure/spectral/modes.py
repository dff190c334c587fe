"""P(X = j, Q > x) = Σ_i a_i·φ_j(z_i)·exp(z_i·x), as Anick, Mitra and Sondhi found for their model.

A solution φ·exp(zx) of F'R = F·generator, with φ_N = 1, follows downward from the flow across
each cut: λ_(j−1)·φ_(j−1) = μ_j·φ_j + z·Σ_(k >= j) r_k·φ_k. So φ_j is a polynomial in z of degree
N − j at most, and z is 0 or a root of Σ r_k·φ_k. At a negative drift, there are as many negative
roots z_i as filling states, n.

An empty buffer has no mass in the last n states, so Σ_i a_i·φ_j(z_i) = π_N·φ_j(0) in those. As
their degrees are below n, Lagrange's weights solve this: a_i = π_N·Π_(k ≠ i) z_k/(z_k − z_i).
"""

from functools import cache, cached_property
from itertools import pairwise
from math import prod

from flint import arb, arb_mat, arb_poly, fmpq

from symfluid.core.balls import magnitude, plus_or_minus, working_precision
from symfluid.enclosure.spectral.chain import SpectralChain

# Doubles tell roots apart that share up to this many bits.
_DOUBLE_BITS = 48
# The polynomials lose a few bits a state. A root that needs the most has no good first guess.
_USUAL_BITS_A_STATE, _MOST_BITS_A_STATE = 6, 64


class Inseparable(Exception):
    """Doubles did not give a good first guess at every root."""


class Modes:
    """The roots z_i, falling from the nearest to 0, and the weights of their exponentials."""

    def __init__(self, chain: SpectralChain, bits: int) -> None:
        from symfluid.enclosure.spectral.bisection import rough_decay_rates

        self._chain, self._bits = chain, bits + _DOUBLE_BITS
        self._polynomials = cache(self._built)
        self._lost, self._built_at = 32, self._bits + 64 + _USUAL_BITS_A_STATE * len(chain.rates)
        guesses = rough_decay_rates(chain)
        if not all(high > low * (1 + 2.0**-_DOUBLE_BITS) for low, high in pairwise(guesses)):
            raise Inseparable
        found = [self._mode(arb(-guess)) for guess in guesses]
        self._long_roots = [root for root, _ in found]
        # n disjoint intervals below 0 with a change of sign in each hold all the negative roots.
        if not all(right > left for right, left in pairwise([arb(), *self._long_roots])):
            raise Inseparable
        with working_precision(self._bits):
            self.roots = [+root for root in self._long_roots]
            self._factors = self._lagrange()
            self.weights = [a * total for a, (_, total) in zip(self._factors, found, strict=True)]

    def weights_in(self, j: int) -> list[arb]:
        return [a * self._vectors[i, j] for i, a in enumerate(self._factors)]

    def _lagrange(self) -> list[arb]:
        roots = self.roots
        top = prod(roots, start=arb(self._chain.probability(len(self._chain.birth))))
        return [
            top / prod(map(root.__rsub__, roots[:i] + roots[i + 1 :]), start=root)
            for i, root in enumerate(roots)
        ]

    def _mode(self, guess: arb) -> tuple[arb, arb]:
        """A ball around a root, and Σ_j φ_j there.

        Horner's rule loses bits at the root, and as many again from its radius. Neighbours lose
        about alike, so each root starts from the loss of the last.
        """
        while self._lost < _MOST_BITS_A_STATE * (len(self._chain.rates) + 16):
            precision = self._bits + 2 * self._lost
            while self._built_at < precision:
                self._built_at *= 2
            balance, slope, whole = self._polynomials(self._built_at)
            root = _bracketed(balance, slope, guess, self._bits + self._lost, self._lost)
            with working_precision(precision):
                total = whole(root) if root is not None else arb("nan")
            spare = total.rel_accuracy_bits() - self._bits + _DOUBLE_BITS
            if root is not None and spare >= 0:
                self._lost = max(32, self._lost + min(8, 64 - spare) // 4)
                return root, total
            self._lost += self._lost // 4 + 16
        raise Inseparable

    def _built(self, precision: int) -> tuple[arb_poly, arb_poly, arb_poly]:
        """Σ r_k·φ_k, its derivative, and Σ φ_k. Each step multiplies all three by one integer,
        to clear its denominators: a product with a short number is much the quicker."""
        chain = self._chain
        with working_precision(precision):
            phi = whole = arb_poly([1])
            flow, scale = phi * chain.rates[-1], arb(1)
            for up, down, rate in self._steps():
                factor = up.p * down.q * rate.q
                below = phi * (up.q * down.p) + flow.left_shift(1) * (up.q * down.q)
                phi, flow = below * rate.q, flow * factor + below * rate.p
                whole, scale = whole * factor + phi, scale * factor
            return flow, flow.derivative(), whole * (1 / scale)

    @cached_property
    def _vectors(self) -> arb_mat:
        """φ_j(z_i), with a row for each root."""
        vectors, steps = arb_mat(len(self.roots), len(self._chain.rates)), self._steps()
        for i, root in enumerate(self._long_roots):
            with working_precision(root.rel_accuracy_bits() + 16):
                row, flow = [arb(1)], arb(self._chain.rates[-1])
                for up, down, rate in steps:
                    phi = (row[-1] * down.p / down.q + root * flow) * up.q / up.p
                    flow += phi * rate.p / rate.q
                    row.append(phi)
            with working_precision(self._bits):
                for j, phi in enumerate(reversed(row)):
                    vectors[i, j] = +phi
        return vectors

    def _steps(self) -> list[tuple[fmpq, fmpq, fmpq]]:
        """λ_j, μ_(j+1) and r_j, from j = N − 1 down."""
        chain = self._chain
        return list(zip(chain.birth, chain.death, chain.rates[:-1], strict=True))[::-1]


def _bracketed(balance: arb_poly, slope: arb_poly, z: arb, bits: int, lost: int) -> arb | None:
    """A ball of `bits` bits at whose ends the polynomial has opposite signs, by Newton's method."""
    goals = [bits + 16]
    while goals[-1] > _DOUBLE_BITS:
        goals.append(goals[-1] // 2 + 12)
    for goal in reversed(goals):
        with working_precision(goal // 2 + lost + 16):
            steepness = slope(z).mid()
        with working_precision(goal + lost):
            z -= balance(z).mid() / steepness
        with working_precision(goal):
            z = (+z).mid()
    if not z.is_finite():
        return None
    reach = arb(2) ** (magnitude(z) - bits)
    with working_precision(bits + lost + 16):
        below, above = balance((z - reach).mid()), balance((z + reach).mid())
        return z + plus_or_minus(2 * reach) if below * above < 0 else None
