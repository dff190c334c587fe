"""The conditions on a stationary law with thresholds, Brownian noise or moves of its own when full.

Let Φ_j(x) = Σ_i ∫ q_ij(y) dF_i(y) over 0 <= y <= x, with the generator in force at each level y.
It is the net rate of jumps into state j up to the level x, and so the flow up through x:

    r_j F_j'(x) − σ_j²/2 F_j''(x) = Φ_j(x)     inside each regime,
    F_j(0) = 0                                 where r_j > 0 or σ_j > 0,
    F_j(b−) = F_j(b)                           where the level leaves the threshold b at once,
    Φ_j(b) = 0                                 where it rises above b, but not from b itself,
    Σ_j F_j(∞) = 1,  or with a capacity  Φ_j(B) = 0 and Σ_j F_j(B) = 1,
    with F_j(B−) = F_j(B)                      where r_j < 0 or σ_j > 0.

They fix the law. The level leaves each regime with probability 1, so the flows into a regime fix
the solution inside it. These flows and the atoms obey the balance equations of the finite chain of
visits to 0, the thresholds and B. A model is refused unless that chain has one closed class, so
they are fixed up to a factor, which the total settles. A noisy state acts as two, one of each sign.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq_mat

from symfluid.checker.conditions.background import column_of
from symfluid.checker.conditions.equations import Equation, EquationTerm
from symfluid.checker.conditions.proposals import right_inverse
from symfluid.checker.shapes import divisors, folded
from symfluid.checker.statements import Equality
from symfluid.checker.states import entry_tree
from symfluid.core.errors import LimitError
from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.language.structure import conjuncts
from symfluid.language.tree import FALSE, INFINITY, ONE, ZERO, Expr, node, total
from symfluid.models.chain import Chain, State

# Each condition in words, in the order of the report.
REGIME_STATEMENTS = {
    "equations": "the flow up through x in state j = the net rate of jumps into j up to x",
    "boundary at 0": "F_j(0) = 0 where r_j > 0 or there is noise",
    "atoms at thresholds": "F_j(b-) = F_j(b) where the level leaves b at once",
    "flow from thresholds": "no flow just above b where the level cannot rise from b",
    "boundary at B": "the atoms at B balance the flows there, and make the total 1",
    "limit": "sum_j F_j(oo) = 1",
}
MOST_SIGN_PATTERNS = 16
_Signs = tuple[Expr, ...]


class _Linear(NamedTuple):
    """Σ terms + constant."""

    terms: tuple[EquationTerm, ...]
    constant: Expr = ZERO


class RegimeEquations:
    """`is_possible` tells whether the free rates may have some signs together."""

    def __init__(
        self, chain: Chain, is_possible: Callable[[_Signs], bool] = lambda _: True
    ) -> None:
        self._chain, self._is_possible = chain, is_possible
        self._regimes, self._states = chain.regimes(), list(chain.states())
        top = INFINITY if chain.capacity is None else entry_tree(chain.capacity)
        self.borders = [ZERO, *map(entry_tree, chain.regime_ends()), top]
        self._last = len(self._regimes) - 1

    def inside(self) -> list[Equation]:
        """All the conditions on the law below the capacity."""
        at_top = self._limits() if self._chain.capacity is None else self._at_capacity()
        return [*self._balances(), *self._at_zero(), *self._at_thresholds(), *at_top]

    def beyond(self) -> Iterator[Equation]:
        """F_j(x) = P(X = j), from the capacity on."""
        for staying, signs in self._patterns():
            atoms = self._atoms(staying)
            for j in self._states:
                below = _Linear((self._end(j, self._last),))
                mass = _combined([(ONE, below), (ONE, atoms.get(j, _Linear(())))])
                yield Equation("", EquationTerm(ONE, entry_tree(j)), *mass, signs=signs)

    def _balances(self) -> Iterator[Equation]:
        for k, regime in enumerate(self._regimes):
            for j in self._states:
                here = EquationTerm(ONE, entry_tree(j), regime=k)
                rate, variance = entry_tree(regime.net_rate(j)), entry_tree(regime.variance(j))
                flow = [here._replace(weight=rate, order=1)]
                flow.append(here._replace(weight=folded(-variance / 2), order=2))
                jumps = self._jumps(j, k, lambda i, k: EquationTerm(ONE, entry_tree(i), regime=k))
                balance = _Linear((*flow, *(term.negated() for term in jumps)))
                yield from _equation("equations", balance, j, ())

    def _at_zero(self) -> Iterator[Equation]:
        for j in self._states:
            rises, is_noisy = self._sign(0, j, ">"), self._noise(j, ">")
            for signs in self._possible([(rises,), (self._sign(0, j, "<="), is_noisy)]):
                yield Equation("boundary at 0", self._start(j, 0), signs=signs)

    def _at_thresholds(self) -> Iterator[Equation]:
        for k in range(1, self._last + 1):
            for j in self._states:
                below, rises = partial(self._sign, k - 1, j), self._sign(k, j, ">")
                sides = self._end(j, k - 1), (self._start(j, k),)
                for signs in self._possible([(below("<"),), (below(">"), rises)]):
                    yield Equation("atoms at thresholds", *sides, signs=signs)
                for signs in self._possible([(below("<="), rises)]):
                    jumps = _Linear(self._jumps(j, k, self._start))
                    yield from _equation("flow from thresholds", jumps, j, signs)

    def _limits(self) -> Iterator[Equation]:
        """If the limits exist, the equations already make them balance each other."""
        first, *others = (self._end(j, self._last) for j in self._states)
        yield Equation("limit", first, tuple(term.negated() for term in others), ONE)

    def _at_capacity(self) -> Iterator[Equation]:
        """The atoms at B are solved for from some of these equations, and put into all of them."""
        for staying, signs in self._patterns():
            atoms = self._atoms(staying)
            weights = (term.weight for atom in atoms.values() for term in atom.terms)
            checks = partial(_nonzero_divisors, list(weights))
            sides, columns = self._sides_at_capacity, self._columns(staying)
            for j, side, column in zip([None, *self._states], sides, columns, strict=True):
                balance = _combined([(ONE, side), *zip(column, atoms.values(), strict=True)])
                yield from _equation("boundary at B", balance, j, signs, checks)

    @cached_property
    def _sides_at_capacity(self) -> list[_Linear]:
        """Σ F_j(B−) − 1, and then each Φ_j(B−)."""
        below = _Linear(tuple(self._end(j, self._last) for j in self._states), -ONE)
        return [below, *(_Linear(self._jumps(j, self._last, self._end)) for j in self._states)]

    def _patterns(self) -> list[tuple[list[State], _Signs]]:
        """The states in which the buffer stays full, for each choice of the free rates' signs."""
        found: list[tuple[list[State], _Signs]] = [([], ())]
        for j in self._states:
            falls, holds = self._sign(self._last, j, "<"), self._sign(self._last, j, ">=")
            kinds = [([j], (holds, self._noise(j, "<="))), ([], (holds, self._noise(j, ">")))]
            found = [
                ([*staying, *more], signs)
                for staying, earlier in found
                for more, own in [*kinds, ([], (falls,))]
                for signs in self._possible([(*earlier, *own)])
            ]
            if len(found) > MOST_SIGN_PATTERNS:
                raise LimitError(
                    f"the free rates and variances have more than {MOST_SIGN_PATTERNS} patterns "
                    "of signs, each with its own conditions at B; give their signs in assume"
                )
        return found

    def _columns(self, states: Sequence[State]) -> list[list[Expr]]:
        """What atoms at B in some states add to the total, and to the jumps into each state."""
        columns = (column_of(self._chain.while_full(), j) for j in self._states)
        return [[ONE] * len(states), *([c.get(i, ZERO) for i in states] for c in columns)]

    def _atoms(self, states: Sequence[State]) -> dict[State, _Linear]:
        """A proposal for the atoms at B in these states that bring all the sides to 0."""
        inverse, sides = right_inverse(self._columns(states)), self._sides_at_capacity
        return {
            i: _combined((entry_tree(-row[place]), sides[c]) for c, row in inverse.items())
            for place, i in enumerate(states)
        }

    def _jumps(
        self, j: State, k: int, at: Callable[[State, int], EquationTerm]
    ) -> tuple[EquationTerm, ...]:
        """Φ_j at a level of regime k, at which `at` gives F."""
        column = column_of(self._regimes[k], j).items()
        return *(at(i, k)._replace(weight=rate) for i, rate in column), *self._changes(j, k)

    def _changes(self, j: State, last: int) -> tuple[EquationTerm, ...]:
        """What the generators below a regime add to Φ_j, by differing from the one above them."""
        in_force = [self._chain.while_empty(), *self._regimes[: last + 1]]
        found = []
        for k, (lower, upper) in enumerate(pairwise(column_of(each, j) for each in in_force)):
            for i in sorted(lower | upper):
                if (old := lower.get(i, ZERO)) is not (new := upper.get(i, ZERO)):
                    found.append(self._start(i, k)._replace(weight=folded(old - new)))
        return tuple(found)

    def _start(self, state: State, k: int) -> EquationTerm:
        """F at the lower end of a regime, with the atom there."""
        return EquationTerm(
            ONE, entry_tree(state), self.borders[k], regime=k, place=str(self.borders[k])
        )

    def _end(self, state: State, k: int) -> EquationTerm:
        """The limit of F at the upper end."""
        level = self.borders[k + 1]
        place = f"{level}-" if k < self._last else ""
        return EquationTerm(ONE, entry_tree(state), level, regime=k, place=place)

    def _sign(self, k: int, state: State, relation: str) -> Expr:
        return folded(node(relation, entry_tree(self._regimes[k].net_rate(state)), 0))

    def _noise(self, state: State, relation: str) -> Expr:
        return folded(node(relation, entry_tree(self._chain.variance(state)), 0))

    def _possible(self, cases: Iterable[_Signs]) -> list[_Signs]:
        open_cases = (tuple(conjuncts(*signs)) for signs in cases if FALSE not in signs)
        return [signs for signs in open_cases if not signs or self._is_possible(signs)]


def _combined(parts: Iterable[tuple[Expr, _Linear]]) -> _Linear:
    """A weighted sum, with like terms collected."""
    weights: dict[EquationTerm, list[Expr]] = {}
    constants = []
    for factor, (terms, constant) in (part for part in parts if part[0] is not ZERO):
        constants += [] if constant is ZERO else [factor * constant]
        for term in terms:
            weights.setdefault(term._replace(weight=ONE), []).append(factor * term.weight)
    collected = (term._replace(weight=folded(total(each))) for term, each in weights.items())
    return _Linear(tuple(t for t in collected if t.weight is not ZERO), folded(total(constants)))


def _equation(
    name: str,
    vanishing: _Linear,
    state: State,
    signs: _Signs,
    checks: Callable[[], Sequence[Equality]] = tuple,
) -> Iterator[Equation]:
    """That a sum is 0, with the state's own term on the left. There is none if it says 0 = 0."""
    terms, constant = _combined([(ONE, vanishing)])
    own = None if state is None else entry_tree(state)
    if terms or constant is not ZERO:
        left, *others = sorted(terms, key=lambda t: t.state is not own) or [
            EquationTerm(ZERO, ZERO, ZERO)
        ]
        right = tuple(term.negated() for term in others)
        yield Equation(name, left, right, folded(-constant), signs=signs, checks=checks)


def _nonzero_divisors(weights: Sequence[Expr]) -> list[Equality]:
    """A proof says nothing where a divisor is 0, and the model may be a valid one there."""
    found = dict.fromkeys(d for weight in weights for d in divisors(weight) if d.names)
    return [(node("sign", divisor) ** 2, ONE) for divisor in found]


def regime_stiffness(chain: Chain) -> Fraction:
    """Λ with |F_j⁽ᵏ⁾| <= Λᵏ for k >= 1 inside each regime, none of which is narrower than 1/Λ.

    Let e be the greatest exit rate, so that Σ|Φ_j| <= 2e, and let A be at least 2e/|r_j| where
    there is no noise, 2|r_j|/σ_j² and √(4e/σ_j²) where there is, and 1/width. Any stretch of length
    1/A has a point where the density is at most A, so by Grönwall's lemma a noisy state's density
    is at most 6A. Over the n states that move, the sizes N_k of the derivatives thus obey
    N_1 <= 7nA and N_{k+2} <= 2A·N_{k+1} + A²·N_k. The states that stand still add at most e times
    the longest mean time for which they do.
    """
    busiest, states = Fraction(chain.greatest_exit_rate()), list(chain.states())
    borders = [0, *chain.regime_ends(), *([] if chain.capacity is None else [chain.capacity])]
    bounds, pause = [1 / Fraction(high - low) for low, high in pairwise(borders)], Fraction(0)
    for regime in chain.regimes():
        still = []
        for j in states:
            rate, variance = abs(regime.net_rate(j)), regime.variance(j)
            if variance:
                bounds += [2 * rate / variance, 1 + 4 * busiest / variance]
            elif rate:
                bounds.append(2 * busiest / rate)
            else:
                still.append(j)
        if 0 < len(still) < len(states):
            staying = [[to_fmpq(-regime.column(j).get(i, 0)) for j in still] for i in still]
            times = fmpq_mat(staying).solve(fmpq_mat([[1]] * len(still)))
            pause = max(pause, *map(to_fraction, times.entries()))
    return Fraction(8 * len(states) * max(bounds) * (1 + busiest * pause))
