import json
import pickle
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import scipy.io
from flint import arb_mat
from sympy import Rational

from symfluid import InputError, LimitError, Markov, MultiRegime, UnstableError, check, grid
from symfluid.core.balls import working_precision
from symfluid.core.errors import OutOfReachError
from symfluid.enclosure.finite import riccati
from symfluid.models.registry import family
from tests.finite_cases import FOUR_STATES
from tests.models.support import assert_engines_agree
from tests.oracle.commands import csv_rows, graded, run
from tests.regime_cases import BUFFER_QUERIES, EVEN, HIGH, LOW, SOURCE, digits_of

REFERENCE = Path(__file__).parents[1] / "data" / "reference-values-regimes.jsonl"
ROWS = [json.loads(line) for line in REFERENCE.read_text().splitlines()]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['model']} {row['measure']}")
def test_reference_values(row):
    model = family(row["model"])(**row["params"])
    value = getattr(model, row["measure"])(**row["args"], digits=row["digits"])
    with mpmath.workdps(60):
        expected = mpmath.nstr(mpmath.mpf(row["value"]), row["digits"])
    assert Fraction(str(value)) == Fraction(expected)


@pytest.mark.parametrize(
    ("rates", "capacity"),
    [([-3, 1, 0, 3], None), ([-1, 2, -1, 3], 4), ([-5, 1, -1, 3], 4), ([-1, 1, 1, -1], 3)],
)
def test_thresholds_that_change_nothing(rates, capacity):
    """The last has zero drift, as its generator's columns sum to zero."""
    cycle = [[-2, 2, 0, 0], [0, -3, 2, 1], [1, 0, -2, 1], [1, 1, 0, -2]]
    generator = cycle if capacity == 3 else FOUR_STATES
    split = MultiRegime([1, "7/3"], [generator] * 3, [rates] * 3, capacity)
    assert digits_of(split) == digits_of(Markov(generator, rates, B=capacity))


def test_a_threshold_that_holds_every_rising_state_is_a_capacity():
    held = MultiRegime([3], [LOW, HIGH], [[-1, 2, 1], [-1, 0, -2]])
    capped = Markov(LOW, [-1, 2, 1], B=3)
    for name, given in BUFFER_QUERIES:
        if name not in ("overflow", "loss_rate"):
            assert str(getattr(held, name)(**given)) == str(getattr(capped, name)(**given))
    assert (held.tail(3).exact, held.quantile([1, "0.99"])[1].exact) == (0, 3)
    with pytest.raises(InputError, match="never exceeds 3"):
        held.decay_rate()


def test_a_diagonal_matrix_holds_the_rates_of_all_regimes():
    assert MultiRegime([2], SOURCE, "diag([-1 2])").rates == ((-1, 2),) * 2
    assert MultiRegime([1, 2], SOURCE, [[-1, 0], [0, 2]]).rates == ((-1, 2),) * 3
    assert MultiRegime([2], SOURCE, [[2, 0], [0, -1]]).rates == ((2, 0), (0, -1))
    result = run("eval multi-regime mean thresholds=2 generators=[-1,1;3,-3] rates=diag([-1,2])")
    assert "1.50000000000000" in result.stdout


def test_the_rates_0_and_1_in_a_file_are_no_header(tmp_path):
    (tmp_path / "R.csv").write_text("0,1\n-1,2\n-2,1\n")
    assert MultiRegime([1, 2], SOURCE, tmp_path / "R.csv").rates == ((0, 1), (-1, 2), (-2, 1))


def test_generators_stacked_as_in_matlab(tmp_path):
    scipy.io.savemat(tmp_path / "Q.mat", {"Q": np.dstack([LOW, HIGH])})
    given = MultiRegime([1], tmp_path / "Q.mat", [-2, 1, 1])
    assert given == MultiRegime([1], [LOW, HIGH], [-2, 1, 1])


def test_a_lone_threshold_and_a_common_variance_can_be_swept(tmp_path):
    """At zero drift below the threshold b, P(Q = 0) = 1/(2 + 4b/3); see the next test."""
    queue = MultiRegime([2], SOURCE, [[-1, 3], [-1, 1]])
    rows = grid(queue, "empty", thresholds="1:3")
    assert [row.value.exact for row in rows] == [Rational(3, 6 + 4 * b) for b in (1, 2, 3)]
    line = "eval markov mean generator=[0] rates=[-1] variances=2,6 --digits 1 --format csv --plot"
    assert [row["value"] for row in csv_rows(run(line, tmp_path / "a.svg").stdout)] == ["1", "3"]


def test_two_states_by_hand():
    """Equal fluxes φ go up and down. At zero drift φ is constant; above 2 it is φ·exp(−2y).

    With the atom φ at 0, the total is φ·(1 + 2·4/3 + 2/2).
    """
    queue = MultiRegime([2], [SOURCE, SOURCE], [[-1, 3], [-1, 1]])
    flux = Rational(3, 14)
    assert (queue.empty().exact, queue.tail(2).exact, queue.decay_rate().exact) == (flux, flux, 2)
    assert queue.pdf(2, j=1).exact == flux / 3
    assert queue.mean().exact == flux * (Rational(8, 3) + Rational(5, 2))


MODELS = {
    "repelling": MultiRegime([1], [LOW, HIGH], [[-1, 2, -1], [-2, 1, 3]], B=3),
    "zero rates": MultiRegime([1, 2], [LOW, HIGH, LOW], [[-1, 0, 2], [0, -1, 2], [-3, 0, 1]]),
    "zero drift": MultiRegime([1], [LOW, HIGH], [[-4, 7, 0], [-2, 1, 1]], 3, HIGH, LOW),
    "settles above": MultiRegime(["1/2", 2], [LOW] * 3, [[1, 0, 2], [-1, 2, 1], [-3, 1, 1]]),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_second_route_agrees(name):
    model = MODELS[name]
    for measure, given in BUFFER_QUERIES + [("decay_rate", {})] * (model.B is None):
        assert_engines_agree(model, measure, 12, **given)


def test_no_density_leaves_a_threshold_in_a_state_that_it_repels():
    model = MultiRegime([1], [LOW, HIGH], [[-1, 2, -1], [-2, 1, 3]], B=3)
    assert float(model.pdf("1.000000001", j=2)) < 1e-8 < 0.01 < float(model.pdf("1.000000001", j=1))
    assert model.pdf(1, j=2).exact == 0


def test_levels_that_are_left_for_good():
    model = MODELS["settles above"]
    assert [value.exact for value in (model.cdf("0.49"), model.pdf("1/4"))] == [0, 0]
    assert [value.exact for value in model.quantile([0, "1e-30"])] == [0, Rational(1, 2)]
    pinned = MultiRegime([2], [EVEN, EVEN], [[1, 2], [-1, 0]])
    assert (pinned.mean().exact, pinned.variance().exact, pinned.tail(1).exact) == (2, 0, 1)


def test_a_quantile_on_a_threshold_without_an_atom():
    """The model is its own mirror image."""
    assert (
        str(MultiRegime([1], [EVEN] * 2, [[-2, 1], [-1, 2]], B=2).quantile("1/2", digits=5))
        == "1.0000"
    )


def test_two_parts_that_exchange_almost_no_fluid():
    """By symmetry each has half the mass, and is an infinite buffer but for exp(−5e8)."""
    rates = [-3, 1, -1, 1]
    model = MultiRegime([1e9], [FOUR_STATES] * 2, [rates, rates], B=2e9)
    wells = MultiRegime([1e9], [EVEN] * 2, [[-2, 1], [-1, 2]], B=2e9)
    assert str(model.overflow()) == str(Markov(FOUR_STATES, rates, B=2e9).overflow())
    assert str(wells.empty(digits=3)) == str(wells.overflow(digits=3)) == "0.125"
    with pytest.raises(OutOfReachError):
        assert_engines_agree(
            MultiRegime([1e6], [LOW, HIGH], [[-3, 1, 1], [1, -2, -1]], 2e6), "mean"
        )


@pytest.mark.parametrize(
    "build",
    [
        lambda: MultiRegime([1], [FOUR_STATES] * 2, [[-1, 4, -1, 2], [-3, 1, -1, 1]]),
        lambda: Markov(LOW, [-3, 1, 2], variances=[1, 0, "1/2"], B=3),
        lambda: Markov(
            FOUR_STATES,
            [-3, 1, -1, 1],
            B=2,
            full_generator=[[-3, 1, 1, 1], [0, -1, 1, 0], [1, 1, -4, 2], [9, 0, 1, -10]],
        ),
    ],
    ids=["thresholds", "noise", "full"],
)
def test_the_error_of_psi_reaches_the_ball(build, monkeypatch):
    """With a poor Ψ at low precision, only its bound keeps the true value inside."""
    truth, doubling = build().tail("3/2", digits=30), riccati._doubling

    def poor(blocks):
        psi = arb_mat(doubling(blocks))
        psi[0, 0] += 1e-9
        return psi

    monkeypatch.setattr(riccati, "_doubling", poor)
    with working_precision(64):
        found = build()._law(64).tail(Fraction(3, 2))
    with working_precision(200):
        assert found.contains(truth._ball()) and found.rad() < 1e-3
        assert abs(found.mid() - truth._ball()) > 1e-13


def test_the_chain_shows_its_regimes():
    chain = MODELS["zero drift"]._chain()
    low, high = chain.regimes()
    assert (chain.regime_ends(), chain.capacity) == ((1,), 3)
    assert (low.net_rates(), high.net_rate(0), high.moves_out(0)) == ((-4, 7, 0), -2, {1: 1})
    assert (chain.while_empty().matrix(), chain.while_full().matrix()) == (
        high.matrix(),
        low.matrix(),
    )


def test_one_entry_serves_for_all_regimes():
    spelt_out = MultiRegime([2], [SOURCE, SOURCE], [[-1, 3], [-1, 1]])
    assert MultiRegime(2, "[[-1,1],[3,-3]]", [[-1, 3], [-1, 1]]) == spelt_out
    assert MultiRegime("[2]", [SOURCE, EVEN], [-2, 1]).rates == ((-2, 1), (-2, 1))


@pytest.mark.parametrize("capacity", [None, 3])
def test_no_threshold_leaves_a_plain_chain(capacity):
    model = MultiRegime([], [LOW], [[-3, 1, 2]], capacity, HIGH)
    assert digits_of(model) == digits_of(Markov(LOW, [-3, 1, 2], None, None, HIGH, capacity))
    assert MultiRegime("[]", LOW, [-3, 1, 2], capacity, HIGH) == model


def test_a_model_is_a_value():
    model = MODELS["zero drift"]
    assert (
        pickle.loads(pickle.dumps(model))
        == model
        == eval(repr(model), {"MultiRegime": MultiRegime})
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"thresholds": [0]}, "must be positive"),
        ({"thresholds": [2, 1]}, "must rise, but 1 follows 2"),
        ({"thresholds": [1, 2]}, "generators has 2 entries but needs 3"),
        ({"B": 1}, "below B = 1"),
        ({"generators": [SOURCE, LOW]}, r"generators\[1\] has 3 rows but needs 2"),
        (
            {"generators": [SOURCE, [[0, 0], [1, -1]]], "rates": [0, 1]},
            r"generators\[1\] never leaves state 0, where rates\[1\] is zero",
        ),
        ({"generators": [SOURCE, [[-1, 2], [1, -1]]]}, r"row 0 of generators\[1\]"),
        ({"rates": [[-1, 1], [-1]]}, r"rates\[1\] has 1 entries but needs 2"),
        ({"rates": [[-1, 1], [0, 0]]}, r"all of rates\[1\] are zero"),
        ({"rates": [[-1, -1], [1, 1]], "B": 2}, "at level 0 and state 0 at level 2 never lead"),
        ({"full_generator": SOURCE}, "needs a capacity"),
        ({"boundary_generator": LOW}, "has 3 rows but needs 2"),
    ],
)
def test_bad_models(changes, cause):
    given = {"thresholds": [1], "generators": [SOURCE, SOURCE], "rates": [[-1, 3], [-1, 1]]}
    with pytest.raises(InputError, match=cause):
        MultiRegime(**given | changes)


def test_what_is_refused():
    for rates in ([-1, 3], [1, 1]):
        with pytest.raises(UnstableError, match="in the highest regime"):
            MultiRegime([1], [SOURCE] * 2, [[-1, 1], rates]).mean()
    with pytest.raises(LimitError, match="regimes times"):
        MultiRegime(range(1, 400), [LOW] * 400, [[-1, 1, 1]] * 400)
    model = MODELS["repelling"]
    for request, cause in [
        (lambda: model.mean(t=1), "stationary measures only"),
        (lambda: model.delay_tail(1), "has no measure delay_tail"),
        (lambda: model.formula("mean"), "no closed form"),
        (lambda: check(model, t=1), "stationary measures only"),
    ]:
        with pytest.raises(InputError, match=cause):
            request()


def test_the_command_line():
    given = "thresholds=[2] generators=[[[-1,1],[3,-3]],[[-1,1],[3,-3]]] rates=[[-1,3],[-1,1]]"
    table = run(f"eval multi-regime cdf {given} x=0,2 --digits 6 --cross-check --format csv").stdout
    assert [row["value"] for row in csv_rows(table)] == ["0.214286", "0.785714"]
    altered = table.replace("0.785714,", "0.795714,", 1)
    assert [row["status"] for row in graded(altered, "--rtol 1e-5")] == ["pass", "fail"]
    assert "verdict: agrees" in run(f"check multi-regime {given}").stdout
