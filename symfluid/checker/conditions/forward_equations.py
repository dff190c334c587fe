"""What the law at time t must satisfy, built from the chain alone and never from a solution.

With F_j(t, x) = P(X(t) = j, Q(t) <= x), from an empty buffer in state 0:

    (∂/∂t + r_j·∂/∂x) F_j = Σ_i F_i(t, x)·q_ij + F_i(t, 0)·(q°_ij − q_ij)   off the lines x = r_i·t,
    F_j(0, x) = 1 if j = 0, else 0,
    F_j(t, 0) = 0 where r_j > 0,  and F_j has no jump in x but at x = r_j·t.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice, product

from symfluid.checker.conditions.balances import Balance, Function, Reading, Slope, trial
from symfluid.checker.conditions.equations import background_of
from symfluid.checker.conditions.transient_points import FEW_STATES, TransientInstance
from symfluid.checker.plan import Trial
from symfluid.models.chain import State
from symfluid.numerics.region import Point

_ONE, _ZERO = Fraction(1), Fraction(0)
# Near x = 0 a far state is so unlikely that a closer approach would take very many steps.
_PLACES_WITH_MANY_STATES = 8


class ForwardEquations:
    """Trials on the candidate's formula or, if it has none, on the built-in solution."""

    def __init__(self, instance: TransientInstance, digits: int, times: Sequence[Fraction]) -> None:
        self._at, self._digits = instance, digits
        self._times = [t for t in times if t > 0]
        self._built_in = instance.certified("joint")
        self._law = instance.formula if instance.candidate.formulas else self._built_in
        is_small = (instance.model._state_count() or 0) <= FEW_STATES
        # Limits are approached so closely that their slack is below this many decimal places.
        self._places = digits if is_small else min(digits, _PLACES_WITH_MANY_STATES)
        self._slack = Fraction(1, 10 ** (self._places + 2))

    def equations(self) -> Iterator[Trial]:
        at, law = self._at, self._law
        says = (
            "left is dF_j/dt + r_j dF_j/dx plus the flow out of state j, and right the flow into it"
        )
        for j, t, slope in product(at.states(), self._times, at.slopes()):
            flows, point = dict(sorted(at.chain.column(j).items())), self._point(j, t, slope * t)
            # With the outflow on the left both sides are positive, so their digits can be compared.
            left = [self._change(law, point, self._rate(j)), Reading(-flows.pop(j), law, point)]
            right = [Reading(rate, law, self._point(i, t, slope * t)) for i, rate in flows.items()]
            changes = background_of(at.chain).changes_while_empty(j).items()
            right += [Reading(change.value, law, self._point(i, t, _ZERO)) for i, change in changes]
            yield self._exact(says, Balance(left, right))

    def initial(self) -> Iterator[Trial]:
        """The chain has moved by time t with probability below busiest·t."""
        t = _power_of_ten_below(self._slack / self._at.busiest)
        says = "left is F_j just after time 0, and right its value if the chain has not moved"
        start = next(self._at.chain.states())
        for j in self._at.states():
            for slope in self._at.slopes():
                unmoved = Fraction(j == start and slope >= self._rate(j))
                yield self._limit(says, Balance([self._value(j, t, slope * t)], (), unmoved))
            for x in (_ZERO, _ONE):
                at_first = Balance([self._value(j, _ZERO, x)], (), Fraction(j == start))
                yield self._exact("F_j(0, x) = 1 if j = 0, else 0", at_first)

    def at_zero(self) -> Iterator[Trial]:
        for j, t in product(self._at.states(), self._times):
            above = [self._value(j, t, self._step(t))]
            if self._rate(j) > 0:
                yield self._exact(
                    "F_j(t, 0) = 0 where r_j > 0", Balance([self._value(j, t, _ZERO)])
                )
                yield self._limit("F_j(t, 0+) = 0 where r_j > 0", Balance(above))
            else:
                on_edge = [self._on_edge(j, t, _ZERO)]
                yield self._limit("F_j(t, 0+) = F_j(t, 0)", Balance(above, on_edge))

    def continuity(self) -> Iterator[Trial]:
        says = "left is F_j just below x = r_i t, and right its value there"
        for j, t, edge in product(self._at.states(), self._times, self._at.rising_edges()):
            if edge != self._rate(j):
                below = self._value(j, t, edge * t - self._step(t))
                yield self._limit(says, Balance([below], [self._on_edge(j, t, edge * t)]))

    def other_measures(self) -> Iterator[Trial]:
        """From the joint law. An infinite chain is lumped as state 0 and the rest."""
        at = self._at
        states, top = list(islice(at.chain.states(), at.chain.state_count or 1)), at.edges[-1]
        for t in self._times:
            x, beyond = at.slopes()[0] * t, at.slopes()[-1] * t
            cdf, tail = (Reading(_ONE, at.certified(m), {"t": t, "x": x}) for m in ("cdf", "tail"))
            yield self._exact("cdf + tail = 1", Balance([cdf, tail], (), _ONE))
            if at.chain.is_finite:
                joints = [self._value(j, t, x) for j in states]
                yield self._exact("cdf = sum_j F_j", Balance([cdf], joints))
            elif not at.chain.as_birth_death():
                continue
            else:
                r0, r, idle = self._rate(0), self._rate(1), self._point(0, t, x)
                left = [
                    self._change(cdf.function, cdf.arguments, r),
                    self._change(self._law, idle, r0),
                ]
                both = Balance([*left, cdf], [self._change(self._law, idle, r), cdf])
                yield self._exact("the sum of the forward equations, plus the cdf", both)
            if top == 0:
                continue
            empty = Reading(_ONE, at.certified("empty"), {"t": t})
            atoms = [self._value(j, t, _ZERO) for j in states]
            yield self._exact("empty = sum_j F_j(t, 0)", Balance([empty], atoms))
            drift = [self._value(j, t, beyond, top - self._rate(j)) for j in states]
            drift += [self._value(j, t, _ZERO, min(self._rate(j), _ZERO)) for j in states]
            growth = self._change(at.certified("mean"), {"t": t}, _ZERO, is_mean=True)
            says = "right is the largest rate, and left d mean/dt plus the mean shortfall from it"
            yield self._exact(says, Balance([growth, *drift], (), top))

    def _point(self, j: State, t: Fraction, x: Fraction) -> Point:
        return {"t": t, **self._at.at_state(j), "x": x}

    def _rate(self, j: State) -> Fraction:
        return Fraction(self._at.chain.net_rate(j))

    def _value(self, j: State, t: Fraction, x: Fraction, weight: Fraction = _ONE) -> Reading:
        return Reading(weight, self._law, self._point(j, t, x))

    def _on_edge(self, j: State, t: Fraction, x: Fraction) -> Reading:
        """A formula may stop short of its edges, so the value there is the certified one."""
        return Reading(_ONE, self._built_in, self._point(j, t, x))

    def _step(self, t: Fraction) -> Fraction:
        """Between two lines x = r_i·t, the true F_j has a slope below 2·busiest/(their gap)."""
        return _power_of_ten_below(self._slack * self._at.gap * min(t, 1 / (2 * self._at.busiest)))

    def _change(
        self, function: Function, point: Point, speed: Fraction, *, is_mean: bool = False
    ) -> Reading:
        """The rate of change in time as x moves at `speed`, between the lines x = r_i·t.

        There F is a mean of numbers in [0, 1] over two Poisson variables, whose means are linear
        in t and x. So each derivative at most doubles it, times the speed of those means. The
        mean of Q is t times such a mean, times the largest rate.
        """
        t, top = Fraction(point["t"]), self._at.edges[-1]
        spread = 1 + 2 * (top + abs(speed)) / self._at.gap
        stiffness = 2 * self._at.busiest * spread
        size = top * (2 * t + 3 / stiffness) if is_mean else _ONE
        slope = Slope({"t": _ONE, "x": speed}, min(1 / stiffness, t / spread), stiffness, size)
        return Reading(_ONE, function, point, slope)

    def _exact(self, says: str, balance: Balance) -> Trial:
        point = self._at.parameters | dict(balance.left[0].arguments)
        return trial(point, says, self._digits, partial(balance.compared, self._digits))

    def _limit(self, says: str, balance: Balance) -> Trial:
        point = self._at.parameters | dict(balance.left[0].arguments)
        compared = partial(balance.approached, self._slack, _ONE, self._places)
        return trial(point, says, self._places, compared)


def _power_of_ten_below(number: Fraction) -> Fraction:
    bits = number.numerator.bit_length() - number.denominator.bit_length() - 1
    return Fraction(10) ** (min(bits, 0) * 30103 // 100000)
