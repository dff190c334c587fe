"""The two routes of Parthasarathy, Sericola and Vijayashree, with their misprints repaired."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, NamedTuple

from mpmath.calculus.quadrature import GaussLegendre

from symfluid.core.errors import CrossCheckError, OutOfReachError
from symfluid.core.query import Query
from symfluid.series.bernstein import BernsteinRow, summed, to_relative_accuracy, truncation_step
from symfluid.series.estimate import Estimate, context, real

_MOST_STEPS = 400
# Gauss-Legendre rules have 3·2^(degree − 1) nodes.
_MOST_DEGREE = 7
_MOST_TERMS = 1_000
_MOST_DIGITS = 400


class Parameters(NamedTuple):
    beta: Fraction
    r0: Fraction
    r: Fraction


def estimate(model: Parameters, query: Query, digits: int) -> Estimate:
    """The sharper of the two routes, once they agree wherever both reach."""
    if query.measure in ("cdf", "tail") and query.arguments["x"] >= model.r * query.arguments["t"]:
        mp = context(digits)
        return Estimate(mp.mpf(query.measure == "cdf"), mp.zero)
    found: list[Estimate] = []
    for route in (by_continued_fraction, by_recurrence):
        with suppress(OutOfReachError):
            found.append(to_relative_accuracy(partial(route, model, query), digits))
            if found[-1] == (0, 0):
                break
    if not found:
        raise OutOfReachError(f"{query} is too far out for both routes of the paper")
    first, last = found[0], found[-1]
    if abs(first.value - last.value) > first.error + last.error:
        raise CrossCheckError(
            f"the paper's routes disagree on {query}: Theorem 5.1 gives {first.value}, "
            f"Algorithm 4.1 gives {last.value}"
        )
    return min(found, key=lambda route: route.error)


def by_recurrence(model: Parameters, query: Query, places: int) -> Estimate:
    """Algorithm 4.1 for b_0(n, k), Lemma 3.3 for the other states, and the series (3.1)."""
    t = query.arguments["t"]
    steps = truncation_step(t, places, _MOST_STEPS)
    # Only positive numbers are added, so ten more digits cover every rounding.
    mp = context(places + 10)
    j = 0 if query.measure == "empty" else query.arguments.get("j")
    rows = _rows(mp, model, _ballot_weights(mp, model, j, steps), steps)
    return summed(rows, mp.prec, t, [Fraction(0), model.r], query, places)


def _rows(mp: Any, model: Parameters, weights: list[Any], steps: int) -> Iterator[BernsteinRow]:
    beta, q = real(mp, model.beta), real(mp, -model.r0 / (model.r - model.r0))
    returning = real(mp, model.r * model.beta / (model.r - model.r0))
    catalan = [math.comb(2 * k, k) // (k + 1) * beta**k for k in range(steps // 2 + 1)]
    nonzero = [(lag, weight) for lag, weight in enumerate(weights) if weight]
    # diagonals[n − k][k] = b_0(n, k); the repaired index k − 2l − i stays on its diagonal.
    diagonals: list[list[Any]] = []
    for n in range(steps + 1):
        diagonals.append([])
        b = mp.zero if n % 2 else catalan[n // 2]
        diagonals[0].append(b)
        for k in range(n - 1, -1, -1):
            b_1 = mp.fdot(catalan, diagonals[n - 1 - k][k - 1 :: -2]) if k else mp.zero
            b = q * b + returning * b_1
            diagonals[n - k].append(b)
        row = [
            mp.fdot((weight, diagonals[n - k][k - lag]) for lag, weight in nonzero if lag <= k)
            for k in range(n + 1)
        ]
        fixed = [int(mp.ldexp(b, mp.prec)) for b in row]
        yield BernsteinRow(fixed[-1], [fixed])


def _ballot_weights(mp: Any, model: Parameters, j: int | None, steps: int) -> list[Any]:
    """The weight of b_0(n − lag, k − lag) in (3.10), for state j or summed over all."""
    root, weights = mp.sqrt(real(mp, model.beta)), [mp.zero] * (steps + 1)
    for i in range(steps + 1) if j is None else [j]:
        if i == 0:
            weights[0] = mp.one
            continue
        chebyshev = _chebyshev(mp, model, i)
        for lag in range(i, steps + 1, 2):
            weights[lag] += chebyshev * root**lag * (i * math.comb(lag, (lag - i) // 2) // lag)
    return weights


def _chebyshev(mp: Any, model: Parameters, j: int) -> Any:
    with mp.extraprec(2 * j.bit_length() + 10):
        y = 1 / (2 * mp.sqrt(real(mp, model.beta)))
        before, value = mp.zero, mp.one
        for _ in range(j):
            before, value = value, 2 * y * value - before
        return value


def by_continued_fraction(model: Parameters, query: Query, places: int) -> Estimate:
    """Theorem 5.1 without the second term in its braces, and (2.4) from x = r·t on."""
    j, x, t = query.arguments.get("j", 0), query.arguments.get("x", 0), query.arguments["t"]
    if query.measure == "mean" or (query.measure in ("cdf", "tail") and x) or j > _MOST_TERMS:
        raise OutOfReachError("Theorem 5.1 gives one of the first states at a time")
    mp = context(places + 10 + math.ceil(t).bit_length() // 3)
    if t == 0 or (x == 0 and j):
        return Estimate(mp.mpf(j == 0), mp.zero)
    if 0 < x < model.r * t:
        return _theorem(model, j, x, t, places)
    if x:
        half = mp.sqrt(real(mp, model.beta)) * real(mp, t)
        scaled = (j + 1) * _chebyshev(mp, model, j) * mp.besseli(j + 1, 2 * half) / half
    else:
        scaled = _scaled_empty(mp, model, real(mp, t))
    value = mp.exp(-real(mp, t)) * scaled
    return Estimate(
        1 - value if query.measure == "tail" else value,
        value * mp.mpf(10) ** -places + (mp.eps if query.measure == "tail" else 0),
    )


def _root_kappa(mp: Any, model: Parameters) -> Any:
    return mp.sqrt(real(mp, model.beta * model.r0 / (model.r0 - model.r)))


def _scaled_empty(mp: Any, model: Parameters, t: Any) -> Any:
    """e^t·q_0(t)."""
    half = _root_kappa(mp, model) * t
    return mp.besseli(1, 2 * half) / half


def _theorem(model: Parameters, j: int, x: Fraction, t: Fraction, places: int) -> Estimate:
    """The exponentials of (5.18) multiply to e^(−t), which leaves an entire integrand."""
    degree, terms, digits = _plan(model, j, x, t, places)
    mp = context(digits)
    root, r0, r = mp.sqrt(real(mp, model.beta)), real(mp, model.r0), real(mp, model.r)
    level, time = real(mp, x), real(mp, t)

    def integrand(y: Any) -> Any:
        z = 2 * root * (level - y) / r
        above, here, total = mp.besseli(j + terms + 1, z), mp.besseli(j + terms, z), mp.zero
        for k in range(terms, -1, -1):
            total = (j + k) * here + total * root * y / (r0 * (k + 1))
            above, here = here, above + 2 * (j + k) * here / z
        return total / (level - y) * _scaled_empty(mp, model, time - (level - y) / r - y / r0)

    rule = _gauss_legendre(degree, 1 << mp.prec.bit_length())
    integral = mp.fdot((w, integrand(level * (1 + mp.mpf(node)) / 2)) for node, w in rule)
    value = _chebyshev(mp, model, j) * integral * level / 2
    if j == 0:
        value += _scaled_empty(mp, model, time - level / r0)
    unit = mp.exp((2 * _root_kappa(mp, model) - 1) * time)
    return Estimate(mp.exp(-time) * value, 3 * unit * mp.mpf(10) ** -places)


def _plan(model: Parameters, j: int, x: Fraction, t: Fraction, places: int) -> tuple[int, int, int]:
    """A rule, a last k and a precision that each leave an error below 10^−places.

    Sizes are in units of e^((2√κ − 1)·t), the decay of q_0.
    As |n·I_n(z)| <= |z|·e^|z| and |e^s·q_0(s)| <= e^(2√κ·|s|), the integrand times x is at
    most size·e^(growth·R) where |y| and |x − y| are at most R·x. On the Bernstein ellipse ρ,
    R = (1 + ρ)²/(4ρ), and n nodes err by less than 3·ρ^(2 − 2n) times that bound.
    """
    mp = context(15)
    root, y, drained = mp.sqrt(real(mp, model.beta)), real(mp, x / model.r), real(mp, -x / model.r0)
    log_size = mp.log(_chebyshev(mp, model, j) * (1 + y)) + 2
    growth, aim = root * (3 * drained + 4 * y), -places * mp.ln10
    digits = places + 10 + int(max(log_size + growth, 0) / mp.ln10) + math.ceil(t).bit_length() // 3
    nodes = min(
        (log_size + growth * (1 + rho) ** 2 / (4 * rho) - aim) / (2 * mp.log(rho)) + 1
        for rho in (2, 4, 8, 16, 64, 256, 4096)
    )
    degree = next((d for d in range(1, _MOST_DEGREE + 1) if 3 << d - 1 >= nodes), None)
    # The terms past k add up to less than the bound times (√β·x/|r0|)^(k+1)/(k + 1)!.
    last = next(
        (
            k
            for k in range(_MOST_TERMS)
            if log_size + growth + (k + 1) * mp.log(root * drained) - math.lgamma(k + 2) < aim
        ),
        None,
    )
    if degree is None or last is None or digits > _MOST_DIGITS:
        raise OutOfReachError("the integral of Theorem 5.1 cancels too much here")
    return degree, last, digits


@lru_cache(maxsize=16)
def _gauss_legendre(degree: int, bits: int) -> list[tuple[Any, Any]]:
    nodes: list[tuple[Any, Any]] = GaussLegendre(context(bits // 3)).calc_nodes(degree, bits)
    return nodes
