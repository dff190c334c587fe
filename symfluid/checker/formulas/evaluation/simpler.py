"""Inequalities that trade a special function for powers, exponentials and factorials."""

import math
from collections.abc import Callable
from typing import Any

import sympy
from flint import arb
from sympy import Abs, Add, Mul, Pow, S

from symfluid.checker.formulas.evaluation.region import Affine, NoBound, Region
from symfluid.checker.formulas.evaluation.run import names_in
from symfluid.core.balls import dyadic

_ENTIRE = {"Add", "Mul", "Symbol", "exp", "sin", "cos", "sinh", "cosh", "Sum", "Integral"}
_WITH_ORDER = {"besseli": 0, "besselj": 0, "BesselQuotient": 1, "chebyshevt": 0, "chebyshevu": 0}


def simpler_bound(expression: Any, region: Region) -> Any:
    """An expression that is at least as large in size, all over the region."""
    rule = _RULES.get(type(expression).__name__)
    return rule(region, *expression.args) if rule else as_factorials(expression, region)


def as_factorials(expression: Any, region: Region) -> Any:
    """The same value as a quotient of factorials, none of them of a negative number."""
    kind = type(expression).__name__
    if not expression.args:
        raise NoBound
    a, b = expression.args[0], expression.args[-1]
    if kind == "binomial":
        scale, above, below = S.One, [a], [b, a - b]
    elif kind == "catalan":
        scale, above, below = S.One, [2 * a], [a, a + 1]
    elif kind == "ballot":
        scale, above, below = a, [2 * b + a - 1], [b, b + a]
    elif kind == "RisingFactorial":
        scale, above, below = a, [a + b - 1], [a]
    elif kind == "FallingFactorial":
        scale, above, below = S.One, [a], [a - b]
    else:
        raise NoBound
    if not all(region.never_negative(m) for m in above + below):
        raise NoBound
    return _product(scale, *map(_factorial, above), *(_power(_factorial(m), -1) for m in below))


def as_binomial(expression: Any, region: Region) -> tuple[Affine, Affine] | None:
    """(a, b) with |expression| ≤ binomial(a, b), for whole a ≥ 0 and whole b; or None."""
    kind = type(expression).__name__
    if kind not in ("binomial", "catalan", "ballot") or not region.varies(expression):
        return None
    top, bottom = expression.args if kind != "catalan" else (S.One, expression.args[0])
    try:
        if not (region.is_whole(top) and region.is_whole(bottom) and region.never_negative(top)):
            return None
        if kind == "binomial":
            return region.affine(top), region.affine(bottom)
        # ballot(k, n) = binomial(2n + k, n)·k/(2n + k).
        if region.never_negative(bottom):
            return region.affine(top + 2 * bottom), region.affine(bottom)
    except NoBound:
        pass
    return None


def is_holomorphic(expression: Any, region: Region) -> bool:
    """Whether the outermost operation is holomorphic in the variables of integration."""
    kind = type(expression).__name__
    if kind in _WITH_ORDER:
        return region.is_whole(expression.args[_WITH_ORDER[kind]])
    if kind != "Pow":
        return kind in _ENTIRE
    base, exponent = expression.args
    if region.run.analytic.isdisjoint(names_in(base)) or region.is_whole(exponent):
        return True
    return bool(region.constant(base).real > 0)


# These build their results unevaluated, as SymPy's own simplification would only cost time.
def _product(*factors: Any) -> Any:
    return Mul(*factors, evaluate=False)


def _power(base: Any, exponent: Any) -> Any:
    return Pow(base, exponent, evaluate=False)


def _factorial(m: Any) -> Any:
    return sympy.factorial(m, evaluate=False)


def _exp(z: Any) -> Any:
    return sympy.exp(z, evaluate=False)


def _size(z: Any, region: Region) -> Any:
    """A rational at least |z|, for a constant z."""
    bound = region.constant(z).abs_upper()
    if not bound < 2**1000:
        raise NoBound
    return sympy.Rational(math.ceil(dyadic((bound * 2**30).upper().max(arb(1)).upper())), 2**30)


def _bessel(region: Region, sign: Any, order: Any, z: Any, divisions: Any = 0) -> Any:
    if region.is_whole(order) and region.never_negative(-order):
        order = -order
    if region.varies(z):
        # For real z: |J| ≤ 1 and |I| ≤ e^|z|, at whole order or any order ≥ 0.
        region.affine(z)
        if not (region.is_whole(order) or region.never_negative(order)):
            raise NoBound
        growth = _exp(Abs(z, evaluate=False)) if sign > 0 else S.One
        return _product(growth, _power(z, -divisions)) if divisions else growth
    least = region.least(region.affine(order - divisions))
    if not least >= 0:
        raise NoBound
    # Term by term, |I_v(z)| ≤ |z/2|^v/v!·exp(|z|²/(4(v + 1))); DLMF 10.14.4 has exp|z| there.
    size = _size(z, region)
    growth = min(size, size**2 / (4 * (math.floor(dyadic(least)) + 1)))
    leading = _power(z / 2, order - divisions)
    return _product(leading, _power(_factorial(order), -1), _exp(growth))


def _binomial(region: Region, top: Any, bottom: Any) -> Any:
    if region.varies(top) or not region.is_whole(bottom):
        return as_factorials(sympy.binomial(top, bottom, evaluate=False), region)
    return _product(_rising(region, top, bottom), _power(_factorial(bottom), -1))


def _rising(region: Region, first: Any, count: Any) -> Any:
    """|a(a + 1)···| is at most the same product from |a| + 1."""
    if region.varies(first) or not region.is_whole(count):
        return as_factorials(sympy.RisingFactorial(first, count, evaluate=False), region)
    if not region.never_negative(count):
        raise NoBound
    size = _size(first, region)
    return _product(_factorial(size + count), _power(_factorial(size), -1))


def _chebyshev(region: Region, degree: Any, x: Any) -> Any:
    """With x = (w + 1/w)/2 and |w| ≥ 1, both kinds are at most (n + 1)·|w|^n."""
    if not (region.is_whole(degree) and region.never_negative(degree)):
        raise NoBound
    value = region.constant(x)
    size = _size(x, region)
    if value.imag.is_zero():
        w = size + sympy.sqrt(size**2 - 1, evaluate=False) if size > 1 else S.One
    else:
        w = size + sympy.sqrt(size**2 + 1, evaluate=False)
    return _product(degree + 1, _power(w, degree))


def _at_most_one(region: Region, argument: Any) -> Any:
    if not _is_real(argument, region):
        raise NoBound
    return S.One


def _is_real(expression: Any, region: Region) -> bool:
    if not region.varies(expression):
        return bool(region.constant(expression).imag.is_zero())
    if expression.is_Pow:
        return _is_real(expression.base, region) and (
            region.is_whole(expression.exp)
            or (_is_real(expression.exp, region) and region.never_negative(expression.base))
        )
    return type(expression).__name__ in _ENTIRE - {"Sum", "Integral"} and all(
        _is_real(argument, region) for argument in expression.args
    )


def _heaviside(region: Region, argument: Any, middle: Any) -> Any:
    return S.Zero if region.sign(argument, S.Zero) == -1 else 1 + _size(middle, region)


def _logarithm(region: Region, argument: Any) -> Any:
    """0 ≤ log m ≤ 8·m^(1/8) for m ≥ 1."""
    if not region.never_negative(argument - 1):
        raise NoBound
    return _product(8, _power(argument, sympy.Rational(1, 8)))


def _harmonic(region: Region, count: Any, order: Any = S.One) -> Any:
    if not region.never_negative(order - 1):
        raise NoBound
    return _product(2, _logarithm(region, count + 1))


def _fibonacci(region: Region, index: Any) -> Any:
    return _power(S.GoldenRatio, Abs(index, evaluate=False))


def _hyperbolic(_region: Region, z: Any) -> Any:
    return Add(_exp(z), _exp(-z), evaluate=False)


def _incomplete_gamma(region: Region, order: Any, x: Any, *, lower: bool) -> Any:
    """For x ≥ 0 and order s ≥ 1: the lower one is at most x^s; the upper, 2^s·Γ(s)·e^(−x/2)."""
    if not (region.never_negative(x) and region.never_negative(order - 1)):
        raise NoBound
    if lower:
        return _factorial(order - 1) if region.varies(x) else _power(x, order)
    return _product(
        _factorial(order - 1), *((_power(2, order), _exp(-x / 2)) if region.varies(x) else ())
    )


def _any_of(_region: Region, *arguments: Any) -> Any:
    return Add(*(Abs(argument, evaluate=False) for argument in arguments), evaluate=False)


_RULES: dict[str, Callable[..., Any]] = {
    "besseli": lambda region, order, z: _bessel(region, 1, order, z),
    "besselj": lambda region, order, z: _bessel(region, -1, order, z),
    "BesselQuotient": _bessel,
    "binomial": _binomial,
    "RisingFactorial": _rising,
    **dict.fromkeys(("chebyshevt", "chebyshevu"), _chebyshev),
    **dict.fromkeys(("sin", "cos", "tanh", "erf"), _at_most_one),
    **dict.fromkeys(("sinh", "cosh"), _hyperbolic),
    **dict.fromkeys(("atan", "erfc"), lambda region, z: 2 * _at_most_one(region, z)),
    **dict.fromkeys(("Abs", "re", "im", "conjugate"), lambda _, z: z),
    **dict.fromkeys(("Min", "Max"), _any_of),
    **dict.fromkeys(("floor", "ceiling"), lambda region, z: _any_of(region, z, S.One)),
    "sign": lambda *_: S.One,
    "Mod": lambda _region, _a, modulus: modulus,
    "Heaviside": _heaviside,
    "KroneckerDelta": lambda region, a, b: S.Zero if region.sign(a, b) else S.One,
    "log": _logarithm,
    "harmonic": _harmonic,
    "fibonacci": _fibonacci,
    "lowergamma": lambda region, s, x: _incomplete_gamma(region, s, x, lower=True),
    "uppergamma": lambda region, s, x: _incomplete_gamma(region, s, x, lower=False),
}
