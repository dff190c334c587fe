"""Doubles only propose: the certified values are those of Arb alone."""

import random
from fractions import Fraction

import numpy
import pytest
from flint import arb, arb_mat

from symfluid import Markov
from symfluid.core.balls import working_precision
from symfluid.enclosure.finite import exponential, mixed_precision, riccati, system
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.matrices import norm
from tests.finite_cases import multiplexer, random_generator


def chain(size, decades=0, **more):
    rng = random.Random(size)
    rates = [rng.randint(1, 3) * (1, -40, 0, 1, -50)[i % 5] for i in range(size)]
    return Markov(random_generator(rng, size, decades=decades), rates, **more)


def balanced():
    """Its drift is exactly zero."""
    return Markov(multiplexer(35, 10)._chain().generator, [j - 10 for j in range(36)], B=3)


@pytest.fixture(autouse=True)
def without_eigenvalues(monkeypatch):
    monkeypatch.setattr("symfluid.models.finite._SPECTRAL_STATES", 10**6)


def printed(model):
    values = model.tail("0.1", digits=25), model.mean(digits=25)
    return [(str(value), value.lower, value.upper) for value in values]


def in_arb_alone(monkeypatch):
    monkeypatch.setattr(mixed_precision, "refined_solution", lambda _: None)
    monkeypatch.setattr(mixed_precision, "occupation_rows", lambda *_: None)
    monkeypatch.setattr(exponential.Exponential, "is_near", lambda *_: False)
    monkeypatch.setattr(exponential.Exponential, "is_far", lambda *_: False)
    monkeypatch.setattr("symfluid.models.markov.DENSE_STATES", 10**6)


@pytest.mark.parametrize(
    "build",
    [lambda: chain(60), lambda: chain(40, B=2), lambda: multiplexer(40, "14.5"), balanced],
    ids=["dense", "capacity", "sources", "zero drift"],
)
def test_both_methods_print_the_same(build, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(riccati, "_doubling", None)
        mixed = printed(build())
    in_arb_alone(monkeypatch)
    assert printed(build()) == mixed


def test_other_rounding_in_doubles_changes_nothing_printed(monkeypatch):
    expected, inverse, rng = printed(chain(60)), numpy.linalg.inv, numpy.random.default_rng(0)
    noisy = lambda matrix: inverse(matrix) * rng.normal(1, 1e-13, matrix.shape)  # noqa: E731
    monkeypatch.setattr(numpy.linalg, "inv", noisy)
    assert printed(chain(60)) == expected


def test_rates_past_the_range_of_doubles_fall_back_on_arb():
    usual, scale = multiplexer(30, "12.5")._chain(), Fraction(10) ** 400
    fast = Markov([[rate * scale for rate in row] for row in usual.generator], usual.rates)
    assert str(fast.tail(1 / scale)) == str(multiplexer(30, "12.5").tail(1))


def test_refinement_reaches_a_precision_whose_steps_underflow_in_doubles():
    with working_precision(1150):
        blocks = Boundary(multiplexer(12, "4.5")._system, top=False)._blocks
        blocks = riccati.Blocks(*map(arb_mat, blocks))
        assert norm(blocks.residual(mixed_precision.refined_solution(blocks))) < arb(2) ** -1120


@pytest.mark.parametrize("error", [0, 1e-9])
def test_the_rough_stationary_law_holds_the_exact_one(error, monkeypatch):
    generator, propose = chain(12, decades=2)._system.generator, mixed_precision.occupation_rows

    def faulty(*given):
        x, y = propose(*given)
        return (x * (1 + error)).mid(), y

    monkeypatch.setattr(mixed_precision, "occupation_rows", faulty)
    exact = system.stationary_vector(generator)
    with working_precision(200):
        rough = system.rough_stationary(generator)
        assert all(ball.contains(arb(p / exact[0])) for ball, p in zip(rough, exact, strict=True))


def test_the_series_of_rows_counts_the_terms_that_it_leaves_out():
    """Its sums run at a high precision, so only that bound can make the ball wide enough."""
    size = 16
    matrix = arb_mat([[-size if i == j else 1 for j in range(size)] for i in range(size)])
    orbit = exponential.Orbit(arb_mat([[1] * size]), exponential.Exponential(matrix))
    with working_precision(200):
        exact = arb(-1).exp()
        assert orbit._uniformized(Fraction(1))[0, 0].overlaps(exact)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(exponential, "ctx", type("Coarse", (), {"prec": 8}))
            coarse = orbit._uniformized(Fraction(1))[0, 0]
        assert coarse.contains(exact)
        assert abs(coarse.mid() - exact) > 1e-9
