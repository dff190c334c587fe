"""Inequalities that trade a special function for powers, exponentials and factorials."""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from symfluid.core.balls import dyadic
from symfluid.language.tree import ONE, ZERO, Expr, node, number
from symfluid.numerics.functions.gamma_quotients import double_factorial_as_gamma
from symfluid.numerics.normal_form import (
    HALF,
    factorial,
    factors_of,
    minus,
    over_factorial,
    plus,
    raised,
    times,
)
from symfluid.numerics.numbers import NoBound
from symfluid.numerics.tails import polynomial_bounds
from symfluid.numerics.tails.far_range import Affine, FarRange

_ENTIRE = {"add", "mul", "name", "exp", "sin", "cos", "sinh", "cosh", "Sum", "Integral"}
_WITH_ORDER = {"besseli": 0, "besselj": 0, "besselquotient": 1} | dict.fromkeys(
    polynomial_bounds.RULES, 0
)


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
    if kind == "factorial2":
        return double_factorial_as_gamma(expression.args[0], far.is_whole)
    if kind == "beta":
        a, b = expression.args
        return times(node("gamma", a), node("gamma", b), node("rgamma", plus(a, b)))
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
    size = far.size(z)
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
    size = far.size(first)
    return times(factorial(plus(size, count)), over_factorial(size))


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


def is_never_negative(expression: Expr, far: FarRange) -> bool:
    op, first = expression.op, (*expression.args, expression)[0]
    if op in ("exp", "cosh"):
        return _is_real(first, far)
    if op == "pow":
        return _is_real(expression.args[1], far) and is_never_negative(first, far)
    if op == "sinh":
        return is_never_negative(first, far)
    with suppress(NoBound):
        return far.never_negative(expression)
    return op in ("add", "mul") and all(is_never_negative(part, far) for part in expression.args)


def _heaviside(far: FarRange, argument: Expr, middle: Expr) -> Expr:
    return ZERO if far.sign(argument, ZERO) == -1 else number(1 + far.size(middle))


def _logarithm(far: FarRange, argument: Expr) -> Expr:
    """0 ≤ log m ≤ 8·m^(1/8) for m ≥ 1."""
    _require_at_least(1, argument, far)
    return times(8, raised(argument, Fraction(1, 8)))


def _harmonic(far: FarRange, count: Expr, order: Expr = ONE) -> Expr:
    _require_at_least(1, order, far)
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


def _require_at_least(least: int, expression: Expr, far: FarRange) -> None:
    if not far.never_negative(plus(expression, -least)):
        raise NoBound


def _complementary_error(far: FarRange, z: Expr) -> Expr:
    """DLMF 7.8.2 gives exp(−z²) for z ≥ 0."""
    if is_never_negative(z, far):
        return _exp(times(-1, *(raised(factor, 2) for factor in factors_of(z))))
    return times(2, _at_most_one(far, z))


def _macdonald(far: FarRange, order: Expr, x: Expr) -> Expr:
    """e^x·K(x) = ∫ exp(−x·(cosh t − 1))·cosh(νt) dt falls as x grows, at a real order."""
    far.real_constant(order)
    _require_at_least(1, x, far)
    return times(node("besselk", order, 1), _exp(minus(1, x)))


def _exponential_integral(far: FarRange, order: Expr, x: Expr) -> Expr:
    """∫ exp(−x·t)/t^order over t ≥ 1 is at most e^−x, for order ≥ 0 and x ≥ 1."""
    _require_at_least(0, order, far)
    _require_at_least(1, x, far)
    return _exp(times(-1, x))


def _airy(far: FarRange, x: Expr) -> Expr:
    """DLMF 9.7.15, for x ≥ 1."""
    _require_at_least(1, x, far)
    return _exp(times(Fraction(-2, 3), raised(x, Fraction(3, 2))))


def _zeta(far: FarRange, s: Expr, a: Expr = ONE) -> Expr:
    """a^−s and the integral of the rest, for s ≥ 2 and a ≥ 1."""
    _require_at_least(2, s, far)
    _require_at_least(1, a, far)
    return times(2, raised(a, minus(1, s)))


def _marcum(far: FarRange, order: Expr, a: Expr, b: Expr) -> Expr:
    """A probability. Chernoff's bound at 1/4 makes it at most 2^m·exp(a²/2 − b²/4)."""
    _require_at_least(1, order, far)
    _require_at_least(0, b, far)
    if not far.varies(b) or far.varies(a) or far.varies(order):
        return _at_most_one(far, a)
    exponent = minus(times(HALF, raised(a, 2)), times(HALF, HALF, b, b))
    return times(_at_most_one(far, a), raised(2, order), _exp(exponent))


def _any_of(_far: FarRange, *arguments: Expr) -> Expr:
    return plus(*(node("Abs", argument) for argument in arguments))


_RULES: dict[str, Callable[..., Expr]] = {
    "besseli": lambda far, order, z: _bessel(far, ONE, order, z),
    "besselj": lambda far, order, z: _bessel(far, number(-1), order, z),
    "besselquotient": _bessel,
    "binomial": _binomial,
    "rf": _rising,
    **polynomial_bounds.RULES,
    **dict.fromkeys(("sin", "cos", "tanh", "erf"), _at_most_one),
    **dict.fromkeys(("sinh", "cosh"), _hyperbolic),
    **dict.fromkeys(("atan", "Si"), lambda far, z: times(2, _at_most_one(far, z))),
    "erfc": _complementary_error,
    "besselk": _macdonald,
    "expint": _exponential_integral,
    "airyai": _airy,
    "zeta": _zeta,
    "marcumq": _marcum,
    "sech": lambda _, z: raised(node("cosh", z), -1),
    "csch": lambda _, z: raised(node("sinh", z), -1),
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
