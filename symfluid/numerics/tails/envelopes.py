"""Envelopes exp(A + B·log n), with A and B affine, and their sums over a far range.

Powers of n, geometric terms and factorials all have envelopes of this one shape. As its
logarithm is affine in each inner variable, an inner sum is bounded by its ends.
"""

from typing import NamedTuple

from flint import arb

from symfluid.numerics.numbers import NoBound
from symfluid.numerics.tails.far_range import FAR, ONE, Affine, FarRange


class Envelope(NamedTuple):
    plain: Affine = Affine()
    times_log: Affine = Affine()

    def times(self, other: "Envelope") -> "Envelope":
        return Envelope(self.plain + other.plain, self.times_log + other.times_log)

    def to_the(self, exponent: arb | int) -> "Envelope":
        return Envelope(self.plain * exponent, self.times_log * exponent)

    def putting(self, key: str, form: Affine) -> "Envelope":
        return Envelope(self.plain.putting(key, form), self.times_log.putting(key, form))


def monomial(factor: arb, degree: int = 0) -> Envelope:
    """factor·n^degree."""
    if not (factor > 0 and factor.is_finite()):
        raise NoBound
    return Envelope(Affine({ONE: factor.log()}), Affine({ONE: arb(degree)}))


def bounded_by(size: arb) -> list[Envelope]:
    """Envelopes whose sum is at least |size|."""
    return [] if size.is_zero() else [monomial(size.abs_upper())]


def above_affine(form: Affine, far: FarRange) -> list[Envelope]:
    """Envelopes whose sum is at least |form|."""
    low, high, start = far.floor_of(form), far.ceiling_of(form), far.start
    if low is None or high is None:
        # |m| ≤ N·exp(|m|/N)/e.
        signs = [sign for sign in (1, -1) if not far.least(form * -sign) >= 0] or [1]
        return [Envelope(form * (sign / start) + (start.log() - 1)) for sign in signs]
    slope, offset = (abs(low[key]).max(abs(high[key])) for key in (FAR, ONE))
    return (
        bounded_by(offset) if slope.is_zero() else [monomial((slope + offset / start).upper(), 1)]
    )


def below_affine(form: Affine, far: FarRange) -> Envelope:
    low = far.floor_of(far.unsigned(form))
    if low is None or not low[FAR] > 0:
        return monomial(far.least(far.unsigned(form)))
    return monomial(low[FAR].min(low.at(far.start) / far.start).lower(), 1)


def above_factorial(m: Affine, far: FarRange) -> Envelope:
    """m! ≤ (m + 1)^(m + 1)·e^(−m) for m ≥ 0, where m + 1 ≤ σn."""
    high = far.ceiling_of(m + 1)
    if high is None:
        raise NoBound
    sigma = high[FAR].max(high.at(far.start) / far.start).upper()
    return Envelope((m + 1) * sigma.log() - m, m + 1)


def below_factorial(m: Affine, far: FarRange, *, centred: bool) -> Envelope:
    """m! ≥ s^m·e^(−s) for any s > 0, which is tight where m is near s.

    s is σn if m grows with n, or with `centred` does so on average; else it is a constant.
    """
    low, high = far.floor_of(m), far.ceiling_of(m)
    typical = (low + high) * arb(0.5) if centred and low and high else low
    if typical and typical[FAR] > 0 and typical.at(far.start) > 0:
        sigma = (typical.at(far.start) / far.start).mid()
        return Envelope(m * sigma.log() - Affine({FAR: sigma}), m)
    s = 2 * far.start.sqrt()
    return Envelope(m * s.log() + -s)


def above_binomial(
    top: Affine, bottom: Affine, others: Envelope, far: FarRange, *, centred: bool
) -> Envelope:
    """binomial(top, bottom) ≤ (1 + s)^top / s^bottom for whole top ≥ 0 and any s > 0.

    s levels the `others` factors along the innermost variable, which gives the binomial
    theorem; or, with `centred`, it is the best choice in the middle of the range.
    """
    key = far.ranges[-1].key if far.ranges else None
    if not centred and key and top[key].is_zero() and not bottom[key].contains(0):
        s = (others.plain[key] / bottom[key]).exp().mid()
    else:
        chosen, rest = (_middle(form, far).max(arb(1)) for form in (bottom, top - bottom))
        s = (chosen / rest).mid()
    return others.times(Envelope(top * s.log1p() - bottom * s.log()))


def _middle(form: Affine, far: FarRange) -> arb:
    for key, low, high in reversed(far.ranges):
        form = form.putting(key, low if high is None else (low + high) * arb(0.5))
    return form.at(far.start)


def at_ends(envelope: Envelope, far: FarRange) -> tuple[list[Envelope], arb]:
    """The envelope at those ends of the innermost range where it may be largest.

    With them, a lower bound on the rate at which it falls from the lower end.
    """
    key, low, high = far.ranges[-1]
    log_start = far.start.log()
    slope = envelope.plain[key] + envelope.times_log[key] * log_start
    if envelope.times_log[key] <= 0 and slope <= 0:
        return [envelope.putting(key, low)], -slope.upper()
    if high is None:
        raise NoBound
    rising = envelope.times_log[key] >= 0 and slope >= 0
    return [envelope.putting(key, end) for end in ([high] if rising else [low, high])], arb(0)


def geometric_total(rate: arb) -> arb:
    """Σ exp(−rate·k) over k ≥ 0, which is also above the integral."""
    if not rate > 0:
        raise NoBound
    return -1 / (-rate).expm1()


def tail_of(envelope: Envelope, start: arb) -> arb:
    """An upper bound on both the sum and the integral over n ≥ start, of an envelope in n alone."""
    first, rate = _first_and_rate(envelope, start)
    degree = envelope.times_log[ONE].upper()
    totals = [geometric_total(rate)] if rate > 0 else []
    if _falls_without_degree(envelope, start) >= 0 and degree < -1:
        totals.append(1 + start / (-degree - 1))
    if not totals:
        raise NoBound
    return first * min(total.upper() for total in totals)


def supremum(envelope: Envelope, far: FarRange) -> arb:
    if far.ranges:
        outer = FarRange(far.run, far.start, {}, frozenset(), far.ranges[:-1])
        return max(supremum(end, outer) for end in at_ends(envelope, far)[0])
    first, rate = _first_and_rate(envelope, far.start)
    if not rate >= 0:
        raise NoBound
    return first


def _first_and_rate(envelope: Envelope, start: arb) -> tuple[arb, arb]:
    """The value at `start`, and a rate at which the logarithm falls from there on, at least."""
    first = (envelope.plain.at(start) + envelope.times_log.at(start) * start.log()).upper()
    if not first.is_finite():
        raise NoBound
    degree = envelope.times_log[ONE].upper().max(arb(0))
    return first.exp().upper(), (_falls_without_degree(envelope, start) - degree / start).lower()


def _falls_without_degree(envelope: Envelope, start: arb) -> arb:
    """The same rate for exp(a·n + b·n·log n) alone."""
    if not envelope.times_log[FAR] <= 0:
        raise NoBound
    return -(envelope.plain[FAR] + envelope.times_log[FAR] * (start.log() + 1)).upper()
