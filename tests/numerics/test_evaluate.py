import threading
from fractions import Fraction

import flint
import mpmath
import pytest
import sympy

from symfluid.core.balls import ball, working_precision
from symfluid.core.errors import InputError
from symfluid.language.definitions import Definitions
from symfluid.language.parser import parse
from symfluid.language.tree import name, node
from symfluid.numerics.evaluate import TooMuchWork, Undefined, enclose, estimate, holds

POINT = {"x": Fraction(3, 7), "t": 3, "n": 5}


def assert_encloses(text, expected, bits=100):
    """Against SymPy's floating-point value of a closed form, which shares no code with ours."""
    wanted = sympy.sympify(expected).subs({sympy.Symbol(s): v for s, v in POINT.items()})
    found = enclose(parse(text), POINT, 128)
    with working_precision(400):
        assert ball(found).overlaps(flint.arb(str(wanted.n(70))) * flint.arb(1, 1e-65))
        assert ball(found).rel_accuracy_bits() >= bits


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Sum(binomial(2, k)*k^2, (k, 0, 1))", 2),
        ("Sum(k, (k, n, 2))", 0),
        ("Product(k, (k, n, 2))", 1),
        ("Sum(k, (k, 0, n/2))", 3),
        ("Sum(Sum(i, (i, 0, k)), (k, 0, n))", 35),
        ("Sum(Sum(k, (k, 0, k)), (k, 0, n))", 35),
        ("(n - 5)^(n - 5)", 1),
        ("1/factorial(n - 6)", 0),
        ("sqrt(n + 4) + (n + 3)^(2/3)", 7),
        ("ballot(t, n - 3) + catalan(n)", 9 + 42),
        ("Heaviside(n - 5) + Heaviside(n - 5, 1)", Fraction(3, 2)),
        ("Piecewise((1/(n - 5), n > 5), (2, pi < x), (3, True))", 3),
        ("floor(100*sqrt(n)) + ceiling(-x) + Mod(-n, t)", 224),
    ],
)
def test_rational_values_are_exact(text, expected):
    found = enclose(parse(text), POINT, 64)
    assert isinstance(found, Fraction)
    assert found == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Sum(catalan(k)*(x/2)^k, (k, 0, oo))", "(1 - sqrt(1 - 2*x))/x"),
        ("Sum((2*k)!/k!^2*(x/2)^k, (k, 0, oo))", "1/sqrt(1 - 2*x)"),
        ("Sum(binomial(x, k)*x^k, (k, 0, oo))", "(1 + x)**x"),
        ("Sum(besseli(k, t)*x^k, (k, -oo, oo))", "exp(t/2*(x + 1/x))"),
        ("Sum(chebyshevu(k, t/4)*x^k, (k, 0, oo))", "1/(1 - t*x/2 + x**2)"),
        ("Sum(k^(k - 1)/k!*(x/2)^k, (k, 1, oo))", "-LambertW(-x/2)"),
        ("Sum(x^m*Sum(t^k/k!, (k, 0, m)), (m, 0, oo))", "exp(t*x)/(1 - x)"),
        ("Sum(x^m*t^k/k!, (k, m, oo), (m, 0, oo))", "(exp(t) - x*exp(t*x))/(1 - x)"),
        ("Sum(2^k, (k, -oo, n))", "64"),
        # Terms that first grow, start late, pause, or jump far out.
        ("Sum(900^k/k!, (k, 0, oo))", "exp(900)"),
        ("Sum(Heaviside(k - 1000, 1)/2^k, (k, 0, oo))", "2**-999"),
        ("Sum(binomial(k, 700)/2^k, (k, 0, oo))", "2"),
        ("Sum(Piecewise((1, Eq(k, 900)), (2^-k, True)), (k, 0, oo))", "3 - 2**-900"),
        ("Sum(100^-k + 1e-20*exp(-400)*400^k/k!, (k, 0, oo))", "100/S(99) + 10**-20"),
        # Slowly convergent hypergeometric series.
        ("Sum(catalan(k)/4^k, (k, 0, oo))", "2"),
        ("Sum(1/k^2, (k, 1, oo))", "pi**2/6"),
        ("Sum((-1)^k/(2*k + 1), (k, 0, oo))", "pi/4"),
        ("Sum(1/(k + 300)^3, (k, 0, oo))", "zeta(3) - harmonic(299, 3)"),
        ("Sum(rf(x, k)^2/(k!*rf(t, k)), (k, 0, oo))", "2*gamma(t - 2*x)/gamma(t - x)**2"),
        # Slow series with powers, logarithms and oscillations, and those near their radius.
        ("Sum(k^(-1 - x), (k, 1, oo))", "zeta(1 + x)"),
        ("Sum(sin(k*x)/k, (k, 1, oo))", "(pi - x)/2"),
        ("Sum(sin(k/100)^2/k^2, (k, 1, oo))", "(100*pi - 1)/20000"),
        ("Sum((-1)^k*log(k)/k, (k, 1, oo))", "EulerGamma*log(2) - log(2)**2/2"),
        ("Sum(harmonic(k)^2/k^2, (k, 1, oo))", "17*pi**4/360"),
        ("Sum(Sum(1/j^2, (j, 1, k))/k^2, (k, 1, oo))", "7*pi**4/360"),
        ("Sum(1/(k^2 + x^2), (k, -oo, oo))", "pi*coth(pi*x)/x"),
        ("Sum(atan(2/k^2) + 1/k!, (k, 1, oo))", "3*pi/4 + E - 1"),
        ("Sum(binomial(x, k)*0.9999^k, (k, 0, oo))", "(19999/S(10000))**x"),
        ("Sum((0.999*k)^(k - 1)*exp(-0.999*k)/k!, (k, 1, oo))", "1"),
        ("Sum((2*k - 1)!!/(2*k)!!/(2*k + 1), (k, 0, oo))", "pi/2"),
        ("Sum(chebyshevu(k, x)*0.999^k, (k, 0, oo))", "10**6/(1998001 - 1998000*x)"),
        # Generating functions.
        ("Sum(legendre(k, t)/7^k, (k, 0, oo))", "7/sqrt(50 - 14*t)"),
        ("Sum(gegenbauer(k, x, x)/2^k, (k, 0, oo))", "(5/S(4) - x)**-x"),
        ("Sum(hermite(k, x)*t^k/k!, (k, 0, oo))", "exp(2*x*t - t**2)"),
        ("Sum(laguerre(k, x, t)/2^k, (k, 0, oo))", "2**(x + 1)*exp(-t)"),
        ("Sum(bell(k, x)/k!, (k, 0, oo))", "exp(x*(E - 1))"),
        ("Sum(bernoulli(k)*t^k/k!, (k, 0, oo))", "t/(exp(t) - 1)"),
        ("Sum(stirling2(k, t)/k!, (k, 0, oo))", "(E - 1)**3/6"),
    ],
)
def test_infinite_sums_are_certified(text, expected):
    assert_encloses(text, expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Integral(exp(x*cos(y))*cos(n*y), (y, 0, pi))", "pi*besseli(n, x)"),
        ("Integral(exp(-t*y)*besseli(1, y)/y, (y, 0, oo))", "t - sqrt(t**2 - 1)"),
        ("Integral(exp(-y^2), (y, -oo, oo))", "sqrt(pi)"),
        ("Integral(exp(y), (y, x, -oo))", "-exp(x)"),
        ("Integral(1/(1 + y^2), (y, 0, oo))", "pi/2"),
        ("Integral(exp(-y)*y^200, (y, 0, oo))", "factorial(200)"),
        ("Integral(sin(y)/y, (y, 0, x))", "Si(x)"),
        ("Integral(1/sqrt(x^2 - y^2), (y, x, -x))", "-pi"),
        ("Integral(log(y), (y, 0, 1))", "-1"),
        ("Integral(sqrt(n - y^2), (y, 0, sqrt(n)))", "n*pi/4"),
        ("Integral(Abs(y - x) + Heaviside(y - x), (y, 0, 1))", "x**2 - 2*x + 3/2"),
        ("Integral(Piecewise((1, x < y < x + 1e-9), (0, True)) + y, (y, 0, 1))", "1/2 + 10**-9"),
        ("Integral(y*Heaviside(y + 1e-9) + floor(y), (y, 0, x))", "x**2/2"),
        ("Sum(Integral((y/9)^k*cos(k*pi/2), (y, 0, x)), (k, 0, oo))", "9*atan(x/9)"),
        ("Integral(floor(y), (y, 0, t + x))", "3 + 3*x"),
        ("Integral(exp(u + y), (u, 0, y), (y, 0, 1))", "(E - 1)**2/2"),
        ("Integral(Sum(y^k/k!, (k, 0, oo)), (y, 0, 1))", "E - 1"),
        ("Sum(Integral(y^k, (y, 0, x)), (k, 0, oo))", "-log(1 - x)"),
        ("Integral(exp(-1000 - y), (y, 0, 1))", "exp(-1000) - exp(-1001)"),
        # Singular ends and inner points, and tails that are slow, oscillating or very steep.
        ("Integral(y^-0.99*(1 - y)^(x - 1), (y, 0, 1))", "beta(1/S(100), x)"),
        ("Integral(y^(x - 1)/(1 + y), (y, 0, oo))", "pi/sin(pi*x)"),
        ("Integral(log(sin(y)), (y, 0, pi))", "-pi*log(2)"),
        ("Integral(log(1 + sqrt(y))/y, (y, 0, 1))", "pi**2/6"),
        ("Integral(acos(y)^2/sqrt(1 - y^2), (y, -1, 1))", "pi**3/3"),
        ("Integral(sin(y)^2/(2 + 2*cos(y)), (y, 0, pi))", "pi/2"),
        ("Integral(1/(1 + 1e-14 - cos(y)), (y, 0, pi))", "pi*10**14/sqrt(2*10**14 + 1)"),
        ("Integral(1/sqrt(Abs(y - x)), (y, 0, 1))", "2*sqrt(x) + 2*sqrt(1 - x)"),
        ("Integral(cos(x*y)/(1 + y^2), (y, -oo, oo))", "pi*exp(-x)"),
        ("Integral(sin(y^2), (y, 0, oo))", "sqrt(pi/8)"),
        ("Integral(exp(-y)*besseli(1, y)/y, (y, 0, oo))", "1"),
        ("Integral(besselj(0, y)*exp(-y/100), (y, 0, oo))", "100/sqrt(10001)"),
        ("Integral(exp(-y^2 - 1/y^2), (y, 0, oo))", "sqrt(pi)/2*exp(-2)"),
        ("Integral(exp(-t*cosh(y))*cosh(x*y), (y, 0, oo))", "besselk(x, t)"),
        ("Integral(exp(-y^x), (y, 0, oo))", "gamma(1 + 1/x)"),
        ("Integral(hermite(n, y)^2*exp(-y^2), (y, -oo, oo))", "sqrt(pi)*2**n*factorial(n)"),
    ],
)
def test_integrals_are_certified(text, expected):
    assert_encloses(text, expected, bits=75)


def test_an_estimate_goes_where_no_tight_bound_is_known():
    integral = parse("Integral((y - 1)/log(y), (y, 0, 1))")
    assert enclose(integral, {}, 128).rel_accuracy_bits() < 20
    guess = estimate(integral, {}, 128).ball
    assert guess.rel_accuracy_bits() > 100
    assert float(guess) == pytest.approx(float(mpmath.log(2)), rel=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "1/(n - 5)",
        "log(n - 5)",
        "sqrt(-x)",
        "factorial(-n)",
        "Piecewise((1, x > 1))",
        "Sum(1/(k - 3), (k, 0, n))",
        "Sum(2^-k/(k - 500), (k, 0, oo))",
        "Sum(k, (k, x, n))",
    ],
)
def test_no_value_is_an_error(text):
    with pytest.raises(Undefined):
        enclose(parse(text), POINT, 64)


def test_complex_steps_may_lead_to_a_real_value():
    assert_encloses("cosh(sqrt(-x)) + Abs(1 + I)", "cos(sqrt(x)) + sqrt(2)")


def test_a_modulus_is_not_continued_as_if_its_argument_were_real():
    found = enclose(parse("Integral(Abs(1 + I*y), (y, 0, 1))"), {}, 64)
    assert not found.is_finite() or found.overlaps(flint.arb(1.1477935746963, 1e-12))


def test_derivatives_of_series_and_integrals():
    series = parse("Sum(besseli(k, x)/k!, (k, 0, oo)) + Integral(exp(x*y), (y, 0, x))")
    step = Fraction(1, 10**12)
    with working_precision(200):
        above, below = (enclose(series, {"x": 1 + s}, 200) for s in (step, -step))
        slope = enclose(node("diff", series, name("x"), name("x")), {"x": 1}, 200)
        assert abs((above - below) / ball(2 * step) - slope) < 1e-20


def test_the_limit_on_work_ignores_earlier_calls():
    nested = parse("Sum(Sum(k, (k, 0, n + 1000)), (n, 0, x))")
    assert enclose(nested, {"x": 1}, 64) == 500500 + 501501
    for _ in range(2):
        with pytest.raises(TooMuchWork):
            enclose(nested, {"x": 600}, 64)


def test_a_call_that_could_not_be_interrupted_is_refused():
    with pytest.raises(TooMuchWork):
        enclose(parse("lowergamma(n, x)"), {"n": 10**6, "x": 10**6}, 4000)


def test_what_has_no_meaning_is_refused():
    with pytest.raises(InputError, match="no value is given for y"):
        enclose(parse("x + y"), {"x": 1}, 64)
    with pytest.raises(InputError, match="cannot evaluate f"):
        enclose(Definitions(functions=["f"]).parse("f(x)"), {"x": 1}, 64)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("x/x", 1),
        ("(2*x)^3/(x*x^2)", 8),
        ("Sum(k/k, (k, x, 3))", 4),
        ("besseli(1, 6*x)/x", 3),
        ("Sum(besselj(k, 2*x - 2*y), (k, 1, 3))/(x - y)", 1),
    ],
)
def test_common_factors_are_cancelled_only_on_request(text, limit):
    with pytest.raises(Undefined):
        enclose(parse(text), {"x": 0, "y": 0}, 64)
    assert enclose(parse(text), {"x": 0, "y": 0}, 64, continuous=True) == limit


@pytest.mark.parametrize("text", ["x/x^2", "0*(1/x)", "1/x - 1/x", "1/(1/x)", "diff(y + 1/x, y)"])
def test_what_has_no_value_is_not_rewritten_into_one(text):
    with pytest.raises(Undefined):
        enclose(parse(text), {"x": 0, "y": 1}, 64)


def test_only_a_factor_of_a_divisor_may_be_a_pole_of_gamma():
    assert enclose(parse("1/(2*x!^2) + gamma(x)^-1"), {"x": -1}, 64) == 0
    with pytest.raises(Undefined):
        enclose(parse("1/(1 + x!)"), {"x": -1}, 64)


def test_a_derivative_is_not_taken_term_by_term_without_cause():
    # The terms are 0 with slope 0 at x = 0, but the sum is x.
    step = "x^3*(k + 1)/(1 + (k + 1)*x^2) - x^3*k/(1 + k*x^2)"
    slope = parse(f"diff(Sum({step}, (k, 0, oo)), x)")
    assert not enclose(slope, {"x": 0}, 64).is_finite()


def test_such_a_derivative_is_estimated_from_the_sum_itself():
    slope = parse("diff(Sum(sin(k*x)/k, (k, 1, oo)), x)")
    assert not enclose(slope, {"x": 1}, 64).is_finite()
    assert abs(estimate(slope, {"x": 1}, 64).ball + 0.5) < 1e-12


def test_a_condition_that_balls_cannot_settle_is_open():
    assert holds(parse("sqrt(x)*sqrt(x + 1) >= sqrt(6)"), {"x": 2}) is None
    assert holds(parse("not (x < 1 or x > 3)"), {"x": 2}) is True


def test_threads_neither_see_nor_change_the_precision():
    series, found, before = parse("Sum(x^k/k!, (k, 0, oo))"), {}, flint.ctx.prec

    def work(bits):
        found[bits] = enclose(series, {"x": 1}, bits).rel_accuracy_bits()

    threads = [threading.Thread(target=work, args=(bits,)) for bits in (64, 300, 900)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert all(bits - 16 < found[bits] <= bits for bits in (64, 300, 900))
    assert flint.ctx.prec == before
