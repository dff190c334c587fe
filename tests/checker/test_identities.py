import pytest
import sympy

import symfluid
from tests.checker.support import check_document

N = "n >= 0"


@pytest.fixture
def check(tmp_path):
    def check_sides(left, right, *assume, **options):
        document = {"integers": ["n"], "assume": assume, "identity": {"left": left, "right": right}}
        return check_document(tmp_path, document, **options).conditions[0]

    return check_sides


@pytest.mark.parametrize(
    ("verdict", "left", "right", "assume"),
    [
        ("proved", "Sum(binomial(n, k)^2, (k, 0, n))", "binomial(2*n, n)", [N]),
        ("proved", "Sum(x^k, (k, 0, n))", "(1 - x^(n + 1))/(1 - x)", [N, "x != 1"]),
        ("proved", "1/(x*(x + 1))", "1/x - 1/(x + 1)", []),
        ("proved", "exp(I*x)", "cos(x) + I*sin(x)", []),
        ("agrees", "Sum(x^k, (k, 0, n))", "(1 - x^(n + 1))/(1 - x)", [N]),
        ("proved", "Integral(y^n*exp(-x*y), (y, 0, oo))", "n!/x^(n + 1)", [N, "x > 0"]),
        ("proved", "Integral(sin(pi*n), (n, 0, 1))", "2/pi", []),
    ],
)
def test_a_true_identity_and_its_negative(check, verdict, left, right, assume):
    assert check(left, right, *assume).verdict == verdict
    assert check(left, f"-({right})", *assume).verdict == "refuted"


@pytest.mark.parametrize(
    ("left", "right", "assume", "point"),
    [
        ("Sum(binomial(2, k)*k^2, (k, 0, n))", "6", ["n >= 1"], {"n": "1"}),
        ("Sum(k, (k, 1, n))", "n*(n + 1)/2", [], {"n": "-2"}),
        ("Sum(k, (k, 1, n))", "n*(n + 1)/2 + floor(n/40)", [N], {"n": "40"}),
        ("Sum(k, (k, 1, n))", "n*(n + 1)/2 + KroneckerDelta(n, 4321)", [N], {"n": "4321"}),
        ("sqrt(x^2)", "x", [], {"x": "-1"}),
        ("Sum(1/k^2, (k, 1, oo))", "pi^2/6 + 1e-25", [], {}),
    ],
)
def test_the_simplest_counterexample_is_named(check, left, right, assume, point):
    assert check(left, right, *assume).counterexample.point == point


def test_a_fault_at_large_indices_only_is_found(check):
    assert check("Sum(1, (k, 1, n))", "n + floor(n/700)", N).verdict == "refuted"


def test_a_hole_on_one_side_is_named_and_stops_a_proof(check):
    found = check("n/n", "1", N)
    assert found.verdict == "agrees"
    assert "at n = 0 the left side has no value" in found.detail


@pytest.mark.parametrize(
    ("left", "right", "assume", "reason"),
    [
        ("Sum(x^k, (k, 0, oo))", "1/(1 - x)", ["x > 0"], "diverges"),
        ("log(x*y)", "log(x) + log(y)", [], "not a real number"),
        ("Sum(k/k, (k, 0, n))", "n + 1", [N], "no value"),
        ("x", "x", ["sin(x) > 2"], "no point was found"),
    ],
)
def test_undecided_says_why(check, left, right, assume, reason):
    found = check(left, right, *assume)
    assert found.verdict == "undecided"
    assert reason in found.detail


def test_running_out_of_time_is_undecided(check):
    found = check("Integral(sin(u*y*w), (u, 0, 50), (y, 0, 50), (w, 0, 50))", "0", timeout=0.1)
    assert found.verdict == "undecided"
    assert "time limit" in found.detail


def test_symbols_bring_their_own_assumptions():
    n = sympy.Symbol("n", integer=True, positive=True)
    k = sympy.Dummy("k")
    alternating = sympy.Sum((-1) ** k * sympy.binomial(n, k), (k, 0, n))
    assert symfluid.check(sympy.Eq(alternating, 0, evaluate=False)).verdict == "proved"


@pytest.mark.parametrize(
    ("left", "right", "assume"),
    [
        ("1 + exp(-1000*x)", "1", ["x > 1"]),
        ("1 + exp(-10^9*x)", "1", ["x > 1"]),
        ("tanh(x + 1000)", "1", ["x > 0"]),
        ("Sum(exp(-k^2/100), (k, -oo, oo))", "10*sqrt(pi)", []),
        ("Integral(exp(-y^2), (y, 0, oo))", "sqrt(pi)/2 + 1e-60", []),
        ("(x^a)^b", "x^(a*b)", []),
        ("floor(n/1234567)", "0", [N]),
        ("x", "0", ["x*y = 0"]),
    ],
)
def test_a_tiny_or_rare_difference_is_found(check, left, right, assume):
    assert check(left, right, *assume).verdict == "refuted"


def test_a_divergent_sum_is_not_cancelled_into_a_proof(check):
    harmonic = "Sum(1/k, (k, 1, oo))"
    assert check(f"1 + {harmonic}", f"{harmonic} + 1").verdict == "undecided"


def test_a_symbol_keeps_its_parity():
    n = sympy.Symbol("n", even=True)
    square = sympy.Mod(n**2, 4, evaluate=False)
    assert symfluid.check(sympy.Eq(square, 0, evaluate=False)).verdict in ("proved", "agrees")


@pytest.mark.parametrize(
    ("side", "cause"),
    [
        (sympy.Integral(sympy.Symbol("x")), "both its limits"),
        (sympy.Symbol("x", imaginary=True), "may assume only"),
        (sympy.Symbol("x", commutative=False), "must be an expression"),
    ],
)
def test_what_cannot_be_sampled_is_refused(side, cause):
    with pytest.raises(symfluid.InputError, match=cause):
        symfluid.check(sympy.Eq(side, 1, evaluate=False))


def test_the_parity_of_legendre_polynomials_holds_from_degree_zero_on(check):
    assert check("legendre(n, -x)", "(-1)^n*legendre(n, x)", "n = 3").verdict == "proved"
    assert check("legendre(n, -x)", "(-1)^n*legendre(n, x)", "n = -2").verdict == "refuted"


@pytest.mark.parametrize(
    ("left", "right", "assume"),
    [
        ("exp(Product(0, (k, 1, n)))", "Piecewise((E, n < 1), (1, True))", []),
        ("Piecewise((0, n == 0), (1, 1/n > 0), (-1, True))", "sign(n)", []),
        ("Sum(Piecewise((0, k == 0), (1, Mod(n, k) == 0), (0, True)), (k, 0, n))", "2", ["n == 5"]),
        (
            "Piecewise((1, Piecewise((n, n > 0), (-n, True)) > 1), (0, True))",
            "Heaviside(n^2 - 2)",
            [],
        ),
        ("Sum(k*Sum(Heaviside(k - i, 0), (i, 0, n)), (k, 0, n))", "14", ["n == 3"]),
        ("Sum(Piecewise((2, i < k), (0, True)), (i, 0, n), (k, 0, n))", "12", ["n == 3"]),
    ],
)
def test_cases_that_sympy_trips_over(check, left, right, assume):
    assert check(left, right, *assume).verdict in ("proved", "agrees")
    assert check(left, f"1 + {right}", *assume).verdict == "refuted"


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("Sum(k*Sum(Piecewise((1, i < k), (0, True)), (i, 0, n)), (k, 0, n))", "14"),
        ("Piecewise((1, Sum(Piecewise((1, k < 2), (0, True)), (k, 0, n)) > 1), (0, True))", "1"),
    ],
)
def test_cases_stay_inside_the_sum_that_binds_their_index(check, left, right):
    assert check(left, right, "n == 3").verdict in ("proved", "agrees")


def test_constants_are_not_compared_in_floating_point(check):
    assert check("Piecewise((1, sinc(pi) <= 0), (0, True))", "1").verdict != "refuted"


def test_the_sign_of_a_hidden_zero_is_not_guessed(check):
    assert check("sign(besselj(1/2, pi))^2", "1").verdict in ("undecided", "refuted")
    assert check("sign(besselj(1/2, 3))^2", "1").verdict in ("proved", "agrees")
