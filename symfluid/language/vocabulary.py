"""The constants and functions that a formula may name. Each function is registered once."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from symfluid.language import tree
from symfluid.language.tree import ONE, PI, Expr
from symfluid.language.tree import node as f

CONSTANTS: dict[str, Expr] = {
    **{name: f(name) for name in tree.CONSTANTS},
    "e": tree.E,
    **dict.fromkeys(("inf", "infinity", "Infinity"), tree.INFINITY),
    "true": tree.TRUE,
    "false": tree.FALSE,
}


class Function(NamedTuple):
    """A function of numbers. Its name is the `op` of its nodes.

    `arguments` has a letter for each argument, which says how large a constant may be there:
    `n` for an order or a count, `t` for the argument of exp, sin or their like, `z` for any other.
    `latex` holds its notations, with #1, #2, … for the arguments; \\operatorname serves otherwise.
    `partials` are its derivatives in each argument, where they have a closed form.
    """

    name: str
    arguments: str
    arities: range
    latex: tuple[str, ...]
    partials: tuple[Callable[..., Expr] | None, ...]
    has_corners: bool


FUNCTIONS: dict[str, Function] = {}
# The other spellings of functions and of forms such as Sum, each with the canonical one.
SPELLINGS = {
    "sum": "Sum",
    "summation": "Sum",
    "product": "Product",
    "integrate": "Integral",
    "Derivative": "diff",
}
# Spellings that mean another function with this many arguments, as in mpmath.
OVERLOADS = {("laguerre", 3): "assoc_laguerre"}


def _register(
    names: str,
    arguments: str,
    latex: str = "",
    *partials: Callable[..., Expr] | None,
    optional: int = 0,
    has_corners: bool = False,
) -> None:
    """`names` lists the spellings, the canonical one first. " or " parts the LaTeX notations."""
    name, *spellings = names.split()
    arities = range(len(arguments) - optional, len(arguments) + 1)
    notations = tuple(latex.split(" or ")) if latex else ()
    FUNCTIONS[name] = Function(name, arguments, arities, notations, partials, has_corners)
    SPELLINGS.update(dict.fromkeys(spellings, name))


_cornered = partial(_register, has_corners=True)
_psi, _sqrt = partial(f, "polygamma", 0), partial(f, "sqrt")
_HALF = ONE / 2


def _unless_constant(degree: Expr, slope: Expr) -> Expr:
    """The slope of a polynomial, where its formula would ask for one of degree −1."""
    return f("Piecewise", 0, f("==", degree, 0), slope, tree.TRUE)


def _laguerre_slope(n: Expr, a: Expr | int, z: Expr) -> Expr:
    return _unless_constant(n, -f("assoc_laguerre", n - 1, a + 1, z))


def _bessel(name: str, letter: str, slope: Callable[[Expr, Expr], Expr]) -> None:
    """`slope` is twice the derivative, from the functions of one order less and one more."""
    latex = letter + "_{#1}(#2)"
    _register(name, "nz", latex, None, lambda a, z: slope(f(name, a - 1, z), f(name, a + 1, z)) / 2)


def _incomplete_beta(name: str, integrand: Callable[[Expr, Expr, Expr], Expr]) -> None:
    lower, upper = (lambda a, b, t, _: -integrand(a, b, t)), (lambda a, b, _, t: integrand(a, b, t))
    _register(name, "nnzz", "", None, None, lower, upper)


# Each derivative holds for every order and degree, whole or not, and on the real line it also holds
# along a branch cut. It may lack a value at single points where the function is smooth.

_register("exp", "t", r"\exp(#1)", lambda z: f("exp", z))
_register(
    "log ln",
    "zz",
    r"\log(#1) or \log_{#2}(#1)",
    lambda z, base=None: 1 / z if base is None else 1 / (z * f("log", base)),
    lambda z, base: -(f("log", z, base) / (base * f("log", base))),
    optional=1,
)
_register("sqrt", "z", r"\sqrt{#1}", lambda z: 1 / (2 * _sqrt(z)))
_register("cbrt", "z", r"\sqrt[3]{#1}", lambda z: 1 / (3 * f("cbrt", z) ** 2))
_register(
    "root",
    "zz",
    r"\sqrt[#2]{#1}",
    lambda z, n: z ** (1 / n - 1) / n,
    lambda z, n: -(f("root", z, n) * f("log", z) / n**2),
)

_register("sin", "t", r"\sin(#1)", lambda z: f("cos", z))
_register("cos", "t", r"\cos(#1)", lambda z: -f("sin", z))
_register("tan", "t", r"\tan(#1)", lambda z: 1 + f("tan", z) ** 2)
_register("cot", "t", r"\cot(#1)", lambda z: -(1 + f("cot", z) ** 2))
_register("sec", "t", r"\sec(#1)", lambda z: f("sec", z) * f("tan", z))
_register("csc", "t", r"\csc(#1)", lambda z: -(f("csc", z) * f("cot", z)))
_register("sinh", "t", r"\sinh(#1)", lambda z: f("cosh", z))
_register("cosh", "t", r"\cosh(#1)", lambda z: f("sinh", z))
_register("tanh", "t", r"\tanh(#1)", lambda z: 1 - f("tanh", z) ** 2)
_register("coth", "t", r"\coth(#1)", lambda z: 1 - f("coth", z) ** 2)
_register("sech", "t", "", lambda z: -(f("sech", z) * f("tanh", z)))
_register("csch", "t", "", lambda z: -(f("csch", z) * f("coth", z)))
_register("sinc", "z", "", lambda z: (f("cos", z) - f("sinc", z)) / z)
_register("asin arcsin", "z", r"\arcsin(#1)", lambda z: 1 / _sqrt(1 - z**2))
_register("acos arccos", "z", r"\arccos(#1)", lambda z: -(1 / _sqrt(1 - z**2)))
_register("atan arctan", "z", r"\arctan(#1)", lambda z: 1 / (1 + z**2))
_register("asinh arsinh arcsinh", "z", "", lambda z: 1 / _sqrt(1 + z**2))
_register("acosh arcosh arccosh", "z", "", lambda z: 1 / (_sqrt(z - 1) * _sqrt(z + 1)))
_register("atanh artanh arctanh", "z", "", lambda z: 1 / (1 - z**2))

_cornered("Abs abs", "z", r"\left|#1\right|")
_cornered("floor", "z", r"\left\lfloor #1\right\rfloor")
_cornered("ceiling ceil", "z", r"\left\lceil #1\right\rceil")
_cornered("sign sgn", "z")
_cornered("re Re", "z")
_cornered("im Im", "z")
_cornered("conjugate", "z")
_cornered("Heaviside", "zz", optional=1)
_cornered("KroneckerDelta", "zz", r"\delta_{#1,#2}")
_cornered("Mod", "zz")
_cornered("Min min", 50 * "z", optional=49)
_cornered("Max max", 50 * "z", optional=49)

_register("factorial fac", "n", "", lambda n: f("factorial", n) * _psi(n + 1))
_register(
    "binomial",
    "zn",
    r"\binom{#1}{#2}",
    lambda a, k: f("binomial", a, k) * (_psi(a + 1) - _psi(a - k + 1)),
    lambda a, k: f("binomial", a, k) * (_psi(a - k + 1) - _psi(k + 1)),
)
_register(
    "rf RisingFactorial",
    "nn",
    "",
    lambda a, n: f("rf", a, n) * (_psi(a + n) - _psi(a)),
    lambda a, n: f("rf", a, n) * _psi(a + n),
)
_register(
    "ff FallingFactorial",
    "nn",
    "",
    lambda a, n: f("ff", a, n) * (_psi(a + 1) - _psi(a - n + 1)),
    lambda a, n: f("ff", a, n) * _psi(a - n + 1),
)
_register(
    "catalan", "n", "", lambda n: f("catalan", n) * (_psi(n + _HALF) - _psi(n + 2) + f("log", 4))
)
_register("ballot", "nn")
_register("fibonacci", "n")
_register("factorial2 fac2 double_factorial", "n")
_register("multinomial", 50 * "n", optional=49)
_register(
    "bell", "nz", "", None, lambda n, x: f("bell", n + 1, x) / x - f("bell", n, x), optional=1
)
_register("stirling1", "nn")
_register("stirling2 stirling", "nn")
_register(
    "bernoulli bernpoly",
    "nz",
    "",
    None,
    lambda n, x: _unless_constant(n, n * f("bernoulli", n - 1, x)),
    optional=1,
)
_register(
    "harmonic",
    "nn",
    "",
    lambda n, m=None: f("polygamma", 1, n + 1) if m is None else m * f("zeta", m + 1, n + 1),
    optional=1,
)

_register("gamma Gamma", "n", r"\Gamma(#1)", lambda z: f("gamma", z) * _psi(z))
_register("loggamma", "n", "", _psi)
_register("polygamma", "nz", r"\psi^{(#1)}(#2)", None, lambda a, z: f("polygamma", a + 1, z))
_register("lowergamma", "nz", r"\gamma(#1, #2)", None, lambda a, z: z ** (a - 1) * f("exp", -z))
_register("uppergamma", "nz", r"\Gamma(#1, #2)", None, lambda a, z: -(z ** (a - 1) * f("exp", -z)))
_register(
    "beta",
    "nn",
    r"\mathrm{B}(#1, #2)",
    lambda a, b: f("beta", a, b) * (_psi(a) - _psi(a + b)),
    lambda a, b: f("beta", a, b) * (_psi(b) - _psi(a + b)),
)
_register("erf", "z", "", lambda z: 2 * f("exp", -(z**2)) / _sqrt(PI))
_register("erfc", "z", "", lambda z: -(2 * f("exp", -(z**2)) / _sqrt(PI)))
_register("erfi", "z", "", lambda z: 2 * f("exp", z**2) / _sqrt(PI))
_register("Ei", "z", "", lambda z: f("exp", z) / z)
_register("expint", "nz", "E_{#1}(#2)", None, lambda a, z: -f("expint", a - 1, z))
_register(
    "zeta hurwitz",
    "nz",
    r"\zeta(#1) or \zeta(#1, #2)",
    None,
    lambda s, a: -(s * f("zeta", s + 1, a)),
    optional=1,
)
_register(
    "LambertW lambertw",
    "zz",
    "",
    lambda *given: f("exp", -f("LambertW", *given)) / (1 + f("LambertW", *given)),
    optional=1,
)

_bessel("besseli", "I", lambda below, above: below + above)
_bessel("besselj", "J", lambda below, above: below - above)
_bessel("besselk", "K", lambda below, above: -(below + above))
_bessel("bessely", "Y", lambda below, above: below - above)
_register("chebyshevt chebyt", "nz", "T_{#1}(#2)", None, lambda a, z: a * f("chebyshevu", a - 1, z))
_register(
    "chebyshevu chebyu",
    "nz",
    "U_{#1}(#2)",
    None,
    lambda a, z: ((a + 1) * f("chebyshevt", a + 1, z) - z * f("chebyshevu", a, z)) / (z**2 - 1),
)
_register(
    "legendre",
    "nz",
    "P_{#1}(#2)",
    None,
    lambda a, z: a * (z * f("legendre", a, z) - f("legendre", a - 1, z)) / (z**2 - 1),
)
_register("laguerre", "nz", "L_{#1}(#2)", None, lambda n, z: _laguerre_slope(n, 0, z))
_register("assoc_laguerre genlaguerre", "nnz", "L_{#1}^{(#2)}(#3)", None, None, _laguerre_slope)
_register(
    "assoc_legendre legenp",
    "nnz",
    "",
    None,
    None,
    lambda n, m, z: (
        (
            (n - m + 1) * f("assoc_legendre", n + 1, m, z)
            - (n + 1) * z * f("assoc_legendre", n, m, z)
        )
        / (z**2 - 1)
    ),
)
_register(
    "hermite",
    "nz",
    "H_{#1}(#2)",
    None,
    lambda n, z: 2 * z * f("hermite", n, z) - f("hermite", n + 1, z),
)
_register(
    "hermite_prob",
    "nz",
    "",
    None,
    lambda n, z: z * f("hermite_prob", n, z) - f("hermite_prob", n + 1, z),
)
_register(
    "gegenbauer",
    "nnz",
    "C_{#1}^{(#2)}(#3)",
    None,
    None,
    lambda n, a, z: _unless_constant(n, 2 * a * f("gegenbauer", n - 1, a + 1, z)),
)
_register(
    "jacobi",
    "nnnz",
    "P_{#1}^{(#2, #3)}(#4)",
    *(None, None, None),
    lambda n, a, b, z: _unless_constant(
        n, (n + a + b + 1) * f("jacobi", n - 1, a + 1, b + 1, z) / 2
    ),
)

_register("digamma", "z", r"\psi(#1)", lambda z: f("polygamma", 1, z))
_register("trigamma", "z", "", lambda z: f("polygamma", 2, z))
_register(
    "gammainc",
    "nzz",
    "",
    None,
    lambda s, z, *_: -(z ** (s - 1) * f("exp", -z)),
    lambda s, _, z: z ** (s - 1) * f("exp", -z),
    optional=1,
)
_incomplete_beta("betainc", lambda a, b, t: t ** (a - 1) * (1 - t) ** (b - 1))
_incomplete_beta(
    "betainc_regularized", lambda a, b, t: t ** (a - 1) * (1 - t) ** (b - 1) / f("beta", a, b)
)
_register("hyp0f1", "nz", "", None, lambda b, z: f("hyp0f1", b + 1, z) / b)
_register("hyp1f1", "nnz", "", None, None, lambda a, b, z: a * f("hyp1f1", a + 1, b + 1, z) / b)
_register(
    "hyp2f1",
    "nnnz",
    "",
    *(None, None, None),
    lambda a, b, c, z: a * b * f("hyp2f1", a + 1, b + 1, c + 1, z) / c,
)
_register("polylog", "nz", r"\mathrm{Li}_{#1}(#2)", None, lambda s, z: f("polylog", s - 1, z) / z)
_register("Si", "z", "", lambda z: f("sinc", z))
_register("Ci", "z", "", lambda z: f("cos", z) / z)

_register(
    "elliptic_k ellipk",
    "z",
    "",
    lambda m: (f("elliptic_e", m) / (1 - m) - f("elliptic_k", m)) / (2 * m),
)
_register(
    "elliptic_e ellipe",
    "zz",
    "",
    lambda z, m=None: (
        (f("elliptic_e", z) - f("elliptic_k", z)) / (2 * z)
        if m is None
        else _sqrt(1 - m * f("sin", z) ** 2)
    ),
    lambda z, m: (f("elliptic_e", z, m) - f("elliptic_f", z, m)) / (2 * m),
    optional=1,
)
_register("elliptic_f ellipf", "zz", "", lambda z, m: 1 / _sqrt(1 - m * f("sin", z) ** 2))
_register("elliptic_pi ellippi", "zzz", optional=1)
_register("airyai Ai", "z", "", lambda z: f("airyaiprime", z))
_register("airybi Bi", "z", "", lambda z: f("airybiprime", z))
_register("airyaiprime", "z", "", lambda z: z * f("airyai", z))
_register("airybiprime", "z", "", lambda z: z * f("airybi", z))
_register(
    "marcumq",
    "nzz",
    "Q_{#1}(#2, #3)",
    None,
    lambda m, a, b: a * (f("marcumq", m + 1, a, b) - f("marcumq", m, a, b)),
    lambda m, a, b: b * (f("marcumq", m - 1, a, b) - f("marcumq", m, a, b)),
)
