"""Each method's error bound, tried where it is not negligible."""

import math
import random
from fractions import Fraction

import mpmath
import pytest
from flint import acb, arb, fmpq, fmpq_poly

from symfluid import MM1
from symfluid.core.balls import working_precision
from symfluid.core.one_drain import OneDrainRates
from symfluid.enclosure.one_drain import inversion, roots
from symfluid.enclosure.one_drain.bessel_series import BesselSeries, partial_sum, terms_needed
from symfluid.enclosure.one_drain.contour import choose_contour
from symfluid.enclosure.one_drain.integrand import Integrand
from symfluid.enclosure.one_drain.transforms import TransformSolution
from symfluid.enclosure.one_drain.trapezoid import TrapezoidRule, plan_rule
from symfluid.enclosure.one_drain.watson import WatsonExpansion, plan_expansion

CHAINS = {
    "branch point leads": ([1], [5], 1, 1),
    "pole on the branch point": ([1], [4], 1, 1),
    "pole leads": ([2], [5], 1, 1),
    "double pole": ([1], [2], 1, 1),
    "overload": ([1], [5], 1, 7),
    "complex poles": ([1, 3, "1/2"], [2, 9, 1, 4], 3, 1),
}


def integrand_of(name, j, *, density=False):
    births, deaths, drain, fill = CHAINS[name]
    rates = OneDrainRates(
        tuple(map(Fraction, births)), tuple(map(Fraction, deaths)), Fraction(drain), Fraction(fill)
    )
    solution = TransformSolution(rates)
    return Integrand(solution, solution.slope(j) if density else solution.state(j))


def both_methods(integrand, x, aimed_bits):
    contour = choose_contour(integrand, x * 7 / 8, x * 9 / 8, aimed_bits)
    rule = TrapezoidRule(integrand, contour, plan_rule(integrand, contour))
    return rule(x), BesselSeries(integrand, contour, terms_needed(integrand, contour, 10**5))(x)


@pytest.mark.parametrize("name", CHAINS)
def test_the_methods_agree_and_coarse_balls_hold_the_value(name):
    rng = random.Random(name)
    with working_precision(400):
        for _ in range(12):
            integrand = integrand_of(name, rng.choice([0, 1, 3, 20]))
            x = fmpq(rng.randint(1, 999), rng.choice([30, 1000, 10**6]))
            by_rule, by_series = both_methods(integrand, x, 200)
            assert by_rule.overlaps(by_series)
            assert min(by_rule.rel_accuracy_bits(), by_series.rel_accuracy_bits()) > 150
            for aimed_bits in (1, 4, 12):
                for coarse in both_methods(integrand, x, aimed_bits):
                    assert coarse.contains(by_series)


def test_the_remainder_is_needed():
    with working_precision(200):
        integrand, x = integrand_of("pole leads", 0), fmpq(3)
        assert not partial_sum(integrand, x, 25).overlaps(both_methods(integrand, x, 100)[0])


def test_the_value_is_the_bessel_series_of_the_literature():
    lam, mu, x, j = 2, 5, 3, 2
    with mpmath.workdps(60):
        rho, z = mpmath.mpf(4) / 5, 2 * mpmath.sqrt(lam * mu) * x
        total = mpmath.fsum(
            (1 - rho ** (m - j)) * m * mpmath.sqrt(2.5) ** m * mpmath.besseli(m, z)
            for m in range(j + 1, 150)
        )
        expected = mpmath.nstr(total * mpmath.exp(-(lam + mu) * x) / (mu * x * (1 - rho)), 55)
    with working_precision(250):
        for value in both_methods(integrand_of("pole leads", j), fmpq(x), 200):
            assert abs(value - arb(expected)) < 1e-50


@pytest.mark.parametrize("name", CHAINS)
def test_the_expansion_agrees_with_the_rule_and_a_short_one_holds_the_value(name):
    with working_precision(400):
        integrand, x = integrand_of(name, 1, density=True), fmpq(10**7)
        contour = choose_contour(integrand, x * 7 / 8, x * 9 / 8, 200)
        by_rule = TrapezoidRule(integrand, contour, plan_rule(integrand, contour))(x)
        terms, bound = plan_expansion(integrand, contour, 1000)
        expanded, short = (WatsonExpansion(integrand, contour, n, bound)(x) for n in (terms, 2))
        assert expanded.overlaps(by_rule)
        assert expanded.rel_accuracy_bits() > 150
        assert short.overlaps(by_rule)
        if "branch point" in name:  # no pole dwarfs the remainder
            assert not short.mid().overlaps(by_rule)


def test_a_far_tail_with_many_digits_prints_the_same_by_either_method(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(inversion, "TrapezoidRule", None)
        expanded = str(MM1(1, 5, 2, 1).tail("1e9", digits=800))
    monkeypatch.setattr(inversion, "plan_expansion", lambda *_: None)
    assert str(MM1(1, 5, 2, 1).tail("1e9", digits=800)) == expanded


def known_roots():
    """Thirty real roots, which doubles cannot find from the coefficients, and k ± i."""
    real, pairs = range(1, 31), range(10)
    factors = [*([-k, 1] for k in real), *([k * k + 1, -2 * k, 1] for k in pairs)]
    places = [*map(acb, real), *(acb(k, sign) for k in pairs for sign in (1, -1))]
    return math.prod(map(fmpq_poly, factors)), places


def test_each_root_of_a_long_polynomial_has_a_ball_of_its_own():
    polynomial, places = known_roots()
    found = roots.isolated_roots(polynomial, 256)
    with working_precision(300):
        assert [sum(root.contains(place) for root in found) for place in places] == [1] * 50
    assert sum(root.imag.is_zero() for root in found) == 30


@pytest.mark.parametrize("first", [2.0, 1.5], ids=["twice the same root", "no root"])
def test_wrong_guesses_at_the_roots_are_found_out(first, monkeypatch):
    polynomial, places = known_roots()
    monkeypatch.setattr(roots, "_guesses", lambda _: [first, *map(complex, places[1:])])
    assert roots.isolated_roots(polynomial, 128) is None
