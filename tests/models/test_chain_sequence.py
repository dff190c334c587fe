"""The closed form against the paper's two routes and the shared kernel."""

import random
from fractions import Fraction
from functools import cache

import mpmath
import pytest
import sympy

from symfluid import ChainSequence, InputError, LimitError, UnstableError
from symfluid.core.errors import CrossCheckError
from symfluid.core.precision import certify
from symfluid.core.query import Query
from symfluid.models.cross_check import cross_check
from symfluid.numerics.compare import Outcome, compare
from symfluid.series import chain_sequence as routes
from symfluid.symbolic.trees import from_sympy
from tests.reference import assert_reproduced, reference_rows

MODEL = ChainSequence(beta="1/5", r0=-1, r=2)
PARAMETERS = routes.Parameters(MODEL.beta, MODEL.r0, MODEL.r)


def random_case(seed):
    rng = random.Random(seed)
    beta = Fraction(1, rng.choice([4, 5, 30]))
    model = ChainSequence(beta, Fraction(-rng.randint(1, 9), 3), Fraction(rng.randint(1, 9), 3))
    t = Fraction(rng.randint(1, 30), 10)
    j, x = rng.randrange(5), model.r * t * Fraction(rng.randint(1, 9), 10)
    return model, [
        Query("joint", {"j": j, "x": x, "t": t}),
        Query("joint", {"j": j, "x": model.r * t, "t": t}),
        Query("tail", {"x": x, "t": t}),
        Query("empty", {"t": t}),
        Query("mean", {"t": t}),
        Query("mean", {"j": j, "t": t}),
    ]


@pytest.mark.parametrize("row", reference_rows("chain-sequence", transient=True))
def test_reference_rows(row):
    assert_reproduced(row)


@pytest.mark.parametrize("seed", range(6))
def test_the_papers_routes_and_the_shared_kernel_agree(seed):
    model, queries = random_case(seed)
    for query in queries:
        value = model._certify(query, 20)
        cross_check(model, query, value)
        shared = certify(lambda bits, q=query: q.put_to(model._chain().transient_law(bits)), 20)
        assert str(shared) == str(value)


@pytest.mark.parametrize("route", [routes.by_recurrence, routes.by_continued_fraction])
@pytest.mark.parametrize("j", [0, 3])
def test_each_route_holds_the_value_within_its_error(route, j):
    query = Query("joint", {"j": j, "x": Fraction(9), "t": Fraction(8)})
    found = route(PARAMETERS, query, 25)
    with mpmath.workdps(50):
        assert abs(found.value - mpmath.mpf(MODEL._certify(query, 40))) < found.error < 1e-24


def test_routes_that_differ_are_reported(monkeypatch):
    honest = routes.by_recurrence
    monkeypatch.setattr(routes, "by_recurrence", lambda m, *a: honest(m._replace(r0=-m.r), *a))
    with pytest.raises(CrossCheckError, match=r"Theorem 5\.1"):
        routes.estimate(PARAMETERS, Query("empty", {"t": Fraction(1)}), 10)


@pytest.mark.parametrize("beta", [sympy.Rational(1, 4), sympy.Symbol("beta")])
def test_rates_and_coefficients_obey_the_papers_recurrences(beta):
    model, q = ChainSequence(beta, -1, 2), sympy.Rational(1, 3)
    birth, death, b = model.birth_rate, model.death_rate, cache(model.coefficient)
    assert (birth(0), death(0), b(0, 0, 0)) == (1, 0, 1)
    for n in range(1, 7):
        gaps = [birth(n - 1) * death(n) - beta, birth(n) + death(n) - 1, b(n, n, 0)]
        gaps.append(b(0, n, n) - (0 if n % 2 else sympy.catalan(n // 2) * beta ** (n // 2)))
        for k in range(n):
            gaps.append(b(0, n, k) - q * b(0, n, k + 1) - (1 - q) * beta * b(1, n - 1, k))
            gaps += [
                b(i, n, k + 1)
                - birth(i - 1) * b(i - 1, n - 1, k)
                - death(i + 1) * b(i + 1, n - 1, k)
                for i in range(1, 4)
            ]
        assert not any(map(sympy.cancel, gaps))
    assert b(2, 6, 4).is_polynomial()


def test_the_background_law_sums_to_one():
    values = MODEL.state_probability(range(40), t=[3], digits=25)
    with mpmath.workdps(30):
        assert abs(mpmath.fsum(map(mpmath.mpf, values)) - 1) < 1e-24


def test_far_out():
    for measure, arguments in [
        ("empty", {"t": 10**6}),
        ("joint", {"j": 7, "x": 3, "t": 10**20}),
        ("joint", {"j": 900, "x": 4000, "t": 1000}),
        ("joint", {"j": 2, "x": 20, "t": 40}),
        ("tail", {"x": 2 - Fraction(1, 10**50), "t": 1}),
    ]:
        query = MODEL._query(measure, arguments)
        cross_check(MODEL, query, MODEL._certify(query, 15))


@pytest.mark.parametrize(
    ("measure", "arguments"),
    [
        ("empty", {}),
        ("mean", {}),
        *(("joint", {"j": j, "x": x}) for j, x in [(0, 0), (0, 1), (2, 1), (1, 6)]),
    ],
)
def test_formulas(measure, arguments):
    free = ChainSequence(*sympy.symbols("beta r0 r"))
    point = MODEL._values | arguments | {"t": 3}
    value = getattr(MODEL, measure)(**arguments, t=3, digits=30)
    found = compare(from_sympy(free.formula(measure)), lambda _bits: value._ball(), point, 20)
    assert found.outcome is Outcome.EQUAL


def test_exact_values():
    assert MODEL.empty(t=3).exact == MODEL.formula("empty").subs("t", 3)
    exact = [MODEL.joint(1, 0, t=3), MODEL.tail(6, t=3), MODEL.mean(t=0), MODEL.joint(0, 0, t=0)]
    assert [value.exact for value in exact] == [0, 0, 0, 1]


def test_refusals():
    for stationary in (MODEL.mean, MODEL.decay_rate, lambda: MODEL.formula("pdf")):
        with pytest.raises(UnstableError, match="no stationary law exists"):
            stationary()
    with pytest.raises(InputError, match="at most 1/4"):
        ChainSequence("0.26", -1, 1)
    with pytest.raises(InputError, match="k <= n"):
        MODEL.coefficient(0, 2, 3)
    with pytest.raises(LimitError, match="Bessel terms"):
        MODEL._query("cdf", {"x": "1e9", "t": "1e9"})
    with pytest.raises(LimitError, match="steps"):
        MODEL._query("mean", {"t": "1e9"})
