"""Estimates of sums and integrals that have no tight bound. Their radii are not certified."""

import math
from collections.abc import Callable

from flint import acb, arb, ctx

from symfluid.core.balls import dyadic, working_precision
from symfluid.numerics.numbers import (
    Number,
    TooMuchWork,
    disc,
    narrower,
    unknown,
)

_LEAST_TERMS = 200
_MOST_TERMS = 20_000
_QUIET_TERMS = 40
_FAR_TERM = 10**7
_MOST_LEVELS = 9


def within(certified: Number, estimate: Number) -> Number:
    """The estimate, if it is narrower than the certified ball and does not contradict it."""
    return narrower(certified, estimate) if estimate.overlaps(certified) else certified


def estimate_series(
    term: Callable[[int], Number], horizon: arb, can_afford_more: Callable[[], bool]
) -> Number:
    """Σ term(n) over n ≥ 0. No sum is cut, or extrapolated, before `horizon` terms."""
    if not horizon < _MOST_TERMS // 4:
        return unknown()
    bits, least = ctx.prec, max(math.ceil(dyadic(horizon)), _LEAST_TERMS)
    terms: list[Number] = []
    with working_precision(3 * bits + bits * least.bit_length() // 2):
        for count in (least + bits, 4 * (least + bits)):
            terms += [term(n) for n in range(len(terms), count)]
            for method in (_direct, _extrapolated):
                value = method(terms, bits)
                if value.is_finite():
                    return value
            if not can_afford_more():
                break
    return unknown()


def grows_again(term: Callable[[int], Number]) -> bool:
    """Whether the terms are larger far out than before, as in an asymptotic series."""
    try:
        return bool(abs(term(_FAR_TERM)) > max(term(n).abs_upper() for n in range(_QUIET_TERMS)))
    except TooMuchWork:
        return False


def _direct(terms: list[Number], bits: int) -> Number:
    sizes = [term.abs_upper() for term in terms]
    tolerance = max(sizes) * arb(2) ** -bits
    if not all(size < tolerance for size in sizes[-_QUIET_TERMS:]):
        return unknown()
    return sum(terms) + disc(tolerance * len(terms), real=False)


def _extrapolated(terms: list[Number], bits: int) -> Number:
    """Levin's u-transform at two orders, for terms that fall as a convergent series' do."""
    last, earlier = abs(terms[-1]), abs(terms[len(terms) // 2 - 1])
    alternates = (terms[-1] / terms[-2]).real < 0
    if not last * (1.05 if alternates else 2.1) < earlier:
        return unknown()
    order = min(bits // 3, 100)
    rough, fine = _levin(terms[:-order], order - 4), _levin(terms, order)
    error = abs(rough - fine) + abs(fine) * arb(2) ** -bits
    return fine + disc(8 * error, real=False) if error < abs(fine) * 2.0**-40 else unknown()


def _levin(terms: list[Number], order: int) -> Number:
    first = len(terms) - order - 1
    partial, top, bottom = sum(term.mid() for term in terms[:first]), acb(0), acb(0)
    for i, term in enumerate(terms[first:]):
        partial += term.mid()
        weight = (-1) ** i * math.comb(order, i) * (first + i + 1) ** (order - 2) / term.mid()
        top, bottom = top + weight * partial, bottom + weight
    return top / bottom


def estimate_integral(f: Callable[[Number], Number], lower: Number, upper: Number | None) -> Number:
    """The double-exponential rule, with its step halved until two results agree.

    `upper` is None for infinity. The ends may be singular; they are never evaluated.
    """
    bits = ctx.prec
    tolerance = arb(2) ** -(bits - 8)

    def weighted(s: arb) -> Number:
        growth, speed = (arb.pi() * s.sinh()).exp(), arb.pi() * s.cosh()
        if upper is None:
            return f((lower + growth).mid()) * growth * speed
        share = growth / (1 + growth)
        weight = (upper - lower) * speed * share / (1 + growth)
        return f((lower + (upper - lower) * share).mid()) * weight

    # The nodes come within 2^(−2.5·bits) of the ends, enough for an inverse square root.
    reach = math.floor(8 * math.asinh(2.5 * bits * math.log(2) / math.pi))
    with working_precision(6 * bits):
        values = [weighted(arb(i) / 8) for i in range(-reach, reach + 1)]
        cut = abs(values[0]) + abs(values[-1])
        total, size = sum(values) / 8, sum(abs(value) for value in values) / 8
        for level in range(4, _MOST_LEVELS + 1):
            span = reach * 2 ** (level - 3)
            added = sum(weighted(arb(i) / 2**level) for i in range(1 - span, span, 2))
            previous, total = total, total / 2 + added / 2**level
            if not total.is_finite():
                break
            if abs(total - previous).abs_lower() < tolerance * size and cut < size * 2.0**-40:
                return total + disc(tolerance * size + cut, real=False)
    return unknown()
