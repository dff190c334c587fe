import mpmath
import pytest
import sympy

from symfluid import BirthDeath, InputError, Markov, OnOff
from symfluid.models.measures import MEASURES, measures_in
from tests.finite_cases import FOUR_STATES, energy, multiplexer

pytestmark = pytest.mark.slow

lam, mu, r0, r1, B, j, x = sympy.symbols("lam mu r0 r1 B j x")
POINT = {"j": 1, "x": sympy.Rational(2, 3), "n": 3, "s": 2, "p": sympy.Rational(3, 5)}
CYCLE = [[-1, 1, 0], [0, -1, 1], [1, 0, -1]]


def assert_formulas_give_the_values(general, model, values):
    for measure in filter(general._measures.__contains__, measures_in("buffer", "delay")):
        arguments = {name: POINT[name] for name in MEASURES[measure].required}
        try:
            value = getattr(model, measure)(**arguments, digits=30)
        except InputError:
            continue
        if "quantile" in measure and len(model._system.up) > 1:
            continue
        point = values | {sympy.Symbol(name): number for name, number in arguments.items()}
        for form in (general.formula(measure).subs(point).doit(), value.exact):
            with mpmath.workdps(50):
                found = mpmath.mpf(sympy.N(form, 50))
                assert abs(found - mpmath.mpf(value)) <= 1e-30 * abs(found), measure


@pytest.mark.parametrize(("on", "capacity"), [(2, None), (3, 4), (5, 4)])
def test_the_free_on_off_formulas(on, capacity):
    general = OnOff(lam, mu, r0, r1, capacity and B)
    values = dict(
        zip((lam, mu, r0, r1, B), map(sympy.S, (1, 3, -1, on, capacity or 0)), strict=True)
    )
    assert_formulas_give_the_values(general, OnOff(1, 3, -1, on, capacity), values)


@pytest.mark.parametrize(
    "model",
    [
        OnOff(3, 1, 2, -1),
        OnOff(1, 3, -1, 0),
        OnOff(1, 3, 0, 2, B=1),
        Markov(CYCLE, [-5, 1, 2]),
        Markov(CYCLE, inflow=[0, 1, 4], outflow=2),
        Markov(FOUR_STATES, [-3, 1, 0, 3]),
        Markov(CYCLE, None, [0, 1, 4], 1, [[-2, 1, 1], [1, -4, 3], [0, 0, 0]], B=2),
    ],
)
def test_formulas_of_small_chains(model):
    assert_formulas_give_the_values(model, model, {})


def test_the_on_off_law_solves_its_equations():
    off, on = (OnOff(lam, mu, r0, r1).formula("joint").subs(j, state) for state in (0, 1))
    assert sympy.simplify(r0 * off.diff(x) + lam * off - mu * on) == 0
    assert sympy.simplify(r1 * on.diff(x) - lam * off + mu * on) == 0
    assert sympy.simplify(r1 * on.diff(x) + lam * off - mu * on) != 0
    assert on.subs(x, 0) == 0


def test_one_draining_state_gives_a_rational_mean():
    general, model = (BirthDeath([a, 1, 1], [3, 4, 5], [-2, 1, 2, 3]) for a in (lam, 1))
    assert general.formula("mean").subs(lam, 1) == model.mean().exact
    assert general.formula("variance").subs(lam, 1) == model.variance().exact


def test_a_free_rate_opposes_the_known_one():
    assert OnOff(1, 1, r0, -2)._stable_region() == (r0 > 0, r0 - 2 < 0)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (multiplexer(4, "1.5"), "at most three"),
        (Markov(CYCLE, [-5, 1, 2], B=1), "at most two"),
        (Markov(CYCLE, [-5, 1, r1]), "sign of each net rate"),
        (energy(), "no closed form"),
    ],
)
def test_where_no_closed_form_is_known(model, message):
    with pytest.raises(InputError, match=message):
        model.formula("tail")


def test_a_value_without_a_closed_form():
    assert multiplexer(4, "1.5").tail(1).exact is None
