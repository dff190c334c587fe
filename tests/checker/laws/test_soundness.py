"""False formulas whose faults lie between the usual points, so that only a proof could err."""

import pytest
import sympy
from sympy import Abs, Integral, Piecewise, Sum, binomial, exp, factorial, floor, oo

from symfluid import ChainSequence, Markov, OnOff, check
from symfluid.checker import transient
from symfluid.checker.equations import At
from symfluid.checker.formulas.deadline import OutOfTime
from symfluid.checker.laws.claim import Claim
from symfluid.checker.laws.exponentials import ExponentialLaw
from symfluid.checker.laws.proofs import prove_measure
from symfluid.checker.laws.regimes import LEVEL, NoProof, Regime

i, k, n, t, x, y = sympy.symbols("i k n t x y")
SOURCE = OnOff(1, 3, -1, 2)
LAW = [(3 - 2 * exp(-x / 2)) / 4, (1 - exp(-x / 2)) / 4]
MOMENT = 3 * 2**n * factorial(n) / 4


def nested(term):
    return Sum(Sum(term, (i, 0, oo)) / 3**k, (k, 0, oo))


@pytest.mark.parametrize(
    "not_zero",
    [
        Sum((-1) ** k * Integral(y**k, (y, 0, 1)), (k, 0, 1)),
        nested(i * k**2 / 2**i) - nested(i**2 * k / 2**i),
        Sum(Abs(n) - n, (n, -1, 1)),
    ],
)
def test_indices_are_not_confused_in_a_proof(not_zero):
    assert prove_measure(Claim.read(SOURCE, "moment", MOMENT, [n >= 1]))
    assert not prove_measure(Claim.read(SOURCE, "moment", MOMENT + not_zero, [n >= 1]))


def test_a_divergent_sum_is_not_cancelled_into_a_proof():
    nothing = Sum(1 / k, (k, 1, oo)) - Sum(1 / i, (i, 1, oo))
    assert check(SOURCE, nothing + 1 / sympy.S(4), measure="empty").verdict == "undecided"


def test_cases_beyond_the_capacity_are_part_of_the_claim():
    source = OnOff(1, 3, -1, 2, B=2)
    law = source.formula("joint")
    assert check(source, law).verdict == "proved"
    wrong = Piecewise((law, x < 20), (7, True))
    assert check(source, wrong).verdict == "refuted"


@pytest.mark.parametrize("fault", [binomial(n, 40), floor(n / 50)])
def test_a_fault_that_sets_in_at_a_high_order_is_found(fault):
    assert check(SOURCE, MOMENT * (1 + fault), measure="moment").verdict == "refuted"


def test_a_list_by_state_may_be_claimed_for_some_levels_only():
    assert check(SOURCE, LAW, assume=[x > 1]).verdict == "proved"
    assert check(SOURCE, LAW[::-1], assume=[x > 1]).verdict == "refuted"


def test_a_transient_refutation_survives_the_time_limit(monkeypatch):
    def too_slow(*_):
        raise OutOfTime("the time limit ran out")

    monkeypatch.setattr(transient, "law_relations", too_slow)
    assert check(ChainSequence(beta="1/5", r0=-1, r=2), exp(-t)).verdict == "refuted"


def test_a_case_that_does_not_apply_may_be_zero_over_zero():
    general = OnOff(1, sympy.Symbol("mu"), -1, 2, B=2)
    formula = general.formula("quantile")
    for source in (general, OnOff(1, 2, -1, 2, B=2)):
        report = check(source, formula, measure="quantile", digits=5)
        assert report.verdict in ("proved", "agrees")


def test_a_generator_of_symbols_is_proved_though_its_drift_is_a_quotient():
    a, b = sympy.symbols("a b")
    assert check(Markov(generator=[[-a, a], [b, -b]], rates=[-1, 2])).verdict == "proved"


@pytest.mark.parametrize(
    "one",
    [
        Piecewise((2 - x, sympy.Eq(x, 1)), (1, True)),
        1 + Integral(Piecewise((1, y < x), (0, True)), (y, 0, 2 * x)) - x,
    ],
)
def test_a_slope_is_not_misread_at_a_jump(one):
    assert check(SOURCE, [LAW[0], LAW[1] * one], digits=5).verdict in ("proved", "agrees")
    assert check(SOURCE, [LAW[0], LAW[1] * one * 2], digits=5).verdict == "refuted"


def test_a_wave_of_complex_frequency_is_not_taken_to_be_bounded():
    regime = Regime.of([LEVEL], [])
    law = ExponentialLaw(lambda _: exp(-LEVEL) * sympy.cos((1 + 2 * sympy.I) * LEVEL), None, regime)
    with pytest.raises(NoProof):
        law.read(At.INFINITY, 0)


def test_a_state_is_put_in_by_the_conventions_of_formulas():
    j = sympy.Symbol("j")
    law = (1 - j) * LAW[0] + j * LAW[1]
    empty = floor(Sum(sympy.S.Half, (k, 2, j)))
    assert check(SOURCE, law + empty, digits=5).verdict in ("proved", "agrees")
    assert check(SOURCE, law + sympy.Mod(2, j), digits=5).verdict == "undecided"
