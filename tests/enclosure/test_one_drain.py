"""Each method's error bound, tried where it is not negligible."""

import math
import random
from fractions import Fraction
from itertools import product

import mpmath
import pytest
from flint import acb, arb, arb_poly, fmpq, fmpq_poly

from symfluid import MM1
from symfluid.core.balls import working_precision
from symfluid.core.errors import LimitError
from symfluid.core.one_drain import OneDrainRates
from symfluid.enclosure.one_drain import inversion, roots, tapered_series, watson
from symfluid.enclosure.one_drain.bessel_series import BesselSeries, partial_sum, terms_needed
from symfluid.enclosure.one_drain.contour import choose_contour
from symfluid.enclosure.one_drain.integrand import Integrand
from symfluid.enclosure.one_drain.tapered_series import TaperedSeries
from symfluid.enclosure.one_drain.transforms import Transform, TransformSolution
from symfluid.enclosure.one_drain.trapezoid import TrapezoidRule, plan_rule
from symfluid.enclosure.one_drain.watson import CutIntegrand, WatsonExpansion

CHAINS = {
    "branch point leads": ([1], [5], 1, 1),
    "pole on the branch point": ([1], [4], 1, 1),
    "pole leads": ([2], [5], 1, 1),
    "double pole": ([1], [2], 1, 1),
    "overload": ([1], [5], 1, 7),
    "complex poles": ([1, 3, "1/2"], [2, 9, 1, 4], 3, 1),
}
EXPANDED_CHAINS = {
    "pole just outside the branch point": (["0.999999"], [4], 1, 1),
    "pole just inside": (["1.000001"], [4], 1, 1),
    "distant poles": ([1], [1000], 1, 1),
}
COSTS = {
    "BesselSeries": "_term_cost",
    "WatsonExpansion": "_expansion_cost",
    "TrapezoidRule": "_node_cost",
}


def integrand_of(name, j, *, density=False):
    births, deaths, drain, fill = (CHAINS | EXPANDED_CHAINS)[name]
    rates = OneDrainRates(
        tuple(map(Fraction, births)), tuple(map(Fraction, deaths)), Fraction(drain), Fraction(fill)
    )
    solution = TransformSolution(rates)
    return Integrand(solution, solution.slope(j) if density else solution.state(j))


def with_poles(factors, numerator=(1, 2), shift=1):
    """G is w^shift·numerator·(5 − w²) over the factors, and the circle has radius √5."""
    denominator = math.prod(fmpq_poly(list(map(fmpq, factor))) for factor in factors)
    solution = TransformSolution(OneDrainRates((Fraction(1),), (Fraction(5),), 1, 1))
    return Integrand(solution, Transform(fmpq_poly(list(numerator)), denominator, shift))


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


@pytest.mark.parametrize("name", [*CHAINS, *EXPANDED_CHAINS])
@pytest.mark.parametrize("density", [False, True])
def test_the_expansion_agrees_with_the_rule_and_a_short_one_holds_the_value(name, density):
    for j, x in ((0, fmpq(10**4)), (1, fmpq(10**7)), (5, fmpq(10**5, 3))):
        with working_precision(400):
            integrand = integrand_of(name, j, density=density)
            contour = choose_contour(integrand, x * 7 / 8, x * 9 / 8, 200)
            by_rule = TrapezoidRule(integrand, contour, plan_rule(integrand, contour))(x)
            terms = CutIntegrand(integrand, contour).terms_needed()
            expanded, short = (WatsonExpansion(integrand, contour, n)(x) for n in (terms, 2))
            assert expanded.overlaps(by_rule)
            assert expanded.rel_accuracy_bits() > 150
            assert short.overlaps(by_rule)
            if density and "branch point" in name:  # no pole dwarfs the remainder
                assert not short.mid().overlaps(by_rule)


@pytest.mark.parametrize(
    "factors",
    [
        [[-3, 1], [-3, 1], ["-23/10", 1]],
        [[-3, 1], [-3, 1], [-4, 1]],
        [[-3, 1], ["-5/3", 1]],
        [["501/100", -4, 1]],
        [["501/100", 4, 1], [7, 1]],
    ],
    ids=["double, near", "double, far", "mirror images", "beside the cut", "past the cut"],
)
@pytest.mark.parametrize("short_bits", [0, 10**6])
def test_the_expansion_takes_poles_anywhere(factors, short_bits, monkeypatch):
    """The tolerance ignores the residues, lest they hide a fault."""
    monkeypatch.setattr(watson, "_SHORT_BITS", short_bits)
    integrand, x = with_poles(factors), fmpq(3000)
    with working_precision(1100):
        contour = choose_contour(integrand, x, x, 150)._replace(nats=arb(100))
        contour = contour._replace(tolerance=arb(2) ** -150)
        by_rule = TrapezoidRule(integrand, contour, plan_rule(integrand, contour))(x)
        terms = CutIntegrand(integrand, contour).terms_needed()
        expanded = WatsonExpansion(integrand, contour, terms)(x)
        assert expanded.overlaps(by_rule)
        for n, within in product((1, 5), map(arb, (2, 0.04, 0))):
            assert WatsonExpansion(integrand, contour, n, within)(x).overlaps(by_rule)
        assert expanded.rad() < 2**-140 * (integrand.exponent(contour.radius) * x).exp()


@pytest.mark.parametrize(
    ("pole", "within", "x"),
    [(3, 2, 3), (3, 2, 40), (3, 0, 200), (3, 0, 2000), (-7, 2, 3), (-7, 2, 40)],
)
def test_each_bound_of_the_expansion_holds_the_integral_that_it_stands_for(pole, within, x):
    """G = 1/(w − pole), for which one of ψ and N has the pole."""
    integrand, terms = with_poles([[-pole, 1], [5, 0, -1]], [1], 0), 2
    with working_precision(100):
        cut = CutIntegrand(integrand, choose_contour(integrand, fmpq(x), fmpq(x), 50), arb(within))
        bounds, total = cut.errors(terms, arb(x)), cut.error(terms, arb(x))
    radius, reach = math.sqrt(5), float(cut.reach)
    steep, gap = 2 * radius * x, (radius - pole) ** 2 / (2 * radius * pole)

    def far(v):
        return v + gap if cut.far else 1

    def psi(v):
        return (2 - v) ** -0.5 / far(v)

    def integral(factor, low, high):
        def scaled(t):
            v = low + t / steep
            top = (radius * (1 - v) - pole) / (2 * radius * pole * (v + gap)) * far(v)
            return factor(v) * top * mpmath.exp(-t) / mpmath.sqrt(v)

        found = mpmath.quad(scaled, [0, min(60, steep * (high - low))])
        return float(abs(found) * mpmath.exp(-steep * low) / (steep * mpmath.pi))

    first, second = mpmath.taylor(psi, 0, terms - 1)
    missed = [
        integral(lambda v: psi(v) - first - second * v, 0, reach),
        integral(lambda v: first + second * v, reach, math.inf),
        integral(psi, reach, 1.999),
    ]
    assert all(0 < size < bound < 1e4 * size for size, bound in zip(missed, bounds, strict=True))
    with working_precision(100):
        assert total.overlaps(sum(bounds))


@pytest.mark.parametrize(
    ("factor", "within"), [(["-9/4", 1], 2), (["501/100", -4, 1], 2), ([7, 1], 0)]
)
def test_the_bounds_of_the_expansion_rest_on_the_largest_values_of_its_factors(factor, within):
    integrand, x, terms = with_poles([factor, [5, 0, -1]], [1], 0), fmpq(4), 10
    with working_precision(100):
        cut = CutIntegrand(integrand, choose_contour(integrand, x, x, 50), arb(within))
        reach, steep, power = cut.reach, cut.slope * x, terms + cut.top.degree()
        circle = (2 * reach * acb(fmpq(k, 8)).exp_pi_i() for k in range(16))
        psi = max(abs((2 - v).rsqrt() / math.prod(v + a for a in cut.far)).mid() for v in circle)
        line = (reach * k / 100 for k in range(101))
        rest = max(abs(cut.top(v) / math.prod(v + a for a in cut.near)).mid() for v in line)
        assert cut._largest > psi * rest
        past = (steep * reach).gamma_upper(power + 0.5) / ((steep * reach) ** power * steep.sqrt())
        assert cut.errors(terms, arb(x))[1] > 2 * cut._largest * past / arb.pi()


@pytest.mark.parametrize("side", [1, -1])
def test_a_pole_beside_the_branch_point_is_resolved_where_a_residue_leads(side, monkeypatch):
    def joint():
        lam = Fraction(5, 4) + Fraction(side, 10**60)
        return str(MM1(lam, 5, 2, 1).joint(1, 10**6, digits=10_000))

    with monkeypatch.context() as patch:
        patch.setattr(inversion, "TrapezoidRule", None)
        expanded = joint()
    monkeypatch.setattr(inversion, "_LEAST_FOR_EXPANSION", math.inf)
    assert expanded == joint()


def test_a_high_state_past_the_limit_is_refused_before_an_expansion_is_planned(monkeypatch):
    monkeypatch.setattr(inversion, "CutIntegrand", None)
    with pytest.raises(LimitError, match="work"):
        MM1(1, 5, 2, 1).pdf(x="1e12", j=10**4, digits=10**6)


@pytest.mark.parametrize("short_bits", [0, 10**6])
def test_an_expansion_whose_precision_falls_too_fast_holds_the_value(short_bits, monkeypatch):
    """G vanishes at 0 and at infinity, so that N has no polynomial part to widen the ball."""
    integrand, x = with_poles([[-k, 1] for k in (3, 4, 5, 6)], [1]), fmpq(300)
    monkeypatch.setattr(watson, "_SHORT_BITS", short_bits)
    monkeypatch.setattr(
        watson, "TaperedSeries", lambda terms, _, *gaps: TaperedSeries(terms, arb(1e30), *gaps)
    )
    with working_precision(1200):
        contour = choose_contour(integrand, x, x, 900)
        by_rule = TrapezoidRule(integrand, contour, plan_rule(integrand, contour))(x)
        expanded = WatsonExpansion(integrand, contour, 300)(x)
        assert expanded.contains(by_rule)
        assert not expanded.mid().overlaps(by_rule)


@pytest.mark.parametrize(("lam", "count"), [(1, 0), (Fraction(5, 4) - Fraction(1, 10**9), 1)])
def test_a_far_level_pays_for_erfc_only_at_a_pole_that_needs_it(lam, count, monkeypatch):
    calls, erfc = [], watson._scaled_erfc
    monkeypatch.setattr(watson, "_scaled_erfc", lambda z: calls.append(z) or erfc(z))
    MM1(lam, 5, 2, 1).tail(10**9, digits=500)
    assert len(calls) == count


def test_a_division_accounts_for_its_rounding():
    with working_precision(300):
        blocks = list(TaperedSeries(200, arb(10**4), [], [arb(2).sqrt()]).blocks())[::-1]
    assert blocks[-1].bits < 100
    quotient = arb_poly([entry for block in blocks for entry in block.quotients[0]])
    with working_precision(2000):
        rebuilt = quotient * arb_poly([arb(2).sqrt(), 1]) + blocks[0].remainders[0]
        for k, error in enumerate(entry for block in blocks for entry in block.roundings[0]):
            assert error.contains(fmpq(math.comb(2 * k, k), 8**k) - rebuilt[k])


@pytest.mark.parametrize("kept_bits", [0, 10**9])
def test_blocks_join_up_whether_they_are_kept_or_not(kept_bits, monkeypatch):
    monkeypatch.setattr(tapered_series, "_KEPT_BITS", kept_bits)
    with working_precision(1000):
        (mean,), _ = TaperedSeries(150, arb(1), [arb(3)], []).means(1, fmpq(49))
        root = arb_poly([fmpq(math.comb(2 * k, k), 8**k) for k in range(150)])
        taylor = root * arb_poly([fmpq(-1, 3) ** k / 3 for k in range(150)])
        expected = sum(taylor[k] * arb(0.5).rising(k) / 7**k for k in range(150))
        assert mean.overlaps(expected)
        assert mean.rel_accuracy_bits() > 900


@pytest.mark.parametrize("lam", [1, "1.25", Fraction(5, 4) - Fraction(1, 10**60)])
@pytest.mark.parametrize("measure", ["tail", "pdf"])
def test_the_three_methods_print_the_same_where_they_meet(lam, measure, monkeypatch):
    printed = set()
    for method in ("BesselSeries", "WatsonExpansion", "TrapezoidRule"):
        with monkeypatch.context() as patch:
            patch.setattr(inversion, "_LEAST_FOR_EXPANSION", 0)
            for other, cost in COSTS.items():
                if other != method:
                    patch.setattr(inversion, other, None)
                    patch.setattr(inversion, cost, lambda *_: 1e8)
            printed.add(str(getattr(MM1(lam, 5, 2, 1), measure)(x=300, digits=300)))
    assert len(printed) == 1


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
