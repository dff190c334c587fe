"""The effective bandwidth and the matrices Ψ, K and U of a small chain, from their equations."""

from collections.abc import Iterator
from functools import cache
from itertools import product

from symfluid.checker.conditions.from_the_law import MeasureCase
from symfluid.checker.conditions.proposals import linear_solution
from symfluid.checker.conditions.small_chain import (
    DerivedCases,
    Lemma,
    Matrix,
    NumberedChain,
    dot,
    is_nonnegative,
    is_positive,
)
from symfluid.checker.shapes import folded
from symfluid.checker.statements import Equality
from symfluid.language.tree import ONE, ZERO, Expr, name, node, number, substituted, total

_EIGENVALUE = "the eigenvalue equation, with a positive eigenvector"
_RICCATI = "the Riccati equation, with the sums that single out its minimal solution"
_S, _I = name("s"), name("i")


def bandwidth_derivations(chain: NumberedChain) -> Iterator[DerivedCases]:
    """By Perron and Frobenius, only the largest eigenvalue has a positive eigenvector v.

    Summed with the weights π, the equations say that it is the mean of the rates under π·v. That
    also fixes its value at s = 0, where v is constant.
    """
    for value in chain.proposals("effective_bandwidth"):
        excess = [rate - value for rate in chain.rates]
        matrix = [
            [-(q + _S * excess[i]) if i == k else folded(-q) for k, q in enumerate(row)]
            for i, row in enumerate(chain.generator)
        ]
        vector = _last_cofactors(matrix)
        equations = [*((dot(row, vector), ZERO) for row in matrix), *map(is_positive, vector)]
        weighted = [share * part for share, part in zip(chain.law, vector, strict=True)]
        lemma = Lemma([*equations, (dot(weighted, excess), ZERO)], (node(">=", _S, 0),))
        yield DerivedCases(_EIGENVALUE, [MeasureCase(value)], [lemma, chain.facts()])


def _last_cofactors(matrix: Matrix) -> list[Expr]:
    """A vector that all rows but the last take to 0."""

    @cache
    def minor(columns: tuple[int, ...]) -> Expr:
        if not columns:
            return ONE
        row, last = matrix[len(columns) - 1], len(columns) - 1
        signed = [-row[k] if (last + place) % 2 else row[k] for place, k in enumerate(columns)]
        return dot(signed, [minor(tuple(c for c in columns if c != k)) for k in columns])

    size = len(matrix)
    minors = (minor(tuple(c for c in range(size) if c != k)) for k in range(size))
    return [-each if (size + k) % 2 == 0 else each for k, each in enumerate(minors)]


def riccati_derivations(chain: NumberedChain) -> Iterator[DerivedCases]:
    """Every nonnegative solution is at least the minimal one, entry by entry (Guo, 2001).

    The minimal one has Ψ1 = 1 if the drift is at most 0, and else ξ₊Ψ = ξ₋ for ξ = π·|r|. So a
    nonnegative solution with those sums is the minimal one.
    """
    if chain.signs is None or not chain.is_numbered:
        return
    up, down = chain.with_sign(1), chain.with_sign(-1)
    t, censoring = _per_distance(chain)
    flows = [share * rate for share, rate in zip(chain.law, chain.rates, strict=True)]
    for psi in _proposals(chain):
        k = {(i, j): t[i, j] + total(psi[i, d] * t[d, j] for d in down) for i in up for j in up}
        u = {(i, j): t[i, j] + total(t[i, f] * psi[f, j] for f in up) for i in down for j in down}
        equations = [*map(is_nonnegative, psi.values())]
        for i, j in psi:
            returns = [*(t[i, f] * psi[f, j] for f in up), *(psi[i, d] * u[d, j] for d in down)]
            equations.append((total([t[i, j], *returns]), ZERO))
        rows = [(total(psi[i, j] for j in down), ONE) for i in up]
        columns = [(total(flows[i] * psi[i, j] for i in up), -flows[j]) for j in down]
        lemmas = [
            Lemma([*equations, *rows], (folded(node("<=", chain.drift, 0)),)),
            Lemma([*equations, *columns], (folded(node(">", chain.drift, 0)),)),
        ]
        entries = {"psi": psi, "k": k, "u": u}[chain.candidate.measure].items()
        cases = [MeasureCase(value, (node("==", _I, i),), number(j)) for (i, j), value in entries]
        yield DerivedCases(_RICCATI, cases, [*lemmas, Lemma(censoring), chain.facts()])


def _proposals(chain: NumberedChain) -> Iterator[dict[tuple[int, int], Expr]]:
    up, down = chain.with_sign(1), chain.with_sign(-1)
    places, (column,) = list(product(up, down)), chain.candidate.state_variables
    for formula in chain.proposals("psi"):
        yield {(i, j): substituted(formula, {"i": number(i), column: number(j)}) for i, j in places}
    if len(down) == 1 or not places:
        yield dict.fromkeys(places, ONE)


def _per_distance(chain: NumberedChain) -> tuple[dict[tuple[int, int], Expr], list[Equality]]:
    """T = |R|⁻¹Q with the states of rate 0 censored, and the equations that verify it."""
    q, still, moving = chain.generator, chain.with_sign(0), chain.with_sign(1, -1)
    rates, checks = {}, []
    for j in moving:
        # From each state of rate 0, the chance that j is the next state that moves the level.
        exits = linear_solution(
            [[q[i][k] for k in still] for i in still], [-q[i][j] for i in still]
        )
        reaching = [row[j] + dot([row[k] for k in still], exits) for row in q]
        checks += [(reaching[i], ZERO) for i in still]
        for i in moving:
            speed = chain.rates[i] if i in chain.with_sign(1) else -chain.rates[i]
            rates[i, j] = folded(reaching[i] / speed)
    return rates, checks
