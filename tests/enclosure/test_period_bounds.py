"""Each method stops early while the arithmetic stays precise, so only its bound covers the gap."""

from fractions import Fraction

import pytest
from flint import arb, arb_mat, fmpq, fmpq_mat

from symfluid import Markov, OnOff
from symfluid.core.balls import working_precision
from symfluid.enclosure.finite import excursions, matrix_series, reflections, riccati
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.busy_distribution import BusyDistribution
from symfluid.enclosure.finite.matrix_series import Convolution, MatrixSeries
from symfluid.enclosure.finite.strip import mean_visits


@pytest.fixture(autouse=True)
def precise_arithmetic():
    with working_precision(200):
        yield


def assert_wide_but_right(found, truth, least=1e-30):
    assert found.contains(truth) and least < abs(found.mid() - truth) and found.rad() < 0.5


def test_the_remainder_of_the_exponential_of_a_series(monkeypatch):
    """exp(1 + 8z) = e·Σ (8z)^k/k!."""
    monkeypatch.setattr(matrix_series, "taylor_tolerance", lambda: arb(2) ** -16)
    found = MatrixSeries([fmpq_mat([[1]]), fmpq_mat([[8]])], 4).exp(arb(1) / 8)
    for k in range(4):
        assert_wide_but_right(found[k][0, 0], arb(1).exp() * 8**k / arb.fac_ui(k))


def test_the_rest_of_the_sylvester_series(monkeypatch):
    is_large = staticmethod(lambda power: bool(excursions.norm(power) > 0.05))
    monkeypatch.setattr(excursions.Sylvester, "_is_worth_squaring", is_large)
    k, u = fmpq_mat([[-2, 1], [0, -1]]), fmpq_mat([[-3, 3], [1, -1]])
    truth = fmpq_mat([[1, 2], [3, 4]])
    found = excursions.Sylvester(k, u)(-(k * truth + truth * u))
    assert_wide_but_right(found[1, 1], arb(4))


def test_the_certificate_of_a_killed_chain(monkeypatch):
    """For this source, Ψ(1) is the smaller root of ψ² − 4ψ + 3/2."""
    doubling = riccati._doubling
    monkeypatch.setattr(riccati, "_doubling", lambda b: doubling(b) + arb_mat([[0.001, 0]]))
    bottom = Boundary(OnOff(1, 3, -1, 2)._system, top=False)
    psi = excursions.Excursions(bottom, Fraction(1), 0).unlimited.psi[0]
    assert_wide_but_right(psi[0, 0], 2 - arb(2.5).sqrt())


def test_the_rest_of_the_mixture_of_erlang_laws():
    """The source has the same busy period as the chain, and a kernel of its own."""
    system = Markov([[-1, 1, 0], [3, -4, 1], [3, 2, -5]], [-1, 2, 2])._system
    found = BusyDistribution(system, fmpq_mat([[1, 0]]), bits=16).cdf(Fraction(2))
    truth = OnOff(1, 3, -1, 2).busy_cdf(2, digits=40)._ball()
    assert found.contains(truth) and 1e-12 < found.rad() < 0.1


def test_the_rest_of_the_reflections(monkeypatch):
    monkeypatch.setattr(reflections.Reflections, "_wanted_bits", staticmethod(lambda: 3))
    model, x = OnOff(1, 3, -1, 2, B="1/4"), Fraction(9, 16)
    found = BusyDistribution(model._system, fmpq_mat([[1]]), bits=180).cdf(x)
    # From the Fourier series of the second route.
    assert_wide_but_right(found, arb("0.526923393050068526139416"), least=1e-20)


def test_the_mean_visits_keep_their_digits_with_a_tiny_leak():
    leak = fmpq(1, 10**500)
    loop = fmpq_mat([[1, 2, 0], [0, 1, 2], [2, 0, 1]]) * (1 - leak) / 3
    found = mean_visits(arb_mat(loop), arb_mat([[leak]] * 3))
    truth = (fmpq_mat([[1, 0, 0], [0, 1, 0], [0, 0, 1]]) - loop).inv()
    for ball, exact in zip(found.entries(), truth.entries(), strict=True):
        assert ball.overlaps(arb(exact)) and ball.rel_accuracy_bits() > 180


def test_a_convolution_sees_each_pair_once():
    left, right = [arb_mat([[1, 0]])], [arb_mat([[0], [1]])]
    convolution = Convolution(left, right)
    for k in range(1, 70):
        assert convolution.at(k)[0, 0] == sum(a + a * (k - a) ** 2 for a in range(1, k))
        left.append(arb_mat([[k, k]]))
        right.append(arb_mat([[1], [k**2]]))
