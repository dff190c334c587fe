"""Signs that a sum or integral with no enclosure has no value either. They prove nothing."""

import itertools
from collections.abc import Callable
from fractions import Fraction

from flint import acb, arb

from symfluid.core.balls import dyadic
from symfluid.numerics.numbers import Number, TooMuchWork, Undefined, hull, real_signs

_NEAR_AND_FAR = (10**4, 10**7)
_FURTHEST = 10**14
_RUN_OF_TERMS = 6
_BISECTIONS = 56
_INTERVALS_KEPT = 6


def terms_stay_large(
    term: Callable[[int], Number], reached: int, horizon: arb, *, is_cheap: bool
) -> bool:
    """Whether terms of one sign fall no faster than about 1/n, or others do not fall at all.

    Cheap terms are compared past the `horizon` of their constants; others where summing stopped.
    """
    last = reached - _RUN_OF_TERMS - 1
    scale = (
        1 + int(dyadic(horizon.min(arb(_FURTHEST)).upper())) // _NEAR_AND_FAR[0]
        if horizon > 0
        else 1
    )
    tries = [(scale * _NEAR_AND_FAR[0], scale * _NEAR_AND_FAR[1], 0.5)] * is_cheap + [
        (last // 2, last, 0.98)
    ] * (last >= 8)
    for near, far, share in tries:
        try:
            places = [far // part for part in (8, 4, 2, 1)]
            runs = {n: [term(n + i) for i in range(_RUN_OF_TERMS)] for n in {near, *places}}
        except TooMuchWork:
            continue
        except Undefined:
            return True
        if not all(value.is_finite() for values in runs.values() for value in values):
            continue
        is_large = _stays_large(runs[near], runs[far], Fraction(far + 1, near + 1), share)
        return is_large and not _turn_down([runs[n] for n in places], far)
    return False


def _turn_down(runs: list[list[Number]], n: int) -> bool:
    """Whether the terms at n/8, n/4, n/2 and n show a falling exponential, or a factorial divisor.

    The logarithm of a power of n gains alike at each doubling. That of exp(a·n) gains a·n/8 more
    at the second, and twice that at the third. The slope of log n! gains log 2 at each.
    """
    gains = [b - a for a, b in itertools.pairwise(_largest(terms).log() for terms in runs)]
    early, late = (b - a for a, b in itertools.pairwise(gains))
    exponential = (2 * late - early) / 1.5  # without a term in 1/n, which halves where this doubles
    is_exponential = exponential < -0.02 and abs(late - exponential) < -exponential / 3
    slopes = [gain * part / n for gain, part in zip(gains, (8, 4, 2), strict=True)]
    return bool(is_exponential or all(b < a - 0.3 for a, b in itertools.pairwise(slopes)))


def _largest(values: list[Number]) -> arb:
    return max(arb(abs(value).mid()) for value in values)


def integrand_stays_large(f: Callable[[Number], Number], start: int) -> bool:
    """The same for an integrand beyond `start`."""
    steps = [1 + arb(i) / 7 for i in range(_RUN_OF_TERMS)]
    try:
        near, far = ([f(acb(start * n * step)) for step in steps] for n in _NEAR_AND_FAR)
    except TooMuchWork:
        return False
    return _stays_large(near, far, Fraction(_NEAR_AND_FAR[1], _NEAR_AND_FAR[0]), 0.5)


def _stays_large(near: list[Number], far: list[Number], ratio: Fraction, share: float) -> bool:
    signs = {real_signs(value) for value in (*near, *far)}
    weight = 1.0 if {(-1,), (1,)} <= signs else float(ratio)
    before, after = _largest(near), _largest(far)
    return bool(not after.is_finite() or after * weight > before * share)


def singular_place(f: Callable[[Number], Number], a: Number, b: Number) -> tuple[arb, arb] | None:
    """A short interval between a and b on which f has no finite enclosure, where f is largest."""
    intervals = [(a.real.mid(), b.real.mid())]
    for _ in range(_BISECTIONS):
        halves = [
            half
            for low, high in intervals
            for middle in [((low + high) / 2).mid()]
            for half in ((low, middle), (middle, high))
            if not f(hull(half)).is_finite()
        ]
        intervals = sorted(halves, key=lambda half: _rank(f(acb(hull(half).mid()))))[
            -_INTERVALS_KEPT:
        ]
    return intervals[-1] if intervals else None


def _rank(value: Number) -> arb:
    return arb(abs(value).mid()) if value.is_finite() else arb.pos_inf()


def simple_number_near(low: arb, high: arb) -> Fraction | None:
    """A fraction of modest height that lies between the two, or all but."""
    ends = dyadic(low), dyadic(high)
    found = ends[0].limit_denominator(10**6)
    return found if abs(found - ends[0]) <= 16 * abs(ends[1] - ends[0]) else None


def blows_up(f: Callable[[Number], Number], place: arb, step: Number) -> bool:
    """Whether f grows about as fast as 1/distance, on the way to `place` from place + step."""
    near, nearer = (f(acb(place + step * share)) * share for share in (2.0**-20, 2.0**-40))
    return bool(nearer.is_finite() and abs(nearer).mid() > abs(near).mid() * 0.4)
