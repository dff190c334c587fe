"""The inversion integral at a far level, by Watson's lemma with the near poles taken out.

On the cut w = R·exp(iy), put v = 1 − cos y and κ = 2·down·R·x. Then Re wᵏ = Rᵏ·T_k(1 − v), and
(w − p)·(w̄ − p) = 2Rp·(v + a) with a = (R − p)²/(2Rp). So Re G = A(v)/Π(v + a) over the poles p of
G, with a polynomial A of degree d. Beside the residues inside the circle,

    f(x) = exp(s(R)·x)/π · ∫ v^(−1/2)·ψ(v)·N(v)·exp(−κv) dv over [0, 2].

N is A over the factors of the near poles, and ψ is (2 − v)^(−1/2) over the other factors. With n
Taylor terms U in place of ψ, the integral over [0, ∞) has a closed form: U·N is a polynomial,
which gives gamma functions, plus multiples of 1/(v + a), which give erfc. So the number of terms
does not depend on how near to the branch point a pole lies. Any simple poles may count as near.

Let |ψ| <= M for |v| <= 2h, so that its Taylor coefficients are at most M/(2h)ᵏ, and let
|N| <= L·max(1, v/h)ᵈ for v >= 0. The closed form then misses the integral in three ways:

- Up to h, |ψ − U|·|N| <= 2ML·(v/2h)ⁿ.
- From h on, |U·N| <= 2ML·(v/h)ⁿ⁺ᵈ <= 2ML·exp((n + d)·(v/h − 1)).
- From h on, the true integral is at most π·max |G|·exp(−κh).
"""

import math
from itertools import accumulate
from operator import mul
from typing import Any

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq, fmpz_poly

from symfluid.core.balls import plus_or_minus, working_precision
from symfluid.enclosure.one_drain.contour import Contour
from symfluid.enclosure.one_drain.integrand import Integrand, Pole
from symfluid.enclosure.one_drain.tapered_series import TaperedSeries
from symfluid.enclosure.one_drain.trapezoid import TrapezoidPlan, TrapezoidRule

# ψ has a branch point at v = 2, so nothing is gained by taking out a pole beyond it.
WIDEST = arb(2)
# Up to here a product costs less than a step in Python, so FLINT sums the terms of each level.
_SHORT_BITS = 5000


class CutIntegrand:
    """A, and the a of the near poles and of the others, at the working precision.

    The near poles are the simple ones with |a| < `within` that lie before any multiple pole.
    """

    def __init__(self, integrand: Integrand, contour: Contour, within: arb = WIDEST) -> None:
        self._integrand, self._contour = integrand, contour
        self.radius = radius = arb(integrand.up / integrand.down).sqrt()
        self.slope = 2 * radius * integrand.down  # κ/x
        poles = integrand.poles()
        scale = math.prod(((2 * radius * pole.place) ** pole.order for pole in poles), start=acb(1))
        self.top = _real_part(integrand, radius) * (1 / scale.real)
        pairs = [(pole, _gap(pole, radius)) for pole in poles]
        limit = min([within, *(gap.abs_lower() for pole, gap in pairs if pole.order > 1)])
        self.near, self.far, self._near_poles = list[Any](), list[Any](), list[Pole]()
        for pole, gap in pairs:
            if gap.abs_upper() < limit:
                self.near.append(gap)
                self._near_poles.append(pole)
            else:
                self.far += [gap] * pole.order
        regular = min([WIDEST, *(gap.abs_lower() for gap in self.far)])
        self.reach = reach = (regular * 7 / 16).mid()  # h
        of_far = math.prod((gap.abs_lower() - 2 * reach).max(arb()) for gap in self.far)
        of_top = arb_poly(list(map(abs, self.top.coeffs())))(reach)
        of_near = math.prod(map(_clearance, self.near))
        self._largest: arb = of_top / (of_near * of_far * (2 - 2 * reach).sqrt())  # ML
        self._on_cut = integrand.bound(radius)

    def partial_fractions(self) -> tuple[list[acb], list[acb]]:
        """N is a polynomial plus Σ residue/(v + a): its coefficients, and the residues.

        Two poles may share their a, so the residues come from those of G: the mean of 1/(w − p)
        and 1/(w̄ − p) is a constant plus (R² − p²)/(4Rp²·(v + a)).
        """
        whole, _ = divmod(acb_poly(self.top), acb_poly.from_roots([-gap for gap in self.near]))
        residues, radius = [], self.radius
        for pole, gap in zip(self._near_poles, self.near, strict=True):
            share = (radius**2 - pole.place**2) / (4 * radius * pole.place**2)
            share *= math.prod(other - gap for other in self.far)
            residues.append(share * self._integrand.value(pole.place, without=pole))
        return whole.coeffs(), residues

    def error(self, terms: int, x: arb) -> arb:
        return sum(self.errors(terms, x), arb())

    def errors(self, terms: int, x: arb) -> list[arb]:
        """The three bounds, in units of exp(s(R)·x)."""
        steep, reach = self.slope * x, self.reach
        spare = steep * reach - (terms + self.top.degree())
        if not spare > 0:
            return [arb.pos_inf()]
        fall = (-steep * reach).exp()
        before = arb(terms + 0.5).gamma() / ((2 * reach * steep) ** terms * steep.sqrt())
        beyond = reach.sqrt() * fall / spare
        scale = 2 * self._largest / arb.pi()
        return [scale * before, scale * beyond, self._on_cut * fall]

    def terms_needed(self) -> int | None:
        """The fewest terms, to within 3%, that meet the contour's tolerance, if any do."""
        level = self._contour.levels[0]
        if not self._on_cut * (-self.slope * level * self.reach).exp() < self._contour.tolerance:
            return None
        too_few, enough = 0, 1
        while not (error := self.error(enough, level)) < self._contour.tolerance:
            if not error.is_finite():
                return None
            too_few, enough = enough, enough + 1 + enough // 2
        while enough - too_few > 1 + enough // 32:
            middle = (enough + too_few) // 2
            if self.error(middle, level) < self._contour.tolerance:
                enough = middle
            else:
                too_few = middle
        return enough


def top_degree(integrand: Integrand) -> int:
    """A bound on the degree of A."""
    return max(integrand.shift + integrand.numerator.degree(), integrand.denominator.degree())


def expansion_bits(integrand: Integrand, contour: Contour) -> int:
    """Where a residue dwarfs the integral, the integral needs fewer bits than the value. But the
    partial fractions cancel, as |T_k(1 + a)| reaches 6ᵏ."""
    return int(float(contour.nats) / math.log(2)) + contour.bits + 3 * top_degree(integrand)


class WatsonExpansion:
    """f at any level of one contour."""

    def __init__(
        self, integrand: Integrand, contour: Contour, terms: int, within: arb = WIDEST
    ) -> None:
        radius = arb(integrand.up / integrand.down).sqrt()
        self._residues = TrapezoidRule(
            integrand, contour, TrapezoidPlan(2, 0, radius, radius, arb())
        )
        self._centre, self._terms = integrand.exponent(radius), terms
        # These must rise with the working precision, or no retry could tell a pole from the
        # branch point where a residue dwarfs the integral.
        self._bits = max(expansion_bits(integrand, contour), ctx.prec // 4)
        self._bound_bits = contour.bits
        self._slope_squared = 4 * integrand.up * integrand.down
        with working_precision(self._bits):
            self._cut = cut = CutIntegrand(integrand, contour, within)
            fall = 2 * cut.reach * cut.slope * contour.levels[0]
            self._series = TaperedSeries(terms, fall, cut.far, cut.near)
            self._whole, self._near_residues = cut.partial_fractions()
            self._joined = self._join() if self._bits <= _SHORT_BITS else None

    def __call__(self, level: fmpq) -> arb:
        with working_precision(self._bound_bits):
            total: Any = plus_or_minus(self._cut.error(self._terms, arb(level)))
        with working_precision(self._bits):
            steep = self._cut.slope * level
            if self._joined:
                polynomial, remainders = self._joined
                mean = polynomial(1 / steep)
            else:
                square = self._slope_squared * level**2
                means, divided = self._series.means(len(self._whole), square)
                mean = sum(map(mul, self._whole, means)) + self._of_fractions(divided)
                remainders = [remainder for *_, remainder in divided]
            fractions = zip(self._cut.near, self._near_residues, remainders, strict=True)
            for gap, residue, remainder in fractions:
                total += residue * remainder * _scaled_erfc(steep * gap) / (2 * gap).sqrt()
            total += mean / (2 * arb.pi() * steep).sqrt()
            on_cut = total.real * (self._centre * level).exp()
        value: arb = self._residues(level) + on_cut
        return value

    def _of_fractions(self, divided: list[tuple[Any, Any, Any]]) -> Any:
        """Σ residue·(C + E/(v + a)) over the near poles, for C and E or for their means."""
        fractions = zip(self._cut.near, self._near_residues, divided, strict=True)
        return sum(
            quotient * residue + rounding * (abs(residue) / _clearance(gap))
            for gap, residue, (quotient, rounding, _) in fractions
        )

    def _join(self) -> tuple[arb_poly, list[Any]]:
        """The mean of U·N less its poles, as one polynomial in 1/κ, and each pole's ρ."""
        taylor, divided = self._series.polynomials()
        joined = (taylor * acb_poly(self._whole) + self._of_fractions(divided)).coeffs()
        moments = accumulate((k + 0.5 for k in range(len(joined))), mul, initial=arb(1))
        weighted = [entry.real * moment for entry, moment in zip(joined, moments, strict=False)]
        return arb_poly(weighted), [remainder for *_, remainder in divided]


def _gap(pole: Pole, radius: arb) -> Any:
    """The pole's a, as a real ball if it is real, since those are cheaper."""
    gap = (radius - pole.place) ** 2 / (2 * radius * pole.place)
    return gap.real if pole.place.imag.is_zero() else gap


def _clearance(gap: Any) -> arb:
    """A lower bound on |v + a| for v >= 0."""
    bound: arb = (gap if gap.real >= 0 else gap.imag).abs_lower()
    return bound


def _scaled_erfc(z: Any) -> Any:
    """exp(z)·erfc(√z). At z = κa, that is √a/π · ∫ v^(−1/2)·exp(−κv)/(v + a) dv over [0, ∞)."""
    if abs(z) > ctx.prec:  # Arb's erfc is the quicker, but loses bits at a very large z
        return z.exp() * z.gamma_upper(0.5) / arb.pi().sqrt()
    return z.exp() * z.sqrt().erfc()


def _real_part(integrand: Integrand, radius: arb) -> arb_poly:
    """The real part of G's top times the conjugate of its bottom, as a polynomial in v."""
    parts = (integrand.numerator, integrand.shift), (integrand.denominator, 0)
    above, below = (
        [entry * radius**power for power, entry in enumerate(polynomial.coeffs(), shift)]
        for polynomial, shift in parts
    )
    # By powers of exp(iy), from the lowest.
    waves, total = arb_poly(above) * arb_poly(below[::-1]), arb_poly()
    for k, weight in enumerate(waves.coeffs(), integrand.shift + 1 - len(below)):
        total += arb_poly(fmpz_poly.chebyshev_t(abs(k))(fmpz_poly([1, -1]))) * weight
    return total
