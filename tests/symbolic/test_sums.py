import pickle

import pytest
import sympy

from symfluid import MM1, ChainSequence
from symfluid.symbolic.sums import Sum

QUEUE, BOUNDED = MM1(2, 5, 2, 1), MM1(2, 5, 2, 1, B=1)


@pytest.mark.parametrize(
    ("model", "measure", "arguments"),
    [
        (QUEUE, "joint", {"j": 2, "x": 1}),
        (QUEUE, "tail", {"x": 3}),
        (QUEUE, "moment", {"n": 3}),
        (BOUNDED, "overflow", {}),
        (BOUNDED, "mean", {}),
        (ChainSequence(beta="1/5", r0=-1, r=2), "cdf", {"t": 2, "x": 1}),
    ],
)
def test_sympy_evaluates_a_closed_form_to_the_certified_digits(model, measure, arguments):
    certified = sympy.sympify(getattr(model, measure)(**arguments, digits=30))
    formula = pickle.loads(pickle.dumps(model.formula(measure))).subs(arguments)
    assert abs(formula.doit().evalf(25) / certified - 1) < 1e-23


def test_a_finite_sum_is_written_out_and_never_guessed():
    k, n = sympy.symbols("k n")
    total = Sum(sympy.binomial(2, k) * k**2, (k, 0, n))
    assert total.doit() == total
    assert total.subs(n, 1).doit() == 2
