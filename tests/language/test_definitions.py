import pytest

from symfluid.core.errors import InputError, LimitError
from symfluid.language.definitions import Definitions
from symfluid.language.tree import E, Expr, name
from symfluid.numerics.evaluate import enclose


def defining(lets, **options):
    names = Definitions(**options)
    for key, text in lets.items():
        names.add(key, text)
    return names


@pytest.mark.parametrize(
    ("lets", "text", "value"),
    [
        # A sum runs through an abbreviation that uses its index.
        ({"term": "k^2"}, "Sum(term, (k, 1, 3))", 14),
        # No index captures an argument, whatever its name.
        ({"f(s)": "Sum(s*k, (k, 1, 2))"}, "Sum(f(k), (k, 1, 3))", 18),
        (
            {"f(s)": "Sum(s*k*k1, (k, 1, 2), (k1, 1, 1))"},
            "Sum(f(k + k1), (k, 1, 2), (k1, 5, 5))",
            39,
        ),
        ({"term": "k", "f(m)": "Sum(term, (k, 0, m))"}, "Sum(f(k), (k, 1, 3))", 10),
        # Arguments go in all at once.
        ({"f(a, b)": "a - 2*b", "g(a, b)": "f(b, a)"}, "g(1, 5)", 3),
        ({"f(x, y)": "x^y"}, "f(y, x)", 9),
        # A derivative is taken before its variable gets a value.
        ({"f(s)": "diff(s*x, s)"}, "f(x)", 2),
        ({"f(s)": "diff(s^3, s)"}, "f(y + 1)", 48),
        ({"slope(n)": "diff(x^4, x, n)"}, "slope(1) + slope(3)", 80),
        ({"F": "x^2*y"}, "Subs(F, x, y)", 27),
        # An abbreviation keeps the meaning that its names had.
        ({"k": "7", "w": "2*k"}, "Sum(w + k, (k, 1, 2))", 31),
        ({"m": "[[1, 2], [3, x]]"}, "m[1][1] + m[y - 3, x - 1]", 4),
    ],
)
def test_names_mean_what_they_meant_where_they_were_written(lets, text, value):
    assert enclose(defining(lets).parse(text), {"x": 2, "y": 3}, 64) == value


@pytest.mark.parametrize(
    ("lets", "text", "message"),
    [
        ({"w": "x^2", "f(x)": "w"}, "f(1)", "w depends on x"),
        ({"g(a)": "a*x", "f(x)": "g(1)"}, "f(1)", "depends on x"),
        ({"x": "2", "F": "x^2"}, "diff(F, x)", "expected a derivative"),
        ({"f(s)": "f(s)"}, "f(1)", "not a function"),
        ({"f(s)": "s"}, "f(1, 2)", "takes 1 argument"),
        ({"f(s, s)": "s"}, "1", "expected a name"),
        ({"r0": "1", "r_0": "2"}, "1", "defined above"),
        ({"v": "[1, 2]"}, "v[2]", "numbered 0 to 1"),
        ({"v": "[1, 2]"}, "v + 1", "one of its entries"),
    ],
)
def test_what_could_be_misread_is_refused(lets, text, message):
    with pytest.raises(InputError, match=message):
        defining(lets).parse(text)


def test_a_statement_may_differentiate_cases_that_its_proof_resolves():
    assert Definitions().parse("diff(Abs(x), x)").op == "diff"


def test_variables_hide_constants_and_functions_may_be_unknown():
    names = Definitions(functions=["f"], variables=["e"])
    assert names.parse("e*f(E)") is name("e") * Expr("call", [E], "f")


@pytest.mark.parametrize(
    ("key", "step", "use"),
    [
        ("a{}", "a{0}*a{0}", "a100"),
        ("a{}", "sin(a{0}) + cos(a{0})", "a100"),
        ("a{}", "2^a{0}", "a100"),
        ("a{}(x)", "a{0}(x) - a{0}(x)", "a40(1)"),
        ("a{}(x)", "a{0}(x + x)", "a25(y)"),
    ],
)
def test_abbreviations_cannot_blow_up(key, step, use):
    lets = {key.format(0): "x + 3"} | {key.format(i + 1): step.format(i) for i in range(100)}
    with pytest.raises(LimitError):
        defining(lets).parse(use)
