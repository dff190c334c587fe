"""The M/M/1-driven queue against Talbot inversion, one Bessel function and quadrature."""

import math
from fractions import Fraction
from functools import partial

import flint
import mpmath
from scipy.integrate import quad

from symfluid import MM1, InfiniteBirthDeath
from symfluid.enclosure.one_drain.integrand import _roots
from tests.benchmarks.finite_chains import against_product
from tests.benchmarks.timing import Ratio, best_time, in_turns, process_time

NEAR = Fraction(1, 10**9)
ALL_DIGITS = {"epsabs": 0, "epsrel": 2e-14}  # as tight as `quad` allows
CORNERS = {
    "ρ = 4/5": (2, 5, 2, 1),
    "ρ < c/r": (1, 5, 2, 1),
    "ρ = c/r": (1, 4, 2, 1),
    "ρ just above c/r": (1 + NEAR, 4, 2, 1),
    "ρ just below c/r": (1 - NEAR, 4, 2, 1),
    "ρ just below 1": ((1 - NEAR) / 2, 1, 2, 1),
    "λ/μ just below 1": (1 - 2 * NEAR, 1, 1 + NEAR, 1),
}


def certified_tail(x, digits, parameters=(2, 5, 2, 1)):
    result = MM1(*parameters).tail(x=x, digits=digits)
    return list(map(str, result)) if isinstance(result, list) else str(result)


def talbot_tail(x, digits, lam=2, mu=5, r=2, c=1):
    with mpmath.workdps(digits):
        rho = mpmath.mpf(lam * r) / (mu * c)
        spread = 2 * mpmath.sqrt(lam * mu)

        def transform(s):
            middle = lam + mu + (r - c) * s
            w = (middle - mpmath.sqrt(middle - spread) * mpmath.sqrt(middle + spread)) / (2 * lam)
            idle = (1 - rho) * (r - c) * w / (mu * (1 - w) * (1 - rho * w))
            return 1 / s - (r * idle - c * (1 - rho) / s) / (r - c)

        return mpmath.invertlaplace(transform, x, method="talbot")


def quad_tail(x, tolerance=ALL_DIGITS, lam=2, mu=5, r=2, c=1):
    rho, g = lam * r / (mu * c), mu / r - lam / c
    theta, alpha = (lam + mu) / (r - c), 2 * math.sqrt(lam * mu) / (r - c)

    def density(y):
        u = theta - alpha * math.cos(y)
        return math.sin(y) ** 2 * math.exp(-u * x) / (u * (u - g))

    integral = quad(density, 0, math.pi, **tolerance)[0]
    factor = 2 * lam * mu * (1 - rho) / (math.pi * (r - c) ** 2)
    return factor * integral + (rho * r - c) / (r - c) * math.exp(-g * x)


def one_bessel(digits):
    with flint.ctx.workdps(digits):
        return (20 * flint.arb(10).sqrt()).bessel_i(1)


def against_talbot():
    assert abs(talbot_tail(10, 50) / mpmath.mpf(certified_tail(10, 50)) - 1) < 1e-14
    for digits in (50, 1000):
        ours, theirs = in_turns(
            *(partial(way, 10, digits) for way in (certified_tail, talbot_tail))
        )
        yield Ratio(f"tail, x = 10, {digits:,} digits", ours, "Talbot", theirs)
    talbot = best_time(lambda: talbot_tail(10, 50))
    times = {
        (corner, power): best_time(
            lambda power=power, rates=rates: certified_tail(Fraction(10) ** power, 50, rates)
        )
        for corner, rates in CORNERS.items()
        for power in range(-12, 13)
    }
    far = times["ρ = 4/5", 12]
    yield Ratio("tail, x = 1e12, 50 digits", far, "Talbot at x = 10", talbot)
    corner, power = max(times, key=times.get)
    yield Ratio(
        "tail, 50 digits, slowest of 7 corners × 25 levels",
        times[corner, power],
        "Talbot at x = 10",
        talbot,
        f"{corner}, x = 1e{power}",
    )


def at_high_precision():
    times = {}
    for digits in (10_000, 100_000):
        work = partial(certified_tail, 10, digits), partial(one_bessel, digits)
        times[digits], theirs = in_turns(*work)
        yield Ratio(f"tail, x = 10, {digits:,} digits", times[digits], "one `bessel_i`", theirs)
    yield Ratio("tail, 100,000 digits", times[100_000], "10,000 digits", times[10_000])


def with_no_leading_pole():
    def tail(level, corner="ρ < c/r"):
        return best_time(partial(certified_tail, level, 10_000, CORNERS[corner]), repeats=3)

    near = tail(10)
    levels = ["1e2", "1e3", "7e3", "1e4", "1.4e4", "2e4", "3e4", "1e5", "7e5", "3e6", "1e9", "1e12"]
    times = {level: tail(level) for level in levels}
    for level in ("1e12", "1e9", "3e6"):
        yield Ratio(f"tail with lam=1, x = {level}, 10,000 digits", times[level], "x = 10", near)
    slowest = max(times, key=times.get)
    yield Ratio("the same, slowest of 12 levels", times[slowest], "x = 10", near, f"x = {slowest}")
    far, near = (tail(level, "ρ just below c/r") for level in ("1e6", 10))
    yield Ratio("tail with ρ just below c/r, x = 1e6, 10,000 digits", far, "x = 10", near)


def listed_rates():
    def tail(count):
        _roots.cache_clear()
        return InfiniteBirthDeath([1], [Fraction(3 + k, 2) for k in range(count)], -3, 1).tail(1)

    yield against_product("`infinite-birth-death`, 100 listed rates", partial(tail, 100))


def curves():
    levels = [index / 10 for index in range(1, 1001)]
    assert math.isclose(quad_tail(10), float(certified_tail(10, 15)), rel_tol=1e-13)
    ours, theirs = in_turns(
        lambda: MM1(2, 5, 2, 1).tail(x=levels), lambda: [quad_tail(x) for x in levels]
    )
    yield Ratio("tail, 1,000 levels up to 100, 15 digits", ours, "`quad` to 2e-14", theirs)
    loose = best_time(lambda: [quad_tail(x, {}) for x in levels], repeats=15)
    yield Ratio("the same curve", ours, "`quad` to its default 1.5e-8", loose)
    finer = [index / 100 for index in range(1, 10_001)]
    more = best_time(lambda: MM1(2, 5, 2, 1).tail(x=finer))
    yield Ratio("tail, 10,000 levels", more, "1,000 levels", ours)


def whole_process():
    ours = process_time(
        "-m", "symfluid", "eval", "mm1", "tail", "lam=2", "mu=5", "r=2", "c=1", "x=10"
    )
    theirs = process_time("-c", "import sympy")
    yield Ratio("`symfluid eval`, whole process", ours, "`import sympy`", theirs)


def run():
    for group in (
        against_talbot,
        at_high_precision,
        with_no_leading_pole,
        listed_rates,
        curves,
        whole_process,
    ):
        yield from group()
