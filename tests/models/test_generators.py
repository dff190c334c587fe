import pickle
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy
import pytest
import sympy

from symfluid import BirthDeath, InputError, LimitError, Markov, OnOff, UnstableError
from symfluid.models.registry import read_model_file
from tests.finite_cases import FOUR_STATES, energy, multiplexer

TWO = [[-1, 1], [3, -3]]
ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("wrap", [numpy.array, sympy.Matrix, mpmath.matrix, str])
def test_matrices_of_any_library_give_the_same_model(wrap):
    assert Markov(wrap(TWO), wrap([-1, 2])) == Markov(TWO, [-1, 2])


def test_a_rounded_diagonal_is_repaired_once_and_for_all():
    rates = numpy.random.default_rng(1).random((30, 30))
    numpy.fill_diagonal(rates, 0)
    model = Markov(rates - numpy.diag(rates.sum(axis=1)), [-1] * 30)
    assert all(sum(row) == 0 for row in model.generator)
    assert model.generator[0][1] == Fraction(str(rates[0, 1]))
    assert pickle.loads(pickle.dumps(model)) == model == eval(repr(model), {"Markov": Markov})


def test_rounded_vacation_parameters_are_repaired():
    stages = [[-0.3, 0.1, 0.2 + 4e-17], [0, -1, 1], [0, 0, -1]]
    model = energy(alpha=[1 / 3] * 3, A=stages)
    assert model.alpha == (Fraction(1, 3),) * 3
    assert sum(model.A[0]) == 0
    assert pickle.loads(pickle.dumps(model)) == model


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"generator": [[-1, 1], [3, "-3.000000000001"]]}, "row 1 of generator sums to -1e-12"),
        ({"generator": [[-1, 3], [1, -3]]}, "looks transposed"),
        ({"generator": [[1, -1], [3, -3]]}, "negative rate -1 from state 0 to state 1"),
        ({"generator": [[-1, 1], [3, -3, 0]]}, "row 1 has 3 entries"),
        ({"generator": [[-1, 1], [0, 0]]}, "state 0 cannot be reached from state 1"),
        ({"rates": [-1, 2, 3]}, "rates has 3 entries but needs 2"),
        ({"rates": None}, "either net rates"),
        ({"inflow": [0, 3]}, "got rates and inflow"),
        ({"rates": None, "inflow": [0, -3], "outflow": 1}, "must be nonnegative"),
        ({"boundary_generator": FOUR_STATES}, "has 4 rows but needs 2"),
        ({"boundary_generator": [[-1, 2], [0, 0]]}, "row 0 of boundary_generator"),
        ({"rates": [-1, 0], "boundary_generator": [[0, 0], [0, 0]]}, "never lead to each other"),
    ],
)
def test_a_bad_chain_is_refused_with_its_cause(given, message):
    with pytest.raises(InputError, match=message):
        Markov(**{"generator": TWO, "rates": [-1, 2]} | given)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"alpha": [0.2, 0.7]}, "must sum to 1; got 0.9"),
        ({"alpha": [1]}, "alpha has 1 entries but needs 2"),
        ({"A": [[-2, 3], [0, -3]]}, "row 0 of A sums to 1"),
        ({"A": [[-2, 1], [0, 0]]}, "never ends from phase 1"),
        ({"inflow": [3, 2]}, "inflow has 2 entries"),
        ({"N": 0}, "N must be a whole number"),
    ],
)
def test_a_bad_energy_model_is_refused_with_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        energy(**changes)


def test_birth_death_lengths_must_fit():
    with pytest.raises(InputError, match="one more than birth"):
        BirthDeath([1], [1], [-1])


@pytest.mark.parametrize(
    "build",
    [
        lambda: Markov(numpy.broadcast_to(0.0, (10**5, 10**5)), [1]),
        lambda: Markov([[None]] * 501, [1]),
        lambda: BirthDeath([1] * 500, [1] * 500, [-1] * 501),
        lambda: energy(N=10**4000),
    ],
)
def test_too_many_states_are_refused_before_they_are_read(build):
    with pytest.raises(LimitError, match="past the limit of 500"):
        build()


def test_the_largest_chain_is_accepted():
    assert BirthDeath([1] * 499, [1] * 499, [-1] * 500).moment(0, j=7).exact == Fraction(1, 500)


@pytest.mark.parametrize(
    ("unstable", "stable", "message"),
    [
        (OnOff(1, 3, -1, 3), OnOff(1, 3, -1, 3 - Fraction(1, 10**90)), "is 0, which fails"),
        (Markov(TWO, [-1, 5]), Markov(TWO, [-1, 5], B=1), "drift is 0.5"),
        (energy(d="817/290"), energy(d=Fraction(817, 290) + Fraction(1, 10**40)), "d > 817/290"),
    ],
)
def test_stability_is_decided_exactly(unstable, stable, message):
    with pytest.raises(UnstableError, match=message):
        unstable.mean()
    assert float(stable.mean()) > 0


def test_measures_that_do_not_apply_say_why():
    with pytest.raises(InputError, match="inflow and the outflow"):
        Markov(TWO, [-1, 2]).delay_tail(1)
    with pytest.raises(InputError, match="no fluid enters"):
        Markov(TWO, inflow=0, outflow=1).delay_tail(1)
    with pytest.raises(InputError, match="stationary measures only"):
        energy().cdf(1, t=1)
    with pytest.raises(InputError, match="decay rate is infinite"):
        Markov(TWO, [-1, 2], B=1).decay_rate()


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("docs/examples/energy.toml", energy()),
        ("docs/examples/multiplexer.toml", multiplexer(10, "3.5")),
        ("tests/data/format-1/energy.toml", energy()),
        (
            "tests/data/format-1/markov.json",
            Markov(TWO, None, [0, 3], 1, [["-1/3", "1/3"], [3, -3]], B="0.1"),
        ),
    ],
)
def test_model_files(path, expected):
    family, parameters = read_model_file(ROOT / path)
    assert family._build(parameters) == expected
