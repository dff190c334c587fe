"""The conditions that fix a stationary law, built from the chain alone and never from a solution.

With F_j(x) = P(X = j, Q <= x), net rates r_j, generator q and boundary generator q°:

    r_j F_j'(x) = Σ_i (F_i(x) − F_i(0)) q_ij + F_i(0) q°_ij     for 0 < x < B,
    F_j(0) = 0                                                  where r_j > 0,
    F_j(∞) = P(X = j),  or with a capacity  F_j(B−) = P(X = j)  where r_j < 0.

The proofs and the trials read these equations, and know nothing else of the chain.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from symfluid.checker.candidate import LEVEL
from symfluid.checker.conditions.background import Group, SymbolicBackground
from symfluid.checker.conditions.birth_death_background import BirthDeathBackground
from symfluid.checker.conditions.finite_background import FiniteBackground
from symfluid.checker.shapes import folded
from symfluid.checker.statements import Equality
from symfluid.checker.states import coordinates, entry_tree
from symfluid.core.exact import brief
from symfluid.language.structure import conjuncts
from symfluid.language.tree import FALSE, INFINITY, ONE, ZERO, Expr
from symfluid.models.chain import Chain
from symfluid.symbolic.notation import plain_text
from symfluid.symbolic.trees import to_sympy

# Each condition in words, in the order of the report.
STATEMENTS = {
    "idle equation": "r_0 F_0'(x) = sum_i F_i(x) q_i0",
    "equations": "r_j F_j'(x) = sum_i F_i(x) q_ij",
    "boundary at 0": "F_j(0) = 0 where r_j > 0",
    "flow balance": "r_0 F_0(0) = the mean drift",
    "boundary at B": "F_j(B-) = P(X = j) where r_j < 0",
    "limit": "F_j(oo) = P(X = j)",
    "empty buffer": "F_j(x) = P(X = j) if no rate is positive",
}


class EquationTerm(NamedTuple):
    """A weight times a derivative of F in a state. Any level but x and 0 is a limit from below."""

    weight: Expr
    state: Expr
    level: Expr = LEVEL
    order: int = 0
    # With thresholds: the regime from inside which F is taken, and how the level is written.
    regime: int | None = None
    place: str = ""

    def negated(self) -> "EquationTerm":
        return self._replace(weight=folded(-self.weight))

    def __str__(self) -> str:
        weight = _text(self.weight)
        if weight.startswith("-") and not _text(-self.weight).startswith("-"):
            return f"-{self.negated()}"
        index = ",".join(map(_text, coordinates(self.state))).replace(" ", "")
        place = self.place or {LEVEL: "x", ZERO: "0", INFINITY: "oo"}.get(self.level, "B-")
        primes = "'" * self.order
        name = f"F_{index if index.isalnum() else f'{{{index}}}'}{primes}({place})"
        if weight == "1":
            return name
        return f"({weight}) {name}" if " " in weight else f"{weight} {name}"


@dataclass(frozen=True)
class Equation:
    """left = Σ right + constant. Equations that share a `name` form one condition."""

    name: str
    left: EquationTerm
    right: tuple[EquationTerm, ...] = ()
    constant: Expr = ZERO
    # The states, and the signs of the free rates, for which it is meant.
    states: tuple[Expr, ...] = ()
    signs: tuple[Expr, ...] = ()
    # They verify the constants that were solved for.
    checks: Callable[[], Sequence[Equality]] = tuple

    @property
    def terms(self) -> tuple[EquationTerm, ...]:
        return self.left, *self.right

    def __str__(self) -> str:
        parts = [str(term) for term in self.right]
        if self.constant is not ZERO or not parts:
            parts.append(_text(self.constant))
        text = f"{self.left} = {' + '.join(parts).replace('+ -', '- ')}"
        return ", ".join([text, *map(str, self.states)])


def background_of(chain: Chain) -> SymbolicBackground:
    queue = chain.as_birth_death()
    return FiniteBackground(chain) if queue is None else BirthDeathBackground(queue)


def stationary_equations(background: SymbolicBackground) -> list[Equation]:
    """All the conditions on the law, but for those that a rate's plain sign rules out."""
    fills, stays_empty = background.fills(), background.stays_empty()
    equations: list[Equation] = []
    if fills is not FALSE:
        equations += _filling(background, tuple(conjuncts(fills)))
    if FALSE not in stays_empty:
        equations += settled(background, "empty buffer", stays_empty, stays_empty=True)
    return equations


def settled(
    background: SymbolicBackground, name: str, signs: tuple[Expr, ...], *, stays_empty: bool = False
) -> Iterator[Equation]:
    """F_j(x) = P(X = j), as at every level of an empty buffer, and from the capacity on."""
    for group in background.by_mass():
        yield _reaches_mass(background, name, group, LEVEL, signs, stays_empty=stays_empty)


def _filling(background: SymbolicBackground, fills: tuple[Expr, ...]) -> Iterator[Equation]:
    chain = background.chain
    for rank, group in enumerate(background.by_moves()):
        is_idle = rank == 0 and not chain.is_finite
        yield _balance(background, "idle equation" if is_idle else "equations", group, fills)
    for state, where in background.by_rate():
        if (sign := background.sign(state, ">")) is not FALSE:
            term = EquationTerm(ONE, entry_tree(state), ZERO)
            yield Equation("boundary at 0", term, states=where, signs=tuple(conjuncts(sign)))
    if chain.capacity is not None:
        for group in background.by_rate():
            sign = background.sign(group.state, "<")
            if sign is not FALSE and background.sign(group.state, ">") not in fills:
                top, signs = entry_tree(chain.capacity), tuple(conjuncts(*fills, sign))
                yield _reaches_mass(background, "boundary at B", group, top, signs)
        return
    if (atom := background.atom()) is not None:
        term = EquationTerm(ONE, entry_tree(atom[0]), ZERO)
        yield Equation("flow balance", term, constant=atom[1], signs=fills)
    for group in background.by_mass():
        yield _reaches_mass(background, "limit", group, INFINITY, fills)


def _balance(
    background: SymbolicBackground, name: str, group: Group, fills: tuple[Expr, ...]
) -> Equation:
    state, rate = entry_tree(group.state), background.rate(group.state)
    right = {i: EquationTerm(q, entry_tree(i)) for i, q in background.column(group.state).items()}
    # With rate 0 the equation is algebraic: what leaves the state equals what enters.
    left = right.pop(group.state).negated() if rate is ZERO else EquationTerm(rate, state, order=1)
    changes = background.changes_while_empty(group.state).items()
    at_zero = (EquationTerm(change, entry_tree(i), ZERO) for i, change in changes)
    terms = _nonzero([*right.values(), *at_zero])
    return Equation(name, left, terms, states=group.where, signs=fills)


def _reaches_mass(
    background: SymbolicBackground,
    name: str,
    group: Group,
    level: Expr,
    signs: tuple[Expr, ...],
    *,
    stays_empty: bool = False,
) -> Equation:
    constant, shifts, checks = background.mass(group.state, stays_empty=stays_empty)
    right = _nonzero(EquationTerm(weight, entry_tree(i), ZERO) for weight, i in shifts)
    left = EquationTerm(ONE, entry_tree(group.state), level)
    return Equation(name, left, right, constant, group.where, signs, checks)


def _nonzero(terms: Iterable[EquationTerm]) -> tuple[EquationTerm, ...]:
    return tuple(term for term in terms if term.weight is not ZERO)


def _text(value: Expr) -> str:
    """For a reader, so SymPy may tidy it."""
    if (value := folded(value)).op == "number":
        return brief(value.value)
    shown = to_sympy(value)
    return plain_text(shown.expand() if shown.is_Add else shown)
