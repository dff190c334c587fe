import builtins
import operator
import random
import subprocess
import sys
from fractions import Fraction

import pytest

from symfluid.core.errors import InputError, LimitError
from symfluid.language.definitions import Definitions
from symfluid.language.parser import parse
from symfluid.language.printing import text
from symfluid.language.syntax import Source
from symfluid.language.tree import INFINITY, ONE, PI, E, Expr, name, node, number
from symfluid.numerics.evaluate import enclose
from tests.language.random_trees import random_trees

k, n, x, y, lam, mu = map(name, ["k", "n", "x", "y", "lam", "mu"])
TWO = number(2)
OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("-x^2", -(x**2)),
        ("-x*y", -(x * y)),
        ("2^-x*y", 2**-x * y),
        ("2^3^2", 2 ** (3**TWO)),
        ("x/2/y", x / 2 / y),
        ("x*y/2*k", x * y / 2 * k),
        ("1 - x - y", node("add", 1, -x, -y)),
        ("x/x + 0*y", x / x + 0 * y),
        ("1/(1/0)", 1 / (ONE / 0)),
        ("2.5e-3 + .5", number(Fraction(1, 400)) + Fraction(1, 2)),
        ("lambda + λ + µ*μ", node("add", lam, lam, mu * mu)),
        ("r_0*r₀*Λ", node("mul", name("r0"), name("r0"), name("Lambda"))),
        ("x² − y⁻¹ × π", x**2 - y**-ONE * PI),
        ("2^n!", 2 ** node("factorial", n)),
        ("e^x + ln(y)", E**x + node("log", y)),
        ("[x + 1]*\n  y", (x + 1) * y),
        ("gamma*beta + S", name("gamma") * name("beta") + name("S")),
        ("Rational(1, 2)*S(x)", ONE / 2 * x),
        ("1 < x ≤ y", node("and", node("<", 1, x), node("<=", x, y))),
        ("x = 1 or not Ne(y, 2)", node("or", node("==", x, 1), node("not", node("!=", y, 2)))),
        ("sum(k, (k, 0, ∞))", node("Sum", k, k, 0, INFINITY)),
        ("Sum(k, (k, 5, n), (n, 0, 2))", node("Sum", node("Sum", k, k, 5, n), n, 0, 2)),
        ("diff(x^3, x, 2)", node("diff", node("diff", x**3, x, x), x, x)),
        ("Subs(diff(x*y, x), x, y)", node("diff", x * y, x, y)),
        ("hyper([1], [], x)", node("hyper", node("list", 1), node("list"), x)),
    ],
)
def test_text_is_read_as_it_was_typed(typed, expected):
    assert parse(typed) is expected


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("exp(-lamm*x)", r"column 6: unknown name 'lamm'; did you mean 'lam'"),
        ("x + 0*nn", "unknown name 'nn' "),
        ("Sum(k, (k, 0, 3)) + k", "column 21: unknown name 'k' "),
        ("binomal(x, 2)", "unknown function 'binomal'; did you mean 'binomial'"),
        ("laplace(x)", "unknown function 'laplace' "),
        ("x + * 2", "column 5: syntax error"),
        ("1 +\n(x", r"line 2, column 3: syntax error: expected '\)'"),
        ("2x", r"column 2: .* write \* for a product"),
        ("x(1 + x)", r"write \* for a product"),
        ("exp", "it is a function"),
        ("", "expected a number or a name"),
        ("exp(x, 1)", "takes 1 argument, not 2"),
        ("Sum(x, x)", "expected a range"),
        ("(x, 1)", "expected one expression"),
        ("1 + (x > 0)", "expected a number, not a condition"),
        ("Piecewise((1, x))", "expected a condition"),
        ("x + oo", "only as the limit"),
        ("2*π".encode("cp1253").decode("cp1252"), "save the file as UTF-8"),
        ("\frac{1}{\beta}", "a backslash was lost"),
        ("x[0]", "only a vector"),
        ("diff(Abs(x), x)", "column 1: .* smooth"),
        ("diff(besseli(x, 1), x)", "no closed form"),
        ("diff(x, 2*x)", "expected a derivative"),
    ],
)
def test_errors_say_where_and_why(typed, message):
    with pytest.raises(InputError, match=message):
        parse(typed, ["x", "lam"])


@pytest.mark.parametrize(
    "typed",
    [
        "9^9^9^9",
        "x^x^x^x^x^x",
        "2^(n + 10^9)",
        "((x + 1)^1000 + 1)^1000",
        "(10^9000)^9000",
        "1e999999999",
        "exp(exp(exp(100)))",
        "floor(exp(exp(30)))",
        "factorial(10^9)",
        "factorial(factorial(20))",
        "binomial(10^9, 10^8)",
        "chebyshevu(10^7, x)",
        "hyper([10^7], [], x)",
        "Sum(k, (k, 0, 10^12))",
        "Sum(k, (k, 0, n + 10^12))",
        "Sum(k*n, (k, 0, 5000), (n, 0, 5000))",
        "Sum(Sum(Sum(Sum(Sum(a, (a, 0, b)), (b, 0, c)), (c, 0, d)), (d, 0, k)), (k, 0, n))",
        "diff(exp(x^2), x, 1000)",
        "diff(diff(diff(tan(x), x, 4), x, 4), x, 4)",
        pytest.param("(" * 5000 + "x" + ")" * 5000, id="brackets"),
        pytest.param(f"diff({'*'.join(f'(x + {i})' for i in range(400))}, x, 4)", id="derivative"),
        pytest.param("-" * 5000 + "x", id="signs"),
        pytest.param("x/" * 5000 + "x", id="quotients"),
        pytest.param("x+" * 50_000 + "x", id="length"),
        pytest.param("*".join(["10^9000"] * 1000), id="product"),
    ],
)
def test_what_is_too_large_is_refused(typed):
    with pytest.raises(LimitError, match="limit"):
        parse(typed)


@pytest.mark.parametrize(
    "typed", ["10^10000", "x^10000", "e^(-10^9*x)", "3000!", "Sum(k, (k, 10^9, 10^9 + 5))"]
)
def test_what_is_just_within_the_limits_is_read(typed):
    assert isinstance(parse(typed), Expr)


@pytest.mark.parametrize(
    "typed",
    ["__import__('os').getcwd()", "x.__class__", "(lambda: 1)()", "[k for k in x]", "eval(x)"],
)
def test_python_is_not_formula_text(typed):
    with pytest.raises(InputError):
        parse(typed)


@pytest.mark.parametrize("typed", ["Sum(besseli(k, x)/k!, (k, 0, oo))", r"\int_0^x e^{-y} dy"])
def test_nothing_is_compiled_or_evaluated(monkeypatch, typed):
    expected = parse(typed)
    with monkeypatch.context() as patch:
        for function in ("eval", "exec", "compile"):
            patch.delattr(builtins, function)
        found = parse(typed)
    assert found is expected


def test_reading_loads_no_sympy():
    program = (
        "import sys; from symfluid.language.parser import parse; "
        r"print(parse(r'\frac{d}{dx} \sin x'), 'sympy' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout == "diff(sin(x), x) False\n"


def random_arithmetic(generator, depth):
    """Text with as few brackets as precedence allows, its value, and how tightly it binds."""
    if depth == 0:
        typed = generator.choice(["x", "2", "7", "0.25", "1e1"])
        return typed, Fraction(-3, 5) if typed == "x" else Fraction(typed), 4

    def operand(least):
        typed, value, binding = random_arithmetic(generator, generator.randrange(depth))
        return (typed if binding >= least else f"({typed})"), value

    sign = generator.choice([*OPERATORS, "^", "**", "negate"])
    if sign == "negate":
        typed, value = operand(2)
        return f"-{typed}", -value, 2
    if sign not in OPERATORS:
        (typed, value), count = operand(4), generator.randint(-2, 3)
        return f"{typed}{sign}{count}", value**count, 3
    binding = int(sign in "*/")
    (left, a), (right, b) = operand(binding), operand(binding + 1)
    return f"{left}{generator.choice(['', ' '])}{sign} {right}", OPERATORS[sign](a, b), binding


def test_random_arithmetic_has_the_value_that_fractions_give():
    generator, tried = random.Random(1), 0
    while tried < 400:
        try:
            typed, value, _ = random_arithmetic(generator, 5)
        except ZeroDivisionError:
            continue
        tried += 1
        assert enclose(parse(typed), {"x": Fraction(-3, 5)}, 64) == value, typed


def test_printed_text_reads_back_as_the_same_tree():
    for tree, names in random_trees(seed=2, count=300):
        assert names.parse(text(tree)) is tree


def test_numbers_that_cannot_be_typed_print_with_their_value():
    tree = number(-2) ** number(2) / number(Fraction(1, 3)) - number(Fraction(-1, 2))
    assert enclose(parse(text(tree)), {}, 64) == Fraction(25, 2)


def test_a_constant_is_not_printed_under_a_name_that_a_variable_has():
    assert text(E * name("E")) == "e*E"
    assert text(E + node("I"), ["e", "E", "I"]) == "exp(1) + sqrt(-1)"


def test_each_part_knows_where_it_was_written():
    typed = "2*(x + 1)^n - f(k!)"
    syntax = Definitions().syntax(Source("", typed))
    parts = [typed[part.start : part.end] for part in syntax.walk() if part.parts]
    assert parts == [typed, "2*(x + 1)^n", "(x + 1)^n", "x + 1", "f(k!)", "k!"]
    assert [typed[mark] for part in syntax.walk() for mark in part.marks] == [*"-*^+!"]


def test_random_damage_gives_a_tree_or_an_input_error():
    generator = random.Random(3)
    typed = "Piecewise((Sum(binomial(n,k)*x^k/k!,(k,0,oo)),0<x<=1),(Max(exp(-x),sqrt(2)),True))"
    pieces = [*"()[],^*/-+!<=&|~.'\"\\ \n\0²λ∞09xI", "oo", "1/0", "True", "Sum", "hyper", "diff"]
    outcomes = set()
    for _ in range(400):
        start = generator.randrange(len(typed))
        end = start + generator.choice([0, 1, 1, 5])
        try:
            outcomes.add(type(parse(typed[:start] + generator.choice(pieces) + typed[end:])))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {Expr, "refused"}
