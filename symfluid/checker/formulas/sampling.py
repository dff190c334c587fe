"""Reproducible exact points of a region: simple ones, far ones, and some in every regime."""

import itertools
from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import sympy

from symfluid.checker.formulas.evaluation.run import name_of, names_in
from symfluid.checker.formulas.lines import sign_at
from symfluid.checker.formulas.space import Sample, Space, complexity, unique
from symfluid.checker.steps.region import Region
from symfluid.checker.steps.trust import REFUSALS
from symfluid.core.errors import InputError

__all__ = [
    "Sample",
    "boundaries_of",
    "declared_relations",
    "sample_points",
    "simple_points",
    "thresholds_of",
]

_MOST_BOUNDARIES = 24
_MOST_REGIMES = 48
_CANDIDATES_IN_A_REGIME = 500
# Simple points reach this far by themselves.
_SMALL_NUMBER = 4
_STEPS = (sympy.Abs, sympy.sign, sympy.Heaviside)
_COMPARISONS = (sympy.Rel, sympy.Min, sympy.Max, sympy.KroneckerDelta)


def sample_points(
    names: Sequence[str],
    relations: Iterable[Any] = (),
    *,
    integers: Collection[str] = (),
    boundaries: Iterable[Any] = (),
    count: int = 24,
    decades: int = 3,
) -> list[Sample]:
    """About `count` points where all `relations` hold, the simplest first.

    Sizes run from 10^−decades to 10^decades, and further where the region does. Points on, near
    and to both sides of the zeros of each of `boundaries` are added. Symbols are matched by name.
    A region shown to be empty is an InputError; if no point is found the list is empty.

    >>> a, b = sympy.symbols("a b")
    >>> points = sample_points(["a", "b"], [a > 0, a < b], boundaries=[b - 1000 * a], count=4)
    >>> points[0], {sympy.sign(p["b"] - 1000 * p["a"]) for p in points} == {-1, 0, 1}
    ({'a': Fraction(1, 1), 'b': Fraction(2, 1)}, True)
    """
    conditions = [part for r in relations for part in sympy.And.make_args(_plain(r))]
    seams = [b for b in dict.fromkeys(map(_plain, boundaries)) if names_in(b) & {*names}]
    seams = [seam for seam in seams if names_in(seam) <= {*names}][:_MOST_BOUNDARIES]
    if _is_empty(conditions, integers):
        listed = ", ".join(str(condition) for condition in conditions)
        raise InputError(f"the assumptions contradict each other: no point has {listed}")
    found = (
        point
        for case in _alternatives(conditions)
        for point in _sampled(names, case, integers, seams, count, decades)
    )
    return sorted(unique([*found]), key=complexity)


def simple_points(
    names: Sequence[str], relations: Iterable[Any], integers: Collection[str]
) -> Iterator[Sample]:
    """Up to some thousands of points in small numbers, the simplest first."""
    return Space(names, [*map(_plain, relations)], integers, decades=1).simple_points()


def _alternatives(conditions: list[Any]) -> list[list[Any]]:
    """An equation such as x·y = 0 holds in two ways, and solving it would find only one."""
    for position, condition in enumerate(conditions):
        if (
            isinstance(condition, sympy.Eq)
            and (gap := condition.lhs - condition.rhs).is_polynomial()
        ):
            factors = [factor for factor, _ in sympy.factor_list(gap)[1] if factor.free_symbols]
            if len(factors) > 1:
                others = [*conditions[:position], *conditions[position + 1 :]]
                return [[sympy.Eq(factor, 0), *others] for factor in factors]
    return [conditions]


def _sampled(
    names: Sequence[str],
    conditions: list[Any],
    integers: Collection[str],
    seams: list[Any],
    count: int,
    decades: int,
) -> list[Sample]:
    space = Space(names, conditions, integers, decades)
    simple = list(itertools.islice(space.simple_points(), 4 * count))
    simple = simple or space.nearly_simple_points()
    far = space.far_points(count)
    if not simple and not far:
        return []
    chosen = unique([*simple[: (count + 1) // 2], *far, *simple])[:count]
    pool = [*simple, *far]
    for seam in seams:
        for relation in (sympy.Gt, sympy.Lt, sympy.Eq):
            narrowed = [*conditions, relation(seam, 0, evaluate=False)]
            part = Space(names, narrowed, integers, decades)
            if not (any(map(part.contains, simple)) or _is_empty(narrowed, integers)):
                pool += _any_point(part, is_quick=seam.is_rational_function())
        chosen += space.beside(seam, pool)
    return [*_one_in_each_regime(space, seams, pool), *chosen]


def _one_in_each_regime(space: Space, seams: list[Any], pool: list[Sample]) -> list[Sample]:
    """A simple point for each pattern of signs, found in the pool or along lines from it."""
    by_regime: dict[tuple[int | None, ...], Sample] = {}
    waiting: deque[Sample] = deque()

    def note(points: list[Sample]) -> None:
        for point in sorted(points, key=complexity):
            if by_regime.setdefault(tuple(sign_at(seam, point) for seam in seams), point) is point:
                waiting.append(point)

    note(unique(pool))
    while waiting and len(seams) > 1 and len(by_regime) < _MOST_REGIMES:
        note(space.across(seams, waiting.popleft()))
    return list(by_regime.values())


def declared_relations(symbol: Any) -> list[Any]:
    """What a symbol's own assumptions say, as relations on the plain symbol of its name."""
    if symbol.is_real is False or symbol.is_irrational or symbol.is_composite or symbol.is_prime:
        raise InputError(f"the symbol {symbol} may assume only a sign, a parity, or to be whole")
    plain = sympy.Symbol(name_of(symbol))
    known = {
        "positive": plain > 0,
        "negative": plain < 0,
        "nonnegative": plain >= 0,
        "nonpositive": plain <= 0,
        "nonzero": sympy.Ne(plain, 0),
        "even": sympy.Eq(sympy.Mod(plain, 2), 0),
        "odd": sympy.Eq(sympy.Mod(plain, 2), 1),
        "noninteger": sympy.Ne(sympy.Mod(plain, 1), 0),
    }
    held = {kind: relation for kind, relation in known.items() if getattr(symbol, f"is_{kind}")}
    is_strict = symbol.is_positive or symbol.is_negative
    implied = ("nonnegative", "nonpositive", "nonzero") if is_strict else ()
    return [relation for kind, relation in held.items() if kind not in implied]


def boundaries_of(*expressions: Any) -> list[Any]:
    """The expressions at whose zeros a Piecewise, Abs, Min, Max or step changes its case.

    Inside a sum or an integral, the case changes when such a zero passes one of the limits.

    >>> x, y = sympy.symbols("x y")
    >>> boundaries_of(sympy.Abs(x - 2) + sympy.Piecewise((1, x > y), (0, True)))
    [x - 2, x - y]
    """
    found = {seam for expression in expressions for seam in _seams(expression)}
    return sorted((seam for seam in found if seam.free_symbols), key=sympy.default_sort_key)


def thresholds_of(*expressions: Any) -> list[Any]:
    """The expressions at whose zeros a floor or a binomial with a large number in it sets in.

    >>> n = sympy.Symbol("n")
    >>> thresholds_of(sympy.floor(n / 500) + sympy.binomial(n, 40) + sympy.binomial(n, 2))
    [n/500 - 1, n - 40]
    """
    found = set()
    for expression in expressions:
        for call in expression.atoms(sympy.Function):
            first, last = call.args[0], call.args[-1]
            if isinstance(call, sympy.floor | sympy.ceiling | sympy.factorial | sympy.gamma):
                seam = first - 1
            elif isinstance(call, sympy.binomial | sympy.ff | sympy.Mod):
                seam = first - last
            else:
                continue
            is_far = any(max(abs(n.p), n.q) > _SMALL_NUMBER for n in seam.atoms(sympy.Rational))
            if is_far and seam.free_symbols and seam.free_symbols <= expression.free_symbols:
                found.add(seam)
    return sorted(found, key=sympy.default_sort_key)


def _seams(expression: Any) -> list[Any]:
    if hasattr(expression, "limits"):
        seams = _seams(expression.function)
        for index, *ends in expression.limits:
            finite = [end for end in ends if end.is_finite is not False]
            seams = [_at_end(seam, index, end) for seam in seams for end in finite]
            seams = list(dict.fromkeys([*seams, *(s for end in ends for s in _seams(end))]))
        return seams
    seams = [seam for argument in expression.args for seam in _seams(argument)]
    if isinstance(expression, _STEPS):
        seams.append(expression.args[0])
    elif isinstance(expression, _COMPARISONS):
        seams += [a - b for a, b in itertools.combinations(expression.args, 2)]
    return seams


def _at_end(seam: Any, index: Any, end: Any) -> Any:
    try:
        return seam.subs(index, end)
    except REFUSALS:
        return sympy.nan


def _any_point(space: Space, *, is_quick: bool) -> list[Sample]:
    """A regime may well be empty, so the search is short, above all where zeros need a scan."""
    found = [*itertools.islice(space.simple_points(_CANDIDATES_IN_A_REGIME), 1)]
    return found or space.nearly_simple_points()[:1] or space.far_points(1, 5 if is_quick else 2)


def _plain(expression: Any) -> Any:
    expression = sympy.sympify(expression, strict=True)
    plain = {symbol: sympy.Symbol(symbol.name) for symbol in expression.free_symbols}
    return expression.xreplace({old: new for old, new in plain.items() if old != new})


def _is_empty(conditions: list[Any], integers: Collection[str]) -> bool:
    whole = {sympy.Symbol(name): sympy.Symbol(name, integer=True) for name in integers}
    return Region(condition.xreplace(whole) for condition in conditions).is_empty()
