"""What the law at time t must satisfy, built from the chain alone and never from a solution.

With F_j(t, x) = P(X(t) = j, Q(t) <= x), from an empty buffer in state 0:

    (∂/∂t + r_j·∂/∂x) F_j = Σ_i F_i(t, x)·q_ij + F_i(t, 0)·(q°_ij − q_ij)   off the lines x = r_i·t,
    F_j(0, x) = 1 if j = 0, else 0,
    F_j(t, 0) = 0 where r_j > 0,  and F_j has no jump in x but at x = r_j·t.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from symfluid.checker.kolmogorov.site import Point, Site

EQUATIONS, INITIAL, AT_ZERO, CONTINUITY, MEASURES = (
    "forward equations",
    "initial condition",
    "boundary at 0",
    "boundary at r t",
    "other measures",
)
STATEMENTS = {
    EQUATIONS: "dF_j/dt + r_j dF_j/dx = sum_i F_i(t, x) q_ij",
    INITIAL: "F_j(0, x) = 1 if j = 0, else 0",
    AT_ZERO: "F_j(t, 0+) = F_j(t, 0), which is 0 where r_j > 0",
    CONTINUITY: "F_j(t, x) does not jump at x = r_i t unless r_j = r_i",
    MEASURES: "cdf, tail, empty and mean follow from the F_j",
}
_ONE, _ZERO = Fraction(1), Fraction(0)


class Reading(NamedTuple):
    """`weight` times a measure at a point, or times its rate of change as x moves at `speed`."""

    weight: Fraction
    point: Point
    speed: Fraction | None = None
    measure: str = "joint"


class Relation(NamedTuple):
    """Σ left = Σ right + constant. In a limit, the true law misses it by `slack` at most."""

    name: str
    says: str
    left: list[Reading]
    right: list[Reading]
    constant: Fraction = _ZERO
    slack: Fraction = _ZERO


def law_relations(site: Site, places: int, times: Iterable[Fraction]) -> Iterator[Relation]:
    """Limits are approached so closely that their slack is below 10^−places."""
    slack = Fraction(1, 10 ** (places + 2))
    times = [t for t in times if t > 0]
    for j in site.states():
        yield from _initial(site, j, slack)
        for t in times:
            yield from (_forward(site, j, t, slope * t) for slope in site.slopes())
            yield from _boundaries(site, j, t, slack)


def _forward(site: Site, j: int, t: Fraction, x: Fraction) -> Relation:
    flows, point = site.flows_into(j), _at(j, t, x)
    # With the outflow on the left both sides are positive, so their digits can be compared.
    left = [Reading(_ONE, point, site.net_rate(j)), Reading(-flows.pop(j), point)]
    right = [Reading(rate, _at(i, t, x)) for i, rate in flows.items()]
    right += [
        Reading(rate, _at(i, t, _ZERO)) for i, rate in site.extra_flows_while_empty(j).items()
    ]
    says = "left is dF_j/dt + r_j dF_j/dx plus the flow out of state j, and right the flow into it"
    return Relation(EQUATIONS, says, left, right)


def _initial(site: Site, j: int, slack: Fraction) -> Iterator[Relation]:
    """The chain has moved by time t with probability below busiest·t."""
    t = _power_of_ten_below(slack / site.busiest)
    says = "left is F_j just after time 0, and right its value if the chain has not moved"
    for slope in site.slopes():
        unmoved = Fraction(j == 0 and slope >= site.net_rate(0))
        yield Relation(INITIAL, says, [Reading(_ONE, _at(j, t, slope * t))], [], unmoved, slack)
    for x in (_ZERO, _ONE):
        start = [Reading(_ONE, _at(j, _ZERO, x))]
        yield Relation(INITIAL, STATEMENTS[INITIAL], start, [], Fraction(j == 0))


def _boundaries(site: Site, j: int, t: Fraction, slack: Fraction) -> Iterator[Relation]:
    """Between two lines x = r_i·t, the true F_j has a slope in x below 2·busiest/(their gap)."""
    step = _power_of_ten_below(slack * site.gap * min(t, 1 / (2 * site.busiest)))
    just_above, at_zero = (Reading(_ONE, _at(j, t, x)) for x in (step, _ZERO))
    if site.net_rate(j) > 0:
        yield Relation(AT_ZERO, "F_j(t, 0) = 0 where r_j > 0", [at_zero], [])
        yield Relation(AT_ZERO, "F_j(t, 0+) = 0 where r_j > 0", [just_above], [], slack=slack)
    else:
        yield Relation(AT_ZERO, "F_j(t, 0+) = F_j(t, 0)", [just_above], [at_zero], slack=slack)
    for edge in site.rising_edges():
        if edge != site.net_rate(j):
            below, on = (Reading(_ONE, _at(j, t, edge * t - less)) for less in (step, _ZERO))
            says = "left is F_j just below x = r_i t, and right its value there"
            yield Relation(CONTINUITY, says, [below], [on], slack=slack)


def measure_relations(site: Site) -> Iterator[Relation]:
    """The other measures from the joint law. An infinite chain is lumped as 0 and the rest."""
    states = range(site.model._state_count() or 1)
    for t in (t for t in site.times() if t > 0):
        x, beyond = site.slopes()[0] * t, site.slopes()[-1] * t
        cdf, tail = (Reading(_ONE, {"t": t, "x": x}, None, name) for name in ("cdf", "tail"))
        yield Relation(MEASURES, "cdf + tail = 1", [cdf, tail], [], _ONE)
        if site.chain.is_finite:
            joints = [Reading(_ONE, _at(j, t, x)) for j in states]
            yield Relation(MEASURES, "cdf = sum_j F_j", [cdf], joints)
        else:
            r0, r, idle = site.net_rate(0), site.net_rate(1), _at(0, t, x)
            left = [cdf._replace(speed=r), Reading(_ONE, idle, r0), cdf]
            right = [Reading(_ONE, idle, r), cdf]
            yield Relation(MEASURES, "the sum of the forward equations, plus the cdf", left, right)
        if site.edges[-1] == 0:
            continue
        empty = [Reading(_ONE, _at(j, t, _ZERO)) for j in states]
        yield Relation(
            MEASURES, "empty = sum_j F_j(t, 0)", [Reading(_ONE, {"t": t}, None, "empty")], empty
        )
        top, rates = site.edges[-1], [site.net_rate(j) for j in states]
        drift = [Reading(top - r, _at(j, t, beyond)) for j, r in enumerate(rates)]
        drift += [Reading(min(r, _ZERO), _at(j, t, _ZERO)) for j, r in enumerate(rates)]
        growth = Reading(_ONE, {"t": t}, _ZERO, "mean")
        says = "right is the largest rate, and left d mean/dt plus the mean shortfall from it"
        yield Relation(MEASURES, says, [growth, *drift], [], top)


def _at(j: int, t: Fraction, x: Fraction) -> Point:
    return {"t": t, "j": j, "x": x}


def _power_of_ten_below(number: Fraction) -> Fraction:
    bits = number.numerator.bit_length() - number.denominator.bit_length() - 1
    return Fraction(10) ** (min(bits, 0) * 30103 // 100000)
