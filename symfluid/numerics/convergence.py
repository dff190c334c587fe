"""Where an infinite sum or an integral may cease to converge. This only guides the sampling."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from symfluid.language.tree import ONE, ZERO, Expr, node, number, substituted
from symfluid.numerics.functions.gamma_quotients import as_gammas
from symfluid.numerics.normal_form import (
    factors_of,
    infinite_sign,
    linear_parts,
    minus,
    normal,
    plus,
    raised,
    terms_of,
    times,
)

# Where the form of a term does not show its growth, two terms this far out are compared.
_FAR_TERMS = (24, 26)
_MOST_RATES = 8
_BESSEL = ("besseli", "besselj")


class _Growth(NamedTuple):
    """A term grows like base^n·n!^factorials, apart from powers of n."""

    base: Expr = ONE
    factorials: Fraction = Fraction(0)


def convergence_boundaries(loop: Expr) -> Iterator[Expr]:
    """Expressions that vanish at the radius of convergence, or where a power just fails to fall."""
    body, variable, *ends = loop.args
    name = variable.value
    for part in body.walk():
        if part.op == "pow" and name in part.args[0].names and name not in part.args[1].names:
            yield from (plus(part.args[1], step) for step in (-1, 1))
    directions = {infinite_sign(end) for end in ends} - {0}
    growths = _growths(body, name) if directions else []
    for growth in growths:
        if not growth.factorials:
            yield from (plus(growth.base, step) for step in (-1, 1))
    is_plain = not any(name in p.names for p in body.walk() if p.op in _HIDING_THEIR_GROWTH)
    if loop.op == "Sum" and not is_plain and any(g.factorials >= 0 for g in growths):
        for direction in sorted(directions):
            terms = (substituted(body, {name: number(direction * n)}) for n in _FAR_TERMS)
            yield minus(*(node("Abs", normal(term)) for term in terms))


def _growths(term: Expr, name: str) -> list[_Growth]:
    """One for each summand that the term would have if it were multiplied out."""
    if name not in term.names:
        return [_Growth()]
    if term.op == "add":
        found = [growth for part in terms_of(term) for growth in _growths(part, name)]
    elif term.op == "mul":
        found = [_Growth()]
        for factor in factors_of(term):
            pairs = [(a, b) for a in found[:_MOST_RATES] for b in _growths(factor, name)]
            found = [_Growth(times(a.base, b.base), a.factorials + b.factorials) for a, b in pairs]
    elif term.op == "pow" and name not in term.args[1].names:
        base, exponent = term.args
        count = exponent.value if exponent.op == "number" else 1
        found = [
            _Growth(ONE if g.base == ONE else raised(g.base, exponent), g.factorials * count)
            for g in _growths(base, name)
        ]
    else:
        found = _of_function(term, name)
    return list(dict.fromkeys(found))[:_MOST_RATES]


def _of_function(term: Expr, name: str) -> list[_Growth]:
    def slope(expr: Expr) -> Expr:
        return (linear_parts(expr, name) or (ZERO,))[0]

    if term.op == "pow" and name not in term.args[0].names:
        return [_Growth(raised(term.args[0], slope(term.args[1])))]
    if term.op in _BESSEL and name in term.args[0].names:
        return [_Growth(ONE, Fraction(-1))]
    if term.op in ("exp", "cosh", "sinh", "besseli", "besselk"):
        signs = {"exp": [1], "besselk": [-1]}.get(term.op, [1, -1])
        return [_Growth(node("exp", times(sign, slope(term.args[-1])))) for sign in signs]
    base, factorials = ONE, Fraction(0)
    for argument, count in as_gammas(term) or ():
        if (a := slope(argument)).op == "number" and a != ZERO:
            # gamma(a·n + b) grows like (a^a)^n·n!^a.
            base = times(base, raised(abs(a.value), a.value * count))
            factorials += a.value * count
    return [_Growth(base, factorials)]


_HIDING_THEIR_GROWTH = (
    *("Sum", "Product", "Integral", "Piecewise", "Min", "Max", "fibonacci", "hyper"),
    *("chebyshevt", "chebyshevu", "legendre", "gegenbauer", "jacobi", "bernoulli", "stirling2"),
)
