"""Pickles that release 0.1.0 wrote."""

import pickle
from pathlib import Path

import mpmath
import pytest
import sympy
from sympy import Rational, besseli, exp, sqrt

import symfluid as sf

STORED = Path(__file__).parents[1] / "data" / "format-1"
a, b = sympy.symbols("a b")


def stored(name):
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


def test_numeric_models_open_and_give_values():
    models = stored("numeric-models")
    slower = [["-1/2", "1/2"], [3, -3]]
    assert models == {
        "mm1": sf.MM1(2, 5, 2, 1, B=10),
        "infinite-birth-death": sf.InfiniteBirthDeath([1], [3, 6], -1, 1),
        "on-off": sf.OnOff(1, 3, -1, 2),
        "birth-death": sf.BirthDeath([2, 1], [3, 6], [-2, 1, 4]),
        "markov": sf.Markov([[-1, 1], [3, -3]], None, [0, 3], 1, slower),
        "energy": sf.EnergyQueue([[0]], [1], 4, 2, 3, 1, [1], [[-2]]),
        "chain-sequence": sf.ChainSequence("1/4", -1, 3),
    }
    assert str(models["on-off"]) == "OnOff(lam=1, mu=3, r0=-1, r1=2)"
    assert models["on-off"].empty().exact == Rational(1, 4)


def test_symbolic_models_open_and_give_formulas():
    models = stored("symbolic-models")
    assert models == {
        "mm1": sf.MM1(a, b, 2, 1),
        "infinite-birth-death": sf.InfiniteBirthDeath([a], [3, b], -1, 1),
        "on-off": sf.OnOff(a, b, -1, 2),
        "birth-death": sf.BirthDeath([a, 1], [3, b], [-2, 1, 4]),
        "markov": sf.Markov([[-a, a], [b, -b]], rates=[-1, 2]),
        "energy": sf.EnergyQueue([[0]], [1], 4, a, b, 1, [1], [[-2]]),
        "chain-sequence": sf.ChainSequence(a, -1, b),
    }
    assert sympy.simplify(models["mm1"].formula("empty") - (1 - 2 * a / b)) == 0


@pytest.mark.parametrize(
    ("name", "text", "exact"),
    [
        ("rational", "1.33333333333333", Rational(4, 3)),
        ("zero", "0", 0),
        ("irrational", "0.00405896501944586460415865237051", None),
        ("tiny", "6.70695413650313e-217147242", None),
        ("mm1 closed form", "1.52786404500042", 6 - 2 * sqrt(5)),
        ("finite closed form", "0.275909580878582", 3 * exp(-1) / 4),
        ("transient closed form", "0.152971934825146", 2 * exp(-2) * besseli(1, 1)),
        ("matrix entry", "-0.500000000000000", Rational(-1, 2)),
    ],
)
def test_values_open_with_their_digits_enclosure_and_exact_form(name, text, exact):
    value = stored("values")[name]
    assert (str(value), value.exact) == (text, exact)
    with mpmath.workdps(60):
        printed = mpmath.mpf(text)
        for end in (value.lower, value.upper):
            assert abs(end - printed) <= abs(printed) * mpmath.mpf(10) ** (1 - value.digits)
        assert value.lower <= value.upper
