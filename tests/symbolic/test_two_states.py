"""Closed forms in free symbols, against the certified values."""

import mpmath
import pytest
import sympy

from symfluid import MM1, InputError, Markov, OnOff
from tests.finite_cases import FOUR_STATES
from tests.oracle.commands import run

SYMBOLS = sympy.symbols("lam mu r0 r1 B")
PASSAGES = [{"x": 2, "start": 0, "level": 0}, {"x": 1, "start": 1, "level": 2}]
POINTS = {
    "passage_mean": PASSAGES,
    "hit_probability": [*PASSAGES, {"x": 3, "start": 0, "level": 1}],
    "passage_laplace": [point | {"s": s} for point in PASSAGES for s in (0, 2)],
    "effective_bandwidth": [{"s": 0}, {"s": 2}],
}
WITH_BOTH_SIGNS = {
    "psi": [{"i": 1, "j": 0}],
    "k": [{"i": 1, "j": 1}],
    "u": [{"i": 0, "j": 0}],
    "busy_laplace": [{"s": 2}],
}


def case_at(form, numbers):
    """Only the case that holds is evaluated, which is far quicker than `subs`."""
    while isinstance(form, sympy.Piecewise):
        form = next(value for value, holds in form.args if holds.xreplace(numbers))
    return form.xreplace(numbers)


def assert_form_gives_the_value(form, model, measure, point, parameters=None):
    numbers = point | (parameters or {})
    form = case_at(form, {sympy.Symbol(name): sympy.S(number) for name, number in numbers.items()})
    try:
        value = getattr(model, measure)(**point, digits=20)
    except InputError as error:
        assert "unstable" in str(error) or (form == sympy.oo and "infinite" in str(error))
        return
    with mpmath.workdps(30):
        found = mpmath.mpf(sympy.N(form.doit(), 30))
        assert abs(found - mpmath.mpf(value)) <= 1e-19 * abs(found), (model, measure, point)


@pytest.mark.parametrize("capacity", [None, 3])
def test_the_free_forms_at_each_sign_of_the_drift(capacity):
    general = OnOff(*SYMBOLS[: 5 if capacity else 4])
    for measure, points in (POINTS | WITH_BOTH_SIGNS).items():
        form = general.formula(measure)
        for on in (2, 3, 6):
            numbers = dict(zip(map(str, SYMBOLS), (1, 3, -1, on, capacity or 0), strict=True))
            for point in points:
                model = OnOff(1, 3, -1, on, capacity)
                assert_form_gives_the_value(form, model, measure, point, numbers)


@pytest.mark.parametrize("rates", [(2, -1), (0, 2), (-1, 0), (1, 2), (-1, -2)])
def test_other_signs_of_the_rates(rates):
    model = OnOff(1, 3, *rates)
    for measure, points in POINTS.items():
        for point in points:
            assert_form_gives_the_value(model.formula(measure, **point), model, measure, point)


@pytest.mark.parametrize("model", [OnOff(1, 3, -1, 2, B=3), OnOff(1, 3, -1, 3, B=3)])
def test_a_moment_of_the_busy_period_with_a_capacity(model):
    assert_form_gives_the_value(model.formula("busy_moment", n=2), model, "busy_moment", {"n": 2})


@pytest.mark.parametrize("model", [OnOff(1, 3, -1, 2), OnOff(1, 3, -1, 6, B=2), MM1(2, 5, 2, 1)])
def test_the_transform_by_state(model):
    form = model.formula("laplace", j=sympy.Symbol("j"))
    for j in (0, 1):
        assert_form_gives_the_value(form, model, "laplace", {"s": sympy.Rational(1, 4), "j": j})


@pytest.mark.parametrize(
    ("words", "point", "value"),
    [
        ("on-off busy_tail lam=1 mu=3 r0=-1 r1=2", [2], lambda: OnOff(1, 3, -1, 2).busy_tail(2)),
        ("mm1 busy_moment", [4, 2, 5, 2, 1], lambda: MM1(2, 5, 2, 1).busy_moment(4)),
        ("mm1 pdf j lam=2 mu=5 r=2 c=1", [0.125, 2], lambda: MM1(2, 5, 2, 1).pdf(0.125, j=2)),
        (
            "on-off passage_mean start=1",
            [5, 1, 1, 3, -1, 2],
            lambda: OnOff(1, 3, -1, 2).passage_mean(5, 1, 1),
        ),
    ],
)
def test_the_printed_python_gives_the_value(words, point, value):
    module = {}
    exec(run(f"formula {words} --format python").stdout, module)
    assert float(module[words.split()[1]](*point)) == pytest.approx(float(value()), rel=1e-13)


@pytest.mark.parametrize(
    ("model", "measure", "arguments", "reason"),
    [
        (OnOff(1, 3, -1, 2, B=3), "busy_tail", {}, "with a capacity"),
        (OnOff(1, 3, -1, 2), "psi", {"i": 0, "j": 1}, "positive net rate for i"),
        (Markov(FOUR_STATES, [-3, 1, 0, 3]), "passage_mean", {}, "two states"),
        (MM1(2, 5, 2, 1), "mean", {"j": 1}, "takes no j"),
    ],
)
def test_refusals(model, measure, arguments, reason):
    with pytest.raises(InputError, match=reason):
        model.formula(measure, **arguments)
