"""Values that lie closer to a rounding tie, or a quantile to an atom, than any precision shows."""

import random
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

import mpmath
import pytest

from symfluid import (
    MM1,
    BirthDeath,
    ChainSequence,
    EnergyQueue,
    InputError,
    Markov,
    MultiRegime,
    OnOff,
)
from symfluid.core.balls import working_precision

TWO = [[-1, 1], [3, -3]]
FOUR = [[-3, 1, 1, 1], [2, -3, 1, 0], [1, 1, -4, 2], [3, 0, 1, -4]]
CYCLE = [[-8, 8, 0], [0, -5, 5], [1, 0, -1]]
LINK = {"generator": CYCLE, "inflow": [4, 0, 0], "outflow": [1, 3, 0]}
RING = {
    "generator": [[-7, 7, 0, 0], [0, -1, 1, 0], [0, 0, -3, 3], [1, 5, 0, -6]],
    "boundary_generator": [[-7, 7, 0, 0], [4, -9, 1, 4], [5, 0, -6, 1], [4, 0, 3, -7]],
    "rates": [-2, 8, -1, 5],
}
SOURCES = BirthDeath(["3/4", "1/2", "1/4"], [1, 2, 3], [-1, 0, 1, 2])
SERVER = EnergyQueue([[-1, 1], [2, -2]], [1, 0], 4, 8, 1, 1, [1], [[-3]])


def rounded(value, digits):
    return Context(prec=digits, rounding=ROUND_HALF_EVEN).create_decimal(str(value))


@pytest.mark.parametrize(
    ("value_at", "tie"),
    [
        (lambda B, d: MM1(3, 8, 2, 1).joint(5, B, digits=d), "0.004634857177734375"),
        (lambda B, d: MM1(3, 8, 2, 1, B=2 * B).joint(0, B, digits=d), "0.625"),
        (lambda B, d: MM1(1, 8, 2, 1, B=B).empty(digits=d), "0.75"),
        (lambda B, d: MM1(1, 8, 2, 1, B=B).tail(0, digits=d), "0.25"),
        (lambda B, d: MM1(1, 5, 3, 1, B=B).mean(digits=d), "0.75"),
        (lambda B, d: MM1(1, 2, 3, 1, B=B).overflow(digits=d), "0.25"),
        (lambda B, d: MM1(1, 4, 5, 1, B=B).loss_rate(digits=d), "0.25"),
        (lambda B, d: MM1(2, 4, 3, 2, B=B).laplace(1, j=1, digits=d), "0.125"),
        (lambda B, d: OnOff(2, 1, -8, 2, B=B).busy_moment(2, digits=d), "25"),
        (lambda B, d: OnOff(2, 2, -4, 3, B=10 * B).busy_moment(1, digits=d), "3.5"),
        (lambda B, d: MM1(1, 6, 2, 1, B=B).busy_moment(2, digits=d), "0.75"),
        (lambda B, d: OnOff(1, 3, -1, 2, B=B).passage_mean(0, 1, 3, digits=d), "15"),
        (lambda B, d: OnOff(2, 1, -5, 4).hit_probability(10 * B, 1, 0, digits=d), "0.375"),
        (lambda B, d: OnOff(3, 17, -1, 2, B=B).empty(digits=d), "0.55"),
        (lambda B, d: OnOff(1, 3, -1, 2).joint(0, B, digits=d), "0.75"),
        (lambda B, d: OnOff(1, 3, -1, 2, B=B).mean(digits=d), "1.5"),
        (lambda B, d: OnOff(1, 3, -1, 2, B=B).variance(digits=d), "3.75"),
        (lambda B, d: OnOff(1, 3, -1, 2, B=B).pdf(0, digits=d), "0.375"),
        (lambda B, d: OnOff(3, 1, -2, 1, B=B).overflow(digits=d), "0.25"),
        (lambda B, d: MM1(1, 5, 3, 1, B=B).delay_moment(1, digits=d), "1.25"),
        (lambda B, d: MultiRegime([B], TWO, [[-1, 2], [-2, 1]]).mean(digits=d), "1.5"),
        (lambda B, d: Markov([[0]], [-1], variances=[3], B=B).mean(digits=d), "1.5"),
        (lambda B, d: Markov(**LINK, B=B).delay_moment(2, digits=d), "8.671875"),
        (lambda B, d: Markov(**RING, B=B).loss_rate(digits=d), "5.546875"),
    ],
)
def test_a_huge_level_or_capacity_takes_the_side_that_many_digits_show_for_a_modest_one(
    value_at, tie
):
    limit = Decimal(str(value_at(10**7, 30))).normalize()
    assert str(limit) == tie
    digits = len(limit.as_tuple().digits) - 1
    modest = value_at(60, 200)
    assert Decimal(str(modest)) != limit
    huge = value_at(10**7, digits)
    assert not huge.undecided and Decimal(str(huge)) == rounded(modest, digits)


def test_the_tie_that_lies_5e_minus_718_away():
    # For on-off, P(Q = 0) is 0.55/(1 − a·exp(−5.5·B)) with a > 0.
    assert str(OnOff(3, 17, -1, 2, B=300).empty(digits=1)) == "0.6"


@pytest.mark.parametrize(
    ("model", "measure", "arguments", "text"),
    [
        # P(X(t) = 1) = (1 − exp(−4t))/4 from state 0, and (1 + 3·exp(−4t))/4 from state 1.
        (OnOff(1, 3, -1, 2), "joint", {"j": 1, "x": 10**4, "t": 600}, "0.2"),
        (OnOff(1, 3, -1, 2), "joint", {"j": 1, "x": 10**4, "t": 600, "start": 1}, "0.3"),
        # A queue that starts idle and empty stays more often so than in the long run.
        (MM1(1, 4, 2, 1), "joint", {"j": 0, "x": 1000, "t": 60}, "0.8"),
        (OnOff(1, 19, -1, 2), "empty", {"t": 25}, "0.9"),
        (OnOff(1, 19, -1, 2), "tail", {"x": 0, "t": 25}, "0.1"),
        (ChainSequence("3/16", -7, 5), "mean", {"t": "601.2"}, None),
    ],
)
def test_a_late_time(model, measure, arguments, text):
    limit = Decimal(str(getattr(model, measure)(**arguments, digits=12))).normalize()
    digits = len(limit.as_tuple().digits) - 1
    query = model._query(measure, arguments)
    with working_precision(60):
        side = model._side(query, 60, Fraction(limit))
    value = model._certify(query, digits)
    assert side == (1 if Decimal(str(value)) > limit else -1)
    assert text in (None, str(value))


@pytest.mark.parametrize("seed", range(15))
def test_a_split_is_the_value(seed):
    rng = random.Random(seed)
    a, b, c = (Fraction(rng.randint(1, 9)) for _ in range(3))
    load = rng.choice([Fraction(1, 2), 1, 2])
    rates = [-a, load * a * b / c + rng.choice([0, 1]), rng.choice([0, -1, 1])]
    model = [
        MM1(a, 4 * a, 4 * c * load, c, B=2),
        OnOff(c, b, -a, load * a * b / c, B=2),
        BirthDeath([a, b], [c, a], rates, B=2),
        Markov(
            CYCLE,
            None,
            [b, 0, c],
            [a, rng.choice([0, a]), a],
            [[-1, 0, 1], [1, -2, 1], [1, 1, -2]],
            2,
        ),
        MultiRegime([1], TWO, [[-a, 3 * a * load], [-c, c]], B=rng.choice([None, 2])),
    ][seed % 5]
    asked = {"joint": {"j": 1, "x": 1}, "tail": {"x": 1}, "pdf": {"x": 1}, "empty": {}}
    asked |= {"loss_rate": {}, "variance": {}, "moment": {"n": 3, "j": 1}, "laplace": {"s": 2 * a}}
    asked |= {"delay_moment": {"n": 2}, "busy_moment": {"n": 1}}
    asked |= {"passage_mean": {"x": seed % 2 * 2, "start": 1, "level": 1}}
    asked |= {"hit_probability": {"x": 2, "start": 0, "level": 1}}
    found = 0
    for measure, arguments in asked.items():
        try:
            query = model._query(measure, arguments)
            value = model._certify(query, 25)
        except InputError:
            continue
        with working_precision(200):
            for split in model._law(200).splits(query):
                assert split.ball().overlaps(value._ball()) and split.ball().rad() < 1e-30
                found += 1
    assert found


@pytest.mark.parametrize(
    ("value", "exact"),
    [
        # Anick, Mitra and Sondhi: (1 + λ − Nλ/c)/(1 − c/N), with N = 3, λ = 1/4 and c = 1.
        (lambda: SOURCES.decay_rate(digits=1), "3/4"),
        # The time to empty is (level + the mean fluid still to come while on)/|drift|.
        (lambda: OnOff(1, 3, -1, 2).passage_mean(0, 1, 3, digits=1), "15"),
        (lambda: SERVER.vacation(digits=3), "13/16"),
    ],
)
def test_an_exact_tie_is_recognised_and_rounds_to_even(value, exact):
    found, number = value(), Fraction(exact)
    assert found.exact == number
    assert Decimal(str(found)) == rounded(float(number), found.digits)


def test_an_exact_tie_that_no_kernel_recognises_is_marked():
    # The exponentials of the closed form cancel at these rates, which leaves exactly 1/4.
    value = OnOff(2, 1, -2, 1, B=3).laplace("3/2", digits=1)
    assert (str(value), value.undecided) == ("0.25", True)


@pytest.mark.parametrize(
    ("model", "p", "expected"),
    [
        (OnOff(1, 3, -1, 2, B=10**4), "0.25", 0),
        (OnOff(1, 3, -1, 2, B=10**9), "0.25", 0),
        (MM1(1, 8, 2, 1, B=10**9), "0.75", 0),
        (Markov(FOUR, [-4, 1, -4, 2], B=10**6), None, 0),
        (OnOff(3, 1, -2, 1, B=10**9), "0.75", 10**9),
        (MM1(1, 2, 3, 1, B=10**9), "0.75", 10**9),
    ],
)
def test_a_quantile_at_the_limit_of_an_atom(model, p, expected):
    p = p or Markov(model.generator, model.rates).empty().exact
    assert model.quantile(p).exact == expected


def test_a_quantile_a_hair_past_the_atom():
    # The tail is 0.75·exp(−x/2), and the capacity changes it by 1e-2171 only.
    value = OnOff(1, 3, -1, 2, B=10**4).quantile(Fraction(1, 4) + Fraction(3, 10**900), digits=3)
    assert str(value) == "8.00e-900"


def test_a_quantile_whose_atom_falls_short_by_a_tiny_term():
    """With no drift, P(Q = 0) is a rational less an exponential of the capacity."""
    models = {B: BirthDeath([1, 1], [1, 1], [3, -2, -1], B=B) for B in (100, 10**7)}
    for B, model in models.items():
        empty = model.empty(digits=60)
        p = Fraction(str(empty)).limit_denominator(10**15)
        value = model.quantile(p, digits=5)
        if B == 100:
            with mpmath.workdps(300):
                gap = mpmath.mpf(p.numerator) / p.denominator - model.empty(digits=280).lower
                assert str(value) == mpmath.nstr(gap / model.pdf(0).lower, 5, strip_zeros=False)
        else:
            assert 0 < value.lower < value.upper < mpmath.mpf(10) ** -(10**6)


def test_a_quantile_on_a_tie():
    # The level sticks to a capacity of 15 with probability 0.25 + 1e-5, and else lies below it.
    model = OnOff(3 * 10**6, 10**6, -2, 1, B=15)
    assert str(model.tail_quantile("0.25", digits=1)) == "2e1"
    assert str(model.tail_quantile(Fraction(1, 4) + Fraction(1, 10**80), digits=1)) == "1e1"
