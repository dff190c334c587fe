"""A transform's inverse at any level x, by the cheapest of three methods."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from flint import arb, fmpq

from symfluid.core.balls import unknown, working_precision
from symfluid.core.errors import LimitError
from symfluid.enclosure.one_drain.bessel_series import BesselSeries, series_size, terms_needed
from symfluid.enclosure.one_drain.contour import Contour, choose_contour
from symfluid.enclosure.one_drain.integrand import Integrand
from symfluid.enclosure.one_drain.trapezoid import NoPlanError, TrapezoidRule, plan_rule
from symfluid.enclosure.one_drain.watson import (
    WIDEST,
    CutIntegrand,
    WatsonExpansion,
    expansion_bits,
    top_degree,
)

# In the cost model's unit, a microsecond on a current core: about an hour.
MAX_COST = 4e9
# A rule that costs less than this is not worth planning an expansion against.
_LEAST_FOR_EXPANSION = 4000
_CACHED_RANGES = 64
# The precision loop asks for more bits than it needs, and the bounds overstate the error.
_SLACK_BITS = 16

Method = Callable[[fmpq], arb]


class Inverse:
    """f(x) for x > 0. Levels fall into fixed ranges, and one range shares one rule."""

    def __init__(self, integrand: Integrand, bits: int) -> None:
        self.integrand, self._bits = integrand, bits
        # The saddle moves with x, and the faster the higher the power of w.
        self._range_bits = 1 + integrand.shift.bit_length() // 2
        self._methods: dict[tuple[int, int], tuple[Method, int]] = {}

    def __call__(self, x: fmpq) -> arb:
        key = self._range_of(x)
        if key not in self._methods:
            if len(self._methods) >= _CACHED_RANGES:
                del self._methods[next(iter(self._methods))]
            unit = fmpq(2) ** key[1]
            self._methods[key] = self._prepare(key[0] * unit, (key[0] + 1) * unit)
        method, bits = self._methods[key]
        with working_precision(bits):
            return method(x)

    def _range_of(self, x: fmpq) -> tuple[int, int]:
        """(m, e) with m·2^e <= x < (m + 1)·2^e."""
        top, bottom = int(x.p), int(x.q)
        exponent = top.bit_length() - bottom.bit_length() - self._range_bits - 1
        mantissa = (top >> exponent if exponent >= 0 else top << -exponent) // bottom
        spare = mantissa.bit_length() - self._range_bits - 1
        return mantissa >> spare, exponent + spare

    def _prepare(self, low: fmpq, high: fmpq) -> tuple[Method, int]:
        integrand = self.integrand
        # exp(s·x) costs as many bits as s·x has before the point; the narrow peak, half again.
        size = ((integrand.up + integrand.down) * high).ceil() + integrand.shift
        guard = 8 + 3 * size.bit_length() // 2 + 2 * integrand.denominator.degree()
        bits = self._bits + guard
        # Bounds need few bits, unless nearly equal poles or zeros hide their size.
        for planning_bits in (min(bits, 128 + guard), bits):
            with suppress(NoPlanError):
                return self._cheapest_method(low, high, planning_bits, bits), bits
        return (lambda _: unknown()), bits

    def _cheapest_method(self, low: fmpq, high: fmpq, planning_bits: int, bits: int) -> Method:
        integrand = self.integrand
        with working_precision(planning_bits):
            contour = choose_contour(integrand, low, high, self._bits - _SLACK_BITS)
            plan = plan_rule(integrand, contour)
            cost = min(plan.kept, MAX_COST) * _node_cost(integrand, bits)
            expansion = None
            if contour.on_cut and _is_worth_planning(integrand, contour, min(cost, MAX_COST)):
                # Long rates can put a pole very near to the branch point.
                with working_precision(min(bits, planning_bits + _height(integrand))):
                    cuts = list(_cuts(integrand, contour))
                for within, cut in cuts:
                    terms = cut.terms_needed()
                    if terms and (price := _expansion_cost(integrand, cut, contour, terms)) < cost:
                        expansion, cost = (terms, within), price
            affordable = min(cost, MAX_COST) / _term_cost(integrand, high, bits)
            last = terms_needed(integrand, contour, int(affordable))
        if last is not None:
            return BesselSeries(integrand, contour, last)
        if cost > MAX_COST:
            raise LimitError(
                "this value is past the limit on work, about an hour; ask for fewer digits"
            )
        with working_precision(bits):
            if expansion:
                return WatsonExpansion(integrand, contour, *expansion)
            return TrapezoidRule(integrand, contour, plan)


def _cuts(integrand: Integrand, contour: Contour) -> Iterator[tuple[arb, CutIntegrand]]:
    """With every pole taken out that can be, and with only those that spoil the expansion.

    The error falls no lower than about exp(−κ|a|·7/16) for a pole that is left in.
    """
    cut = CutIntegrand(integrand, contour)
    yield WIDEST, cut
    within = (4 * contour.nats / (cut.slope * contour.levels[0])).mid()
    if any(abs(gap) > within for gap in cut.near):
        yield within, CutIntegrand(integrand, contour, within)


def _height(integrand: Integrand) -> int:
    return integrand.denominator.numer().height_bits() + integrand.up.height_bits()


def _product_cost(bits: int) -> float:
    return float(0.05 + (bits / 3000) ** 1.45)


def _node_cost(integrand: Integrand, bits: int) -> float:
    """An exponential, worth some 50 products, and one complex value of G."""
    return (50 + 4 * integrand.numerator.degree() + 12 * len(integrand.poles())) * _product_cost(
        bits
    )


def _is_worth_planning(integrand: Integrand, contour: Contour, cost: float) -> bool:
    """Whether an expansion may beat this cost. Its plan needs a Chebyshev polynomial for each
    coefficient of G, and a term gains a factor of about κ at best."""
    count, degree = (
        integrand.numerator.length() + integrand.denominator.length(),
        top_degree(integrand),
    )
    if cost <= _LEAST_FOR_EXPANSION + 4 * count * (20 + degree**2 / 30):
        return False
    fewest = float(contour.nats / (2 + contour.sharpness).log())
    return fewest * degree * _step_cost(expansion_bits(integrand, contour)) < cost


def _step_cost(bits: int) -> float:
    """One step of Horner's rule with short factors."""
    return 3 + bits / 5000


def _expansion_cost(integrand: Integrand, cut: CutIntegrand, contour: Contour, terms: int) -> float:
    """Each term costs a product for each pole, at half the full price on average (two for a
    far pole), and a few short ones for each power in A. Each near pole costs an erfc too, whose
    series is longest where its argument is just too small for the asymptotic one."""
    bits = expansion_bits(integrand, contour)
    weights = [1 if isinstance(gap, arb) else 4 for gap in cut.near + 2 * cut.far]
    products = terms * sum(weights) / 2
    for weight, gap in zip(weights, cut.near, strict=False):
        size = float(abs(gap) * cut.slope * contour.levels[0]) / (bits * math.log(2))
        products += weight * math.sqrt(bits) * (2 + 15 * size if size < 1 else 2)
    passes = 3 + cut.top.degree() + 2 * len(cut.near)
    return products * _product_cost(bits) + terms * passes * _step_cost(bits)


def _term_cost(integrand: Integrand, x: fmpq, bits: int) -> float:
    """One small matrix product, and the term's share of the large ones high in the tree."""
    step_bits = 16 + (integrand.up * x).height_bits() + integrand.denominator[0].height_bits()
    share = min(1.0, 3 * step_bits / bits)
    return 5 + series_size(integrand) ** 3 * (0.02 + share * _product_cost(bits) / 2)
