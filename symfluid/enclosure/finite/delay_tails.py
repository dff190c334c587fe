"""P(D > t) times the rate of entry, when the outflow depends on the state.

A drop that finds the level x is still there if A(t) < x, A being the outflow since it came.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from flint import arb, arb_mat, arb_poly, ctx, fmpz

from symfluid.core.balls import ball, dyadic, plus_or_minus
from symfluid.core.progress import tracked
from symfluid.enclosure.finite.delay_moments import Arrivals
from symfluid.enclosure.finite.exponential import restriction
from symfluid.enclosure.finite.matrices import Mat, identity, placed, scaled_columns
from symfluid.enclosure.finite.outflow_average import (
    OutflowAverage,
    OutflowChain,
    pace,
    too_long,
)
from symfluid.enclosure.finite.profile import Mode

# The limit on Sericola's recurrence, in coefficients. One costs about this many products.
_MAX_COEFFICIENTS, _COEFFICIENT_WORK = 2 * 10**7, 100


class UnboundedTail:
    """With no capacity, the drops above the level A are start·exp(KA)·(−K)⁻¹·spread·inflow."""

    def __init__(self, arrivals: Arrivals, chain: OutflowChain) -> None:
        (mode,) = arrivals.profile.modes
        flow, self.start = mode.orbit.exponential, mode.orbit.start
        self.average = OutflowAverage(flow.balls, flow.total * arrivals.entering(mode), chain)

    def at(self, t: Fraction) -> arb:
        return self.average.at(self.start, t)


class _ModeShares:
    """A mode's drops at the levels that A(t) can take, if those are all below the capacity.

    Measure the level from the edge of that range which is nearer to the mode's own end. A(t) is
    then the integral of the outflow's distance from its least value, or from its greatest.
    """

    def __init__(self, arrivals: Arrivals, mode: Mode, chain: OutflowChain) -> None:
        self.mode, self.entering = mode, arrivals.entering(mode)
        self.least, self.most = min(chain.outflow), max(chain.outflow)
        edge = self.least if mode.top is None else self.most
        self.chain = chain._replace(outflow=[abs(rate - edge) for rate in chain.outflow])
        self.flow = mode.orbit.exponential

    def at(self, t: Fraction, *, staying: bool) -> arb:
        low, high, mode = self.least * t, self.most * t, self.mode
        near = mode.orbit.shifted(low if mode.top is None else mode.top - high)
        is_beyond = staying == (mode.top is None)
        if is_beyond and self._beyond is not None:
            far = near.at(high - low) * self.flow.total
            return self._beyond.at(near.start, t) - _sum(far * self.entering)
        size = self.flow.size
        before = self.before.at(placed(near.start, range(size), 2 * size), t)
        return _sum(near.integral(high - low) * self.entering) - before if is_beyond else before

    @cached_property
    def before(self) -> OutflowAverage:
        """∫ exp(Ky) dy from 0 to A is a corner of exp([[K, I], [0, 0]]·A)."""
        size = self.flow.size
        upper, lower = (_rows(part, 2 * size) for part in (range(size), range(size, 2 * size)))
        k = upper.transpose() * (self.flow.balls * upper + lower)
        return OutflowAverage(k, lower.transpose() * self.entering, self.chain)

    @cached_property
    def _beyond(self) -> OutflowAverage | None:
        """For a mode that decays, whose part past A is too small to get from the whole."""
        if self.flow.balls.det().contains(0):
            return None
        return OutflowAverage(self.flow.balls, self.flow.total * self.entering, self.chain)


class BoundedTail:
    """With a capacity, P(A(t) < x) is integrated against the density (Sericola's recurrence).

    Between neighbouring outflows v·t < x <= v'·t, and given n jumps of the uniformized chain,
    it is a polynomial in u = (x − vt)/(v't − vt) with Bernstein coefficients in [0, 1]. That
    takes work of the order t², which `_ModeShares` spares while A(t) stays below the capacity.
    """

    def __init__(self, arrivals: Arrivals, chain: OutflowChain) -> None:
        self.arrivals = arrivals
        self.shares = [_ModeShares(arrivals, mode, chain) for mode in arrivals.profile.modes]
        self.profile = arrivals.profile
        assert self.profile.capacity is not None
        self.capacity = self.profile.capacity
        self.speeds = sorted(set(arrivals.outflow))
        self.pace = pace(arrivals.generator)
        self.jumps = arrivals.generator / self.pace + 1

    def at(self, t: Fraction, *, staying: bool = True) -> arb:
        """The drops that are still there at t or, of those that wait at all, that have left.

        Each has its own sum: in a huge buffer either may be too small to get from the other.
        """
        low, high = self.speeds[0] * t, self.speeds[-1] * t
        # Below `low` every drop has left, and above `high` none has.
        total = self._entering(high, self.capacity) if staying else self._entering(Fraction(0), low)
        if high < self.capacity and self._is_long(t):
            return sum((share.at(t, staying=staying) for share in self.shares), total)
        weights, rest = self._poisson(self.pace * ball(t))
        sums = self._mixture(weights, staying)
        for (slow, fast), polynomials in zip(pairwise(self.speeds), sums, strict=True):
            if slow * t < self.capacity:
                total += self._integral(polynomials, len(weights) - 1, slow * t, fast * t)
        # A term left out is at most its Poisson weight times all the drops in between.
        return total + plus_or_minus(rest * self._entering(low, high))

    def _is_long(self, t: Fraction) -> bool:
        """Whether the recurrence is more work than the averages of each mode."""
        steps = 2 * dyadic(self.pace) * t + ctx.prec // 4
        coefficients = len(self.arrivals.outflow) * (len(self.speeds) - 1) * steps**2 / 2
        return coefficients * _COEFFICIENT_WORK > sum(share.before.work(t) for share in self.shares)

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
            if width * len(weights) ** 2 > 2 * _MAX_COEFFICIENTS:
                raise too_long("a finite buffer")
        return weights, weights[-1]

    def _mixture(self, weights: list[arb], staying: bool) -> list[list[arb_poly]]:
        """By piece and state, the p with Σ_n weight_n·P(A < x | n) = (1 − u)^N p(u/(1 − u))."""
        size = len(self.arrivals.outflow)
        sums = [[arb_poly() for _ in range(size)] for _ in self.speeds[1:]]
        raise_degree = arb_poly([1, 1])
        terms = zip(weights, self._coefficients(staying), strict=False)
        for n, (weight, pieces) in enumerate(tracked("steps", terms, len(weights))):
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


def _rows(chosen: range, size: int) -> Mat:
    return placed(identity(len(chosen)), chosen, size)


def _sum(row: Mat) -> arb:
    return sum(row.entries(), arb())


def _blend(first: arb, inputs: list[arb], share: Fraction) -> list[arb]:
    row, new, old = [first], ball(share), ball(1 - share)
    for value in inputs:
        row.append(old * row[-1] + new * value)
    return row
