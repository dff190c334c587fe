"""The inversion integral at a far level, by Watson's lemma with a bounded remainder.

On the cut w = R·exp(iy), put v = 1 − cos y and λ = 2·down·R·x. Re G is a rational function A/B
of v, because Re wᵏ = Rᵏ·T_k(1 − v). So beside the residues inside the circle,

    f(x) = exp(s(R)·x)/π · ∫ v^(−1/2)·φ(v)·exp(−λv) dv over [0, 2],     φ = A/(B·√(2 − v)).

Let |φ| <= M for |v| <= 2h, so that its Taylor coefficients have |c_k| <= M/(2h)ᵏ. The sum of
c_k·Γ(k + ½)/λ^(k + ½) over k < n then misses the integral in three ways:

- Up to h, the terms left out come to at most 2M·(v/h)ⁿ.
- From h on, the n terms that were integrated too far come to at most nM·(v/h)ⁿ.
- From h on, the true integral is at most π·max |G|·exp(−λh).
"""

from itertools import product
from typing import NamedTuple

from flint import arb, arb_poly, ctx, fmpq, fmpz_poly

from symfluid.core.balls import magnitude, plus_or_minus, working_precision
from symfluid.enclosure.one_drain.contour import Contour
from symfluid.enclosure.one_drain.integrand import Integrand
from symfluid.enclosure.one_drain.trapezoid import TrapezoidPlan, TrapezoidRule

# Of the numerator, with its shift. Past it, forming A costs more than the other methods do.
_MOST_DEGREE = 24
_MOST_HALVINGS = 64


class Remainder(NamedTuple):
    """M, h, max |G| on the cut, and λ/x."""

    largest: arb
    reach: arb
    on_cut: arb
    slope: arb

    def after(self, terms: int, x: arb) -> arb:
        """A bound on the error, in units of exp(s(R)·x)."""
        steep = self.slope * x
        near = arb(terms + 0.5).gamma() / ((self.reach * steep) ** terms * steep.sqrt())
        far = self.on_cut * (-steep * self.reach).exp()
        return (terms + 2) * self.largest * near / arb.pi() + far


def plan_expansion(
    integrand: Integrand, contour: Contour, most: int
) -> tuple[int, Remainder] | None:
    """A number of terms, at most `most`, that meets the contour's tolerance."""
    if not contour.on_cut or integrand.shift + integrand.numerator.degree() > _MOST_DEGREE:
        return None
    top, bottom = (arb_poly(list(map(abs, p.coeffs()))) for p in _real_part(integrand))
    for radius in (arb(2) ** -k for k in range(_MOST_HALVINGS)):
        least = 2 * bottom[0] - bottom(radius)  # of |B|; and |2 − v| >= 1
        if 4 * least > bottom[0] > 0:
            slope = 2 * arb(integrand.up * integrand.down).sqrt()
            bound = Remainder(
                top(radius) / least, radius / 2, integrand.bound(contour.radius), slope
            )
            terms = 1
            while terms <= most and terms < bound.reach * slope * contour.levels[0]:
                if bound.after(terms, contour.levels[0]) < contour.tolerance:
                    return terms, bound
                terms += 1 + terms // 16
            break
    return None


class WatsonExpansion:
    """f at any level of one contour."""

    def __init__(
        self, integrand: Integrand, contour: Contour, terms: int, bound: Remainder
    ) -> None:
        radius = arb(integrand.up / integrand.down).sqrt()
        self._residues = TrapezoidRule(
            integrand, contour, TrapezoidPlan(2, 0, radius, radius, arb())
        )
        self._centre, self._slope = integrand.exponent(radius), 2 * radius * integrand.down
        self._terms, self._bound, self._bound_bits = terms, bound, contour.bits
        top, bottom = _real_part(integrand)
        above, below = ((p * (1 / bottom[0])).coeffs() for p in (top, bottom))
        # roots: the coefficients of (1 − v/2)^(−1/2). Both lists have the latest first.
        roots, latest, weighted = [arb(1)], list[arb](), []
        gamma, bits, fall = arb(1), ctx.prec, arb(1)
        for k in range(terms):
            # A term that is smaller than the first needs as many bits fewer.
            with working_precision(max(64, bits + min(0, magnitude(fall) + 32))):
                coefficient = sum(map(arb.__mul__, above, roots), arb())
                coefficient -= sum(map(arb.__mul__, below[1:], latest), arb())
                weighted.append(coefficient * gamma)
                latest = [coefficient, *latest[: len(below)]]
                roots = [roots[0] * (2 * k + 1) / (4 * k + 4), *roots[: len(above)]]
                gamma *= k + 0.5
            with working_precision(32):
                fall = (fall * (k + 1) / (bound.reach * bound.slope * contour.levels[0])).mid()
        self._series = arb_poly(weighted)

    def __call__(self, level: fmpq) -> arb:
        with working_precision(self._bound_bits):
            rest = plus_or_minus(self._bound.after(self._terms, arb(level)))
        steep = self._slope * level
        on_cut = self._series(1 / steep) / (2 * arb.pi() * steep).sqrt() + rest
        value: arb = self._residues(level) + on_cut * (self._centre * level).exp()
        return value


def _real_part(integrand: Integrand) -> tuple[arb_poly, arb_poly]:
    """A and B: the real parts of G's top and bottom, each times the bottom's conjugate."""
    radius = arb(integrand.up / integrand.down).sqrt()
    below = integrand.denominator.coeffs()

    def times_conjugate(coefficients: list[fmpq], shift: int) -> arb_poly:
        total = arb_poly()
        for (i, left), (j, right) in product(enumerate(coefficients, shift), enumerate(below)):
            cosine = fmpz_poly.chebyshev_t(abs(i - j))(fmpz_poly([1, -1]))
            total += arb_poly(cosine) * (radius ** (i + j) * (left * right))
        return total

    return times_conjugate(integrand.numerator.coeffs(), integrand.shift), times_conjugate(below, 0)
