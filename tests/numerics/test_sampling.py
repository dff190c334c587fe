from fractions import Fraction

import pytest
import sympy

from symfluid.core.errors import InputError
from symfluid.language.parser import parse
from symfluid.numerics.region import Region
from symfluid.numerics.sampling import covered_ranges, sample_points
from symfluid.symbolic.trees import to_sympy

QUEUE = ["lam > 0", "mu > lam", "r > 0", "c > 0", "lam*r < mu*c"]


def sample(names, conditions, *formulas, integers="", **options):
    region = Region(names.split(), integers, map(parse, conditions))
    return sample_points(region, map(parse, formulas), **options)


def value(text, point):
    return to_sympy(parse(text)).subs(
        {sympy.Symbol(name): number for name, number in point.items()}
    )


@pytest.mark.parametrize(
    ("names", "conditions", "integers"),
    [
        ("lam mu r c", QUEUE, ""),
        ("lam mu r c", [*QUEUE, "lam*r > 0.999999*mu*c"], ""),
        ("lam mu r c", [*QUEUE, "lam*r^2 = mu*c^2"], ""),
        ("a b", ["1e12 < a < 1e12 + 1e-3", "b < -a"], ""),
        ("a b c", ["a + b + c = 1", "a = 2*b", "0 < c < 1e-5"], ""),
        ("a b", ["a > 0", "exp(a) < b < exp(a) + 1"], ""),
        ("a", ["a^2 < 2", "a > 1.414 or a < -1.414"], ""),
        ("k n", ["n > 5000", "0 <= 2*k <= n", "Mod(k, 2) = 1"], "kn"),
    ],
)
def test_points_are_many_distinct_reproducible_and_inside(names, conditions, integers):
    points = sample(names, conditions, integers=integers, count=8)
    assert len({tuple(point.values()) for point in points}) == len(points) >= 6
    assert points == sample(names, conditions, integers=integers, count=8)
    assert all(value(condition, point) for point in points for condition in conditions)
    assert all(point[name].denominator == 1 for point in points for name in integers)


def test_points_start_simple_and_span_many_scales():
    points = sample("lam mu r c", QUEUE, count=40)
    assert points[0] == {"lam": 1, "mu": 2, "r": 1, "c": 1}
    for name in ("lam", "mu", "r", "c"):
        sizes = [point[name] for point in points]
        assert max(sizes) > 1000 * min(sizes)


@pytest.mark.parametrize("boundary", ["lam*r^2 - mu*c^2", "mu - 10^7*lam", "sqrt(r) - 1000*c"])
def test_both_sides_of_a_boundary_and_the_boundary_itself(boundary):
    points = sample("lam mu r c", QUEUE, boundaries=[parse(boundary)], count=2)
    assert {sympy.sign(value(boundary, point)) for point in points} == {-1, 0, 1}


def test_a_thin_regime_between_two_boundaries_is_found():
    regime = "7.0001 < a < 7.0002 and b = 123 and c < -a*b"
    points = sample("a b c", [], f"Piecewise((1, {regime}), (0, True))", count=2)
    assert any(value(regime, point) for point in points)


def test_a_case_inside_a_sum_is_a_boundary_for_its_limit():
    points = sample("n", [], "Sum(Heaviside(k - 7777), (k, 0, n))", integers="n", count=2)
    assert {7776, 7777, 7778} <= {point["n"] for point in points}


def test_an_empty_region_gives_no_points():
    with pytest.raises(InputError, match="contradict"):
        sample("n", ["0 < n < 1"], integers="n")
    assert sample("a", ["sin(a) > 2"]) == []


@pytest.mark.parametrize(
    ("conditions", "is_empty"),
    [
        (["0 < a < b", "a/b > 1"], True),
        (["a > 0", "b > 0", "a*b + a^2 <= 0"], True),
        (["a >= 1", "a <= 1", "a != 1"], True),
        (["2*n = 1"], True),
        (["a < b", "a/b > 1"], False),
        (["a*b > 0", "a < 0"], False),
        (["sqrt(a)^2 < 0"], False),
    ],
)
def test_a_region_is_called_empty_only_if_it_is(conditions, is_empty):
    assert Region("abn", "n", map(parse, conditions)).is_empty() == is_empty


def test_every_edge_is_approached():
    points = sample("lam mu r c", [*QUEUE, "r > c"], count=2)
    loads = {p["lam"] * p["r"] / (p["mu"] * p["c"]) for p in points}
    assert any(0.9 <= load < 0.92 for load in loads)
    assert any(0.99 <= load < 0.992 for load in loads)
    assert max(loads) >= 0.999
    assert min(p["r"] / p["c"] for p in points) <= 1.0011


def test_no_point_is_all_but_on_an_irrational_edge():
    formula = "Piecewise((1/(sqrt(lam) - c), lam > c^2), (0, True))"
    points = sample("lam c", ["0 < lam < c < 1", "lam != c^2"], formula, count=12)
    assert min(abs(p["lam"] / p["c"] ** 2 - 1) for p in points) > 1e-8


def test_a_corner_is_approached():
    points = sample("x y", ["0 < x < 1.01", "0 < y < 1"], count=2)
    assert any(point["x"] * point["y"] > 1 for point in points)


@pytest.mark.parametrize(
    ("formula", "place"),
    [
        ("1/(rho - 0.613)", 0.613),
        ("sqrt((rho - 0.613)^2)", 0.613),
        ("log(exp(rho) - 2)", 0.693147),
        ("sqrt(1 + 2*rho - 2*sqrt(2*rho))", 0.5),
        ("asin(1.6*rho)", 0.625),
        ("tan(2*rho)", 0.785398),
        ("Integral(1/(1 + 1.2*rho - 2*sqrt(1.2*rho)*cos(y)), (y, -1, 2))", 0.833333),
        ("Integral(1/(y^2 + 3*rho*y + 1), (y, -oo, oo))", 0.666667),
        ("Integral(exp(-y)*besseli(0, 1.6*rho*y), (y, 0, oo))", 0.625),
        ("Sum(catalan(k)*(0.4*rho)^k, (k, 0, oo))", 0.625),
        ("Sum(1/k^(1.6*rho), (k, 1, oo))", 0.625),
        ("Sum(Sum(binomial(n, k)*(0.8*rho)^n, (k, 0, n)), (n, 0, oo))", 0.625),
    ],
)
def test_both_sides_of_a_pole_a_branch_point_or_a_radius(formula, place):
    gaps = [p["rho"] - place for p in sample("rho", ["0 < rho < 1"], formula, count=2)]
    assert any(-0.002 < gap < -1e-5 for gap in gaps)
    assert any(1e-5 < gap < 0.002 for gap in gaps)


def test_indices_go_past_the_constants_of_a_nested_sum():
    formula = "Sum(Sum(binomial(n, k)*m^k/j!, (k, 0, 40)), (j, 0, oo))"
    points = sample("m n", ["0 <= m <= n"], formula, integers="mn", count=2, decades=1)
    assert any(point["m"] > 40 and point["n"] > 40 for point in points)


def test_the_range_that_each_name_covered():
    points = [{"n": 3, "x": Fraction(1, 2)}, {"n": -1, "x": 7}]
    assert covered_ranges(points) == {"n": (-1, 3), "x": (Fraction(1, 2), 7)}
