"""P(D > t) times the rate of entry, when the outflow depends on the state.

A drop that finds the level x is still there if A(t) < x, A being the outflow since it came.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, ctx, fmpz

from symfluid.core.balls import ball, plus_or_minus, unknown
from symfluid.core.errors import LimitError
from symfluid.enclosure.finite.delay_moments import Arrivals
from symfluid.enclosure.finite.exponential import Exponential, Orbit, restriction
from symfluid.enclosure.finite.matrices import (
    Mat,
    from_entries,
    largest,
    norm,
    ones,
    scaled_columns,
)

MAX_PAIRS = 400
# Limits on the work of the two series, in entries computed.
_MAX_UNBOUNDED_WORK = 5 * 10**7
_MAX_BOUNDED_WORK = 2 * 10**7


class _Shifted(NamedTuple):
    """(L + shift)(Y) = k·Y·C + Y·generator with no negative entry, and a bound on its norm."""

    k: Mat
    generator: Mat
    shift: arb
    size: arb


class UnboundedTail:
    """With no capacity the answer is start·Y(t)·1, where Y' = L(Y) = K·Y·C + Y·Q.

    C holds the outflows, and Y(0) = (−K)⁻¹·spread·inflow. L is nonnegative off its diagonal.
    """

    def __init__(self, arrivals: Arrivals) -> None:
        (mode,) = arrivals.profile.modes
        self.flow, self.start = mode.orbit.exponential, mode.orbit.start
        self.generator = arrivals.generator
        self.outflow = [ball(rate) for rate in arrivals.outflow]
        self.first = self.flow.total * arrivals.entering(mode)
        self.pairs = self.first.nrows() * self.first.ncols()

    def at(self, t: Fraction) -> arb:
        if not self.flow.is_known:
            return unknown()
        terms = 3 * self._shifted.size * ball(t) + ctx.prec
        # Squaring L costs about as much as pairs²/8 terms of the series, whatever t is.
        if self.pairs <= MAX_PAIRS and not 8 * terms < self.pairs**2:
            later = from_entries(
                self.first.nrows(), self.first.ncols(), self._orbit.at(t).entries()
            )
            return self._total(later)
        if not terms * self.pairs < _MAX_UNBOUNDED_WORK:
            raise _too_long(f"more than {MAX_PAIRS} pairs of a filling state and a state")
        return self._series(ball(t))

    def _total(self, matrix: Mat) -> arb:
        total: arb = (self.start * matrix * ones(matrix.ncols()))[0, 0]
        return total

    def _series(self, t: arb) -> arb:
        """exp(−shift·t)·Σ tⁿ(L + shift)ⁿ(Y(0))/n!, whose terms are nonnegative.

        From n = 2·size·t on, all later terms add up to less than the n-th, in norm.
        """
        k, generator, shift, size = self._shifted
        term, total, count = self.first, arb(), 0
        while True:
            total += self._total(term)
            if count >= 2 * size * t:
                rest = norm(self.start) * norm(term)
                if not rest > total.abs_upper() * arb(2) ** -ctx.prec:
                    return (-shift * t).exp() * (total + plus_or_minus(rest))
            count += 1
            term = (scaled_columns(k * term, self.outflow) + term * generator) * (t / count)

    @cached_property
    def _shifted(self) -> _Shifted:
        lift, pace, fastest = _pace(self.flow.balls), _pace(self.generator), largest(self.outflow)
        k, generator = self.flow.balls + lift, self.generator + pace
        for i, rate in enumerate(self.outflow):
            generator[i, i] += lift * (fastest - rate)
        return _Shifted(k, generator, pace + lift * fastest, norm(k) * fastest + norm(generator))

    @cached_property
    def _orbit(self) -> Orbit:
        """The entries of Y as one row, and L as a matrix that acts on it."""
        count, size = self.first.nrows(), self.first.ncols()
        operator = arb_mat(self.pairs, self.pairs)
        for a in range(count):
            for i in range(size):
                for j in range(size):
                    operator[a * size + i, a * size + j] = self.generator[i, j]
                for b in range(count):
                    operator[a * size + i, b * size + i] += self.flow.balls[b, a] * self.outflow[i]
        return Orbit(from_entries(1, self.pairs, self.first.entries()), Exponential(operator))


class BoundedTail:
    """With a capacity, P(A(t) < x) is integrated against the density (Sericola's recurrence).

    Between neighbouring outflows v·t < x <= v'·t, and given n jumps of the uniformized chain,
    it is a polynomial in u = (x − vt)/(v't − vt) with Bernstein coefficients in [0, 1].
    """

    def __init__(self, arrivals: Arrivals) -> None:
        self.arrivals = arrivals
        self.profile = arrivals.profile
        assert self.profile.capacity is not None
        self.capacity = self.profile.capacity
        self.speeds = sorted(set(arrivals.outflow))
        self.pace = _pace(arrivals.generator)
        self.jumps = arrivals.generator / self.pace + 1

    def at(self, t: Fraction, *, staying: bool = True) -> arb:
        """The drops that are still there at t or, of those that wait at all, that have left.

        Each has its own sum: in a huge buffer either may be too small to get from the other.
        """
        low, high = self.speeds[0] * t, self.speeds[-1] * t
        weights, rest = self._poisson(self.pace * ball(t))
        # Below `low` every drop has left, and above `high` none has.
        total = self._entering(high, self.capacity) if staying else self._entering(Fraction(0), low)
        sums = self._mixture(weights, staying)
        for (slow, fast), polynomials in zip(pairwise(self.speeds), sums, strict=True):
            if slow * t < self.capacity:
                total += self._integral(polynomials, len(weights) - 1, slow * t, fast * t)
        # A term left out is at most its Poisson weight times all the drops in between.
        return total + plus_or_minus(rest * self._entering(low, high))

    def _entering(self, low: Fraction, high: Fraction) -> arb:
        """The rate of the drops that find a level in (low, high]."""
        arrivals, end = self.arrivals, min(high, self.capacity)
        if low >= end:
            return arb()
        rows = [scaled_columns(m.mass(low, end), arrivals.inflow) for m in self.profile.modes]
        rows += [arrivals.at_top] * (end == self.capacity)
        return sum((entry for row in rows for entry in row.entries()), arb())

    def _poisson(self, mean: arb) -> tuple[list[arb], arb]:
        """Poisson weights, and a bound on the rest: past 2·mean each is under half the last."""
        weights = [(-mean).exp()]
        width = len(self.arrivals.outflow) * (len(self.speeds) - 1)
        while not (len(weights) > 2 * mean and weights[-1] < arb(2) ** -ctx.prec):
            weights.append(weights[-1] * mean / len(weights))
            if width * len(weights) ** 2 > 2 * _MAX_BOUNDED_WORK:
                raise _too_long("a finite buffer")
        return weights, weights[-1]

    def _mixture(self, weights: list[arb], staying: bool) -> list[list[arb_poly]]:
        """By piece and state, the p with Σ_n weight_n·P(A < x | n) = (1 − u)^N p(u/(1 − u))."""
        size = len(self.arrivals.outflow)
        sums = [[arb_poly() for _ in range(size)] for _ in self.speeds[1:]]
        raise_degree = arb_poly([1, 1])
        terms = zip(weights, self._coefficients(staying), strict=False)
        for n, (weight, pieces) in enumerate(terms):
            factors = [weight * fmpz.bin_uiui(n, k) for k in range(n + 1)]
            for polynomials, rows in zip(sums, pieces, strict=True):
                for i, row in enumerate(rows):
                    new = arb_poly([b * factor for b, factor in zip(row, factors, strict=True)])
                    polynomials[i] = polynomials[i] * raise_degree + new
        return sums

    def _coefficients(self, staying: bool) -> Iterator[list[list[list[arb]]]]:
        """For n = 0, 1, …, the coefficients by piece, state and k.

        All weights are convex, so those of P(A >= x) obey the same recurrence, from 1 − start.
        """
        outflow, bounds = self.arrivals.outflow, list(pairwise(self.speeds))
        pieces = [[[arb((rate <= slow) == staying)] for rate in outflow] for slow, _ in bounds]
        while True:
            yield pieces
            stepped = [(self.jumps * arb_mat(rows)).tolist() for rows in pieces]
            pieces = [[] for _ in bounds]
            for i, rate in enumerate(outflow):
                edge = arb(not staying)
                for h, (slow, fast) in enumerate(bounds):
                    if rate >= fast:
                        row = _blend(edge, stepped[h][i], (fast - slow) / (rate - slow))
                        pieces[h].append(row)
                        edge = row[-1]
                edge = arb(staying)
                for h, (slow, fast) in reversed(list(enumerate(bounds))):
                    if rate <= slow:
                        row = _blend(edge, stepped[h][i][::-1], (fast - slow) / (fast - rate))
                        pieces[h].append(row[::-1])
                        edge = row[-1]

    def _integral(self, mixture: list[arb_poly], degree: int, low: Fraction, high: Fraction) -> arb:
        """The drops that find a level in (low, high], weighted by the mixture."""
        arrivals, end = self.arrivals, min(high, self.capacity)
        columns = [[p[k] / fmpz.bin_uiui(degree, k) for p in mixture] for k in range(degree + 1)]
        chances = restriction(degree, (end - low) / (high - low)) * arb_mat(columns)
        total = arb()
        for mode in self.profile.modes:
            entering = scaled_columns(mode.bernstein(low, end, degree), arrivals.inflow)
            total += (entering.transpose() * chances).trace()
        if end == self.capacity:
            total += (chances * arrivals.at_top.transpose())[degree, 0]
        return total


def _pace(rates: Mat) -> arb:
    return largest(-rates[i, i] for i in range(rates.nrows()))


def _blend(first: arb, inputs: list[arb], share: Fraction) -> list[arb]:
    row, new, old = [first], ball(share), ball(1 - share)
    for value in inputs:
        row.append(old * row[-1] + new * value)
    return row


def _too_long(case: str) -> LimitError:
    return LimitError(
        f"this delay is past the limit on work for a state-dependent outflow and {case}: "
        "the chain jumps too often within it; ask for a shorter delay or for delay_moment"
    )
