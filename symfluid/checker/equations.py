"""The conditions that fix a stationary law, built from the chain alone and never from a solution.

With F_j(x) = P(X = j, Q <= x), net rates r_j, generator q and boundary generator q°:

    r_j F_j'(x) = Σ_i (F_i(x) − F_i(0)) q_ij + F_i(0) q°_ij     for 0 < x < B,
    F_j(0) = 0                                                  where r_j > 0,
    F_j(∞) = P(X = j),  or with a capacity  F_j(B−) = P(X = j)  where r_j < 0.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import Any, NamedTuple

import sympy
from flint import fmpq_mat
from sympy.polys.matrices import DomainMatrix

from symfluid.core.exact import Scalar, brief, to_fmpq, to_fraction
from symfluid.models.chain import BirthDeathChain, Chain, Matrix
from symfluid.symbolic.notation import plain_text

STATE = sympy.Symbol("j")


class At(Enum):
    """Where a term reads the law."""

    SLOPE = "'(x)"
    LEVEL = "(x)"
    ZERO = "(0)"
    INFINITY = "(oo)"
    CAPACITY = "(B-)"


class Term(NamedTuple):
    weight: Scalar
    at: At
    state: Any

    def negated(self) -> "Term":
        return self._replace(weight=-self.weight)

    def __str__(self) -> str:
        if _text(self.weight).startswith("-") and not _text(-self.weight).startswith("-"):
            return f"-{self.negated()}"
        index = str(self.state).replace(" ", "")
        name = f"F_{index if index.isalnum() else f'{{{index}}}'}{self.at.value}"
        weight = _text(self.weight)
        if weight == "1":
            return name
        return f"({weight}) {name}" if " " in weight else f"{weight} {name}"


@dataclass(frozen=True)
class Equation:
    """left = Σ right + constant. Equations that share a `name` form one condition."""

    name: str
    left: Term
    right: tuple[Term, ...] = ()
    constant: Scalar = Fraction(0)
    # Where it is set, the equation is written in STATE and holds from this state on.
    first_state: int | None = None

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.left, *self.right

    def in_state(self, j: int) -> "Equation":
        """One instance of an equation that is written in STATE."""
        left, *right = (term._replace(state=int(term.state.subs(STATE, j))) for term in self.terms)
        constant = sympy.S(self.constant).subs(STATE, j)
        if constant.is_Rational:
            constant = Fraction(constant.p, constant.q)
        return Equation(self.name, left, tuple(right), constant)

    def __str__(self) -> str:
        parts = [str(term) for term in self.right]
        if self.constant != 0 or not parts:
            parts.append(_text(self.constant))
        text = f"{self.left} = {' + '.join(parts).replace('+ -', '- ')}"
        return text if self.first_state is None else f"{text}, j >= {self.first_state}"


def _sign(number: Scalar) -> int:
    return bool(number > 0) - bool(number < 0)


def stationary_equations(chain: Chain, sign: Callable[[Scalar], int] = _sign) -> list[Equation]:
    """All the conditions on the law. `sign` decides the signs of rates that are symbolic."""
    if queue := chain.as_birth_death():
        return list(_birth_death_equations(queue, fills=sign(queue.r) > 0))
    return list(_finite_equations(chain, [sign(rate) for rate in chain.net_rates()]))


def _finite_equations(chain: Chain, signs: Sequence[int]) -> Iterator[Equation]:
    generator, states = chain.matrix(), range(len(signs))
    at_empty = chain.while_empty().matrix()
    if max(signs) <= 0:
        for j, mass in enumerate(_solve(at_empty, [])[0]):
            yield Equation("empty buffer", Term(1, At.LEVEL, j), constant=mass)
        return
    # What the boundary generator changes, for the states in which the buffer can stay empty.
    changes = {
        i: [new - old for new, old in zip(at_empty[i], generator[i], strict=True)]
        for i in states
        if signs[i] <= 0 and at_empty[i] != generator[i]
    }
    for j in states:
        right = [Term(generator[i][j], At.LEVEL, i) for i in states]
        right += [Term(change[j], At.ZERO, i) for i, change in changes.items()]
        # With rate 0 the equation is algebraic: what leaves the state equals what enters.
        left = Term(chain.net_rate(j), At.SLOPE, j) if signs[j] else right.pop(j).negated()
        yield Equation("equations", left, _nonzero(right))
    for j in states:
        if signs[j] > 0:
            yield Equation("boundary at 0", Term(1, At.ZERO, j))
    law, *shifts = _solve(generator, list(changes.values()))
    for j in states:
        right = [Term(shift[j], At.ZERO, i) for i, shift in zip(changes, shifts, strict=True)]
        if chain.capacity is None:
            yield Equation("limit", Term(1, At.INFINITY, j), _nonzero(right), law[j])
        elif signs[j] < 0:
            yield Equation("boundary at B", Term(1, At.CAPACITY, j), _nonzero(right), law[j])


def _solve(generator: Matrix, sources: list[list[Scalar]]) -> list[list[Scalar]]:
    """The law π with πq = 0, then for each source s the row v with vq + s = 0 and Σv = 0."""
    size = len(generator)
    # The last balance equation follows from the others, so the total takes its place.
    system = [[generator[i][j] for i in range(size)] for j in range(size - 1)] + [[1] * size]
    sides = [[0, *(-source[j] for source in sources)] for j in range(size - 1)]
    sides.append([1] + [0] * len(sources))
    if all(isinstance(entry, Fraction | int) for row in system + sides for entry in row):
        left, right = (fmpq_mat([list(map(to_fmpq, row)) for row in m]) for m in (system, sides))
        return [list(map(to_fraction, row)) for row in left.solve(right).transpose().tolist()]
    square, columns = (DomainMatrix.from_Matrix(sympy.Matrix(m)) for m in (system, sides))
    square, columns = square.to_field().unify(columns.to_field())
    return list(square.lu_solve(columns).to_Matrix().T.tolist())


def _birth_death_equations(chain: BirthDeathChain, *, fills: bool) -> Iterator[Equation]:
    law = _birth_death_law(chain)
    if not fills:
        for j, mass, first in law:
            yield Equation("empty buffer", Term(1, At.LEVEL, j), (), mass, first)
        return
    first = max(chain.regular_from, 1)
    if chain.birth(first - 1) != chain.birth(first):
        first += 1
    for j in range(first):
        name = "equations" if j else "idle equation"
        yield Equation(name, *_birth_death_balance(chain, j))
    yield Equation("equations", *_birth_death_balance(chain, STATE), first_state=first)
    yield Equation("boundary at 0", Term(1, At.ZERO, STATE), first_state=1)
    idle = _tidy(sympy.S(law[0][1]).subs(STATE, 0))
    if chain.capacity is not None:
        yield Equation("boundary at B", Term(1, At.CAPACITY, 0), constant=idle)
        return
    # Flow balance: the level falls as much as it rises, and it falls only in state 0 above 0.
    atom = _tidy(idle + (1 - idle) * chain.r / chain.r0)
    yield Equation("flow balance", Term(1, At.ZERO, 0), constant=atom)
    for j, mass, start in law:
        yield Equation("limit", Term(1, At.INFINITY, j), (), mass, start)


def _birth_death_balance(chain: BirthDeathChain, j: Any) -> tuple[Term, tuple[Term, ...]]:
    right = [
        Term(chain.birth(j - 1) if j != 0 else 0, At.LEVEL, j - 1),
        Term(-chain.birth(j) - chain.death(j), At.LEVEL, j),
        Term(chain.death(j + 1), At.LEVEL, j + 1),
    ]
    return Term(chain.r0 if j == 0 else chain.r, At.SLOPE, j), _nonzero(right)


def _birth_death_law(chain: BirthDeathChain) -> list[tuple[Any, Scalar, int | None]]:
    """(state, P(X = state), first state) by detailed balance; the last entry is in STATE."""
    last = chain.regular_from
    while last and (chain.birth(last - 1), chain.death(last)) == _regular_rates(chain):
        last -= 1
    weights: list[Scalar] = [Fraction(1)]
    for j in range(last):
        weights.append(weights[-1] * chain.birth(j) / chain.death(j + 1))
    birth, death = _regular_rates(chain)
    total = sum(weights[:-1]) + weights[-1] / (1 - birth / death)
    *head, foot = (_tidy(weight / total) for weight in weights)
    geometric = foot * sympy.S(birth / death) ** (STATE - last)
    return [*((j, mass, None) for j, mass in enumerate(head)), (STATE, geometric, last)]


def _regular_rates(chain: BirthDeathChain) -> tuple[Scalar, Scalar]:
    return chain.birth(STATE), chain.death(STATE)


def _tidy(value: Scalar) -> Scalar:
    if isinstance(value, Fraction):
        return value
    return Fraction(value.p, value.q) if value.is_Rational else sympy.expand(value)


def _nonzero(terms: list[Term]) -> tuple[Term, ...]:
    return tuple(term for term in terms if term.weight != 0)


def _text(value: Scalar) -> str:
    return brief(value) if isinstance(value, Fraction | int) else plain_text(value)
