from fractions import Fraction

import pytest
import sympy

from symfluid import MM1, InputError
from symfluid.models.measures import MEASURES, measures_in
from symfluid.numerics.compare import compare
from symfluid.numerics.evaluate import enclose
from symfluid.symbolic import mm1_derivation as steps
from symfluid.symbolic.mm1_derivation import c, j, lam, mu, r
from symfluid.symbolic.trees import from_sympy
from tests.reference import ROWS

NUMBERS = {lam: 2, mu: 7, r: 3, c: 2}
MEASURES_WITH_A_FORM = [
    m for m in measures_in("buffer", "delay") if "quantile" not in m and m != "decay_rate"
]
REGIMES = {
    "stable": (2, 5, 2, 1, None),
    "never fills": (1, 2, 1, 3, None),
    "balanced rates": (1, 2, 3, 3, 1),
    "finite": (1, 4, 3, Fraction(3, 2), 2),
    "critical": (1, 3, 3, 1, 2),
    "overloaded": (1, 2, 8, 1, 3),
}


def powers_of_t(generator, rate, size):
    """Row 0 of T^n by plain matrix products, exact for n < size."""
    theta = -generator(1, 1) / rate(1)
    matrix = sympy.Matrix(size, size, lambda a, b: generator(a, b) / (rate(b) * theta))
    matrix, row = (sympy.eye(size) + matrix).subs(NUMBERS), sympy.eye(size)[0, :]
    for _ in range(size):
        yield row
        row *= matrix


def faster_drain(state):
    return -c - r if state == 0 else r - c


@pytest.mark.parametrize("rate", [steps.mm1_rate, faster_drain])
def test_theorem_3_follows_the_rates_that_it_is_derived_from(rate):
    derived = steps.derive(steps.mm1_generator, rate)
    entry = (derived.outside * derived.power(derived.weight)).xreplace(derived.abbreviations)
    point = {symbol.name: value for symbol, value in NUMBERS.items()}
    for power, row in enumerate(powers_of_t(steps.mm1_generator, rate, 6)):
        for state in range(power + 1):
            assert (
                sympy.S(enclose(from_sympy(entry), point | {"n": power, "j": state}, 64))
                == row[state]
            )


def test_the_generating_function_is_the_papers():
    p, q, rho, z, eta = steps.p, steps.q, steps.rho, steps.z, steps.eta
    printed = (p * z * eta) ** j * eta / ((1 - q * z * eta) * (1 - rho * q * z * eta))
    assert steps.derive().generating_function == printed
    assert steps.derive().catalan_argument == p * q * z**2


@pytest.mark.parametrize("regime", REGIMES)
def test_every_closed_form_matches_the_certified_values(regime):
    model = MM1(*REGIMES[regime])
    names = dict(zip(("lam", "mu", "r", "c", "B"), REGIMES[regime], strict=True))
    free = MM1(*(sympy.Symbol(name) for name, value in names.items() if value is not None))
    point = {name: Fraction(value) for name, value in names.items() if value is not None}
    for measure in MEASURES_WITH_A_FORM:
        for sample in (
            {"j": 2, "x": Fraction(2, 3), "n": 3, "s": 1},
            {"j": 0, "x": 3, "n": 0, "s": 2},
        ):
            arguments = {name: sample[name] for name in MEASURES[measure].required}
            value = getattr(model, measure)(**arguments, digits=15)
            formula = (free if sample["j"] else model).formula(measure)
            found = compare(
                from_sympy(formula), lambda _, v=value: v._ball(), point | arguments, 10
            )
            assert found.outcome == "equal", (measure, arguments, found)


def test_decay_rates_match_the_reference_values():
    free = MM1(lam, mu, r, c).formula("decay_rate")
    rows = [row for row in ROWS if (row["model"], row["measure"]) == ("mm1", "decay_rate")]
    assert len(rows) == 4
    for row in rows:
        value = free.subs({name: sympy.Rational(text) for name, text in row["params"].items()})
        assert abs(value - sympy.Rational(row["value"])).evalf(5) < 1e-40


def test_plain_symbols_let_users_substitute_and_evaluate():
    formula = MM1(lam=1, mu=5, r=2, c=1).formula("joint")
    assert formula.free_symbols == set(sympy.symbols("j x"))
    assert str(formula.subs({"j": 0, "x": 1}).evalf(8)) == "0.77988397"


def test_a_parameter_named_like_an_index_is_not_captured():
    formula = MM1(lam=sympy.Symbol("k"), mu=5, r=2, c=1).formula("moment")
    assert formula.subs({"k": 2, "n": 3}).doit() == sympy.Rational(2392, 81)


def test_a_quantile_has_no_closed_form():
    with pytest.raises(InputError, match="no closed form"):
        MM1(2, 5, 2, 1).formula("quantile")
