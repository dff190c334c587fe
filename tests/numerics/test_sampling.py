import pytest
import sympy

from symfluid.core.errors import InputError
from symfluid.language.parser import parse
from symfluid.numerics.region import Region
from symfluid.numerics.sampling import sample_points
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
