"""The functions that can be evaluated, and where each is holomorphic."""

from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

from flint import acb, arb, fmpq

from symfluid.language.limits import MAX_ORDER
from symfluid.numerics.functions import bessel, counting, hypergeometric, orthogonal
from symfluid.numerics.numbers import (
    Number,
    TooMuchWork,
    Undefined,
    ball,
    hull,
    is_real,
    is_zero,
    narrower,
    real_signs,
    reciprocal,
    whole,
)

_NARROW, _NEAR_ONE = 2.0**-80, 0.999


class NumericFunction(NamedTuple):
    """`holomorphic` tells whether the value is holomorphic on given balls, poles aside.

    A `real_only` function is continued from the real line piece by piece, as Arb does it.
    An `exact` one wants its arguments exact even where its own value may be rounded.
    One that `may_round` is told whether a long exact value is worth having.
    """

    value: Callable[..., Number]
    holomorphic: Callable[..., bool] = lambda *_: True
    real_only: bool = False
    exact: bool = True
    may_round: bool = False


def _off_negative_axis(*arguments: Number) -> bool:
    z = ball(arguments[-1])
    return bool(z.real > 0 or not z.imag.contains(0))


def _entire_at_whole_order(order: Number, z: Number) -> bool:
    return whole(order) is not None or _off_negative_axis(z)


def _off_real_rays(z: Number) -> bool:
    return _off_negative_axis(1 - z) and _off_negative_axis(1 + z)


def _off_imaginary_rays(z: Number) -> bool:
    return _off_real_rays(z * acb(0, 1))


def _polynomial(degree: Number, *_: Number) -> bool:
    return whole(degree) is not None


def short_of_one(*arguments: Number) -> bool:
    return _off_negative_axis(1 - arguments[-1])


def _ferrers(degree: Number, order: Number, x: Number) -> bool:
    n, m = whole(degree), whole(order)
    is_polynomial = n is not None and m is not None and min(n, m) >= 0 and m % 2 == 0
    return is_polynomial or real_signs(1 - x * x) == (1,)


def _limits_within_unit_interval(a: Number, b: Number, *limits: Number) -> bool:
    inner = (x for x in limits if whole(x) not in (0, 1))
    is_convergent = real_signs(a) == real_signs(b) == (1,)
    return is_convergent and all(_off_negative_axis(x) and short_of_one(x) for x in inner)


def _marcum(order: Number, _a: Number, b: Number) -> bool:
    return whole(order) is not None or (type(order) is not acb and real_signs(b * b) == (1,))


def _not_at_zero(z: Number, *_: Number) -> bool:
    return 0 not in real_signs(z)


def _of_ball(method: str, *holomorphic: Callable[..., bool]) -> NumericFunction:
    """An acb method, which is called on the last argument."""
    call = getattr(acb, method)

    def value(*arguments: Number) -> Number:
        return call(ball(arguments[-1]), *map(ball, arguments[:-1]))

    return NumericFunction(value, *holomorphic)._replace(exact=False)  # type: ignore[arg-type]


def _log(z: Number) -> Number:
    if is_zero(z):
        raise Undefined("it takes the logarithm of zero")
    return ball(z).log()


def _cos(z: Number) -> Number:
    """Near ±1, Arb's ball is as wide as that of z. Spectral integrals at high load need better."""
    z = ball(z)
    value = z.cos()
    if not (z.rad() > _NARROW and abs(value.real) > _NEAR_ONE):
        return value
    sine, cosine = (z / 2).sin_cos()
    return narrower(value, 1 - 2 * sine * sine if value.real > 0 else 2 * cosine * cosine - 1)


def _by_sign(z: Number, negative: Number, zero: Number, positive: Number) -> Number:
    values = [(negative, zero, positive)[sign + 1] for sign in real_signs(z)]
    return values[0] if len(values) == 1 else hull(values)


def _floor(z: Number) -> Number:
    if type(z) is not acb:
        return int(fmpq(z).floor())
    rounded = acb(z.real.floor())
    n = whole(rounded)
    return rounded if n is None else n


def _off_integers(z: Number) -> bool:
    return not ball(z).real.contains_integer()


def _maximum(first: Number, second: Number) -> Number:
    signs = real_signs(first - second)
    return first if -1 not in signs else second if 1 not in signs else hull([first, second])


def _minimum(first: Number, second: Number) -> Number:
    return -_maximum(-first, -second)


def _all_apart(*arguments: Number) -> bool:
    return all(_not_at_zero(a - b) for i, a in enumerate(arguments) for b in arguments[:i])


def _modulo(a: Number, b: Number) -> Number:
    return a - b * _floor(a * reciprocal(b))


def _piece(value: Callable[..., Number], holomorphic: Callable[..., bool]) -> NumericFunction:
    return NumericFunction(value, holomorphic, real_only=True)


_WITH_A_CUT = ("legendre", "gegenbauer", "jacobi")
_elliptic = hypergeometric.is_short_of_branch_point
_MEROMORPHIC = "exp sin tan cot sec csc sinh cosh tanh coth sech csch sinc erf erfc erfi"
FUNCTIONS: dict[str, NumericFunction] = {
    **{name: _of_ball(name) for name in _MEROMORPHIC.split()},
    **{name: _of_ball(name, _off_real_rays) for name in ("asin", "acos", "atanh")},
    **{name: _of_ball(name, _off_imaginary_rays) for name in ("atan", "asinh")},
    "acosh": _of_ball("acosh", lambda z: _off_negative_axis(z - 1)),
    "cos": NumericFunction(_cos, exact=False),
    "log": NumericFunction(_log, _off_negative_axis, exact=False),
    "LambertW": NumericFunction(
        lambda z, branch=0: ball(z).lambertw(whole(branch)),
        lambda z, branch=0: is_zero(branch) and _off_negative_axis(z + acb(-1).exp()),
    ),
    "loggamma": _of_ball("lgamma", _off_negative_axis),
    "polygamma": _of_ball("polygamma", _polynomial),
    "lowergamma": _of_ball("gamma_lower", _entire_at_whole_order),
    "uppergamma": _of_ball("gamma_upper", _off_negative_axis),
    "expint": _of_ball("expint", _off_negative_axis),
    "Ei": _of_ball("ei", _off_negative_axis),
    "zeta": NumericFunction(
        lambda s, a=1: ball(s).zeta(ball(a)), lambda _s, a=1: real_signs(a) == (1,), exact=False
    ),
    "gamma": NumericFunction(counting.gamma, may_round=True),
    "rgamma": NumericFunction(counting.reciprocal_gamma, may_round=True),
    "beta": NumericFunction(counting.beta),
    "rf": NumericFunction(counting.rising, may_round=True),
    "ff": NumericFunction(
        lambda a, n, exact: counting.rising(a - n + 1, n, exact=exact), may_round=True
    ),
    "binomial": NumericFunction(counting.binomial, may_round=True),
    "catalan": NumericFunction(counting.catalan, may_round=True),
    "ballot": NumericFunction(counting.ballot, may_round=True),
    "harmonic": NumericFunction(
        counting.harmonic, lambda n, order=1: real_signs(n + 1) == (1,), may_round=True
    ),
    "fibonacci": NumericFunction(counting.fibonacci, lambda _: False),
    "chebyshevt": NumericFunction(orthogonal.chebyshev_t, _polynomial, may_round=True),
    "chebyshevu": NumericFunction(orthogonal.chebyshev_u, _polynomial, may_round=True),
    **{
        family: NumericFunction(partial(orthogonal.polynomial, family), holomorphic, may_round=True)
        for family in orthogonal.FAMILIES
        for holomorphic in [_polynomial if family in _WITH_A_CUT else lambda *_: True]
    },
    "assoc_legendre": NumericFunction(orthogonal.associated_legendre, _ferrers),
    "factorial2": NumericFunction(counting.double_factorial, lambda _: False),
    "bell": NumericFunction(counting.bell, _polynomial),
    "bernoulli": NumericFunction(counting.bernoulli, _polynomial),
    "stirling1": NumericFunction(partial(counting.stirling, 1), lambda *_: False),
    "stirling2": NumericFunction(partial(counting.stirling, 2), lambda *_: False),
    "betainc": NumericFunction(hypergeometric.incomplete_beta, _limits_within_unit_interval),
    "polylog": NumericFunction(hypergeometric.polylogarithm, short_of_one),
    "elliptic_k": NumericFunction(hypergeometric.elliptic_k, short_of_one),
    "elliptic_e": NumericFunction(hypergeometric.elliptic_e, _elliptic),
    "elliptic_f": NumericFunction(lambda phi, m: acb.elliptic_f(ball(phi), ball(m)), _elliptic),
    "elliptic_pi": NumericFunction(
        hypergeometric.elliptic_pi, lambda n, *rest: _elliptic(*rest) and _elliptic(*rest[:-1], n)
    ),
    "airyai": _of_ball("airy_ai"),
    "airybi": _of_ball("airy_bi"),
    "airyaiprime": NumericFunction(lambda z: ball(z).airy_ai(derivative=1), exact=False),
    "airybiprime": NumericFunction(lambda z: ball(z).airy_bi(derivative=1), exact=False),
    "marcumq": NumericFunction(bessel.marcum_q, _marcum),
    "Si": _of_ball("si"),
    "Ci": _of_ball("ci", _off_negative_axis),
    "besseli": NumericFunction(partial(bessel.bessel, 1), _entire_at_whole_order, exact=False),
    "besselj": NumericFunction(partial(bessel.bessel, -1), _entire_at_whole_order, exact=False),
    "besselk": NumericFunction(bessel.macdonald, _off_negative_axis),
    "bessely": _of_ball("bessel_y", _off_negative_axis),
    "besselquotient": NumericFunction(
        bessel.bessel, lambda _sign, order, z, _: _entire_at_whole_order(order, z), exact=False
    ),
    "Abs": _piece(lambda z: _by_sign(z, -z, 0, z), _not_at_zero),
    "sign": _piece(lambda z: _by_sign(z, -1, 0, 1), _not_at_zero),
    "Heaviside": _piece(lambda z, middle: _by_sign(z, 0, middle, 1), _not_at_zero),
    "KroneckerDelta": _piece(
        lambda a, b: _by_sign(a - b, 0, 1, 0), lambda a, b: _not_at_zero(a - b)
    ),
    "floor": _piece(_floor, _off_integers),
    "ceiling": _piece(lambda z: -_floor(-z), _off_integers),
    "Mod": _piece(_modulo, lambda a, b: _off_integers(ball(a) / b)),
    "Max": _piece(lambda *arguments: reduce(_maximum, arguments), _all_apart),
    "Min": _piece(lambda *arguments: reduce(_minimum, arguments), _all_apart),
    "re": _piece(lambda z: z, lambda _: True),
    "im": _piece(lambda _: 0, lambda _: True),
    "conjugate": _piece(lambda z: z, lambda _: True),
}

# One call of these can take Arb minutes at a large order or precision, and cannot be interrupted.
# With each, where its orders end among its arguments.
SLOW = {
    **dict.fromkeys(("besselj", "besselk", "bessely", "lowergamma", "uppergamma", "expint"), 1),
    **dict.fromkeys(("zeta", "polylog", "marcumq", "hermite", "hermite_prob", "legendre"), 1),
    **dict.fromkeys(("betainc", "gegenbauer", "assoc_legendre"), 2),
    **dict.fromkeys(("hyper", "elliptic_e", "elliptic_f", "elliptic_pi"), 0),
    "laguerre": -1,
    "jacobi": 3,
}

# f(π·z) from z, which is exact where the value is 0 or ±1.
OF_MULTIPLES_OF_PI: dict[str, Callable[[Number], Number]] = {
    "sin": lambda z: ball(z).sin_pi(),
    "cos": lambda z: ball(z).cos_pi(),
    "tan": lambda z: ball(z).sin_pi() * reciprocal(ball(z).cos_pi()),
    "cot": lambda z: ball(z).cos_pi() * reciprocal(ball(z).sin_pi()),
}

# What the real-only functions that have a complex meaning give off the real line.
ON_COMPLEX: dict[str, Callable[[acb], Number]] = {
    "Abs": lambda z: acb(abs(z)),
    "re": lambda z: acb(z.real),
    "im": lambda z: acb(z.imag),
    "conjugate": lambda z: acb(z.real, z.imag.neg(exact=True)),
}

CONSTANTS: dict[str, Callable[[], Number]] = {
    "pi": acb.pi,
    "E": lambda: acb(arb.const_e()),
    "I": lambda: acb(0, 1),
    "True": lambda: True,
    "False": lambda: False,
    "EulerGamma": lambda: acb(arb.const_euler()),
    "GoldenRatio": lambda: (1 + acb(5).sqrt()) / 2,
}


def require_modest(*orders: Number) -> None:
    if any(abs(ball(order)) > MAX_ORDER for order in orders):
        raise TooMuchWork(f"a special function has an order past {MAX_ORDER:,}")


def require_real(number: Number) -> Number:
    """The real part of a number that must be real for the expression to have a meaning."""
    if is_real(number):
        return number
    if not number.imag.contains(0):
        raise Undefined("it compares or rounds a number that is not real")
    return acb(number.real)
