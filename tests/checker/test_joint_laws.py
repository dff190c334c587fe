"""Users' joint laws: the right ones are proved or agree, and each kind of slip is refuted."""

from decimal import Decimal

import pytest
import sympy
from sympy import Piecewise, Rational, Sum, besseli, exp, factorial, floor, oo, sqrt

from symfluid import MM1, InfiniteBirthDeath, Markov, OnOff, check
from symfluid.symbolic.catalan import ballot
from tests.checker.support import proves, refuted

lam, mu, r, c, r0, r1, B, j, k, m, n, x = sympy.symbols("lam mu r c r0 r1 B j k m n x")
p, q, rho, theta = lam / (lam + mu), mu / (lam + mu), lam * r / (mu * c), (lam + mu) / (r - c)
QUEUE, SOURCE = MM1(lam, mu, r, c), OnOff(lam, mu, r0, r1)
z = -(mu / r1 + lam / r0)
OFF, ON = q + p * r1 / r0 * exp(z * x), p * (1 - exp(z * x))


def series_17(count=None, weight=None, last=oo):
    count = ballot(n - 2 * k + 1, k) if count is None else count
    weight = 1 - rho ** (n - 2 * k - j + 1) if weight is None else weight
    inner = Sum(count * p**k * q ** (n - k) * weight, (k, 0, floor((n - j) / 2)))
    poisson = exp(-theta * x) * (theta * x) ** n / factorial(n)
    return (p / q) ** j * Sum(poisson * inner, (n, j, last))


ALL_FOR_MM1 = {"idle equation", "equations", "boundary at 0", "flow balance", "limit", "law"}


@pytest.mark.parametrize(
    ("candidate", "broken"),
    [
        (series_17(weight=1 + rho ** (n - 2 * k - j + 1)), {"idle equation", "flow balance"}),
        (series_17(count=ballot(n - 2 * k + 2, k)), {"idle equation", "limit"}),
        (series_17() / (1 - rho), {"flow balance", "limit"}),
    ],
    ids=["flipped sign", "shifted ballot", "boundary value"],
)
def test_a_slip_in_17_is_refuted_by_the_conditions_that_it_breaks(candidate, broken):
    assert refuted(check(MM1(1, 3, 2, 1), candidate, digits=5)).keys() == broken | {"law"}


@pytest.mark.parametrize("condition", ["flow balance", "limit"])
def test_a_multiple_of_17_is_not_proved_at_the_ends(condition):
    assert not proves(MM1(1, 3, 2, 1), 2 * series_17(), condition=condition)


def test_the_limit_of_17_is_not_proved_for_an_overloaded_queue(monkeypatch):
    monkeypatch.setattr(MM1, "_stable_region", lambda _model: (lam < mu, rho > 1))
    assert not proves(QUEUE, series_17(), r > c, condition="limit")


def test_a_truncated_series_is_refuted():
    assert "limit" in refuted(check(MM1(1, 3, 2, 1), series_17(last=40), digits=5))


def test_the_bessel_series_agrees_and_is_tried_at_its_removable_singularity():
    terms = (1 - rho ** (m - j)) * m * (mu / lam) ** (m / 2)
    bessel = Sum(terms * besseli(m, 2 * sqrt(lam * mu) / (r - c) * x), (m, j + 1, oo))
    law = (lam / mu) ** j * (r - c) / (mu * x) * exp(-theta * x) * bessel
    report = check(MM1(1, 5, 2, 1), law, digits=10)
    assert report.verdict == "agrees"
    assert {part.name for part in report.conditions} == ALL_FOR_MM1
    assert "flow balance" in refuted(check(MM1(1, 5, 2, 1), 2 * law, digits=2))


def test_the_same_series_serves_any_family_with_that_chain():
    candidate = series_17().subs({lam: 1, mu: 3, r: 2, c: 1})
    assert proves(InfiniteBirthDeath([1], [3], -1, 1), candidate, condition="flow balance")
    assert not proves(InfiniteBirthDeath([1], [3, 6], -1, 1), candidate, condition="flow balance")


def test_the_on_off_law_is_proved_as_a_list_and_as_one_expression():
    assert check(SOURCE, [OFF, ON]).verdict == "proved"
    assert check(SOURCE, Piecewise((OFF, sympy.Eq(j, 0)), (ON, True))).verdict == "proved"


def test_a_refutation_gives_the_point_both_sides_and_the_equation():
    report = check(OnOff(1, 3, -1, 2), [OFF, p * (1 - exp(-x))])
    (broken,) = (part for part in report.conditions if part.name == "equations")
    assert broken.counterexample.point == {"j": "0", "x": "1"}
    assert broken.detail == "-F_0'(x) = -F_0(x) + 3 F_1(x)"
    left, right = -exp(-sympy.S.Half) / 4, exp(-sympy.S.Half) / 2 - 3 * exp(-1) / 4
    assert Decimal(broken.counterexample.left) == Decimal(str(left.evalf(15)))
    assert Decimal(broken.counterexample.right) == Decimal(str(right.evalf(15)))


def test_a_solution_of_the_equations_with_the_wrong_constants_is_refuted():
    assert refuted(check(SOURCE, [2 * OFF, 2 * ON])).keys() == {"limit", "law"}
    assert refuted(check(SOURCE, [q, p])).keys() == {"boundary at 0", "law"}
    assert refuted(check(OnOff(lam, mu, r0, r1, B), [OFF, ON])).keys() == {"boundary at B", "law"}


def test_a_growing_mode_is_refuted_however_small():
    # A growing and a decaying mode together keep the equations and F_2(0) = 0.
    chain = Markov([[-2, 1, 1], [1, -2, 1], [1, 1, -2]], [-1, -2, 1])
    law = [chain.formula("joint").subs(j, state) for state in range(3)]
    modes = (sympy.Matrix(chain.generator) * sympy.diag(-1, -2, 1).inv()).left_eigenvects()
    modes = {sympy.sign(rate): v * exp(rate * x) / v[2].subs(x, 0) for rate, _, (v,) in modes}
    tiny = Rational(1, 10**200) * (modes[1] - modes[-1])
    report = check(chain, [part + error for part, error in zip(law, tiny, strict=True)])
    assert refuted(report).keys() == {"limit", "law"}


@pytest.mark.parametrize(
    "error",
    [
        exp(-900) * x * exp(z * x),
        Piecewise((0, x < 1234), (exp(z * x), True)),
        Piecewise((1, sympy.And(x > 5, x < Rational(5001, 1000))), (0, True)),
        sympy.sin(sympy.pi * x) * exp(-x),
        floor(x / 10**5) * exp(-x / 10**5),
        Piecewise((x * exp(-x), lam > 10**7 * mu), (0, True)),
    ],
    ids=["tiny", "far tail", "narrow", "zero at whole numbers", "jump far out", "corner"],
)
def test_an_error_that_hides_is_found(error):
    assert "law" in refuted(check(SOURCE, [OFF + error, ON]))


def test_an_error_in_high_states_only_is_found():
    law = (1 - lam / mu) * (lam / mu) ** j
    assert proves(QUEUE, law, r <= c)
    wrong = law * Piecewise((1, j < 500), (2, True))
    assert refuted(check(MM1(1, 2, 1, 3), wrong))["law"].point["j"] == "500"


def test_a_finite_buffer_formula_is_meant_below_the_capacity():
    scale = q / OFF.subs(x, B)
    report = check(OnOff(lam, mu, r0, r1, B), [scale * OFF, scale * ON])
    assert report.verdict == "proved"
    assert "wherever the formula has a value" in report.conditions[-1].detail  # 0/0 at drift 0
    wrong_beyond = [Piecewise((scale * part, x < B), (Rational(1, 2), True)) for part in (OFF, ON)]
    assert refuted(check(OnOff(1, 3, -1, 2, 5), wrong_beyond))["law"].point["x"] == "5"


def test_a_series_that_is_zero_over_zero_between_two_regimes_still_agrees():
    idle = series_17().subs({j: 0, x: B})
    overflow = c * (1 - rho) / (r - c) * ((1 - lam / mu) / idle - 1)
    report = check(MM1(1, 3, r, 1, B=1), overflow, measure="overflow", assume=r > 2, digits=5)
    assert report.verdict == "agrees"
    assert "r = 3" in report.conditions[0].detail


def test_a_claim_on_some_states_only_is_held_against_the_values():
    report = check(SOURCE, ON, assume=j >= 1)
    assert [(part.name, part.verdict) for part in report.conditions] == [("joint", "proved")]
