import builtins
import operator
import random
from fractions import Fraction

import pytest
import sympy

from symfluid.checker.formulas.evaluate import enclose
from symfluid.checker.formulas.parser import parse
from symfluid.core.errors import InputError, LimitError

k, n, x, y, lam, mu = sympy.symbols("k n x y lam mu")
OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(x**2)),
        ("2^-x", 2**-x),
        ("2^3^2", 512),
        ("x/2/y", x / (2 * y)),
        ("1 - x - y", 1 - x - y),
        ("0.1 + 2.5e-3 + .5", sympy.Rational(241, 400)),
        ("lambda + λ + µ*μ", 2 * lam + mu**2),
        ("x² − 2·y⁻¹ × π", x**2 - 2 * sympy.pi / y),
        ("2^n!", 2 ** sympy.factorial(n)),
        ("e^x + ln(y)", sympy.exp(x) + sympy.log(y)),
        ("[x + 1]*\n  y", (x + 1) * y),
        (
            "gamma*beta + N + S",
            sympy.prod(sympy.symbols("gamma beta")) + sum(sympy.symbols("N S")),
        ),
        ("1 < x ≤ y", (sympy.Lt(1, x)) & (x <= y)),
        ("x = 1 or not y != 2", sympy.Eq(x, 1) | sympy.Eq(y, 2)),
        ("(x > 0) & Ne(y, 1)", (x > 0) & sympy.Ne(y, 1)),
        ("sum(k, (k, 0, ∞))", sympy.Sum(k, (k, 0, sympy.oo))),
        ("Sum(k, (k, 5, 2))", 0),
        ("diff(x^3, x, 2)", 6 * x),
        ("1/(1/0)", sympy.nan),
    ],
)
def test_text_means_what_people_mean(text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("exp(-lamm*x)", r"column 6: unknown name 'lamm'; did you mean 'lam'"),
        ("x + 0*nn", "unknown name 'nn'"),
        ("Sum(k, (k, 0, 3)) + k", "column 21: unknown name 'k'"),
        ("binomal(x, 2)", "unknown function 'binomal'; did you mean 'binomial'"),
        ("x + * 2", "column 5: syntax error"),
        ("1 +\n(x", r"line 2, column 3: syntax error: expected '\)'"),
        ("2x", r"column 2: .* write \* for a product"),
        ("x(1 + x)", r"write \* for a product"),
        ("exp", "it is a function"),
        ("", "expected a number or a name"),
        ("exp(x, 1)", "takes 1 argument, not 2"),
        ("Sum(x, x)", "expected a range"),
        ("1 + (x > 0)", "expected a number, not a condition"),
        ("Piecewise((1, x))", "expected a condition"),
        ("x + oo", "only as the limit"),
        ("2*π".encode("cp1253").decode("cp1252"), "save the file as UTF-8"),
        ("x[0]", "only a vector"),
        ("Mod(1, 0)", "has no meaning"),
        ("diff(Abs(x), x)", "smooth"),
    ],
)
def test_errors_say_where_and_why(text, message):
    with pytest.raises(InputError, match=message):
        parse(text, ["x", "lam"])


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "x^x^x^x^x^x",
        "2^(n + 10^9)",
        "((x + 1)^1000 + 1)^1000",
        "(10^9000)^9000",
        "12^0.123456789",
        "1e999999999",
        "exp(exp(exp(100)))",
        "floor(exp(exp(30)))",
        "exp(10^9*log(2))",
        "factorial(10^9)",
        "factorial(factorial(20))",
        "binomial(10^9, 10^8)",
        "chebyshevu(10^7, x)",
        "Sum(k, (k, 0, 10^12))",
        "Sum(k, (k, 0, n + 10^12))",
        "Sum(k*n, (k, 0, 5000), (n, 0, 5000))",
        "Sum(Sum(Sum(Sum(Sum(a, (a, 0, b)), (b, 0, c)), (c, 0, d)), (d, 0, k)), (k, 0, n))",
        "diff(exp(x^2), x, 1000)",
        pytest.param("(" * 5000 + "x" + ")" * 5000, id="brackets"),
        pytest.param("-" * 5000 + "x", id="signs"),
        pytest.param("x+" * 50_000 + "x", id="length"),
        pytest.param("*".join(["10^9000"] * 1000), id="product"),
    ],
)
def test_what_is_too_large_is_refused(text):
    with pytest.raises(LimitError, match="limit"):
        parse(text)


@pytest.mark.parametrize(
    "text",
    ["__import__('os').getcwd()", "x.__class__", "(lambda: 1)()", "[k for k in x]", "eval(x)"],
)
def test_python_is_not_formula_text(text):
    with pytest.raises(InputError):
        parse(text)


def test_nothing_is_compiled_or_evaluated(monkeypatch):
    text = "Piecewise((Sum(besseli(k, x)/k!, (k, 0, oo)), x > 0), (Integral(y, (y, 0, x)), True))"
    expected = enclose(parse(text), {"x": 1}, 64)  # lets SymPy finish its lazy imports
    with monkeypatch.context() as patch:
        for name in ("eval", "exec", "compile"):
            patch.delattr(builtins, name)
        found = enclose(parse(text.replace("x", "w")), {"w": 1}, 64)
    assert found.overlaps(expected)


def random_arithmetic(generator, depth):
    """Text with as few brackets as precedence allows, its value, and how tightly it binds."""
    if depth == 0:
        text = generator.choice(["x", "2", "7", "0.25", "1e1"])
        return text, Fraction(-3, 5) if text == "x" else Fraction(text), 4

    def operand(least):
        text, value, binding = random_arithmetic(generator, generator.randrange(depth))
        return (text if binding >= least else f"({text})"), value

    sign = generator.choice([*OPERATORS, "^", "**", "negate"])
    if sign == "negate":
        text, value = operand(2)
        return f"-{text}", -value, 2
    if sign not in OPERATORS:
        (text, value), count = operand(4), generator.randint(-2, 3)
        return f"{text}{sign}{count}", value**count, 3
    binding = int(sign in "*/")
    (left, a), (right, b) = operand(binding), operand(binding + 1)
    return f"{left}{generator.choice(['', ' '])}{sign} {right}", OPERATORS[sign](a, b), binding


def test_random_arithmetic_has_the_value_that_fractions_give():
    generator, tried = random.Random(1), 0
    while tried < 400:
        try:
            text, value, _ = random_arithmetic(generator, 5)
        except ZeroDivisionError:
            continue
        tried += 1
        assert enclose(parse(text), {"x": Fraction(-3, 5)}, 64) == value, text


def test_what_sympy_prints_reads_back():
    generator = random.Random(2)
    builders = [
        *OPERATORS.values(),
        sympy.binomial,
        lambda a, b: sympy.exp(a) * sympy.sqrt(b),
        lambda a, b: sympy.Sum(a * k + b, (k, 0, n)),
        lambda a, b: sympy.Integral(a + b, (y, 0, sympy.oo)),
    ]
    for _ in range(100):
        parts = [x, y + 1, n, lam / 3]
        for _ in range(3):
            parts.append(generator.choice(builders)(*generator.sample(parts, 2)))
        difference = parse(str(parts[-1])) - parts[-1]
        assert difference == 0 or difference.expand() == 0, parts[-1]


def test_random_damage_gives_an_expression_or_an_input_error(count=600, seed=3):
    generator = random.Random(seed)
    text = "Piecewise((Sum(binomial(n,k)*x^k/k!,(k,0,oo)),0<x<=1),(Max(exp(-x),sqrt(2)),True))"
    pieces = [*"()[],^*/-+!<=&|~.'\"\\ \n\0²λ∞09xI", "oo", "1/0", "True", "Sum", "hyper", "diff"]
    outcomes = set()
    for _ in range(count):
        start = generator.randrange(len(text))
        end = start + generator.choice([0, 1, 1, 5])
        try:
            outcomes.add(
                isinstance(parse(text[:start] + generator.choice(pieces) + text[end:]), sympy.Basic)
            )
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
