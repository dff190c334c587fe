"""Large chains in fixed point, and far levels, against values that need no Riccati equation."""

import pickle
import random
from fractions import Fraction

import numpy
import pytest
from flint import acb, acb_mat, arb, arb_mat, fmpq

from symfluid import InputError, LimitError, Markov, RepairWarning
from symfluid.core.balls import ball, working_precision
from symfluid.core.query import Query
from symfluid.enclosure.finite import dominant, memory
from symfluid.enclosure.finite.dense import DenseLaw
from symfluid.enclosure.finite.double_generator import DoubleGenerator
from symfluid.enclosure.finite.exponential import Exponential, Orbit

SIZE = 12


@pytest.fixture(autouse=True)
def small_chains_count_as_large(monkeypatch):
    for module in ("doubles", "markov"):
        monkeypatch.setattr(f"symfluid.models.{module}.DENSE_STATES", SIZE)
    monkeypatch.setattr("symfluid.enclosure.finite.dense._LIMITED_STATES", SIZE)
    monkeypatch.setattr("symfluid.enclosure.finite.system._EXACT_BITS", 0)


def generator(decades=0, scale=1):
    rng = numpy.random.default_rng(decades)
    rates = scale * rng.random((SIZE, SIZE)) * 10 ** (decades * (rng.random((SIZE, 1)) - 0.5))
    numpy.fill_diagonal(rates, 0)
    return rates - numpy.diag(rates.sum(axis=1))


def chain(load, filling=5, B=None, **shape):
    """`load` is the mean rate of filling over that of draining."""
    matrix, speeds = generator(**shape), numpy.linspace(1, 3, SIZE)
    law = numpy.linalg.solve([*matrix.T[1:] / abs(matrix).max(), [1] * SIZE], numpy.eye(SIZE)[-1])
    up, down = numpy.split(law * speeds, [filling])
    rates = [*speeds[:filling] * load * down.sum() / up.sum(), *-speeds[filling:]]
    return Markov(matrix, rates, B=B)


def tail_by_eigenvalues(model, x):
    """F(x) = Σ a·φ·exp(zx), with F_j(0) = 0 if state j fills, and F_j(B) = π_j if it drains."""
    rates = list(map(ball, model.rates))
    matrix = [[ball(q) / r for q, r in zip(row, rates, strict=True)] for row in model.generator]
    roots, left = acb_mat(matrix).eig(left=True, algorithm="approx")
    modes = sorted(zip(roots, left.tolist(), strict=True), key=lambda mode: abs(mode[0]).mid())
    law = [p / sum(modes[0][1]) for p in modes[0][1]]
    states = [j for j, rate in enumerate(rates) if rate > 0 or model.B]
    modes = [(z, phi) for z, phi in modes if model.B or (z is not modes[0][0] and z.real < 0)]

    def shape(z, level):
        return (z * ball(level - (model.B if z.real > 0 else 0))).exp()

    ends = {j: Fraction(0) if rates[j] > 0 else model.B for j in states}
    equations = acb_mat([[phi[j] * shape(z, ends[j]) for z, phi in modes] for j in states])
    sides = acb_mat([[law[j] * (rates[j] > 0)] for j in states])
    weights = equations.solve(sides, algorithm="approx").entries()
    terms = (a * sum(phi) * shape(z, x) for a, (z, phi) in zip(weights, modes, strict=True))
    return sum(terms, acb()).real.mid()


@pytest.mark.parametrize(
    ("given", "x"),
    [
        ({"load": 0.7}, "1/3"),
        ({"load": 0.7, "filling": 1}, "50"),
        ({"load": 0.7, "filling": SIZE - 1}, "2"),
        ({"load": 1 - 1e-9}, "1e9"),
        ({"load": 0.9, "decades": 8}, "1"),
        ({"load": 0.5, "scale": 1e200}, "1e-200"),
        ({"load": 0.5, "scale": 1e-200}, "1e201"),
        ({"load": 0.8, "B": 3}, "1"),
        ({"load": 1.6, "B": 7, "decades": 3}, "6.5"),
        ({"load": 1 + 1e-8, "B": 100}, "20"),
    ],
)
def test_the_ball_in_fixed_point_holds_the_value_from_eigenvalues(given, x):
    model, level = chain(**given), Fraction(x)
    with working_precision(380):
        expected = tail_by_eigenvalues(model, level)
    for bits, least in ((96, 5), (210, 110)):
        with working_precision(bits):
            found = DenseLaw(model._system, None, bits).attempt(Query("tail", {"x": level}))
        assert found.contains(expected)
        assert found.rel_accuracy_bits() > least


@pytest.mark.parametrize("given", [{"decades": 40}, {"B": 10**4}])
def test_arb_takes_over_where_fixed_point_loses_the_digits(given):
    model = chain(0.5, **given)
    with working_precision(380):
        expected = tail_by_eigenvalues(model, Fraction(1, 10**15))
        assert abs(ball(Fraction(str(model.tail("1e-15")))) / expected - 1) < 1e-14


def test_every_measure_prints_what_exact_input_prints_in_arb(monkeypatch):
    def printed():
        rates = [1, -2, 0, 1.5, -3, -1] * 2
        plain = Markov(generator(), rates)
        limited = Markov(generator(), rates, boundary_generator=generator(1), B=2)
        values = [plain.variance(), plain.decay_rate(), plain.tail_quantile(1e-9), plain.u(1, 4)]
        values += [*plain.mass_at_zero(), *plain.k_matrix()[0], limited.loss_rate()]
        values += [limited.moment(2, j=2), limited.laplace(3), limited.pdf(0, j=0), limited.cdf(1)]
        return list(map(repr, values)), len(plain._laws) + len(limited._laws)

    quick, solves_in_arb = printed()
    assert solves_in_arb == 0
    for module in ("doubles", "markov"):
        monkeypatch.setattr(f"symfluid.models.{module}.DENSE_STATES", 10**6)
    assert printed() == (quick, 2)


@pytest.mark.parametrize("form", [numpy.array, numpy.ndarray.tolist, numpy.asfortranarray])
def test_doubles_mean_their_decimals_and_the_diagonal_is_repaired(form):
    matrix, rates = generator(6), [1, -3] * (SIZE // 2)
    exact = [[Fraction(repr(x)) for x in row] for row in matrix.tolist()]
    for i, row in enumerate(exact):
        row[i] -= sum(row)
    given = form(matrix)
    model, same = Markov(given, rates), Markov(exact, rates)
    given[0][1] = 5.0
    assert isinstance(model._rows, DoubleGenerator)
    assert model.generator == tuple(map(tuple, exact))
    assert (model, same, hash(model), repr(model)) == (same, model, hash(same), repr(same))
    assert pickle.loads(pickle.dumps(model)) == same


@pytest.mark.parametrize(
    ("place", "entry", "message"),
    [
        ((2, 2), -1.0, "row 2 of generator sums to"),
        ((2, 3), numpy.nan, r"generator\[2\]\[3\] must be a finite number"),
        ((slice(2, 3), slice(None)), [[-1.0, 2, -1] + [0] * (SIZE - 3)], "negative rate -1"),
        ((2, slice(None)), 0, "reducible"),
    ],
)
def test_a_faulty_array_gets_the_usual_error(place, entry, message):
    matrix = generator()
    matrix[place] = entry
    with pytest.raises(InputError, match=message):
        Markov(matrix, [-1] * SIZE)


def test_an_array_that_was_rounded_gets_the_usual_note():
    with pytest.warns(RepairWarning):
        Markov(generator().round(9), [-1] * SIZE)


def orbit(rng, size=16):
    """Its start has both signs."""
    rows = [[fmpq(rng.randint(1, 60), 7) for _ in range(size)] for _ in range(size)]
    for i, row in enumerate(rows):
        row[i] -= sum(row) + rng.randint(1, 9)
    start = arb_mat([[rng.randint(-2, 9) for _ in range(size)]])
    return Orbit(start, Exponential(arb_mat(rows)))


def test_a_far_level_needs_no_power_of_k():
    with working_precision(400):
        exact = orbit(random.Random(1))
        expected = exact.start * (exact.exponential.balls * 10**12).exp()
    with working_precision(160):
        quick = orbit(random.Random(1))
        found = quick.at(Fraction(10**12))
    assert "_squares" not in vars(quick.exponential)
    assert all(map(arb.contains, found.entries(), expected.entries()))
    assert found[0, 0].rel_accuracy_bits() > 95


@pytest.mark.parametrize(("x", "gain"), [("1/100", 44), ("1/5", 44), ("1000", 10**4)])
def test_the_dominant_term_counts_what_it_leaves_out(x, gain, monkeypatch):
    """At a near level the other eigenvalues matter. With no Newton step, v's own error does."""
    monkeypatch.setattr(dominant, "_GAIN", gain)
    monkeypatch.setattr(dominant, "_LOST_BITS", 80)
    with working_precision(400):
        exact = orbit(random.Random(2))
        expected = exact.start * (exact.exponential.balls * ball(Fraction(x))).exp()
    with working_precision(80):
        quick = orbit(random.Random(2))
        found = quick.exponential.dominant.at(quick._limit, Fraction(x))
    assert all(map(arb.contains, found.entries(), expected.entries()))
    assert abs(found[0, 0].mid() / expected[0, 0] - 1) > 1e-17


def test_a_level_too_far_for_any_digit_still_shows_a_tiny_row():
    """Else a distribution function there is integrated by hundreds of squarings."""
    with working_precision(200):
        exact = orbit(random.Random(1))
        expected = exact.start * (exact.exponential.balls * 10**25).exp()
    with working_precision(80):
        quick = orbit(random.Random(1))
        far, farther = (quick.at(Fraction(10**power)) for power in (25, 200))
    assert all(map(arb.contains, far.entries(), expected.entries()))
    assert all(abs(entry) < 1e-300 for entry in farther.entries())


@pytest.mark.parametrize("digits", [15, 90])
def test_powers_past_the_memory_for_them_are_squared_again(digits, monkeypatch):
    monkeypatch.setattr(memory, "_POWER_BYTES", 8000)
    model = chain(0.9, B=40)
    for x in (30, 1):
        with working_precision(600):
            expected = tail_by_eigenvalues(model, x)
            assert abs(arb(str(model.tail(x, digits=digits))) / expected - 1) < 10.0 ** (1 - digits)
    law = model._laws.popitem()[1] if model._laws else model._dense_laws._law(96)
    assert 0 < len(law.bottom.exponential._squares.kept) <= 6


def test_laws_are_dropped_to_make_room_and_one_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "_LAW_BYTES", 10**6)
    model = chain(0.5)
    for digits in (100, 110):
        model.mean(digits=digits)
        assert len(model._laws) == 1
    with pytest.raises(LimitError, match="past the limit of 16 GB"):
        Markov(numpy.ones((100, 100)) - 100 * numpy.eye(100), [1, -2] * 50).mean(digits=10**6)
