"""False formulas whose faults lie between the usual points, so that only a proof could err."""

import json
from pathlib import Path

import pytest
import sympy
from sympy import Abs, Integral, Piecewise, Sum, binomial, exp, factorial, floor, oo

from symfluid import MM1, ChainSequence, InputError, Markov, OnOff, check
from symfluid.checker.conditions.forward_equations import ForwardEquations
from symfluid.checker.deadline import OutOfTime
from symfluid.checker.report import Condition, Verdict
from tests.checker.support import check_document, proof_of_measure, proves

i, k, n, p, t, x, y = sympy.symbols("i k n p t x y")
SOURCE = OnOff(1, 3, -1, 2)
LAW = [(3 - 2 * exp(-x / 2)) / 4, (1 - exp(-x / 2)) / 4]
CASES = [
    json.loads(line)
    for line in Path(__file__).with_name("soundness.jsonl").read_text().splitlines()
]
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
def test_indices_are_not_confused(not_zero):
    assert check(SOURCE, MOMENT + not_zero, measure="moment", digits=5).verdict == "refuted"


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

    monkeypatch.setattr(ForwardEquations, "equations", too_slow)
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


@pytest.mark.parametrize(
    "law",
    [
        [sympy.Rational(3, 4), Piecewise((0, sympy.Eq(x, 0)), (sympy.Rational(1, 4), True))],
        [3 * (1 + (x - 1) / Abs(x - 1)) / 8, (1 + (x - 1) / Abs(x - 1)) / 8],
        [
            3 * (1 + (x - 1) / sympy.sqrt((x - 1) ** 2)) / 8,
            (1 + (x - 1) / sympy.sqrt((x - 1) ** 2)) / 8,
        ],
        [Piecewise((part, x < 5), (0, True)) for part in LAW],
    ],
    ids=["jump at 0", "jump at a pole", "jump at a root", "right at first"],
)
def test_a_law_that_jumps_between_solutions_is_not_proved(law):
    assert not proves(SOURCE, law)


def test_a_mode_that_grows_has_no_limit():
    mode = exp(x) - exp(-x / 2)
    assert not proves(SOURCE, [LAW[0] + mode, LAW[1]], condition="limit")
    assert not proves(SOURCE, [LAW[0] + sympy.sin(x), LAW[1]], condition="limit")


@pytest.mark.parametrize(
    ("model", "measure", "right"),
    [
        (MM1(2, 5, 2, 1), "variance", sympy.Rational(88, 27)),
        (SOURCE, "decay_rate", sympy.S.Half),
        (SOURCE, "tail", 3 * exp(-x / 2) / 4),
        (SOURCE, "tail_quantile", Piecewise((2 * sympy.log(3 / (4 * p)), 4 * p < 3), (0, True))),
    ],
)
def test_a_measure_is_proved_by_its_equations_and_no_multiple_of_it_is(model, measure, right):
    assert "not verified" not in proof_of_measure(model, measure, right)
    assert not any(proof_of_measure(model, measure, right * factor) for factor in (2, sympy.S.Half))


def test_a_fault_in_the_built_in_law_proves_no_measure_from_it(monkeypatch):
    formula = OnOff._formula
    monkeypatch.setattr(
        OnOff, "_formula", lambda *given, **options: formula(*given, **options).subs(x, 2 * x)
    )
    assert proof_of_measure(SOURCE, "tail", 3 * exp(-x) / 4).endswith("is itself not verified")


def test_no_condition_is_proved_without_the_verifier():
    for proofs in ((), ("an exact identity",)):
        with pytest.raises(ValueError, match="verifier"):
            Condition("identity", "1 = 1", Verdict.PROVED, proofs=proofs)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_a_formula_that_once_got_a_wrong_verdict(case, tmp_path):
    try:
        verdict = check_document(tmp_path, case["file"], digits=10).verdict
    except InputError:
        verdict = "refused"
    assert verdict in case["right"]


def test_a_state_is_put_in_by_the_conventions_of_formulas():
    j = sympy.Symbol("j")
    law = (1 - j) * LAW[0] + j * LAW[1]
    empty = floor(Sum(sympy.S.Half, (k, 2, j)))
    assert check(SOURCE, law + empty, digits=5).verdict in ("proved", "agrees")
    assert check(SOURCE, law + sympy.Mod(2, j), digits=5).verdict == "undecided"
