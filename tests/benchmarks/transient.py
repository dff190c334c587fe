"""The law at time t, against the recurrence that the chain-sequence paper gives."""

from collections.abc import Iterator
from fractions import Fraction

from symfluid import MM1, BirthDeath, ChainSequence, Markov, OnOff
from symfluid.core.query import Query
from symfluid.series.chain_sequence import Parameters, by_recurrence
from tests.benchmarks.finite_chains import against_product
from tests.benchmarks.timing import Ratio, best_time
from tests.finite_cases import FOUR_STATES, WHILE_EMPTY

PARAMETERS = Parameters(Fraction(1, 10), Fraction(-1), Fraction(1))


def _closed_form(t):
    return best_time(lambda: ChainSequence(*PARAMETERS).joint(j=2, x=t // 2, t=t, digits=30))


def _at_zero_drift(jumps, x=50):
    return OnOff(1, 3, -1, 3).tail(x, t=Fraction(jumps, 3))


def _sources(count, t):
    on, off = [count - k for k in range(count)], [2 * k + 2 for k in range(count)]
    return BirthDeath(on, off, [k - Fraction(7, 2) for k in range(count + 1)]).tail(5, t=t)


def _queue(jumps, mu=5):
    return MM1(2, mu, 2, 1).tail(1, t=Fraction(jumps, 2 + mu))


def long_horizons():
    yield against_product("on-off tail at zero drift, Λt = 7,000", lambda: _at_zero_drift(7000))
    one = best_time(lambda: _at_zero_drift(7000))
    yield Ratio(
        "the same at Λt = 70,000", best_time(lambda: _at_zero_drift(70_000)), "Λt = 7,000", one
    )
    curve = best_time(lambda: _at_zero_drift(7000, range(100)))
    yield Ratio("the same at Λt = 7,000, 100 levels", curve, "one level", one)
    yield against_product(
        "unstable four-state tail, Λt = 7,000",
        lambda: Markov(FOUR_STATES, [-2, 1, 0, 3]).tail(5, t=1750),
    )
    yield against_product(
        "the same near its mean, which the slower rate does not reach",
        lambda: Markov(FOUR_STATES, [-1, 1, 2, 3]).tail(2000, t=1750),
    )
    yield against_product("10 on-off sources, tail, Λt = 7,000", lambda: _sources(10, 350))
    yield against_product("mm1 tail, Λt = 7,000", lambda: _queue(7000))
    yield Ratio(
        "the same at Λt = 70,000, at zero drift",
        best_time(lambda: _queue(70_000, mu=4)),
        "Λt = 7,000",
        best_time(lambda: _queue(7000, mu=4)),
    )
    yield against_product(
        "four-state tail with a boundary generator, t = 1e9",
        lambda: Markov(FOUR_STATES, [-9, 1, 0, 2], boundary_generator=WHILE_EMPTY).tail(5, t=10**9),
    )
    yield Ratio(
        "mm1 tail, t = 1e9",
        best_time(lambda: MM1(2, 5, 2, 1).tail(1, t=10**9)),
        "the stationary tail",
        best_time(lambda: MM1(2, 5, 2, 1).tail(1)),
    )


def run() -> Iterator[Ratio]:
    yield from long_horizons()
    query = Query("joint", {"j": 2, "x": Fraction(10), "t": Fraction(20)})
    yield Ratio(
        "chain-sequence joint, t = 20, 30 digits",
        _closed_form(20),
        "the paper's recurrence in mpmath",
        # The value is about 2e-5, so 30 digits take 35 places.
        best_time(lambda: by_recurrence(PARAMETERS, query, 35)),
    )
    yield Ratio(
        "chain-sequence joint, t = 100, 30 digits",
        _closed_form(100),
        "the same at t = 20",
        _closed_form(20),
    )
    yield Ratio(
        "chain-sequence empty, t = 1e6, 30 digits",
        best_time(lambda: ChainSequence(*PARAMETERS).empty(t=10**6, digits=30)),
        "the same at t = 1",
        best_time(lambda: ChainSequence(*PARAMETERS).empty(t=1, digits=30)),
    )
    yield Ratio(
        "on-off tail at zero drift, t = 100, 20 digits, 100 levels",
        best_time(
            lambda: OnOff(1, 3, -1, 3).tail(x=[x / 20 for x in range(100)], t=100, digits=20)
        ),
        "one level",
        best_time(lambda: OnOff(1, 3, -1, 3).tail(x=1, t=100, digits=20)),
    )
    yield Ratio(
        "mm1 tail, 20 times up to 20, 10 levels",
        best_time(lambda: MM1(1, 4, 2, 1).tail(x=range(10), t=range(1, 21))),
        "one level at t = 20",
        best_time(lambda: MM1(1, 4, 2, 1).tail(x=9, t=20)),
    )
