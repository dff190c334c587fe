import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import partial

import mpmath
import pytest
import sympy

from symfluid import BirthDeath, LimitError, Markov, OnOff
from symfluid.core.balls import working_precision
from tests.finite_cases import (
    FOUR_STATES,
    assert_close,
    assert_engines_agree,
    energy,
    multiplexer,
    random_energy,
    random_markov,
)
from tests.reference import assert_reproduced, reference_rows

RATES = [-3, 1, -1, 3]


@pytest.fixture(autouse=True)
def _fine_arithmetic():
    with mpmath.workdps(80):
        yield


def with_drift(drift, B=None):
    """Two filling and two draining states, with exactly this drift."""
    (law,) = sympy.Matrix(FOUR_STATES).T.nullspace()
    shift = Fraction(drift) - Fraction(str(law.dot(RATES) / sum(law)))
    return Markov(FOUR_STATES, [rate + shift for rate in RATES], B=B)


@pytest.mark.parametrize("row", reference_rows("on-off", "birth-death", "markov", "energy"))
def test_reference_values(row):
    assert_reproduced(row)


@pytest.mark.parametrize("seed", range(30))
def test_what_flows_in_flows_out_or_is_lost(seed):
    model = random_markov(random.Random(seed), decades=3 * (seed % 2))
    rates = model._chain().rates
    states = range(len(rates))
    shares = [mpmath.mpf(share) for share in model.moment(0, j=states, digits=60)]
    atoms = [mpmath.mpf(atom) for atom in model.mass_at_zero(digits=60)]
    rising = sum(int(r) * share for r, share in zip(rates, shares, strict=True) if r > 0)
    falling = sum(-int(rates[j]) * (shares[j] - atoms[j]) for j in states if rates[j] < 0)
    assert_close(falling + mpmath.mpf(model.loss_rate(digits=60)), rising)
    assert_close(sum(shares), 1)


@pytest.mark.parametrize("seed", range(12))
def test_the_energy_identities(seed):
    model = random_energy(random.Random(seed))
    phases = model.moment(0, j=range(len(model.inflow)), digits=40)
    inflow = sum(int(c) * mpmath.mpf(p) for c, p in zip(model.inflow, phases, strict=True))
    vacation, idle = (
        mpmath.mpf(v) for v in (model.vacation(digits=40), model.queue_length(0, digits=40))
    )
    assert_close(int(model.d) * (1 - vacation - idle), inflow)
    length = (sympy.Matrix([model.alpha]) * -sympy.Matrix(model.A).inv()).dot([1] * len(model.A))
    assert_close(vacation * mpmath.mpf(model.cycle_time(digits=40)), length.n(60))
    assert_close(sum(map(mpmath.mpf, model.queue_length(range(5), digits=40))), 1)


@pytest.mark.parametrize("seed", range(20))
def test_an_enclosure_holds_the_value_at_three_times_the_digits(seed):
    rng = random.Random(seed)
    model = random_markov(rng, decades=4) if seed % 4 else random_energy(rng)
    x = rng.choice(["1e-9", "0.2", "1e6"])
    for measure, arguments in [("tail", [x]), ("joint", [0, x]), ("pdf", [x]), ("variance", [])]:
        coarse, fine = (getattr(model, measure)(*arguments, digits=d) for d in (12, 36))
        assert (
            coarse.lower <= fine.lower <= fine.upper <= coarse.upper
            or coarse.exact == fine.exact is not None
        )


@pytest.mark.parametrize("drift", ["-1e-9", "-1e-200", "0", "1e-200", "1e-9", "0.5"])
def test_a_finite_buffer_at_any_drift(drift):
    model = with_drift(drift, B=3)
    for measure, arguments in [("overflow", {}), ("empty", {}), ("tail", {"x": 1})]:
        assert_engines_agree(model, measure, **arguments)


def test_zero_drift_is_the_limit_of_small_drifts():
    means = {str(with_drift(drift, B=10**6).mean(digits=40)) for drift in ("-1e-80", 0, "1e-80")}
    assert len(means) == 1


@pytest.mark.parametrize("drift", ["-1e-9", "-1e-100"])
def test_heavy_traffic(drift):
    model = with_drift(drift)
    assert_engines_agree(model, "tail", x=-1 / Fraction(drift))
    assert_engines_agree(model, "empty")
    assert_engines_agree(model, "decay_rate")


@pytest.mark.parametrize(
    ("model", "measure", "arguments"),
    [
        (with_drift("-0.5"), "tail", {"x": "1e12"}),
        (with_drift("-0.5"), "cdf", {"x": "1e12"}),
        (with_drift("-0.5", B="1e12"), "overflow", {}),
        (with_drift("-0.5", B="1e12"), "tail", {"x": "5e11"}),
        (with_drift("0.5", B="1e12"), "empty", {}),
        (with_drift("0.5", B="1e12"), "cdf", {"x": 5}),
        (with_drift(0, B="1e12"), "pdf", {"x": "1e11"}),
        (with_drift("-0.5", B="1e-30"), "variance", {}),
        (multiplexer(6, "2.5"), "joint", {"j": 6, "x": "1e-20"}),
        (energy(N=3, generator=[[0]], inflow=[1]), "tail", {"x": "1e12"}),
    ],
)
def test_relative_accuracy_at_the_extremes(model, measure, arguments):
    assert_engines_agree(model, measure, **arguments)


def test_a_repeated_dominant_eigenvalue_of_a_reducible_k():
    # An Erlang vacation of rate 1/10 at inflow 2 gives a tail like x·exp(−x/20).
    model = energy(generator=[[0]], inflow=[2], d=9, alpha=[1, 0], A=[[-0.1, 0.1], [0, -0.1]])
    assert str(model.decay_rate(digits=40)) == "0.05" + "0" * 39
    near, far = (mpmath.mpf(v) for v in model.tail(["1e12", "2e12"], digits=20))
    assert_close(far / near, 2 * mpmath.exp(-(10**12) // 20), digits=9)


def test_a_vacation_phase_that_never_occurs_does_not_set_the_decay_rate():
    unused = energy(alpha=[0, 1], A=[["-1e-6", 0], [0, -3]])
    assert unused.decay_rate() == energy(alpha=[1], A=[[-3]]).decay_rate()


def test_the_multiplexer_has_the_decay_rate_of_anick_mitra_and_sondhi():
    sources, link, on = 40, mpmath.mpf(29) / 2, mpmath.mpf(2) / 5
    expected = (1 + on - sources * on / link) / (1 - link / sources)
    assert_close(multiplexer(sources, "14.5").decay_rate(digits=30), expected)


def test_complex_eigenvalues():
    cycle = [[(j == (i + 1) % 6) - (i == j) for j in range(6)] for i in range(6)]
    model = Markov(cycle, [1, 1, 1, 1, -3, -3])
    k = mpmath.matrix([[mpmath.mpf(entry) for entry in row] for row in model.k_matrix()])
    assert max(abs(root.imag) for root in mpmath.eig(k, right=False)) > 0.1
    assert_engines_agree(model, "tail", x=7)


def test_a_buffer_that_never_fills():
    for model in (Markov([[0]], [0]), Markov([[0]], [-1], B=1), Markov(FOUR_STATES, [0, -1, 0, 0])):
        values = model.empty(), model.tail(0), model.pdf(0), model.variance(), model.quantile(1)
        assert [value.exact for value in values] == [1, 0, 0, 0, 0]
    resting = Markov([[-1, 1], [3, -3]], [0, 0], boundary_generator=[[-4, 4], [1, -1]])
    assert resting.joint(0, 5).exact == sympy.Rational(1, 5)


def test_a_boundary_generator_can_keep_the_buffer_empty():
    model = Markov([[-1, 1], [3, -3]], [-1, 2], boundary_generator=[[0, 0], [3, -3]])
    assert [mass.exact for mass in model.mass_at_zero()] == [1, 0]


def test_a_buffer_that_never_drains():
    model = Markov([[-1, 1], [3, -3]], inflow=[1, 3], outflow=1, B=5)
    values = model.overflow(), model.cdf(4), model.mean(), model.variance(), model.quantile(0.5)
    assert [value.exact for value in values] == [1, 0, 5, 0, 5]
    assert model.loss_rate().exact == sympy.Rational(1, 2)
    assert [value.exact for value in model.delay_cdf([4, 5])] == [0, 1]


def test_an_energy_model_without_inflow_is_always_on_vacation():
    model = energy(inflow=[0, 0, 0])
    values = model.empty(), model.vacation(), model.queue_length(2), model.cycle_time()
    assert [value.exact for value in values] == [1, 1, 1, sympy.Rational(2, 5)]


def test_a_state_that_an_empty_buffer_never_visits_has_no_mass():
    boundary = [[-1, 0, 0, 1], [0, -1, 0, 1], [1, 0, -1, 0], [0, 0, 0, 0]]
    masses = Markov(FOUR_STATES, [-3, -1, 0, 3], boundary_generator=boundary).mass_at_zero()
    assert [str(mass) == "0" for mass in masses] == [False, False, True, True]


@pytest.mark.parametrize(
    ("model", "atom"),
    [
        (OnOff(1, 3, -1, 2), "1/4"),
        (OnOff(1, 3, -1, 3, B=2), "1/4"),
        (BirthDeath([1, 1], [1, 1], [-1, -1, 1]), "1/3"),  # by flow balance
        (BirthDeath([2, 1], [1, 2], [-3, -1, 1]), "5/9"),  # Ψ happens to be rational
    ],
)
def test_a_quantile_exactly_at_the_atom(model, atom):
    assert model.empty().exact == sympy.Rational(atom)
    assert model.quantile(atom).exact == 0
    assert 0 < float(model.quantile(Fraction(atom) + Fraction(1, 10**30))) < 1e-28


def test_the_transform_is_that_of_the_law():
    model, step = energy(inflow=[3, 0, 1], d=3), Fraction(1, 10**30)
    share, near = (mpmath.mpf(v) for v in model.laplace([0, step], j=1, digits=70))
    assert_close((share - near) * 10**30, model.mean(j=1, digits=30))
    assert_close(model.laplace("1e40", digits=30), model.empty(digits=30))


def test_a_capacity_past_the_limit_is_refused():
    with pytest.raises(LimitError, match="shortest distance"):
        with_drift("-0.5", B="1e5000").overflow()


@pytest.mark.parametrize("on", [2, 3 + Fraction(1, 10**12), 5])
def test_one_exponential_at_many_digits_and_any_capacity(on):
    with mpmath.workdps(320):
        for order in (1, 9):
            value = OnOff(1, 3, -1, on, B=7).moment(order, digits=300)
            assert_close(value, sympy.N(value.exact, 310, maxn=2000), digits=299)
    assert float(OnOff(1, 3, -1, 2, B="1e9000").mean()) == 1.5


def test_threads_and_the_order_of_calls_change_nothing():
    points = ["1e9", "0.5", 3, "1e-7"]
    expected = [with_drift("-0.5").tail(x, digits=30) for x in points]
    shared = with_drift("-0.5")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(partial(shared.tail, digits=30), points)) == expected
    assert pickle.loads(pickle.dumps(expected)) == expected


def test_vacations_start_by_the_first_theorem_of_the_slides():
    """m = m·W·Ψ, where W enters the vacation in the same phase and with the same customers."""
    model = energy()  # every serving state drains, and the three idle states come first in Ψ
    start = [mpmath.mpf(p) for row in model.vacation_start(digits=30) for p in row[1:]]
    psi = mpmath.matrix([list(map(mpmath.mpf, row)) for row in model.psi_matrix(digits=30)[3:]])
    again = mpmath.matrix([[p * share / 5 for p in start for share in (1, 4)]]) * psi
    for before, after in zip(start, again, strict=True):
        assert_close(after, before)
    assert_close(sum(start), 1)


def test_the_quantiles_of_a_flat_density_are_exact():
    model = BirthDeath([2, 1], [1, 2], [-1, 0, 1], B=2)  # P(Q <= x) = 1/6 + x/3
    found = model.quantile([0, "1/6", "1/4", "7/18", "5/6", 1])
    assert [str(value.exact) for value in found] == ["0", "0", "1/4", "2/3", "2", "2"]


def test_a_density_that_vanishes_at_an_end_is_exactly_zero():
    """From the atoms at either end, no single jump leads to the far state."""
    generator = [[-1, 1, 0, 0], [2, -3, 1, 0], [0, 2, -3, 1], [0, 0, 2, -2]]
    with working_precision(80):
        profile = Markov(generator, [-2, -1, 1, 3], B=2)._law(80).profile
        bottom, top = (profile.density(Fraction(x)).entries() for x in (0, 2))
    assert bottom[3] == top[0] == 0
    assert all(density > 0 for density in bottom[:3] + top[1:])
