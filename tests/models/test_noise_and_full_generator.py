import mpmath
import pytest
from sympy import Rational

from symfluid import InputError, LimitError, Markov, MultiRegime, UnstableError
from tests.models.support import assert_engines_agree
from tests.regime_cases import BUFFER_QUERIES, HIGH, LOW, SOURCE, digits_of


def assert_close(value, expected):
    assert abs(mpmath.mpf(value) / expected - 1) < 1e-14


def test_reflected_brownian_motion_is_exponential():
    model = Markov([[0]], [-3], variances=4)
    assert (model.decay_rate().exact, model.mean().exact) == (Rational(3, 2), Rational(2, 3))
    assert (model.empty().exact, model.laplace(1).exact) == (0, Rational(3, 5))
    assert_close(model.tail(1e9), mpmath.exp(-1.5e9))


def test_with_a_capacity_it_is_a_truncated_exponential():
    model = Markov([[0]], [1], variances=[2], B=3)
    assert_close(model.cdf(1), mpmath.expm1(1) / mpmath.expm1(3))
    assert_close(model.loss_rate(), 1 / -mpmath.expm1(-3))
    flat = Markov([[0]], [0], variances=[2], B=3)
    assert [v.exact for v in (flat.variance(), flat.loss_rate(), flat.overflow())] == [
        Rational(3, 4),
        Rational(1, 3),
        0,
    ]


def test_little_noise_is_nearly_none():
    plain = Markov(LOW, [-3, 1, 2], B=3)
    assert digits_of(Markov(LOW, [-3, 1, 2], B=3, variances=0)) == digits_of(plain)
    faint = Markov(LOW, [-3, 1, 2], B=3, variances="1e-40")
    assert (str(faint.mean()), str(faint.loss_rate())) == (
        str(plain.mean()),
        str(plain.loss_rate()),
    )
    assert faint.empty().exact == faint.overflow().exact == 0


def test_the_state_keeps_its_own_law():
    model = Markov(SOURCE, [-1, 2], variances=[1, 3])
    assert [value.exact for value in model.moment(0, j=[0, 1])] == [Rational(3, 4), Rational(1, 4)]


def test_a_full_buffer_mirrors_an_empty_one():
    full = Markov(LOW, [-1, 0, 2], B=3, full_generator=HIGH)
    empty = Markov(LOW, [1, 0, -2], B=3, boundary_generator=HIGH)
    assert str(full.overflow()) == str(empty.empty())
    assert str(full.tail(1)) == str(empty.cdf(2))
    assert digits_of(full) == digits_of(
        MultiRegime([1], [LOW] * 2, [[-1, 0, 2]] * 2, 3, None, HIGH)
    )


def test_passage_times_and_busy_periods_honour_a_full_generator():
    full = Markov(LOW, [-1, 0, 2], B=3, full_generator=HIGH)
    empty = Markov(LOW, [1, 0, -2], B=3, boundary_generator=HIGH)
    assert str(full.passage_mean(1, 2, "5/2")) == str(empty.passage_mean(2, 2, "1/2"))
    assert_engines_agree(full, "passage_laplace", 12, x=0, start=2, level=1, s="1/2")
    # Busy periods start at the rate of the jumps from the atoms at 0 to state 2, which is 1.
    assert_close(full.busy_moment(1), mpmath.mpf(full.tail(0)) / mpmath.mpf(full.empty()))


def test_the_tail_with_noise_has_a_phase_type_form():
    model = Markov(LOW, [-3, -1, 2], variances=[1, 0, "1/2"])
    start, rates = model.phase_type(digits=20)
    row, matrix = (mpmath.matrix([[*map(mpmath.mpf, r)] for r in m]) for m in ([start], rates))
    assert_close(model.tail(1), sum(row * mpmath.expm(matrix)))


def test_a_full_generator_can_keep_the_buffer_full():
    model = Markov(SOURCE, [-1, 2], B=3, full_generator=[[-1, 1], [0, 0]])
    assert [v.exact for v in (model.overflow(), model.loss_rate(), model.quantile(0.5))] == [
        1,
        2,
        3,
    ]


MODELS = {
    "some noise": Markov(LOW, [-3, 1, 2], variances=[1, 0, "1/2"]),
    "no rising rate": Markov(LOW, [-1, 0, 0], variances=[0, 2, 0], boundary_generator=HIGH),
    "everything": Markov(LOW, [-1, 1, 2], None, None, HIGH, 3, HIGH, [0, 2, 0]),
    "full": Markov(LOW, [-1, 1, 2], B=3, full_generator=HIGH),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_second_route_agrees(name):
    model = MODELS[name]
    for measure, given in BUFFER_QUERIES + [("decay_rate", {})] * (model.B is None):
        assert_engines_agree(model, measure, 12, **given)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"variances": [1, -1]}, "must be nonnegative"),
        ({"variances": [1, 1, 1]}, "variances has 3 entries but needs 2"),
        ({"full_generator": SOURCE}, "needs a capacity"),
        ({"full_generator": LOW, "B": 1}, "has 3 rows but needs 2"),
        (
            {"full_generator": [[0, 0]] * 2, "boundary_generator": [[0, 0]] * 2, "B": 1},
            "depends on the start",
        ),
    ],
)
def test_bad_models(changes, cause):
    with pytest.raises(InputError, match=cause):
        Markov(SOURCE, [-1, 2], **changes)


@pytest.mark.parametrize(
    ("extra", "cause"),
    [({"variances": 1}, "Brownian noise"), ({"full_generator": [[-1, 1], [9, -9]]}, "is full")],
)
def test_no_answer_comes_from_the_plain_equations(extra, cause):
    model = Markov(SOURCE, inflow=[0, 3], outflow=1, B=2, **extra)
    for request in (
        lambda: model.delay_tail(1),
        lambda: model.formula("mean"),
    ):
        with pytest.raises(InputError, match=cause):
            request()
    assert model.tail(1).exact is None


def test_what_noise_refuses():
    model = Markov(SOURCE, [-1, 2], variances=1)
    for request in (lambda: model.mean(t=1), model.psi_matrix, lambda: model.busy_moment(1)):
        with pytest.raises(InputError, match="Brownian noise"):
            request()
    with pytest.raises(UnstableError, match="drift is 0"):
        Markov([[0]], [0], variances=1).mean()
    size = 251
    cycle = [[(j == (i + 1) % size) - (j == i) for j in range(size)] for i in range(size)]
    with pytest.raises(LimitError, match="counted twice"):
        Markov(cycle, [-1] * size, variances=1)
