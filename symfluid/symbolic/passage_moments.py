"""Moments of a passage time, for a source of two states with an end of the buffer behind it."""

from typing import Any, NamedTuple

import sympy


class MovingState(NamedTuple):
    number: int
    # The rate at which it is left.
    exit: Any
    # |net rate|, and its sign as seen from the target: 1 towards it, and −1 away.
    speed: Any
    heading: int

    @property
    def turning(self) -> Any:
        return self.exit / self.speed


def bounded_moment(
    towards: MovingState,
    away: MovingState,
    own: MovingState,
    distance: Any,
    room: Any,
    n: int,
    *,
    critical: bool,
) -> Any:
    """E[Tⁿ] from the state `own`. `critical` says that the drift is zero.

    Let y be the distance from the end, and f and g the n-th moments in the two states, with f₀ and
    g₀ those before. The gap d = g − f obeys d′ = −δ·d + n(f₀/v + g₀/v′), where δ is the difference
    of the turning rates, and starts from n·g₀/q′. Then f′ = −(q·d + n·f₀)/v, and f = 0 at the
    target. Every function on the way is a polynomial in y and in e = exp(−δy).
    """
    y, e, length, far, delta, pace, other_pace, turning, wait = sympy.symbols(
        "y:9", cls=sympy.Dummy
    )

    def integral(function: Any) -> Any:
        """From 0 to y."""
        total = sympy.S.Zero
        for term in sympy.Add.make_args(sympy.expand(function)):
            rest, j = term.as_coeff_exponent(e)
            factor, k = rest.as_coeff_exponent(y)
            if j == 0:
                total += factor * y ** (k + 1) / (k + 1)
            else:
                rate = j * delta
                partial = sum((rate * y) ** i / sympy.factorial(i) for i in range(k + 1))
                total += factor * sympy.factorial(k) / rate ** (k + 1) * (1 - e**j * partial)
        return total

    decay = sympy.S.One if critical else e
    f = g = sympy.S.One
    for order in range(1, n + 1):
        start = order * wait * g.xreplace({y: 0, e: 1})
        gap = decay * (start + integral(order * (f * pace + g * other_pace) / decay))
        used = integral(turning * gap + order * f * pace)
        f = used.xreplace({y: length, e: far}) - used
        g = f + gap
    rate = sympy.factor(away.turning - towards.turning)
    model = {delta: rate, pace: 1 / towards.speed, other_pace: 1 / away.speed}
    model |= {turning: towards.turning, wait: 1 / away.exit}
    moment = sympy.S(g if own is away else f)
    if distance == 0:
        moment = moment.xreplace({length: y, far: e})
    by_power = sympy.collect(sympy.expand(moment), (far, e), evaluate=False)
    places = {y: room, length: room + distance}
    powers = {e: sympy.exp(-rate * room), far: sympy.exp(-rate * sympy.expand(room + distance))}
    return sympy.Add(
        *(
            (sympy.factor(factor.xreplace(model | places)) * power).xreplace(powers)
            for power, factor in by_power.items()
        )
    )
