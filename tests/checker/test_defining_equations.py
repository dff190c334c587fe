"""Proofs of passage times, busy periods, transforms and matrices from their own equations.

The formulas are those of the textbooks, or were solved by hand.
"""

import pytest
from sympy import Eq, Piecewise, Rational, exp, sqrt, symbols

from symfluid import MM1, BirthDeath, Diagram, Markov, OnOff, check
from symfluid.checker.candidate import Candidate
from symfluid.checker.conditions.measure_proofs import measure_arguments
from symfluid.checker.sympy_input import read_candidate
from symfluid.prover.search import prove
from tests.checker.support import check_document

lam, mu, r0, r1, s, x, n, j, level, start = symbols("lam mu r0 r1 s x n j level start")
FREE, QUEUE = OnOff(lam, mu, r0, r1), MM1(2, 5, 2, 1)
SOURCE, OVERLOADED = OnOff(1, 3, -1, 2), OnOff(1, 3, -1, 6)
CRITICAL = OnOff(1, 3, -1, 3, B=2)
POLITE = Markov([[-1, 1], [3, -3]], [-1, 3], B=2, full_generator=[[-1, 1], [30, -30]])
PAUSING = Markov([[-1, 1, 0], [0, -1, 1], [1, 0, -1]], [-2, 0, 1])
TWO_SOURCES = BirthDeath([2, 1], [1, 2], rates=[-3, -1, 1])
SWITCHES = [{"rate": 1, "to": {"on": 1}}, {"rate": 3, "to": {"on": 0}}]
DRAWN = Diagram(states={"on": "0..1"}, transitions=SWITCHES, net_rate="7*on - 1")
TO_EMPTY = [Eq(x, 0), level > 0]


def by_start(*values):
    return Piecewise(*((value, Eq(start, k)) for k, value in enumerate(values)))


def bandwidth(sign):
    return (s - 4 + sign * sqrt((3 * s - 2) ** 2 + 12)) / (2 * s)


def emptying(sign):
    """Of SOURCE, with the root that falls as the level rises, or with the other one."""
    psi = (5 + 3 * s - sign * sqrt((5 + 3 * s) ** 2 - 24)) / 4
    falling = exp((psi - 1 - s) * level)
    return by_start(falling, psi * falling)


def polite_emptying(leaving):
    """The gap between the two means falls by 4/3 a unit of level, to 1/leaving at B."""
    gap = Rational(1, leaving) + 4 * (2 - level) / 3
    off = level * (1 + Rational(1, leaving) + Rational(8, 3)) - 2 * level**2 / 3
    return by_start(off, off + gap)


def rests_on(model, measure, formula, assume=()):
    """What the first proof rests on, with no trial to overrule a false one."""
    arguments = measure_arguments(read_candidate(model, measure, formula, assume))
    return next((reason for statements, reason in arguments if all(map(prove, statements))), "")


@pytest.fixture
def without_closed_forms(monkeypatch):
    """The claimed formula is then itself held against the equations."""
    monkeypatch.setattr(Candidate, "closed_form", lambda *_, **__: None)


def test_the_mean_busy_period_of_a_source(tmp_path):
    claim = {"busy_moment": "(r0 - r1)/(mu*r0 + lam*r1)"}
    report = check_document(tmp_path, {"model": "on-off", "assume": ["n = 1"], "claim": claim})
    assert report.verdict == "proved"
    assert "the backward equations" in report.conditions[0].detail


@pytest.mark.parametrize(
    ("model", "measure", "formula", "assume", "equations"),
    [
        (
            FREE,
            "psi",
            Piecewise((1, lam * r1 + mu * r0 <= 0), (-mu * r0 / lam / r1, True)),
            (),
            "Riccati",
        ),
        (SOURCE, "k", Rational(-1, 2), (), "Riccati"),
        (OVERLOADED, "u", Rational(-1, 2), (), "Riccati"),
        (TWO_SOURCES, "psi", (j + 1) / 3, (), "Riccati"),
        (DRAWN, "psi", Rational(1, 2), (), "Riccati"),
        (PAUSING, "k", Rational(-1, 2), (), "Riccati"),
        (SOURCE, "effective_bandwidth", bandwidth(1), (), "eigenvector"),
        (SOURCE, "busy_laplace", emptying(1).subs({start: 1, level: 0}), (), "backward"),
        (PAUSING, "busy_moment", 4, [Eq(n, 1)], "backward"),
        (SOURCE, "passage_mean", 4 * (level - x) + 3 * start, [level > x], "backward"),
        (POLITE, "passage_mean", polite_emptying(30), TO_EMPTY, "backward"),
        (CRITICAL, "hit_probability", (start + level) / (1 + x), [level < x, x <= 2], "backward"),
        (QUEUE, "busy_moment", 40, [Eq(n, 2)], "backward"),
        (QUEUE, "busy_laplace", (9 + 2 * s - sqrt((9 + 2 * s) ** 2 - 80)) / 8, (), "backward"),
        (QUEUE, "laplace", 1 / (sqrt((7 + s) ** 2 - 40) - s - 2), (), "transformed"),
        (QUEUE, "decay_rate", Rational(1, 2), (), "singularity"),
        (MM1(1, 5, 2, 1), "decay_rate", 6 - 2 * sqrt(5), (), "singularity"),
        (QUEUE, "effective_bandwidth", 4 / (5 - 2 * s) - 1, [s < Rational(1, 2)], "eigenvector"),
        (CRITICAL, "busy_moment", 3, [Eq(n, 1)], "backward"),
        (SOURCE, "laplace", Rational(1, 4) + Rational(3, 4) / (1 + 2 * s), (), "joint law"),
        (SOURCE, "pdf", [exp(-x / 2) / 4, exp(-x / 2) / 8], (), "joint law"),
    ],
)
def test_right_and_wrong_formulas(model, measure, formula, assume, equations):
    (found,) = check(model, formula, measure=measure, assume=assume).conditions
    assert found.verdict == "proved"
    assert equations in found.detail
    wrong = [2 * part for part in formula] if isinstance(formula, list) else 2 * formula
    assert check(model, wrong, measure=measure, assume=assume).verdict == "refuted"


@pytest.mark.usefixtures("without_closed_forms")
@pytest.mark.parametrize(
    ("model", "measure", "right", "wrong", "assume"),
    [
        # Each wrong formula meets all the conditions but one.
        (SOURCE, "psi", 1, Rational(3, 2), ()),
        (OVERLOADED, "psi", Rational(1, 2), 1, ()),
        (TWO_SOURCES, "psi", (j + 1) / 3, Rational(1, 2), ()),
        (SOURCE, "effective_bandwidth", bandwidth(1), bandwidth(-1), [s > 0]),
        (
            SOURCE,
            "effective_bandwidth",
            *(Piecewise((d, Eq(s, 0)), (bandwidth(1), True)) for d in (Rational(-1, 4), 0)),
            (),
        ),
        (SOURCE, "passage_laplace", emptying(1), emptying(-1), [*TO_EMPTY, s > 0]),
        (SOURCE, "passage_mean", 4 * level + 3 * start, 4 * level + 3 * start + 1, TO_EMPTY),
        (
            SOURCE,
            "passage_mean",
            4 * level + 3 * start,
            4 * level + 3 * start + exp(level / 2) * (1 + start / 2) - 1,
            TO_EMPTY,
        ),
        (POLITE, "passage_mean", polite_emptying(30), polite_emptying(3), TO_EMPTY),
        (OVERLOADED, "hit_probability", exp(-level / 2) * (1 - start / 2), 1, TO_EMPTY),
        (CRITICAL, "hit_probability", (start + level) / (1 + x), 1, [level < x, x <= 2]),
    ],
)
def test_the_conditions_single_out_the_solution(model, measure, right, wrong, assume):
    assert rests_on(model, measure, right, assume)
    assert not rests_on(model, measure, wrong, assume)


def test_a_finite_formula_for_an_infinite_mean_has_no_proof():
    mean, assume = (lam + mu) * level / (-mu * r0 - lam * r1), [*TO_EMPTY, Eq(start, 0)]
    assert "backward" in rests_on(FREE, "passage_mean", mean, [*assume, mu * r0 + lam * r1 < 0])
    assert not rests_on(FREE, "passage_mean", mean, assume)


def test_a_wrong_closed_form_gives_no_proof_by_the_equations(monkeypatch):
    wrong = read_candidate(OVERLOADED, "psi", 1, ()).formula
    monkeypatch.setattr(
        Candidate, "closed_form", lambda _, measure, **__: wrong if measure == "psi" else None
    )
    assert not rests_on(OVERLOADED, "psi", 1)
