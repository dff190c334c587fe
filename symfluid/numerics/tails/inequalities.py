"""Inequalities that trade a special function for powers, exponentials and factorials."""

import math
from collections.abc import Callable
from fractions import Fraction

from flint import arb

from symfluid.core.balls import dyadic
from symfluid.language.tree import ONE, ZERO, Expr, node, number
from symfluid.numerics.normal_form import (
    HALF,
    factorial,
    minus,
    over_factorial,
    plus,
    raised,
    times,
)
from symfluid.numerics.numbers import NoBound
from symfluid.numerics.tails.far_range import Affine, FarRange

_ENTIRE = {"add", "mul", "name", "exp", "sin", "cos", "sinh", "cosh", "Sum", "Integral"}
_WITH_ORDER = {"besseli": 0, "besselj": 0, "besselquotient": 1, "chebyshevt": 0, "chebyshevu": 0}


def larger_bound(expression: Expr, far: FarRange) -> Expr:
    """An expression that is at least as large in size, all over the range."""
    rule = _RULES.get(expression.op)
    return rule(far, *expression.args) if rule else as_factorials(expression, far)


def smaller_bound(expression: Expr, far: FarRange) -> Expr:
    """An expression that is at most as large in size, all over the range."""
    rule = _RULES_FROM_BELOW.get(expression.op)
    return rule(far, *expression.args) if rule else as_factorials(expression, far)


def as_factorials(expression: Expr, far: FarRange) -> Expr:
    """The same value as a quotient of factorials, none of them of a negative number."""
    kind = expression.op
    if kind not in ("binomial", "catalan", "ballot", "rf", "ff"):
        raise NoBound
    a, b = expression.args[0], expression.args[-1]
    scale, above, below = {
        "binomial": (ONE, a, [b, minus(a, b)]),
        "catalan": (ONE, times(2, a), [a, plus(a, 1)]),
        "ballot": (a, plus(times(2, b), a, -1), [b, plus(b, a)]),
        "rf": (a, plus(a, b, -1), [a]),
        "ff": (ONE, a, [minus(a, b)]),
    }[kind]
    if not all(far.never_negative(m) for m in (above, *below)):
        raise NoBound
    return times(scale, factorial(above), *map(over_factorial, below))


def as_binomial(expression: Expr, far: FarRange) -> tuple[Affine, Affine] | None:
    """(a, b) with |expression| ≤ binomial(a, b), for whole a ≥ 0 and whole b; or None."""
    kind = expression.op
    if kind not in ("binomial", "catalan", "ballot") or not far.varies(expression):
        return None
    top, bottom = expression.args if kind != "catalan" else (ONE, expression.args[0])
    try:
        if not (far.is_whole(top) and far.is_whole(bottom) and far.never_negative(top)):
            return None
        if kind == "binomial":
            return far.affine(top), far.affine(bottom)
        # ballot(k, n) = binomial(2n + k, n)·k/(2n + k).
        if far.never_negative(bottom):
            return far.affine(plus(top, times(2, bottom))), far.affine(bottom)
    except NoBound:
        pass
    return None


def is_holomorphic(expression: Expr, far: FarRange) -> bool:
    """Whether the outermost operation is holomorphic in the variables of integration."""
    kind = expression.op
    if kind in _WITH_ORDER:
        return far.is_whole(expression.args[_WITH_ORDER[kind]])
    if kind != "pow":
        return kind in _ENTIRE
    base, exponent = expression.args
    if far.run.analytic.isdisjoint(base.names) or far.is_whole(exponent):
        return True
    return bool(far.constant(base).real > 0)


def _exp(z: Expr) -> Expr:
    return node("exp", z)


def _size(z: Expr, far: FarRange) -> Fraction:
    """A rational at least |z|, for a constant z."""
    bound = far.constant(z).abs_upper()
    if not bound < 2**1000:
        raise NoBound
    return Fraction(math.ceil(dyadic((bound * 2**30).upper().max(arb(1)).upper())), 2**30)


def _bessel(far: FarRange, sign: Expr, order: Expr, z: Expr, divisions: Expr = ZERO) -> Expr:
    if far.is_whole(order) and far.never_negative(times(-1, order)):
        order = times(-1, order)
    if far.varies(z):
        # For real z: |J| ≤ 1 and |I| ≤ e^|z|, at whole order or any order ≥ 0.
        far.affine(z)
        if not (far.is_whole(order) or far.never_negative(order)):
            raise NoBound
        growth = _exp(node("Abs", z)) if sign == ONE else ONE
        return times(growth, raised(z, times(-1, divisions))) if divisions != ZERO else growth
    least = far.least(far.affine(minus(order, divisions)))
    if not least >= 0:
        raise NoBound
    # Term by term, |I_v(z)| ≤ |z/2|^v/v!·exp(|z|²/(4(v + 1))); DLMF 10.14.4 has exp|z| there.
    size = _size(z, far)
    exponent = min(size, size**2 / (4 * (math.floor(dyadic(least)) + 1)))
    leading = raised(times(HALF, z), minus(order, divisions))
    return times(leading, over_factorial(order), _exp(number(exponent)))


def _binomial(far: FarRange, top: Expr, bottom: Expr) -> Expr:
    if far.varies(top) or not far.is_whole(bottom):
        return as_factorials(node("binomial", top, bottom), far)
    return times(_rising(far, top, bottom), over_factorial(bottom))


def _rising(far: FarRange, first: Expr, count: Expr) -> Expr:
    """|a(a + 1)···| is at most the same product from |a| + 1."""
    if far.varies(first) or not far.is_whole(count):
        return as_factorials(node("rf", first, count), far)
    if not far.never_negative(count):
        raise NoBound
    size = _size(first, far)
    return times(factorial(plus(size, count)), over_factorial(size))


def _chebyshev(far: FarRange, degree: Expr, x: Expr) -> Expr:
    """With x = (w + 1/w)/2 and |w| ≥ 1, both kinds are at most (n + 1)·|w|^n."""
    if not (far.is_whole(degree) and far.never_negative(degree)):
        raise NoBound
    value = far.constant(x)
    size = _size(x, far)
    if value.imag.is_zero():
        w = plus(size, raised(size**2 - 1, HALF)) if size > 1 else ONE
    else:
        w = plus(size, raised(size**2 + 1, HALF))
    return times(plus(degree, 1), raised(w, degree))


def _at_most_one(far: FarRange, argument: Expr) -> Expr:
    if not _is_real(argument, far):
        raise NoBound
    return ONE


def _is_real(expression: Expr, far: FarRange) -> bool:
    if not far.varies(expression):
        return bool(far.constant(expression).imag.is_zero())
    if expression.op == "pow":
        base, exponent = expression.args
        return _is_real(base, far) and (
            far.is_whole(exponent) or (_is_real(exponent, far) and far.never_negative(base))
        )
    return expression.op in _ENTIRE - {"Sum", "Integral"} and all(
        _is_real(argument, far) for argument in expression.args
    )


def _heaviside(far: FarRange, argument: Expr, middle: Expr) -> Expr:
    return ZERO if far.sign(argument, ZERO) == -1 else number(1 + _size(middle, far))


def _logarithm(far: FarRange, argument: Expr) -> Expr:
    """0 ≤ log m ≤ 8·m^(1/8) for m ≥ 1."""
    if not far.never_negative(plus(argument, -1)):
        raise NoBound
    return times(8, raised(argument, Fraction(1, 8)))


def _harmonic(far: FarRange, count: Expr, order: Expr = ONE) -> Expr:
    if not far.never_negative(plus(order, -1)):
        raise NoBound
    return times(2, _logarithm(far, plus(count, 1)))


def _fibonacci(far: FarRange, index: Expr) -> Expr:
    return raised(node("GoldenRatio"), node("Abs", index))


def _hyperbolic(_far: FarRange, z: Expr) -> Expr:
    return plus(_exp(z), _exp(times(-1, z)))


def _incomplete_gamma(far: FarRange, order: Expr, x: Expr, *, lower: bool) -> Expr:
    """For x ≥ 0 and order s ≥ 1: the lower one is at most x^s; the upper, 2^s·Γ(s)·e^(−x/2)."""
    if not (far.never_negative(x) and far.never_negative(plus(order, -1))):
        raise NoBound
    if lower:
        return factorial(plus(order, -1)) if far.varies(x) else raised(x, order)
    return times(
        factorial(plus(order, -1)),
        *((raised(2, order), _exp(times(-1, HALF, x))) if far.varies(x) else ()),
    )


def _any_of(_far: FarRange, *arguments: Expr) -> Expr:
    return plus(*(node("Abs", argument) for argument in arguments))


_RULES: dict[str, Callable[..., Expr]] = {
    "besseli": lambda far, order, z: _bessel(far, ONE, order, z),
    "besselj": lambda far, order, z: _bessel(far, number(-1), order, z),
    "besselquotient": _bessel,
    "binomial": _binomial,
    "rf": _rising,
    **dict.fromkeys(("chebyshevt", "chebyshevu"), _chebyshev),
    **dict.fromkeys(("sin", "cos", "tanh", "erf"), _at_most_one),
    **dict.fromkeys(("sinh", "cosh"), _hyperbolic),
    **dict.fromkeys(("atan", "erfc"), lambda far, z: times(2, _at_most_one(far, z))),
    **dict.fromkeys(("Abs", "re", "im", "conjugate"), lambda _, z: z),
    **dict.fromkeys(("Min", "Max"), _any_of),
    **dict.fromkeys(("floor", "ceiling"), lambda far, z: _any_of(far, z, ONE)),
    "sign": lambda *_: ONE,
    "Mod": lambda _far, _a, modulus: modulus,
    "Heaviside": _heaviside,
    "KroneckerDelta": lambda far, a, b: ZERO if far.sign(a, b) else ONE,
    "log": _logarithm,
    "harmonic": _harmonic,
    "fibonacci": _fibonacci,
    "lowergamma": lambda far, s, x: _incomplete_gamma(far, s, x, lower=True),
    "uppergamma": lambda far, s, x: _incomplete_gamma(far, s, x, lower=False),
}
_RULES_FROM_BELOW: dict[str, Callable[..., Expr]] = {
    "Abs": lambda _, z: z,
    "cosh": lambda _, z: times(HALF, plus(_exp(z), _exp(times(-1, z)))),
    "sinh": lambda _, z: times(HALF, minus(_exp(z), _exp(times(-1, z)))),
}
