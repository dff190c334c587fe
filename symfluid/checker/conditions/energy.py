"""The energy model's certified law, held against equations built from its chain alone.

For a state s of the whole chain, with net rate r_s and generator q, write G_s(x) for
P(state s, Q > x), f_s for its density and a_s for its atom at 0.
"""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache, partial

from flint import fmpq_mat

from symfluid.checker.conditions.balances import Balance, Reading, Slope, trial
from symfluid.checker.plan import Obligation, Plan, RunState, Trial
from symfluid.core.balls import Enclosure, times, working_precision
from symfluid.core.errors import InputError
from symfluid.core.exact import rational, to_fmpq, to_fraction
from symfluid.core.query import Query
from symfluid.enclosure.finite.matrices import enclosure
from symfluid.models.energy import EnergyQueue
from symfluid.numerics.region import Point

_ZERO, _ONE = Fraction(0), Fraction(1)
_Balances = Iterator[tuple[Point, Balance]]
_Weights = Iterable[tuple[int, Fraction]]


def energy_plan(model: EnergyQueue, digits: int) -> Plan["_Law"]:
    """One obligation for each balance that the stationary law must keep."""
    if model._is_symbolic:
        raise InputError("energy has no closed form, so its check needs numbers for all parameters")
    model._require_stable()

    def trials(
        says: str, balances: Callable[[_Law], _Balances], law: _Law, _: RunState
    ) -> Iterator[Trial]:
        for point, balance in balances(law):
            yield trial(point, says, digits, partial(balance.compared, digits))

    supports = [
        Obligation(name, says, partial(trials, says, balances))
        for name, (says, balances) in _CONDITIONS.items()
    ]
    return Plan(None, supports, lambda: [_Law(model)])


class _Law:
    def __init__(self, model: EnergyQueue) -> None:
        self._model = model
        chain = model._chain()
        self._generator, self._rates = chain.generator, chain.rates
        self._boundary = chain.while_empty().matrix()
        self._states = range(len(self._rates))
        # |G^(k)|₁ <= stiffness^k over the states that move, by the equations themselves.
        fastest = max(-self._generator[s][s] for s in self._states)
        self._stiffness = 2 * fastest / min(abs(rate) for rate in self._rates if rate)
        mean = rational(str(model.mean(digits=2)), "the mean")
        self._levels = (mean / 10, mean, 10 * mean) if mean else (_ONE,)
        self._row = cache(self._enclose_row)

    def equations(self) -> _Balances:
        for x in self._levels:
            slope = Slope({"x": _ONE}, min(x, 1 / self._stiffness), self._stiffness)
            for s, rate in enumerate(self._rates):
                falling = [
                    part._replace(slope=slope) for part in self._sum("above", x, [(s, -rate)])
                ]
                yield self._with_jumps(s, x, falling)

    def density(self) -> _Balances:
        for x in self._levels:
            for s, rate in enumerate(self._rates):
                yield self._with_jumps(s, x, self._sum("density", x, [(s, rate)]))

    def boundary_flows(self) -> _Balances:
        rates, boundary = self._rates, self._boundary
        if max(rates) <= 0:  # nothing flows: the level never leaves 0
            yield {}, Balance([self._measure("empty")], (), _ONE)
            return
        level = [i for i in self._states if rates[i] == 0]
        for s in (s for s in self._states if rates[s] >= 0):
            sent = self._sum("at_most", _ZERO, ((i, boundary[i][s]) for i in level if i != s))
            # A serving state that finds no fluid, from above or at 0, sends on a share at once.
            for i in (i for i in self._states if rates[i] < 0):
                sent += self._sum("density", _ZERO, [(i, -boundary[i][s] * rates[i])])
                jumps = ((k, boundary[i][s] * boundary[k][i]) for k in level)
                sent += self._sum("at_most", _ZERO, jumps)
            part, weight = ("density", rates[s]) if rates[s] else ("at_most", -boundary[s][s])
            yield {"s": s}, Balance(self._sum(part, _ZERO, [(s, weight)]), sent)

    def total(self) -> _Balances:
        for x in self._levels:
            both = [self._measure("cdf", x=x), self._measure("tail", x=x)]
            yield {"x": x}, Balance(both, (), _ONE)

    def energy_balance(self) -> _Balances:
        model = self._model
        yield {}, Balance(self._serving(model.d, range(model.N + 1)), (), _mean_inflow(model))

    def renewal(self) -> _Balances:
        away, cycle = (self._measure(name).function for name in ("vacation", "cycle_time"))
        both = Reading(_ONE, lambda point, bits: times(away(point, bits), cycle(point, bits)), {})
        yield {}, Balance([both], (), _mean_vacation(self._model))

    def queue_length(self) -> _Balances:
        model = self._model
        for n in range(model.N):
            arriving = self._measure("queue_length", n=n)._replace(weight=model.lam)
            yield {"n": n}, Balance([arriving], self._serving(model.mu, [n + 1]))

    def _with_jumps(self, s: int, x: Fraction, flux: list[Reading]) -> tuple[Point, Balance]:
        """Both sides are positive in this arrangement, so that digits can be compared."""
        others = ((i, self._generator[i][s]) for i in self._states if i != s)
        own = self._sum("above", x, [(s, -self._generator[s][s])])
        return {"s": s, "x": x}, Balance([*flux, *self._sum("above", x, others)], own)

    def _serving(self, weight: Fraction, customers: Iterable[int]) -> list[Reading]:
        states = enumerate(self._model._states)
        terms = [
            (s, weight) for s, state in states if state.is_serving and state.customers in customers
        ]
        return [*self._sum("above", _ZERO, terms), *self._sum("at_most", _ZERO, terms)]

    def _sum(self, part: str, x: Fraction, terms: _Weights) -> list[Reading]:
        def entry(at: Point, bits: int) -> Enclosure:
            return self._row(part, at["x"], bits)[int(at["s"])]

        return [Reading(weight, entry, {"s": s, "x": x}) for s, weight in terms if weight]

    def _enclose_row(self, part: str, x: Fraction, bits: int) -> list[Enclosure]:
        with working_precision(bits := self._model._system.working_bits(bits)):
            row = getattr(self._model._law(bits).profile, part)(x)
        return list(map(enclosure, row.entries()))

    def _measure(self, name: str, **arguments: Fraction | int) -> Reading:
        return Reading(
            _ONE, lambda at, bits: self._model._enclose(Query(name, {**at}), bits), arguments
        )


_CONDITIONS: dict[str, tuple[str, Callable[[_Law], _Balances]]] = {
    "equations": ("r_s G_s'(x) = sum_i G_i(x) q_is", _Law.equations),
    "density": ("r_s f_s(x) = -sum_i G_i(x) q_is", _Law.density),
    "boundary flows": (
        "what leaves level 0 in a state is what the atoms and restarts send there",
        _Law.boundary_flows,
    ),
    "total": ("P(Q <= x) + P(Q > x) = 1", _Law.total),
    "energy balance": ("d P(serving) = the mean inflow", _Law.energy_balance),
    "renewal": ("P(vacation) cycle_time = the mean vacation", _Law.renewal),
    "queue length": ("lam P(n customers) = mu P(serving, n + 1 customers)", _Law.queue_length),
}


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
