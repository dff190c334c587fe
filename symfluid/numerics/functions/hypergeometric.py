"""Hypergeometric functions, and the integrals and series that are cases of them."""

from flint import acb, arb, fmpq

from symfluid.language.tree import INFINITY, Expr, fresh, node
from symfluid.numerics.functions.counting import beta
from symfluid.numerics.normal_form import over_factorial, raised, times
from symfluid.numerics.numbers import (
    Number,
    TooMuchWork,
    Undefined,
    accurately,
    ball,
    is_zero,
    power,
    real_signs,
    unknown,
    whole,
)

_LONGEST_EXACT_SUM = 200


def hypergeometric(above: list[Number], below: list[Number], z: Number) -> Number:
    """The series up to its first zero term, or its continuation."""
    ends, poles = (
        [-n for a in side if (n := whole(a)) is not None and n <= 0] for side in (above, below)
    )
    if poles and not (ends and min(ends) <= min(poles)):
        raise Undefined("a hypergeometric function has a pole in its lower parameters")
    if ends and min(ends) <= _LONGEST_EXACT_SUM:
        return _terminating(above, below, z, min(ends))
    if (len(above), len(below)) != (2, 1):
        count = len(above)
        return accurately(
            lambda x, *p: x.hypgeom(list(p[:count]), list(p[count:])), z, *above, *below
        )
    (a, b), (c,) = above, below
    if whole(z) == 1 and 1 not in real_signs(c - a - b) and not ends:
        raise Undefined("a hypergeometric function has no value at 1")
    # Arb's transformations are singular where these are whole, which balls cannot show.
    gaps = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
    known = {key: whole(gap) is not None for key, gap in gaps.items()}
    return accurately(lambda x, *p: x.hypgeom_2f1(*p, **known), z, a, b, c)


def hypergeometric_series(call: Expr) -> Expr:
    """A `hyper` in normal form as the infinite sum that defines it."""
    above, below, z = call.args
    k = fresh("k", call.names)
    rising = [node("rf", a, k) for a in above.args]
    falling = [raised(node("rf", b, k), -1) for b in below.args]
    return node("Sum", times(*rising, *falling, raised(z, k), over_factorial(k)), k, 0, INFINITY)


def _terminating(above: list[Number], below: list[Number], z: Number, last: int) -> Number:
    total = term = fmpq(1)
    for k in range(last):
        term = term * z / (k + 1)
        for a in above:
            term *= a + k
        for b in below:
            term /= b + k
        total += term
    return total


def incomplete_beta(a: Number, b: Number, lower: Number, upper: Number) -> Number:
    """∫ t^(a − 1)·(1 − t)^(b − 1) between the limits, by DLMF 8.17.7."""

    def from_zero(x: Number) -> Number:
        if is_zero(x) or whole(x) == 1:
            if 1 not in real_signs(a if is_zero(x) else b):
                raise Undefined("an incomplete beta integral diverges")
            return 0 if is_zero(x) else beta(a, b)
        return power(x, a) * hypergeometric([a, 1 - b], [a + 1], x) / a

    if (n := whole(a)) is not None and n <= 0:
        return from_zero(0) if is_zero(lower) or is_zero(upper) else unknown()
    return from_zero(upper) - from_zero(lower)


def polylogarithm(s: Number, z: Number) -> Number:
    if whole(z) != 1:
        return accurately(acb.polylog, z, s)
    if 1 not in real_signs(s - 1):
        raise Undefined("a polylogarithm has no value at 1")
    return ball(s).zeta()


def elliptic_k(m: Number) -> Number:
    if whole(m) == 1:
        raise Undefined("the elliptic integral K has no value at 1")
    return ball(m).elliptic_k()


def elliptic_e(*arguments: Number) -> Number:
    balls = [*map(ball, arguments)]
    if len(balls) == 2:
        return acb.elliptic_e_inc(*balls)
    return 1 if whole(arguments[0]) == 1 else balls[0].elliptic_e()


def is_short_of_branch_point(*arguments: Number) -> bool:
    """For ([φ,] m): whether an elliptic integral is Carlson's, of arguments with Re > 0."""
    if len(arguments) == 1:
        return real_signs(1 - arguments[0]) == (1,)
    angle, m = map(ball, arguments)
    is_inside = abs(angle.real) < arb.pi() / 2 and (angle.cos() ** 2).real > 0
    return bool(is_inside and (1 - m * angle.sin() ** 2).real > 0)


def elliptic_pi(n: Number, *rest: Number) -> Number:
    *angle, m = rest
    if not all(is_short_of_branch_point(p) or is_short_of_branch_point(*angle, p) for p in (n, m)):
        # Arb would integrate around the pole, which takes minutes and cannot be interrupted.
        raise TooMuchWork("an elliptic integral of the third kind passes a singularity")
    return (acb.elliptic_pi_inc if angle else acb.elliptic_pi)(*map(ball, (n, *rest)))
