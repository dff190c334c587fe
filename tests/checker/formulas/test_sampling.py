import pytest
import sympy

from symfluid.checker.formulas.parser import parse
from symfluid.checker.formulas.sampling import boundaries_of, sample_points
from symfluid.core.errors import InputError

QUEUE = ["lam > 0", "mu > lam", "r > 0", "c > 0", "lam*r < mu*c"]


def sample(names, conditions, **options):
    return sample_points(names.split(), map(parse, conditions), **options)


def value(text, point):
    return parse(text).subs({sympy.Symbol(name): number for name, number in point.items()})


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


@pytest.mark.parametrize("seam", ["lam*r^2 - mu*c^2", "mu - 10^7*lam", "sqrt(r) - 1000*c"])
def test_both_sides_of_a_boundary_and_the_boundary_itself(seam):
    points = sample("lam mu r c", QUEUE, boundaries=[parse(seam)], count=2)
    assert {sympy.sign(value(seam, point)) for point in points} == {-1, 0, 1}


def test_a_thin_regime_between_two_boundaries_is_found():
    regime = "7.0001 < a < 7.0002 and b = 123 and c < -a*b"
    formula = parse(f"Piecewise((1, {regime}), (0, True))")
    points = sample("a b c", [], boundaries=boundaries_of(formula), count=2)
    assert any(value(regime, point) for point in points)


def test_a_case_inside_a_sum_is_a_boundary_for_its_limit():
    assert boundaries_of(parse("Sum(Heaviside(k - 777), (k, 0, n))")) == [parse("n - 777")]


def test_an_empty_region_gives_no_points():
    with pytest.raises(InputError, match="contradict"):
        sample("n", ["0 < n < 1"], integers="n")
    assert sample("a", ["sin(a) > 2"]) == []
