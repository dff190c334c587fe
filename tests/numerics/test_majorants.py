"""A bound on a tail must be above the terms themselves, which are summed here one by one."""

import random
from fractions import Fraction

import pytest
from flint import arb

from symfluid.core.balls import ball, working_precision
from symfluid.language.parser import parse
from symfluid.numerics.compiler import compiled
from symfluid.numerics.evaluate import Undefined, enclose
from symfluid.numerics.normal_form import normal
from symfluid.numerics.run import Run
from symfluid.numerics.tails.majorants import tail_bound

CONSTANTS = ("1/9", "1/2", "3/4", "1", "5/4", "2", "7", "-1/3", "-3", "31/2")
FACTORS = """
    C^V; C^(-V); C^(V/2); (V + C); 1/(V + C); (V + 1)^C; V!; 1/V!; 1/(2*V)!; 1/gamma(V + C);
    1/(V - 3)!; gamma(V + 1/2); binomial(2*V, V); 1/binomial(2*V, V); binomial(V, 3);
    binomial(C, V); binomial(V + 1/2, V); catalan(V); 1/catalan(V); ballot(3, V); ballot(V, 2);
    rf(C, V); ff(V, 2); besseli(V, C); besselj(V, C); besseli(-V, C); besseli(1, C*V);
    besseli(V + 1/2, 3); chebyshevu(V, C); chebyshevt(V, C); (1 - C^V); 1/(1 + C^V);
    1/(V^2 + C); (V + 1)^V; (V + 2)^(-V); exp(-V^2/9); exp(C/(V + 1)); sin(C*V); cosh(V/3);
    log(V + 1); harmonic(V); fibonacci(V); floor(C*V); Abs(V - 12); Min(V, 9); Max(V, C);
    1/Min(V + 1, 4); Heaviside(9 - V); Heaviside(V - 9); KroneckerDelta(V, 11); Mod(V, 3);
    Piecewise((C, V < 10), (C^V, True)); lowergamma(V + 1, 3); uppergamma(V + 1, 2); sqrt(V^2 + 3);
    Product(C*i/(i + 1), (i, 1, V)); Integral((C*y)^V, (y, 0, 1)); 2^floor(V/2);
    legendre(V, C); legendre(3, C*V); gegenbauer(V, C, C); hermite(V, C); hermite_prob(V, C);
    hermite(4, C*V); laguerre(V, C, C); laguerre(3, C, V); bell(V, C); bernoulli(V, C);
    stirling1(V, 2); stirling2(V, 3); (2*V + 1)!!; 1/(2*V)!!; erfc(V/9); besselk(C, V); airyai(V);
    expint(2, V); zeta(V + 2); exp(-cosh(V/9)); exp(-sqrt(V)); 1/cosh(C*V); beta(V + 1, 3);
    marcumq(2, C, V/3)
"""
COUPLINGS = """
    binomial(n, k); ballot(n - k + 1, k); 1/(k!*(n - k)!); n!/(n - k)!; C^(n - 2*k); (n - 2*k);
    1/(n - k + 1); binomial(n + k, k); 1/binomial(n, k); k^n
"""
RANGES = ("0, n", "0, floor(n/2)", "1, n - 1", "ceiling(n/2), n", "0, Min(n, 5)", "0, 3")


def choose(generator, table, variable="n"):
    text = generator.choice(table.split(";")).strip().replace("V", variable)
    while "C" in text:
        text = text.replace("C", f"({generator.choice(CONSTANTS)})", 1)
    return text


def random_term(generator):
    factors = [choose(generator, FACTORS) for _ in range(generator.randint(1, 2))]
    if generator.random() < 0.4:
        inner = f"{choose(generator, COUPLINGS)}*{choose(generator, FACTORS, 'k')}"
        factors[0] = f"Sum({inner}, (k, {generator.choice(RANGES)}))"
    damping = generator.choice(("1/n!", "5^-n", "40^-n", "1/n^4", "1/n!^2"))
    return "*".join([*factors, damping])


def bound_and_terms(text, start):
    term, size = normal(parse(text)), parse(f"Abs({text})")
    with working_precision(128):
        bound = tail_bound(term, "n", start, 1, Run({}, compiled), is_sum=True)
        if not bound.is_finite():
            return None
        sizes = (ball(enclose(size, {"n": n}, 128)) for n in range(start, start + 12))
        return bound, sum(sizes)


def test_random_tails_lie_below_their_bounds(count=250, seed=1):
    generator, bounded = random.Random(seed), 0
    for _ in range(count):
        text, start = random_term(generator), generator.choice((1, 3, 8, 20))
        try:
            found = bound_and_terms(text, start)
        except Undefined:
            pytest.fail(f"{text} has a bound from {start} on, but a term with no value")
        if found is not None:
            bounded += 1
            assert not found[1] > found[0], (text, start)
    assert bounded > count // 3


def test_the_bound_on_the_ballot_series_is_close_to_the_poisson_tail():
    inner = "Sum(ballot(n - 2*k + 1, k)*(2/7)^k*(5/7)^(n - k), (k, 0, floor(n/2)))"
    bound, terms = bound_and_terms(f"70^n/n!*{inner}", 200)
    assert terms < bound < 10**5 * terms


def test_the_bound_on_an_integral_is_above_it():
    body = normal(parse("y^3*exp(-y/2)"))
    with working_precision(64):
        bound = tail_bound(body, "y", 20, 1, Run({}, compiled), is_sum=False)
        exact = ball(Fraction(2 * 8000 + 12 * 400 + 48 * 20 + 96)) * arb(-10).exp()
        assert exact < bound < 3 * exact
