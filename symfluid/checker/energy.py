"""The energy model's certified law, held against equations built from its chain alone.

For a state s of the whole chain, with net rate r_s and generator q, write G_s(x) for
P(state s, Q > x), f_s for its density and a_s for its atom at 0.
"""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from flint import fmpq_mat

from symfluid.checker.formulas.compare import compare
from symfluid.checker.laws.tally import Tally, Trial
from symfluid.checker.report import Condition
from symfluid.core.balls import Enclosure, ball, magnitude, plus_or_minus, working_precision
from symfluid.core.errors import InputError
from symfluid.core.exact import rational, to_fmpq, to_fraction
from symfluid.core.query import Query
from symfluid.enclosure.finite.matrices import enclosure
from symfluid.models.energy import EnergyQueue

Kernel = Callable[[int], Enclosure]
_ZERO = Fraction(0)
_STATEMENTS = {
    "equations": "r_s G_s'(x) = sum_i G_i(x) q_is",
    "density": "r_s f_s(x) = -sum_i G_i(x) q_is",
    "boundary flows": "what leaves level 0 in a state is what the atoms and restarts send there",
    "total": "P(Q <= x) + P(Q > x) = 1",
    "energy balance": "d P(serving) = the mean inflow",
    "renewal": "P(vacation) cycle_time = the mean vacation",
    "queue length": "lam P(n customers) = mu P(serving, n + 1 customers)",
}


class _Instance(NamedTuple):
    name: str
    point: dict[str, Any]
    left: Kernel
    right: Kernel


def energy_conditions(model: EnergyQueue, digits: int) -> tuple[Condition, ...]:
    """One verdict for each balance that the stationary law must keep.

    >>> queue = symfluid.EnergyQueue([[0]], [1], d=4, lam=2, mu=3, N=2, alpha=[1], A=[[-2]])
    >>> {str(condition.verdict) for condition in energy_conditions(queue, digits=20)}
    {'agrees'}
    """
    if model._is_symbolic:
        raise InputError("energy has no closed form, so its check needs numbers for all parameters")
    model._require_stable()
    tallies = {name: Tally(name, statement) for name, statement in _STATEMENTS.items()}
    for name, point, left, right in _Balances(model).instances():
        found = compare(left, right, {}, digits)
        tallies[name].add(Trial(name, point, found, digits, _STATEMENTS[name]), {})
    return tuple(tally.condition() for tally in tallies.values())


class _Balances:
    def __init__(self, model: EnergyQueue) -> None:
        self.model = model
        chain = model._chain()
        self.generator, self.rates = chain.generator, chain.rates
        self.boundary = chain.boundary_generator or chain.generator
        self.states = range(len(self.rates))
        # |G^(k)|₁ <= stiffness^k over the states that move, by the equations themselves.
        fastest = max(-self.generator[s][s] for s in self.states)
        self.stiffness = 2 * fastest / min(abs(rate) for rate in self.rates if rate)
        self.row = cache(self._row)

    def instances(self) -> Iterator[_Instance]:
        mean = rational(str(self.model.mean(digits=2)), "the mean")
        for x in (mean / 10, mean, 10 * mean) if mean else (Fraction(1),):
            yield from self._interior(x)
        yield from self._boundary()
        yield from self._identities()

    def _interior(self, x: Fraction) -> Iterator[_Instance]:
        for s, rate in enumerate(self.rates):
            # Both sides are positive in this arrangement, so that digits can be compared.
            others = self._sum(
                "above", x, ((i, self.generator[i][s]) for i in self.states if i != s)
            )
            own = self._sum("above", x, [(s, -self.generator[s][s])])
            flux = self._sum("density", x, [(s, rate)])
            yield _Instance("density", {"s": s, "x": x}, _plus(flux, others), own)
            change = self._falling(s, x) if rate else _constant(_ZERO)
            yield _Instance("equations", {"s": s, "x": x}, _plus(change, others), own)
        both = _plus(self._measure("cdf", x=x), self._measure("tail", x=x))
        yield _Instance("total", {"x": x}, both, _constant(Fraction(1)))

    def _boundary(self) -> Iterator[_Instance]:
        if max(self.rates) <= 0:  # nothing flows: the level never leaves 0
            yield _Instance("boundary flows", {}, self._measure("empty"), _constant(Fraction(1)))
            return
        level = [i for i in self.states if self.rates[i] == 0]
        draining = [i for i in self.states if self.rates[i] < 0]
        for s, rate in enumerate(self.rates):
            if rate < 0:
                continue
            sent = self._sum("at_most", _ZERO, ((i, self.boundary[i][s]) for i in level if i != s))
            for i in draining:
                if self.boundary[i][s]:
                    sent = _plus(sent, self._visits(i, level, self.boundary[i][s]))
            leaving = ("density", rate) if rate else ("at_most", -self.boundary[s][s])
            left = self._sum(leaving[0], _ZERO, [(s, leaving[1])])
            yield _Instance("boundary flows", {"s": s}, left, sent)

    def _visits(self, state: int, level: list[int], share: Fraction) -> Kernel:
        """A share of the rate at which a serving state finds no fluid, from above or at 0."""
        jumps = ((i, share * self.boundary[i][state]) for i in level)
        from_above = self._sum("density", _ZERO, [(state, -share * self.rates[state])])
        return _plus(from_above, self._sum("at_most", _ZERO, jumps))

    def _identities(self) -> Iterator[_Instance]:
        model = self.model

        def serving(weight: Fraction, customers: Iterable[int]) -> Kernel:
            terms = [
                (s, weight)
                for s, state in enumerate(model._states)
                if state.is_serving and state.customers in customers
            ]
            return _plus(self._sum("above", _ZERO, terms), self._sum("at_most", _ZERO, terms))

        burnt = serving(model.d, range(model.N + 1))
        yield _Instance("energy balance", {}, burnt, _constant(_mean_inflow(model)))
        away, cycle = self._measure("vacation"), self._measure("cycle_time")
        yield _Instance("renewal", {}, _times(away, cycle), _constant(_mean_vacation(model)))
        for n in range(model.N):
            arriving = _times(_constant(model.lam), self._measure("queue_length", n=n))
            yield _Instance("queue length", {"n": n}, arriving, serving(model.mu, [n + 1]))

    def _falling(self, s: int, x: Fraction) -> Kernel:
        """−r_s·G_s'(x), by a central difference, which is off by at most step²·sup|G'''|/6."""

        def kernel(bits: int) -> Enclosure:
            with working_precision(fine := 3 * bits // 2 + 32):
                step = Fraction(2) ** (magnitude(ball(min(x, 1 / self.stiffness))) - 2 - bits // 2)
                below, above = (ball(self.row("above", x + h, fine)[s]) for h in (-step, step))
                error = plus_or_minus(ball(step**2 * self.stiffness**3 / 6))
                return ((below - above) / ball(2 * step) + error) * ball(self.rates[s])

        return kernel

    def _sum(self, part: str, x: Fraction, terms: Iterable[tuple[int, Fraction]]) -> Kernel:
        weights = [(s, weight) for s, weight in terms if weight]

        def kernel(bits: int) -> Enclosure:
            row = self.row(part, x, bits)
            return sum((ball(row[s]) * ball(weight) for s, weight in weights), ball(0))

        return kernel

    def _row(self, part: str, x: Fraction, bits: int) -> list[Enclosure]:
        with working_precision(bits := self.model._system.working_bits(bits)):
            row = getattr(self.model._law(bits).profile, part)(x)
        return list(map(enclosure, row.entries()))

    def _measure(self, name: str, **arguments: Any) -> Kernel:
        return lambda bits: self.model._enclose(Query(name, arguments), bits)


def _constant(value: Fraction) -> Kernel:
    return lambda _bits: value


def _plus(left: Kernel, right: Kernel) -> Kernel:
    return lambda bits: ball(left(bits)) + ball(right(bits))


def _times(left: Kernel, right: Kernel) -> Kernel:
    return lambda bits: ball(left(bits)) * ball(right(bits))


def _mean_inflow(model: EnergyQueue) -> Fraction:
    """π·inflow is the sum of v, where (J − Q)v = inflow and J is all ones."""
    system = [[1 - entry for entry in row] for row in model.generator]
    return sum(_solve(system, model.inflow), _ZERO)


def _mean_vacation(model: EnergyQueue) -> Fraction:
    times = _solve(model.A, [Fraction(-1)] * len(model.A))
    return sum((p * time for p, time in zip(model.alpha, times, strict=True)), _ZERO)


def _solve(rows: Iterable[Iterable[Fraction]], right: Iterable[Fraction]) -> list[Fraction]:
    matrix = fmpq_mat([list(map(to_fmpq, row)) for row in rows])
    return list(map(to_fraction, matrix.solve(fmpq_mat([[to_fmpq(x)] for x in right])).entries()))
