"""Passage times and busy periods of a small chain, from the backward equations.

Let g_j(y) be smooth in the starting level y, and let

    r_j g_j' + Σ_k q_jk g_k − s·g_j + h_j = 0     between the target and the end of the buffer,
    Σ_k q°_jk g_k − s·g_j + h_j = 0               at that end, in the states that stay there,
    g_j = c                                       at the target, in the states that move towards it.

By Dynkin's formula, g = E[c·exp(−sT) + ∫ exp(−st)·h dt] up to the passage time T. That needs T to
be finite or s > 0, and where the buffer has no end, a bound on the growth of g.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from symfluid.checker.candidate import LEVEL
from symfluid.checker.conditions.from_the_law import MeasureCase
from symfluid.checker.conditions.proposals import (
    emptying_moments,
    linear_solution,
    with_exponentials_merged,
)
from symfluid.checker.conditions.small_chain import (
    DerivedCases,
    Lemma,
    NumberedChain,
    dot,
    is_positive,
)
from symfluid.checker.shapes import case_at, folded, is_smooth_in
from symfluid.checker.statements import Equality
from symfluid.language.tree import INFINITY, ONE, ZERO, Expr, name, node, number, substituted, total
from symfluid.numerics.region import Region
from symfluid.symbolic.two_states import MAX_ORDER_WITH_CAPACITY

_BACKWARD = "the backward equations of the passage time, with their boundary conditions"
_FROM, _START, _S = name("level"), name("start"), name("s")
_Where = tuple[Expr, ...]


class _Passage(NamedTuple):
    """To a target, in the direction `heading`, which is 1 or −1."""

    chain: NumberedChain
    heading: int
    target: Expr = LEVEL

    @property
    def end(self) -> Expr | None:
        """The end of the buffer that lies behind the start."""
        return ZERO if self.heading > 0 else self.chain.candidate.capacity

    def solved(
        self, g: Sequence[Expr], at_target: Expr, s: Expr = ZERO, h: Sequence[Expr] = ()
    ) -> list[Equality]:
        """All the equations; with no end behind, all but the bound on the growth."""
        found = self.inside(g, at_target, s, h)
        if self.end is not None:
            moves = self.chain.while_empty if self.heading > 0 else self.chain.while_full
            for j in self.chain.with_sign(0, -self.heading):
                found.append((_at(_change(moves[j], g, j, s, h), self.end), ZERO))
        return found

    def inside(
        self, g: Sequence[Expr], at_target: Expr, s: Expr = ZERO, h: Sequence[Expr] = ()
    ) -> list[Equality]:
        chain = self.chain
        found = [(_at(g[j], self.target), at_target) for j in chain.with_sign(self.heading)]
        for j, moves in enumerate(chain.generator):
            found.append((chain.rates[j] * _slope(g[j]) + _change(moves, g, j, s, h), ZERO))
        return found

    def transform(self, g: Sequence[Expr], s: Expr) -> list[Equality]:
        """For s > 0, or for s = 0 where the level drifts away for ever."""
        far = (node("Limit", part, _FROM, 0, INFINITY) for part in g if self.end is None)
        return [*self.solved(g, ONE, s), *((limit, ZERO) for limit in far)]

    def moments(self, by_order: Sequence[Sequence[Expr]]) -> list[Equality]:
        """Of the orders 1, 2, …. With no end they are polynomials, and the drift must be < 0."""
        found: list[Equality] = []
        before: Sequence[Expr] = [ONE] * len(self.chain.states)
        for n, g in enumerate(by_order, 1):
            found += self.solved(g, ZERO, h=[n * part for part in before])
            found += [(_slope(part, n + 1), ZERO) for part in g if self.end is None]
            before = g
        return found

    def pieces(self, formula: Expr) -> list[Expr] | None:
        """A guess at the formula for each start, on this side of the target, that is smooth."""
        point = {"x": Fraction(2), "level": Fraction(2 - self.heading)}
        piece = substituted(case_at(formula, "level", point), {"x": self.target})
        found = [_smoothed(substituted(piece, {"start": number(j)})) for j in self.chain.states]
        return found if all(is_smooth_in(part, "level") for part in found) else None


def passage_derivations(chain: NumberedChain) -> Iterator[DerivedCases]:
    if chain.signs is None or not chain.is_numbered or not chain.with_sign(1, -1):
        return
    measure, top = chain.candidate.measure, chain.candidate.capacity
    inside = () if top is None else (node("<=", _FROM, top),)
    at_once, never = (ZERO, INFINITY) if measure == "passage_mean" else (ONE, ZERO)
    plain = [MeasureCase(at_once, (node("==", _FROM, LEVEL), *inside))]
    plain += [] if top is None else [MeasureCase(never, (node(">", LEVEL, top), *inside))]
    for formula in _proposals(chain):
        cases, lemmas = list(plain), [chain.facts()]
        for heading in (1, -1):
            for own, lemma in _on_one_side(_Passage(chain, heading), formula):
                cases += [case._replace(where=(*case.where, *inside)) for case in own]
                lemmas.append(lemma)
        yield DerivedCases(_BACKWARD, cases, lemmas)


def _proposals(chain: NumberedChain) -> Iterator[Expr]:
    candidate = chain.candidate
    yield from chain.proposals(candidate.measure)
    is_linear = candidate.capacity is None and len(chain.with_sign(-1)) == 1
    if candidate.measure == "passage_mean" and is_linear:
        (means,) = _polynomial_moments(chain, 1)
        cases = ((_at(mean, _FROM - LEVEL), node("==", _START, j)) for j, mean in enumerate(means))
        yield node("Piecewise", *(part for case in cases for part in case))


def _on_one_side(passage: _Passage, formula: Expr) -> Iterator[tuple[list[MeasureCase], Lemma]]:
    candidate, top = passage.chain.candidate, passage.chain.candidate.capacity
    side = node("<" if passage.heading > 0 else ">", _FROM, LEVEL)
    targets = (node(">=", LEVEL, 0), *(() if top is None else (node("<=", LEVEL, top),)))
    names = (*candidate.parameters, *candidate.arguments)
    claimed = Region(names, conditions=(*candidate.conditions, side))
    g = None if claimed.is_empty() else passage.pieces(formula)
    if g is None:
        # This is proved only if the assumptions leave the side out.
        yield [MeasureCase(lambda _: [(ONE, ZERO)], (side, *targets))], Lemma([])
        return
    for where, values, equations in _by_case(passage, g):
        starts = (node("==", _START, j) for j in passage.chain.states)
        cases = [
            MeasureCase(v, (j, side, *targets, *where)) for j, v in zip(starts, values, strict=True)
        ]
        yield cases, Lemma(equations, (*targets, *where))


def _by_case(
    passage: _Passage, g: list[Expr]
) -> Iterator[tuple[_Where, Sequence[Expr], list[Equality]]]:
    """The values on one side of the target, with what shows them."""
    chain, measure, is_up = passage.chain, passage.chain.candidate.measure, passage.heading > 0
    sign = {relation: folded(node(relation, chain.drift, 0)) for relation in ("<", "<=", ">", ">=")}
    apart = (node(">", LEVEL, 0),) if is_up else ()
    if not chain.with_sign(passage.heading):
        yield (), [INFINITY if measure == "passage_mean" else ZERO] * len(g), []
    elif measure == "passage_mean":
        yield (sign["<"],) if passage.end is None else apart, g, passage.moments([g])
        if passage.end is None:
            yield (sign[">="],), [INFINITY] * len(g), []
    elif measure == "hit_probability" and is_up:
        emptied = [(_at(g[j], ZERO), ZERO) for j in chain.with_sign(-1)]
        values = list(g)
        for j in chain.with_sign(0):
            values[j] = node("Piecewise", ZERO, node("==", _FROM, 0), g[j], node(">", _FROM, 0))
        yield apart, values, [*passage.inside(g, ONE), *emptied]
    else:
        at_zero: _Where = ()
        if measure == "passage_laplace":
            yield (node(">", _S, 0), *apart), g, passage.transform(g, _S)
            at_zero = (node("==", _S, 0),)
        if passage.end is None:
            yield (*at_zero, sign["<="]), [ONE] * len(g), []
            yield (*at_zero, sign[">"]), g, passage.transform(g, ZERO)
        else:
            yield at_zero, [ONE] * len(g), _leaves_the_end(passage)


def _leaves_the_end(passage: _Passage) -> list[Equality]:
    """The passage is certain unless the moves at the end can keep the level there.

    They cannot if they are the chain's own, or if the mean time to leave solves its equations.
    """
    chain = passage.chain
    moves = chain.while_empty if passage.heading > 0 else chain.while_full
    staying = chain.with_sign(0, -passage.heading) if moves != chain.generator else []
    rows = [[moves[i][k] for k in staying] for i in staying]
    times = linear_solution(rows, [-ONE] * len(rows))
    return [*((dot(row, times), -ONE) for row in rows), *map(is_positive, times)]


def busy_derivations(chain: NumberedChain, order: int | None) -> Iterator[DerivedCases]:
    """A busy period is the passage to 0 from just above it, in the state that starts it."""
    shares, measure = _starts(chain), chain.candidate.measure
    # A parameter may bear the name of an argument of the passage time.
    if shares is None or {"level", "start"} & {*chain.candidate.parameters}:
        return
    passage, facts = _Passage(chain, -1, ZERO), chain.facts()

    def at_start(g: Sequence[Expr]) -> Expr:
        return dot(shares, [_at(part, ZERO) for part in g])

    if measure == "busy_laplace":
        for g in filter(None, map(passage.pieces, chain.proposals("passage_laplace"))):
            positive = (node(">", _S, 0),)
            cases = [MeasureCase(ONE, (node("==", _S, 0),)), MeasureCase(at_start(g), positive)]
            lemmas = [facts, Lemma(passage.transform(g, _S), positive)]
            yield DerivedCases(_BACKWARD, cases, lemmas)
    elif measure == "busy_moment" and order and (by_order := _proposed_moments(chain, order)):
        lemmas = [facts, Lemma(passage.moments(by_order))]
        yield DerivedCases(_BACKWARD, [MeasureCase(at_start(by_order[-1]))], lemmas)


def _starts(chain: NumberedChain) -> list[Expr] | None:
    """The law of the state that starts a busy period, where it needs no atoms to be known."""
    up, others = chain.with_sign(1), chain.with_sign(0, -1)
    if not (up and chain.with_sign(-1)):
        return None
    if len(up) == 1:
        return [ONE if j in up else ZERO for j in chain.states]
    if len(others) > 1:
        return None
    moves = chain.while_empty[others[0]]
    return [moves[j] / -moves[others[0]] if j in up else ZERO for j in chain.states]


def _proposed_moments(chain: NumberedChain, order: int) -> list[list[Expr]]:
    """Of the time to empty, for each order and start. There are none unless they are smooth."""
    down, top, found = chain.with_sign(-1), chain.candidate.capacity, []
    is_plain_source = len(chain.states) == 2 and chain.while_full == chain.generator
    if top is None and len(down) == 1:
        found = _polynomial_moments(chain, order)
    elif top is not None and is_plain_source and order <= MAX_ORDER_WITH_CAPACITY:
        exits = [-row[j] for j, row in enumerate(chain.generator)]
        found = emptying_moments(exits, chain.rates, down[0], top, order)
    return found if all(is_smooth_in(part, "level") for g in found for part in g) else []


def _smoothed(piece: Expr) -> Expr:
    return piece if is_smooth_in(piece, "level") else with_exponentials_merged(piece)


def _polynomial_moments(chain: NumberedChain, order: int) -> list[list[Expr]]:
    """A proposal: with one draining state, E[Tⁿ] is a polynomial of degree n in the level."""
    size, (drain,) = len(chain.states), chain.with_sign(-1)
    before, found = [ONE] * size, []
    for n in range(1, order + 1):
        # The unknown number d·size + j is the coefficient of levelᵈ in state j.
        rows = [[ZERO] * (size * (n + 1)) for _ in range(size * (n + 1))]
        for place, row in enumerate(rows):
            degree, j = divmod(place, size)
            row[place - j : place - j + size] = chain.generator[j]
            if degree < n:
                row[place + size] = (degree + 1) * chain.rates[j]
        # The last equation follows from the others, so that at the target takes its place.
        rows[-1] = [ONE if place == drain else ZERO for place in range(len(rows))]
        before = linear_solution(rows, [*(-n * part for part in before), *[ZERO] * size])
        powers = [ONE, *(_FROM**degree for degree in range(1, n + 1))]
        found.append([dot(before[j::size], powers) for j in chain.states])
    return found


def _change(moves: Sequence[Expr], g: Sequence[Expr], j: int, s: Expr, h: Sequence[Expr]) -> Expr:
    return total([dot(moves, g), -(s * g[j]), *h[j : j + 1]])


def _slope(g: Expr, order: int = 1) -> Expr:
    return _slope(node("diff", g, _FROM, _FROM), order - 1) if order else g


def _at(g: Expr, level: Expr) -> Expr:
    return substituted(g, {"level": level})
