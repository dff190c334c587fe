"""Checks of queues with thresholds, noise, or moves of their own at a full buffer.

Each law here was solved by hand from the flows across a level.
"""

from fractions import Fraction

import pytest
from sympy import Eq, Piecewise, Rational, Symbol, exp, symbols

from symfluid import LimitError, Markov, MultiRegime, check
from symfluid.checker.conditions.regime_equations import regime_stiffness
from symfluid.checker.conditions.regime_law import StatedRegimeLaw
from symfluid.checker.sympy_input import read_candidate
from symfluid.prover.search import prove
from tests.checker.support import check_document, proof_of_measure, refuted

x, m, B, b, a = symbols("x m B b a")
v = Symbol("v", positive=True)
SOURCE = [[-1, 1], [3, -3]]
LOW, HIGH = [[-2, 1, 1], [1, -3, 2], [2, 2, -4]], [[-1, 1, 0], [0, -3, 3], [5, 2, -7]]
BROWNIAN = Markov([[0]], rates=[-m], variances=v)
THROTTLED = MultiRegime([2], SOURCE, [[-1, 3], [-1, 1]])
POLITE = Markov(SOURCE, rates=[-1, 3], B=2, full_generator=[[-1, 1], [30, -30]])
# In state 0 the level falls below the threshold and rises above it, so it never passes it.
REPELLED = MultiRegime([1], SOURCE, [[-1, -1], [1, -6]])


def throttled(b=2, scale=1, decay=2, atom=0):
    """The source is critical below b, so its densities are constant there."""
    p = scale * Rational(3) / (6 + 4 * b)
    above = p / 2 * (1 - exp(-decay * (x - b)))
    return [
        Piecewise((p * (1 + x), x < b), (p * (1 + b) + above + 3 * atom, True)),
        Piecewise((p * x / 3, x < b), (p * b / 3 + above + atom, True)),
    ]


def polite(leaving=30):
    """One flow p crosses each level both ways, and the atom at B is p over the rate of leaving."""
    p = 1 / (1 + Rational(8, 3) + Rational(1) / leaving)
    return [p * (1 + x), p * x / 3]


def polite_everywhere(on):
    pairs = zip(polite(), (Rational(30, 37), on), strict=True)
    return [Piecewise((below, x < 2), (mass, True)) for below, mass in pairs]


def repelled():
    """It solves the equations above the threshold, as if the level could get there."""
    masses = (Rational(3, 4), Rational(3, 8)), (Rational(1, 4), Rational(1, 16))
    return [
        Piecewise((mass - part, x < 1), (mass - part * exp((1 - x) / 2), True))
        for mass, part in masses
    ]


def proves(model, formula, condition):
    """With no trial to overrule a false proof."""
    candidate = read_candidate(model, "joint", formula, ())
    law = StatedRegimeLaw(candidate, candidate.writer())
    statements = law.all_statements() if condition == "law" else law.statements(condition)
    assert statements
    return law.is_smooth and all(map(prove, statements))


@pytest.mark.parametrize(
    ("model", "ends"),
    [
        (THROTTLED, {"atoms at thresholds", "limit"}),
        (POLITE, {"boundary at B"}),
        (
            MultiRegime(
                [1, 2], [LOW, HIGH, LOW], [[-1, 0, 2], [1, 2, -1], [-2, 0, 1]], 3, HIGH, HIGH
            ),
            {"atoms at thresholds", "flow from thresholds", "boundary at B"},
        ),
        (
            MultiRegime([1], [LOW, HIGH], [[-1, 0, 2], [1, -3, -1]], boundary_generator=HIGH),
            {"atoms at thresholds", "flow from thresholds", "limit"},
        ),
        (
            Markov(LOW, [-1, 0, 2], variances=[0, 1, 2], B=2, boundary_generator=HIGH),
            {"boundary at B"},
        ),
        (Markov(LOW, [-3, 0, 1], variances=[1, 0, 0]), {"limit"}),
    ],
)
def test_certified_values_meet_the_conditions(model, ends):
    report = check(model)
    assert {part.name for part in report.conditions} == {"equations", "boundary at 0", *ends}
    assert all(part.verdict == "agrees" and part.points for part in report.conditions)


@pytest.mark.parametrize(
    ("model", "law"),
    [
        (BROWNIAN, 1 - exp(-2 * m * x / v)),
        (
            Markov([[0]], rates=[-m], variances=v, B=B),
            (1 - exp(-2 * m * x / v)) / (1 - exp(-2 * m * B / v)),
        ),
        (MultiRegime([b], SOURCE, [[-1, 3], [-1, 1]]), throttled(b)),
        (Markov(SOURCE, [-1, 3], B=2, full_generator=[[-1, 1], [a, -a]]), polite(a)),
        (POLITE, polite_everywhere(Rational(7, 37))),
    ],
)
def test_a_right_law_is_proved(model, law):
    assert check(model, law).verdict == "proved"


@pytest.mark.parametrize(
    ("model", "law", "condition"),
    [
        (BROWNIAN, 1 - exp(-m * x / v), "equations"),
        (BROWNIAN, 1 - exp(-2 * m * x / v) / 2, "boundary at 0"),
        (BROWNIAN, 2 - 2 * exp(-2 * m * x / v), "limit"),
        (THROTTLED, throttled(scale=2), "limit"),
        (THROTTLED, throttled(scale=Rational(1, 2), atom=Rational(1, 8)), "atoms at thresholds"),
        (POLITE, polite(3), "boundary at B"),
        (Markov([[0]], [-1], variances=2, B=1), 1 - exp(-x), "boundary at B"),
        (REPELLED, repelled(), "flow from thresholds"),
    ],
)
def test_each_condition_catches_a_wrong_law(model, law, condition):
    assert condition in refuted(check(model, law))
    assert not proves(model, law, condition)


def test_a_law_is_claimed_at_the_thresholds_and_from_the_capacity_on():
    at_one_level = [Piecewise((0, Eq(x, 2)), (f, True)) for f in throttled()]
    for model, law in [(THROTTLED, at_one_level), (POLITE, polite_everywhere(Rational(1, 4)))]:
        assert refuted(check(model, law))["law"].point["x"] == "2"
        assert not proves(model, law, "law")


def test_an_atom_at_a_threshold_from_a_file(tmp_path):
    below = ["(1 + x)/4", "x/12"]
    document = {
        "model": "multi-regime",
        "parameters": {"thresholds": [2], "generators": SOURCE, "rates": [[-1, 3], [-1, "-c"]]},
        "assume": ["c > 0"],
    }

    def report(relation):
        cases = zip(below, ("3/4", "1/4"), strict=True)
        law = [f"Piecewise(({f}, x {relation} 2), ({mass}, True))" for f, mass in cases]
        return check_document(tmp_path, document | {"claim": {"joint": law}})

    assert report("<").verdict == "proved"
    assert refuted(report("<="))["law"].point["x"] == "2"


def test_other_measures_are_compared_with_certified_values():
    assert check(BROWNIAN, v / (2 * m), measure="mean").verdict == "agrees"
    assert check(BROWNIAN, v / m, measure="mean").verdict == "refuted"
    assert check(POLITE, sum(polite()), measure="cdf").verdict == "agrees"


def test_the_plain_equations_of_the_moments_prove_nothing_here():
    assert proof_of_measure(Markov(SOURCE, [-1, 2]), "mean", Rational(3, 2))
    assert not proof_of_measure(Markov(SOURCE, [-1, 2], variances=1), "mean", Rational(3, 2))


@pytest.mark.parametrize(
    "model",
    [
        Markov([[0]], [0], variances=1, B="1/1000"),
        Markov([[0]], [-1000], variances=1),
        MultiRegime([9], [[-1, 1, 0], [0, "-1/9999", "1/9999"], [1, 0, -1]], [[-2, 0, 1]] * 2),
    ],
)
def test_no_density_is_above_the_bound(model):
    assert Fraction(str(model.pdf("1e-9"))) < regime_stiffness(model._chain())


def test_too_many_free_signs_are_refused():
    ring = [[(k == (i + 1) % 5) - (k == i) for k in range(5)] for i in range(5)]
    with pytest.raises(LimitError, match="give their signs in assume"):
        check(MultiRegime([1], ring, [[-1, 1, 1, 1, 1], symbols("r:5")], B=2))


def test_a_highest_regime_with_two_closed_classes():
    """Its states never change, so no stationary law of its own gives the limits."""
    model = MultiRegime([2], [SOURCE, [[0, 0], [0, 0]]], [[-1, 3], [-1, -a]])
    law = [Piecewise(((1 + x) / 4, x < 2), (Rational(3, 4), True))]
    law.append(Piecewise((x / 12, x < 2), (Rational(1, 4), True)))
    assert check(model, law).verdict == "proved"
