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
from math import log2, prod
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, fmpq

from symfluid.core.balls import magnitude, plus_or_minus, working_precision
from symfluid.core.progress import tracked
from symfluid.enclosure.spectral.chain import SpectralChain

# Doubles tell roots apart that share up to this many bits.
_DOUBLE_BITS = 48
# The polynomials lose a few bits a state. A root that needs the most has no good first guess.
_USUAL_BITS_A_STATE, _MOST_BITS_A_STATE = 4, 64
_MOST_TERMS = 6


class Inseparable(Exception):
    """Doubles did not give a good first guess at every root."""


class _Mode(NamedTuple):
    """A ball around a root, Σ_j φ_j there, and the bits that Horner's rule loses there."""

    root: arb
    total: arb
    lost: int


class Modes:
    """The roots z_i, falling from the nearest to 0, and the weights of their exponentials."""

    def __init__(self, chain: SpectralChain, bits: int) -> None:
        from symfluid.enclosure.spectral.bisection import rough_decay_rates

        self._chain, self._bits = chain, bits + _DOUBLE_BITS
        self._polynomials = cache(self._built)
        self._lost = self._steep = 32
        self._built_at = self._bits + 64 + _USUAL_BITS_A_STATE * len(chain.rates)
        guesses = rough_decay_rates(chain)
        gaps = [1, *(1 - low / high for low, high in pairwise(guesses)), 1]
        if not min(gaps) > 2.0**-_DOUBLE_BITS:
            raise Inseparable
        shared = (-int(log2(min(pair))) for pair in pairwise(gaps))
        self._found = list(map(self._mode, tracked("decay rates", guesses), shared))
        roots = [mode.root for mode in self._found]
        # n disjoint intervals below 0 with a change of sign in each hold all the negative roots.
        if not all(right > left for right, left in pairwise([arb(), *roots])):
            raise Inseparable
        with working_precision(self._bits):
            self.roots = [+root for root in roots]
            self._factors = self._lagrange()
            self.weights = [
                a * mode.total for a, mode in zip(self._factors, self._found, strict=True)
            ]

    def weights_in(self, j: int) -> list[arb]:
        return [a * self._vectors[i, j] for i, a in enumerate(self._factors)]

    def _lagrange(self) -> list[arb]:
        roots = self.roots
        top = prod(roots, start=arb(self._chain.probability(len(self._chain.birth))))
        return [
            top / prod(map(root.__rsub__, roots[:i] + roots[i + 1 :]), start=root)
            for i, root in enumerate(roots)
        ]

    def _mode(self, rate: float, shared: int) -> _Mode:
        """Horner's rule loses bits, and Σ φ_j is steep at a root, which takes a longer root.

        Neighbours need about alike, so each root starts from what the last one needed. The
        decay rate is a guess, and has `shared` leading bits in common with its nearest neighbour.
        """
        goal = self._bits - _DOUBLE_BITS
        while max(self._lost, self._steep) < _MOST_BITS_A_STATE * (len(self._chain.rates) + 16):
            lost, length = self._lost, self._bits + max(self._steep, self._lost // _MOST_TERMS)
            balance, slope, wholes = self._accurate_to(max(length, self._bits + lost))
            root = _bracketed(balance, slope, arb(-rate), length, lost, shared)
            if root is None:
                self._accurate_to(length + lost)
                self._lost, shared = lost + lost // 4 + 16, min(shared + 16, 2 * _DOUBLE_BITS)
                continue
            centre, total = _over_ball(wholes, root, self._bits + lost)
            spare, left = (part.rel_accuracy_bits() - goal for part in (centre, total))
            if spare < 8:
                self._lost += lost // 4 + 16
            elif left < 0:
                self._steep = length - self._bits + length // 4
            else:
                self._lost = max(32, lost + min(8, 64 - spare) // 2)
                self._steep = max(32, length - self._bits + (16 if left < spare - 2 else -4))
                return _Mode(root, total, lost)
        raise Inseparable

    def _accurate_to(self, bits: int) -> tuple[arb_poly, arb_poly, list[arb_poly]]:
        while self._built_at < bits:
            self._built_at *= 2
        return self._polynomials(self._built_at)

    def _built(self, precision: int) -> tuple[arb_poly, arb_poly, list[arb_poly]]:
        """Σ r_k·φ_k, its derivative, and Σ φ_k with its derivatives over k!.

        Each step multiplies all by one integer, to clear its denominators: a product with a short
        number is much the quicker.
        """
        chain = self._chain
        with working_precision(precision):
            phi = whole = arb_poly([1])
            flow, scale = phi * chain.rates[-1], arb(1)
            for up, down, rate in self._steps():
                factor = up.p * down.q * rate.q
                below = phi * (up.q * down.p) + flow.left_shift(1) * (up.q * down.q)
                phi, flow = below * rate.q, flow * factor + below * rate.p
                whole, scale = whole * factor + phi, scale * factor
            wholes = [whole * (1 / scale)]
            for k in range(1, _MOST_TERMS + 2):
                wholes.append(wholes[-1].derivative() * (arb(1) / k))
            return flow, flow.derivative(), wholes

    @cached_property
    def _vectors(self) -> arb_mat:
        """φ_j(z_i), with a row for each root."""
        vectors, steps = arb_mat(len(self.roots), len(self._chain.rates)), self._steps()
        for i, root in enumerate(map(self._long_root, tracked("eigenvectors", self._found))):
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

    def _long_root(self, mode: _Mode) -> arb:
        """The recurrence magnifies the radius of a root. Its first ball holds no other root."""
        balance, slope, _ = self._accurate_to(self._bits + 2 * mode.lost)
        bits = self._bits + mode.lost
        root = _bracketed(balance, slope, mode.root.mid(), bits, mode.lost, _DOUBLE_BITS)
        return root if root is not None and mode.root.contains(root) else mode.root

    def _steps(self) -> list[tuple[fmpq, fmpq, fmpq]]:
        """λ_j, μ_(j+1) and r_j, from j = N − 1 down."""
        chain = self._chain
        return list(zip(chain.birth, chain.death, chain.rates[:-1], strict=True))[::-1]


def _bracketed(
    balance: arb_poly, slope: arb_poly, z: arb, bits: int, lost: int, shared: int = 0
) -> arb | None:
    """A ball of `bits` bits at whose ends the polynomial has opposite signs, by Newton's method.

    z is a double, or a longer guess that is right but for its last 24 bits. Each step doubles the
    bits beyond those that the root has `shared` with the next.
    """
    goals, known = [bits + 16], max(_DOUBLE_BITS, z.bits() - 24) - 4
    while (needed := (goals[-1] + shared) // 2 + 4) > max(known, shared + 8):
        goals.append(needed)
    for goal in reversed(goals):
        with working_precision(goal // 2 + lost + 16):
            steepness = slope(z).mid()
        with working_precision(goal + lost):
            z -= balance(z).mid() / steepness
        with working_precision(goal + 8):
            z = (+z).mid()
    if not z.is_finite():
        return None
    reach = arb(2) ** (magnitude(z) - bits)
    with working_precision(bits + lost + 16):
        below, above = balance((z - reach).mid()), balance((z + reach).mid())
        return z + plus_or_minus(2 * reach) if below * above < 0 else None


def _over_ball(terms: list[arb_poly], root: arb, bits: int) -> tuple[arb, arb]:
    """A polynomial at the midpoint of a ball, and over all of it, from its derivatives over k!.

    Horner's rule on the ball would magnify its radius by all that cancels. Taylor's formula does
    so only in the remainder, which takes the last derivative over the ball (Lagrange).
    """
    gain = root.rel_accuracy_bits() - 16
    order = min(-(-bits // gain), len(terms) - 1)
    with working_precision(_DOUBLE_BITS):
        total = terms[order](root)
    for k in reversed(range(order)):
        with working_precision(max(_DOUBLE_BITS, bits - k * gain)):
            centre = terms[k](root.mid())
            total = centre + total * plus_or_minus(root.rad())
    return centre, total
