import random
from fractions import Fraction

import mpmath
import pytest
from flint import arb, arb_mat

from symfluid import Markov, UnstableError
from symfluid.core.balls import working_precision
from symfluid.enclosure.finite import riccati
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.matrices import row_norms
from tests.finite_cases import FOUR_STATES, energy, multiplexer, random_generator


def as_matrix(rows):
    return mpmath.matrix([[mpmath.mpf(entry) for entry in row] for row in rows])


@pytest.mark.parametrize("rates", [[-3, 1, -1, 1], [-1, 4, -1, 9]], ids=["stable", "unstable"])
def test_psi_is_the_limit_of_the_iteration_from_zero(rates):
    """That iteration increases to the minimal solution, whatever the drift."""
    model, up, down = Markov(FOUR_STATES, rates), (1, 3), (0, 2)
    with mpmath.workdps(30):
        pp, pm, mp, mm = (
            mpmath.matrix([[mpmath.mpf(FOUR_STATES[i][j]) / abs(rates[i]) for j in b] for i in a])
            for a in (up, down)
            for b in (up, down)
        )
        psi = mpmath.zeros(2)
        for _ in range(400):
            psi += (pm + pp * psi + psi * mm + psi * mp * psi) / 8
        assert mpmath.norm(as_matrix(model.psi_matrix(digits=25)) - psi) < 1e-12
        assert mpmath.norm(as_matrix(model.k_matrix(digits=25)) - pp - psi * mp) < 1e-12


def random_model(seed):
    rng = random.Random(seed)
    generator = random_generator(rng, 5, decades=seed % 3)
    law = Markov(generator, [0] * 5)._system.stationary
    weights = [Fraction(int(p.p), int(p.q)) for p in law]
    # The fluxes add up to a drift of 0, or a little less.
    fluxes = [1, 2, 3, -4, -2 - rng.choice([0, Fraction(1, 10**20), 1])]
    return Markov(generator, [flux / p for flux, p in zip(fluxes, weights, strict=True)])


@pytest.mark.parametrize("model", [*map(random_model, range(12)), energy(), multiplexer(12, "4.5")])
def test_the_bound_covers_a_trial_that_is_wrong(model):
    system, rng = model._system, random.Random(0)
    with working_precision(300):
        side = Boundary(system, top=False)
        flux = [system.stationary[i] * system.rates[i] for i in system.up]
        for size in (1, 1e-3, 1e-30):
            noisy = [
                [x.mid() + size * rng.random() for x in row] for row in arb_mat(side.psi).tolist()
            ]
            trial = riccati._normalised(arb_mat(noisy))
            bounds = riccati.row_errors(riccati.Blocks(*map(arb_mat, side._blocks)), flux, trial)
            errors = row_norms(side.psi - trial)
            assert all(0 < error < bound for error, bound in zip(errors, bounds, strict=True))
            assert max(bound.upper() for bound in bounds) < arb(size) * 10**12


def test_a_faulty_approximation_widens_the_ball_and_never_moves_it(monkeypatch):
    system = Markov(FOUR_STATES, [-3, 1, -1, 1])._system
    with working_precision(100):
        right = Boundary(system, top=False).psi
        monkeypatch.setattr(
            riccati, "_doubling", lambda _: right.mid() + arb_mat([[1e-9, 0], [0, 0]])
        )
        wide = Boundary(system, top=False).psi
    assert wide.contains(right)
    assert wide[0, 0].rad() > 1e-11


def test_zeros_in_k_are_exact():
    k = multiplexer(6, "2.5").k_matrix()
    assert [[str(entry) != "0" for entry in row] for row in k] == [
        [j == 0 or abs(i - j) <= 1 for j in range(4)] for i in range(4)
    ]


def test_matrices_without_one_kind_of_state():
    two = [[-1, 1], [3, -3]]
    assert Markov(two, [-1, 0]).psi_matrix() == Markov(two, [-1, 0]).k_matrix() == []
    assert Markov(two, [1, 2]).psi_matrix() == [[], []]
    assert [[x.exact for x in row] for row in Markov(two, [1, 3]).k_matrix()] == [[-1, 1], [1, -1]]
    assert Markov(FOUR_STATES, [-1, 50, -1, -2]).k_matrix()[0][0].exact == 0


def test_the_energy_matrices_need_a_stable_model():
    assert (len(energy().psi_matrix()), len(energy().psi_matrix()[0])) == (15, 6)
    with pytest.raises(UnstableError):
        energy(d=2).psi_matrix()
