import pytest
from symfluid.proofs import methods
from symfluid.proofs.entry import Entry
from symfluid.proofs.methods import at, by
from symfluid.proofs.notation import Notation

NOTATION = Notation(integers="k m n", positive="x", functions="f", matrices="A B")


def entry(equation, method, assume=(), given=()):
    return Entry("", "", "", [equation], method, NOTATION, assume, given)


def verdict(*arguments, **options):
    return entry(*arguments, **options).examine().verdict


# Left, the true right, a false right that is close to it, and the assumptions.
CASES = {
    "a missing first term": ("Sum(x^n/n!, (n, 1, oo))", "exp(x) - 1", "exp(x)", []),
    "a wrong 30th term": ("Sum(x^n/n!, (n, 0, oo))", "exp(x)", "exp(x) + x^30", []),
    "odd terms": (
        "2*Sum(x^(2*n)/(2*n)!, (n, 0, oo))",
        "exp(x) + exp(-x)",
        "2*exp(x)",
        [],
    ),
    "a wrong base case": (
        "Sum(f(k + 1) - f(k), (k, 0, n))",
        "f(n + 1) - f(0)",
        "f(n + 1)",
        ["n >= 0"],
    ),
    "another solution of the same recurrence": (
        "Sum(y^n, (n, 0, oo))",
        "1/(1 - y)",
        "2/(1 - y)",
        ["Abs(y) <= 1/2"],
    ),
    "a product's last factor": (
        "Product(f(k), (k, 0, n + 1))",
        "f(n + 1)*Product(f(k), (k, 0, n))",
        "f(n)*Product(f(k), (k, 0, n))",
        ["n >= 0"],
    ),
    "Chebyshev's recurrence": (
        "2*x*chebyshevu(n, x)",
        "chebyshevu(n + 1, x) + chebyshevu(n - 1, x)",
        "chebyshevu(n + 1, x) - chebyshevu(n - 1, x)",
        ["n >= 1", "x >= 1"],
    ),
    "the order of factors": ("(A + B)^2 - A^2 - B^2", "A*B + B*A", "2*A*B", []),
}


@pytest.mark.parametrize("name", CASES)
def test_the_true_is_proved_and_the_nearly_true_is_not(name):
    left, true, false, assume = CASES[name]
    assert verdict(f"{left} = {true}", by(), assume) == "proved"
    assert verdict(f"{left} = {false}", by(), assume) == "undecided"


@pytest.mark.parametrize(
    "known", ["3^m", "besseli(m, x) + 1", "m!*besseli(m, x)", "2^(m^2)*besseli(m, x)"]
)
def test_a_series_does_not_telescope_unless_its_end_dies_out(known):
    following, first = known.replace("m", "(m + 1)"), known.replace("m", "1")
    equation = f"Sum({following} - ({known}), (m, 1, oo)) = -({first})"
    assert verdict(equation, by(("telescope", "m", known))) == "undecided"


def test_a_tabulated_integral_is_not_used_across_its_pole():
    equation = "Integral(sin(y)^2/(1/2 - cos(y)), (y, 0, pi)) = pi*(1/2 - sqrt(1/4 - 1))"
    assert verdict(equation, by()) == "undecided"


def test_a_given_equation_is_not_divided_by_what_may_be_zero():
    assert verdict("A = 0", by(), given=["x*A = 0"]) == "proved"
    assert verdict("A = 0", by(), given=["y*A = 0"]) == "undecided"
    assert verdict("A = 0", by(), given=["B*A = 0"]) == "undecided"


def test_a_proof_of_another_statement_is_not_accepted(monkeypatch):
    proof = entry("x + x = 2*x", by()).examine().proof
    assert proof is not None
    monkeypatch.setattr(methods, "prove", lambda *_: proof)
    assert verdict("x + x = 3*x", by()) == "undecided"


def test_points_never_prove_and_refute_only_where_allowed():
    assert verdict("sqrt(x^2 + 2*x + 1) = x + 1", at({"x": 1})) == "agrees"
    assert verdict("sqrt(x^2 + 2*x + 1) = x + 1", at({"x": -2})) == "undecided"
    assert verdict("sqrt(y^2 + 2*y + 1) = y + 1", at({"y": -2}), ["y > 0"]) == "undecided"
    assert verdict("sqrt(y^2 + 2*y + 1) = y + 1", at({"y": -2})) == "refuted"
    assert verdict("floor(n) = n", at({"n": "1/2"})) == "undecided"
    assert verdict("y^2 = 1", at({"y": 2}), given=["y = 1"]) == "undecided"
