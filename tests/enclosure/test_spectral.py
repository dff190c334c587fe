"""Birth-death chains by their eigenvalues, against the matrix method and known results."""

import math
import random
from fractions import Fraction

import pytest
from flint import arb, arb_poly

from symfluid import BirthDeath, LimitError, Markov, UnstableError
from symfluid.core.balls import ball, working_precision
from symfluid.core.query import Query
from symfluid.enclosure.spectral import bisection, modes
from symfluid.enclosure.spectral.chain import spectral_chain
from symfluid.enclosure.spectral.law import spectral_law
from tests.finite_cases import multiplexer

HALF = Fraction(1, 2)


def random_chain(seed):
    """Its states that do not fill come in any order, and some have rate zero."""
    rng = random.Random(seed)
    birth = [Fraction(rng.randint(1, 9), 7) for _ in range(8)]
    death = [rng.randint(1, 9) * Fraction(10) ** rng.randint(0, 2) for _ in range(8)]
    rates = [-9, *(rng.choice([0, -1, -HALF]) for _ in range(seed % 4))]
    rates += [rng.choice([1, 1, HALF, 3]) for _ in range(9 - len(rates))]
    return BirthDeath(
        *((birth, death, rates) if seed % 2 else (death[::-1], birth[::-1], rates[::-1]))
    )


@pytest.mark.parametrize("seed", range(8))
def test_every_measure_agrees_with_the_matrix_method(seed):
    model, zero = random_chain(seed), Fraction(0)
    queries = [Query("decay_rate"), Query("empty"), Query("tail", {"x": HALF}), Query("variance")]
    for j in range(9):
        queries += [
            Query(name, {"j": j, "x": x}) for name in ("joint", "pdf") for x in (zero, HALF)
        ]
        queries += [Query("moment", {"n": 3, "j": j}), Query("laplace", {"s": HALF, "j": j})]
    with working_precision(200):
        law = spectral_law(spectral_chain(model.birth, model.death, model.rates), 200)
        for query in queries:
            found, expected = ball(query.put_to(law)), ball(model._enclose(query, 200))
            assert found.overlaps(expected), query
            assert found.is_zero() or found.rel_accuracy_bits() > 60, query


def test_the_methods_print_the_same_where_they_meet(monkeypatch):
    def printed(model):
        values = model.tail(100, digits=40), model.cdf("1e-9"), model.pdf(1), model.tail("1e12")
        return list(map(str, values))

    chain = multiplexer(33, "12.5")._chain()
    spectral = Markov(chain.generator, chain.rates)
    found = printed(spectral)
    assert not spectral._laws
    monkeypatch.setattr(bisection, "rough_decay_rates", lambda chain: [1.0] * chain.filling)
    assert printed(multiplexer(33, "12.5")) == found


def test_a_guess_that_leads_to_its_neighbours_root_is_found_out(monkeypatch):
    chain = multiplexer(33, "12.5")._spectral
    first, _, *others = bisection.rough_decay_rates(chain)
    monkeypatch.setattr(
        bisection, "rough_decay_rates", lambda _: [first, first * 1.0000001, *others]
    )
    assert spectral_law(chain, 60) is None


def test_a_root_is_kept_only_with_a_change_of_sign():
    square = arb_poly([-2, 0, 1])
    with working_precision(200):
        assert modes._bracketed(square, square.derivative(), arb(2**0.5), 80, 32).contains(
            arb(2).sqrt()
        )
        assert modes._bracketed(square, square.derivative(), arb(100), 80, 32) is None


def test_a_polynomial_over_a_ball_holds_its_values_at_the_ends():
    """(z − 1)^12 at 1.01, where Horner's rule on the ball would give no bit."""
    with working_precision(400):
        terms = [arb_poly([-1, 1]) ** (12 - k) * math.comb(12, k) for k in range(8)]
        root = arb(1.01, 2.0**-60)
        _, total = modes._over_ball(terms, root, 200)
        assert all(total.contains((root.mid() + side * root.rad() - 1) ** 12) for side in (-1, 1))
        assert total.rel_accuracy_bits() > 45


def test_decay_rates_that_share_eleven_digits_are_told_apart():
    rare = Fraction(1, 10**22)
    model = BirthDeath([1, rare, rare, rare], [5, 3, 3, 1], [-9, 2, 1, 1, 1])
    with working_precision(200):
        law = spectral_law(spectral_chain(model.birth, model.death, model.rates), 200)
        near, nearer = law._modes.roots[2:]
        assert abs(near / nearer - 1) < 1e-10
        assert law.tail(HALF).overlaps(model._enclose(Query("tail", {"x": HALF}), 200))


def test_the_decay_rate_of_many_sources_is_that_of_anick_mitra_and_sondhi():
    model, lam, link = multiplexer(150, 50), Fraction(2, 5), Fraction(50)
    rate = (1 + lam - 150 * lam / link) / (1 - link / 150)
    assert float(model.decay_rate()) == pytest.approx(rate, rel=1e-14)
    assert float(model.tail(model.tail_quantile("1e-9"))) == pytest.approx(1e-9, rel=1e-12)


def long_chain(rates, **more):
    return BirthDeath([1] * 600, [1] * 600, rates, **more)


def test_a_chain_past_the_limit_of_the_matrix_method():

    model = long_chain([-1] * 600 + [2])
    assert model.empty().exact == Fraction(598, 601)
    assert model.moment(0, j=600).exact == Fraction(1, 601)
    # The flux at level 0 comes from the empty buffer in state 599.
    assert float(2 * model.pdf(0, j=600)) == pytest.approx(float(model.joint(599, 0)), rel=1e-14)
    assert model.tail(-1).exact == 1
    with pytest.raises(UnstableError):
        long_chain([-1] * 600 + [600]).tail(1)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: long_chain([-1] * 600 + [2], B=1),
        lambda: long_chain([-1] * 599 + [2, -1]),
        lambda: long_chain([-1] * 600 + [2]).tail(1, t=1),
        lambda: long_chain([-1] * 600 + [2]).busy_moment(1),
        lambda: long_chain([-1] * 600 + [2]).psi_matrix(),
        lambda: BirthDeath([1] * 2001, [1] * 2001, [-1] * 2001 + [1]),
    ],
)
def test_what_needs_matrices_is_refused_past_their_limit(ask):
    with pytest.raises(LimitError, match=r"past the limit of (500|2,001)"):
        ask()
