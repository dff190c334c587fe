import pytest
import sympy

from symfluid.symbolic.catalan import ballot, derive_ballot
from symfluid.symbolic.lagrange import lagrange_coefficient

k, n, u, z = sympy.symbols("k n u z")
CATALAN = sympy.Poly([sympy.catalan(i) for i in reversed(range(9))], z)


@pytest.mark.parametrize("power", range(6))
def test_ballot_numbers_are_the_coefficients_of_powers_of_the_catalan_series(power):
    coefficients = [(CATALAN**power).nth(i) for i in range(9)]
    assert [ballot(power, i) for i in range(9)] == coefficients
    derived = derive_ballot(k, n)
    assert [derived.subs({k: power, n: i}) for i in range(1, 9)] == coefficients[1:]


def test_a_negative_power_follows_the_quadratic():
    # 1/C = 1 - z*C
    assert [ballot(-1, i) for i in range(5)] == [1, -1, -1, -2, -5]


@pytest.mark.parametrize("target", [sympy.factorial, sympy.gamma, sympy.binomial])
def test_rewriting_keeps_the_value(target):
    assert ballot(k, n).rewrite(target).subs({k: 4, n: 3}) == 48


def test_it_evaluates_off_the_integers_and_prints_in_latex():
    # (2n)!/(n!(n+1)!) at n = 1/2
    assert abs(ballot(1, sympy.S.Half).evalf(30) - 8 / (3 * sympy.pi)).evalf(30) < 1e-28
    assert sympy.latex(ballot(k, n) ** 2) == r"\operatorname{ballot}^{2}\left(k, n\right)"


def test_a_huge_ballot_number_stays_unevaluated():
    assert isinstance(ballot(1, 10**9), ballot)


def test_lagrange_inversion_matches_iteration():
    inverse, function = u * (1 - 2 * u) / (1 + 3 * u), 1 / (1 - 5 * u)
    root = sympy.S.Zero
    for _ in range(4):
        root = sympy.expand(z * (1 + 3 * root) + 2 * root**2 + sympy.O(z**5)).removeO()
    series = sympy.expand(sum((5 * root) ** i for i in range(5)))
    general = lagrange_coefficient(function, u, inverse, n)
    for order in range(1, 5):
        assert general.subs(n, order).doit() == series.coeff(z, order)
