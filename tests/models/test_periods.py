"""Transforms, busy periods, passage times, effective bandwidths and the Riccati matrices."""

import json
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
import sympy

from symfluid import (
    MM1,
    BirthDeath,
    InfiniteBirthDeath,
    InfiniteMeanError,
    InputError,
    LimitError,
    Markov,
    OnOff,
    UnstableError,
)
from symfluid.core.errors import OutOfReachError
from tests.finite_cases import FOUR_STATES, energy
from tests.models.support import assert_engines_agree
from tests.oracle.commands import graded, run
from tests.reference import assert_reproduced

DATA = Path(__file__).parents[1] / "data" / "reference-values-periods.jsonl"
CYCLE = [[-1, 1, 0, 0], [0, -1, 1, 0], [0, 0, -1, 1], [1, 0, 0, -1]]
SOURCE = OnOff(1, 3, -1, 2)
TWO_DRAINS = Markov(FOUR_STATES, [-3, 1, -1, 3])
PAUSING = Markov(FOUR_STATES, [-3, 1, 0, 3], B=3)
ZERO_DRIFT = Markov(CYCLE, [-2, 1, -1, 2], B=3)
OVERLOADED = Markov(FOUR_STATES, [-1, 1, -1, 3])
# At an empty buffer, state 2 is never left.
TRAPPED = Markov(
    FOUR_STATES, [-3, 1, 0, 3], boundary_generator=[[-2, 1, 1, 0], [0] * 4, [0] * 4, [0] * 4]
)


@pytest.mark.parametrize("line", DATA.read_text().splitlines(), ids=lambda line: line[140:190])
def test_reference_values(line):
    assert_reproduced(json.loads(line))


@pytest.mark.parametrize(
    ("model", "measure", "arguments"),
    [
        (PAUSING, "laplace", {"s": 2, "j": 2}),
        (ZERO_DRIFT, "laplace", {"s": "1e-9"}),
        (PAUSING, "pdf", {"x": 3, "j": 0}),
        (MM1(2, 5, 2, 1), "laplace", {"s": 3, "j": 2}),
        (MM1(2, 5, 4, 1, B=3), "laplace", {"s": "0.5"}),
        (MM1(2, 5, 2, 1, B=3), "pdf", {"x": 1, "j": 3}),
        (InfiniteBirthDeath([1], [3, 6], -1, 1), "laplace", {"s": 1, "j": 3}),
        (InfiniteBirthDeath([1], [3, 6], -1, 1), "pdf", {"x": 1, "j": 1}),
        (TWO_DRAINS, "busy_moment", {"n": 3}),
        (ZERO_DRIFT, "busy_moment", {"n": 2}),
        (PAUSING, "busy_laplace", {"s": "0.5"}),
        (MM1(2, 5, 2, 1), "busy_moment", {"n": 4}),
        (MM1(1, 4, 4, 1, B="0.25"), "busy_laplace", {"s": "0.5"}),
        (PAUSING, "passage_mean", {"x": 1, "start": 2, "level": 3}),
        (ZERO_DRIFT, "passage_mean", {"x": 3, "start": 0, "level": 1}),
        (TWO_DRAINS, "passage_mean", {"x": 1, "start": 3, "level": 2}),
        (Markov(FOUR_STATES, [1, 0, 2, 3]), "passage_mean", {"x": 2, "start": 1, "level": 0}),
        (TWO_DRAINS, "passage_laplace", {"x": 0, "start": 1, "level": 2, "s": "1e-9"}),
        (OVERLOADED, "passage_laplace", {"x": 0, "start": 1, "level": 2, "s": 0}),
        (TRAPPED, "passage_laplace", {"x": 2, "start": 0, "level": 1, "s": 0}),
        (ZERO_DRIFT, "hit_probability", {"x": 2, "start": 1, "level": 0}),
        (OVERLOADED, "effective_bandwidth", {"s": 1000}),
        (MM1(2, 5, 4, 1), "effective_bandwidth", {"s": "0.2"}),
        (MM1(2, 5, 4, 1), "effective_bandwidth", {"s": 3}),
        (OVERLOADED, "psi", {"i": 3, "j": 2}),
        (PAUSING, "k", {"i": 1, "j": 3}),
        (OVERLOADED, "u", {"i": 2, "j": 0}),
    ],
)
def test_the_engines_agree(model, measure, arguments):
    assert_engines_agree(model, measure, **arguments)


@pytest.mark.parametrize(
    ("model", "measure", "x"),
    [
        (MM1(2, 5, 2, 1), "busy_tail", 20),
        (Markov([[-3, 1, 2], [1, -1, 0], [2, 2, -4]], [1, -2, 0]), "busy_cdf", 2),
        (OnOff(1, 3, -1, 6, B=1), "busy_tail", "1.7"),
        (OnOff(1, 3, -1, 2, B=2), "busy_cdf", 3),
    ],
)
def test_the_engines_agree_on_the_distribution_of_a_busy_period(model, measure, x):
    assert_engines_agree(model, measure, digits=3, x=x)


def test_the_second_route_refuses_a_kink_at_once():
    with pytest.raises(OutOfReachError, match="kink"):
        assert_engines_agree(OnOff(1, 3, -1, 2, B=2), "busy_tail", digits=3, x=6)


def test_a_state_split_in_two_leaves_the_busy_period_as_it_was():
    """The source is solved by its Bessel function, and the chain by uniformization."""
    split = Markov([[-1, "0.25", "0.75"], [3, -4, 1], [3, 2, -5]], [-1, 2, 2])
    for measure, argument in [("busy_tail", 30), ("busy_cdf", "1e-20"), ("busy_moment", 9)]:
        assert str(getattr(split, measure)(argument)) == str(getattr(SOURCE, measure)(argument))


def test_a_huge_capacity_leaves_the_moments_of_mm1_as_they_were():
    assert str(MM1(2, 5, 2, 1, B=10**6).busy_moment(3)) == str(MM1(2, 5, 2, 1).busy_moment(3))


@pytest.mark.parametrize("x", [460, 10**9])
def test_a_huge_mean_keeps_its_digits(x):
    """Solving the two equations by hand gives 12·exp(x/2) − 4x − 11."""
    value = SOURCE.passage_mean(x, start=0, level=0, digits=30)
    with mpmath.workdps(60):
        assert value.lower <= 12 * mpmath.exp(x // 2) - 4 * x - 11 <= value.upper


def test_the_second_route_does_not_contradict_a_mean_past_its_reach(monkeypatch):
    monkeypatch.setattr("symfluid.series.finite.measures._RUNGS", 3)
    with pytest.raises(OutOfReachError):
        SOURCE._estimate(SOURCE._query("passage_mean", {"x": 10**9, "start": 0, "level": 0}), 5)


def test_zero_drift_in_a_huge_buffer():
    """This is an on-off source, whose chance is (1 + level)/(1 + x), as for a fair game."""
    split = Markov([[-1, "0.25", "0.75"], [3, -4, 1], [3, 2, -5]], [-1, 3, 3])
    assert str(split.hit_probability(10**40 - 1, 1, 6)) == "7.00000000000000e-40"


def test_a_tie_at_zero_drift_is_decided():
    source = OnOff(1, 3, -1, 3)
    assert str(source.hit_probability(7, 1, 1, digits=1)) == "0.2"
    assert str(source.passage_mean("1.5", 0, 0, digits=1)) == "4"


def test_values_that_are_exact():
    assert TWO_DRAINS.passage_mean(2, 0, 2).exact == 0
    assert TWO_DRAINS.passage_laplace(9, 0, 2, s=0).exact == 1
    assert PAUSING.hit_probability(4, 1, 2).exact == PAUSING.hit_probability(1, 0, 0).exact == 0
    assert TRAPPED.passage_laplace(1, 2, 0, s=1).exact == 0
    assert SOURCE.effective_bandwidth([0, "1/2"])[1].exact == SOURCE.u(0, 0).exact == 0
    assert [value.exact for value in PAUSING.busy_tail([-1, 0])] == [1, 1]
    assert MM1(2, 5, 2, 1).pdf(0, j=2).exact == Markov(CYCLE, [-9, 1, 1, 1]).pdf(0, j=2).exact == 0
    assert MM1(2, 6, 2, 1).laplace(s=5).exact == sympy.Rational(1, 2)


@pytest.mark.parametrize(
    ("model", "arguments", "reason"),
    [
        (OVERLOADED, (0, 0, 1), "drift is 0.2 and there is no capacity"),
        (OnOff(1, 3, -1, 3), (0, 0, 1), "drift is 0 and"),
        (PAUSING, (4, 0, 1), "outside the buffer"),
        (OnOff(1, 3, -1, 0), (2, 0, 1), "no net rate is positive"),
        (TRAPPED, (2, 1, 1), "stay empty for good"),
    ],
)
def test_an_infinite_mean_is_said_to_be_so(model, arguments, reason):
    with pytest.raises(InfiniteMeanError, match=f"infinite: .*{reason}"):
        model.passage_mean(*arguments)


@pytest.mark.parametrize(
    ("ask", "error", "words"),
    [
        (lambda: OVERLOADED.busy_moment(1), UnstableError, "unstable"),
        (lambda: TRAPPED.busy_laplace(1), InputError, "no busy periods.*stays empty"),
        (lambda: OnOff(1, 3, 0, 2, B=1).busy_tail(1), InputError, "stays full"),
        (lambda: MM1(2, 5, 1, 1).busy_moment(1), InputError, "stays empty"),
        (lambda: MM1(2, 5, 2, 1, B=1).busy_tail(1), InputError, "only without a capacity"),
        (lambda: MM1(5, 2, 2, 1).effective_bandwidth(1), UnstableError, "lam < mu"),
        (lambda: MM1(2, 5, 2, 1).passage_mean(1, 0, 0), InputError, "needs a finite chain"),
        (lambda: energy().busy_moment(1), InputError, "no instant restart"),
        (lambda: PAUSING.passage_mean(1, 0, 4), InputError, "above the capacity"),
        (lambda: PAUSING.passage_mean(1, 4, 0), InputError, "start = 4 is not a state"),
        (lambda: PAUSING.psi(2, 0), InputError, "positive net rate for i"),
        (lambda: PAUSING.phase_type(), InputError, "leave B out"),
        (lambda: MM1(2, 5, 2, 1).matrix_exponential(), InputError, "needs a finite chain"),
        (lambda: TWO_DRAINS.busy_tail(1e9), LimitError, "limit on work"),
        (lambda: PAUSING.busy_tail(1e4), LimitError, "limit on work"),
        (lambda: PAUSING.busy_moment(101), LimitError, "limit of 100"),
    ],
)
def test_refusals(ask, error, words):
    with pytest.raises(error, match=words):
        ask()


@pytest.mark.parametrize("model", [TWO_DRAINS, Markov(CYCLE, [-9, 1, 0, 2]), energy(N=1)])
def test_the_phase_type_form_gives_the_tail(model):
    start, matrix = model.phase_type(digits=25)
    assert (start, matrix) == model.matrix_exponential(digits=25)
    with mpmath.workdps(30):
        start, matrix = (
            mpmath.matrix([list(map(mpmath.mpf, r)) for r in m]) for m in ([start], matrix)
        )
        everywhere = mpmath.ones(matrix.rows, 1)
        assert min(start) >= 0 and max(matrix * everywhere) < 0
        assert all(
            matrix[i, j] >= 0 for i in range(matrix.rows) for j in range(matrix.rows) if i != j
        )
        tail = (start * mpmath.expm(2 * matrix) * everywhere)[0]
        assert abs(tail / mpmath.mpf(model.tail(2, digits=25)) - 1) < 1e-22


def test_a_buffer_that_stays_empty_has_no_phases():
    assert TRAPPED.phase_type() == ([], [])


def test_the_bandwidth_changes_its_sign_at_the_decay_rate():
    model = BirthDeath([4, 3, 2, 1], [2, 4, 6, 8], [-2, -1, 0, 1, 2])
    rate = 2  # by the formula of Anick, Mitra and Sondhi
    below, at, above = model.effective_bandwidth([rate - Fraction(1, 10**30), rate, 2 * rate])
    assert below.upper < 0 < above.lower and at.exact == 0


def test_a_riccati_solver_is_graded_through_a_table():
    chain = "birth-death birth=[2,1] death=[1,2] rates=[-3,-1,1]"
    table = (
        "measure,i,j,value\npsi,2,0,0.3333333333333333\npsi,2,1,0.6667\nu,1,0,1.3333333333333333"
    )
    assert [row["status"] for row in graded(table, chain)] == ["pass", "fail", "pass"]


def test_the_command_line_sweeps_the_start():
    words = "eval on-off passage_mean lam=1 mu=3 r0=-1 r1=2 x=0 start=0,1 level=1:2 --digits 3"
    rows = json.loads(run(f"{words} --format json --cross-check").stdout)["rows"]
    assert [row["value"] for row in rows] == ["4.00", "8.00", "7.00", "11.0"]
