"""The inversion integral: f(x) = (1/2πi) ∮ G(w)·exp(s(w)·x) dw/w, around w = 0."""

from functools import cached_property, lru_cache, reduce
from operator import mul, truediv
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq, fmpq_poly

from symfluid.core.balls import working_precision
from symfluid.enclosure.one_drain.transforms import Transform, TransformSolution

# From this degree on, FLINT takes longer to isolate the roots than NumPy takes to load.
_LONG_POLYNOMIAL = 48


class Pole(NamedTuple):
    place: acb
    order: int
    # The place itself, where it is rational.
    exact: fmpq | None


class Integrand:
    """G(w) = w^shift · numerator(w) / denominator(w) in lowest terms, and s(w).

    G is the Laplace transform times −w·s′(w), with s(w) = up/w + down·w − up − down.
    Balls are made at the working precision of the call.
    """

    def __init__(self, solution: TransformSolution, transform: Transform) -> None:
        self.up, self.down = solution.mu / solution.fill, solution.lam / solution.fill
        numerator = transform.numerator * fmpq_poly([self.up, 0, -self.down])
        common = numerator.gcd(transform.denominator)
        numerator, denominator = numerator // common, transform.denominator // common
        zeros = next(power for power, entry in enumerate(numerator.coeffs()) if entry)
        self.shift = transform.shift + zeros
        self.numerator = numerator.right_shift(zeros) / denominator.leading_coefficient()
        self.denominator = denominator / denominator.leading_coefficient()
        self._at_precision: dict[int, tuple[acb_poly, list[Pole]]] = {}

    def at_zero(self) -> fmpq:
        """f(0), which is G(0)."""
        return fmpq(0) if self.shift else self.numerator[0] / self.denominator[0]

    def exponent(self, w: Any) -> Any:
        """s(w), for a number, a ball or a power series."""
        return (1 - w) * (self.up / w - self.down)

    def saddle(self, power: int, x: arb) -> arb:
        """The w > 0 at which w^power·exp(s(w)·x) is least."""
        return 2 * self.up * x / (power + (power**2 + 4 * self.up * self.down * x * x).sqrt())

    def poles(self) -> list[Pole]:
        return self._balls()[1]

    def values(self, points: list[Any], without: Pole | None = None) -> list[Any]:
        """G(w), or G(w)·(w − pole)^order, at complex balls or power series."""
        numerator, poles = self._balls()
        found = [numerator(w) if isinstance(w, acb) else w.put_into(numerator) for w in points]
        places = [pole.place for pole in poles if pole is not without for _ in range(pole.order)]
        if places:
            products = (reduce(mul, map(w.__sub__, places)) for w in points)
            found = list(map(truediv, found, products))
        if self.shift:
            return [value * w**self.shift for value, w in zip(found, points, strict=True)]
        return found

    def value(self, w: Any, without: Pole | None = None) -> Any:
        return self.values([w], without)[0]

    def bound(self, radius: arb, angle: arb | None = None) -> arb:
        """A bound on |G| where |w| = radius and, if `angle` is given, |arg w| >= angle."""
        size: arb = arb_poly(self._sizes)(radius)
        for pole in self.poles():
            distance = abs(abs(pole.place) - radius).abs_lower()
            if angle is not None and pole.place.imag.is_zero() and pole.place.real > 0:
                # |w − p|² = (|w| − p)² + 4·|w|·p·sin²(arg w / 2)
                across = 2 * (radius * pole.place.real).sqrt() * (angle / 2).sin()
                distance = distance.max(across.abs_lower())
            size /= distance**pole.order
        return size * radius**self.shift

    @cached_property
    def _sizes(self) -> fmpq_poly:
        return fmpq_poly([abs(coefficient) for coefficient in self.numerator.coeffs()])

    @cached_property
    def _factors(self) -> list[tuple[fmpq_poly, int]]:
        return list(self.denominator.factor()[1])

    def _balls(self) -> tuple[acb_poly, list[Pole]]:
        precision = ctx.prec
        if precision not in self._at_precision:
            poles = []
            # Roots are dear, so nearby precisions share them.
            bits = max(256, 1 << (precision + 128).bit_length() - 2)
            bits *= (precision + 128) // bits + 1
            for factor, order in self._factors:
                if factor.degree() == 1:
                    place = -factor[0] / factor[1]
                    poles.append(Pole(acb(place), order, place))
                else:
                    roots = _roots(tuple(factor.coeffs()), bits, working_precision.disturbances)
                    poles += [Pole(root, order, None) for root in roots]
            self._at_precision[precision] = acb_poly(self.numerator), poles
        return self._at_precision[precision]


@lru_cache(maxsize=16)
def _roots(coefficients: tuple[fmpq, ...], bits: int, _disturbances: int) -> list[acb]:
    """Each root in a ball of its own; a real root has an imaginary part of exactly zero.

    The last argument keeps roots found while another thread cut the precision from being reused.
    """
    if len(coefficients) > _LONG_POLYNOMIAL:
        from symfluid.enclosure.one_drain.roots import isolated_roots

        if (found := isolated_roots(fmpq_poly(list(coefficients)), bits)) is not None:
            return found
    with working_precision(bits):
        with_orders: list[Any] = fmpq_poly(list(coefficients)).complex_roots()
    return [root for root, _ in with_orders]
