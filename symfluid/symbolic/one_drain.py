"""Closed forms for a birth-death chain whose only draining state is 0.

Seen while the chain is in state 0, the buffer is the workload of an M/G/1 queue: each busy period
of the chain brings one job.
"""

from typing import Any

import sympy

from symfluid.core.one_drain import OneDrainRates

MEASURES = ("empty", "mean")


def formula(rates: OneDrainRates, measure: str) -> Any:
    first, second = _busy_period_moments(rates)
    arrivals, gain = rates.birth(0), 1 + rates.drain / rates.fill
    idle = 1 / (1 + arrivals * first)
    load = arrivals * rates.fill * first / rates.drain
    if measure == "empty":
        return sympy.factor(idle * (1 - load))
    # Pollaczek and Khinchine's mean. Level crossings tie the other states' density to state 0's.
    workload = arrivals * rates.fill**2 * second / (2 * rates.drain * (1 - load))
    return sympy.factor(gain * idle * workload)


def _busy_period_moments(rates: OneDrainRates) -> tuple[Any, Any]:
    """Of the passage from 1 to 0, down from the states where it is an M/M/1 busy period."""
    lam, mu = sympy.S(rates.births[-1]), sympy.S(rates.deaths[-1])
    first, second = 1 / (mu - lam), 2 * mu / (mu - lam) ** 3
    for state in range(rates.last_irregular, 0, -1):
        first = (1 + rates.birth(state) * first) / rates.death(state)
        second = 2 * first**2 + rates.birth(state) * second / rates.death(state)
    return first, second
