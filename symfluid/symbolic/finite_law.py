"""The stationary law of a small finite chain, as two atoms and a sum of exponentials.

The exponents are roots of a polynomial whose degree is one less than the number of states with
a nonzero rate. So three such states have a closed form, and two do with a capacity.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy

from symfluid.core.errors import InputError
from symfluid.core.graphs import classes, edges
from symfluid.symbolic.finite_chain import Rows, solve, stationary_law

MAX_STATES = 12


class Law(NamedTuple):
    """Rows by state. The density is Σ row·exp(−decay·x) over `terms`, the slowest first."""

    empty: Any
    full: Any
    terms: tuple[tuple[Any, Any], ...] = ()
    # What the placeholders in the rows stand for.
    names: tuple[tuple[Any, Any], ...] = ()


class SmallChain:
    def __init__(
        self, generator: Rows, boundary: Rows, rates: Sequence[Any], signs: Sequence[int]
    ) -> None:
        if len(rates) > MAX_STATES:
            raise InputError(
                f"closed forms are derived for up to {MAX_STATES} states; eval gives the values"
            )
        self.generator, self.boundary = sympy.Matrix(generator), sympy.Matrix(boundary)
        self.size = len(rates)
        self.rates = sympy.Matrix(rates)
        self.signs = signs
        self.up, self.down, self.level = (
            [i for i, sign in enumerate(signs) if sign == wanted] for wanted in (1, -1, 0)
        )
        self.nothing = sympy.zeros(1, self.size)

    def settled(self) -> Law | None:
        """The law if the buffer ends up empty or full for good."""
        for states in classes(edges(self.boundary.tolist()), closed_only=True):
            if all(self.signs[i] <= 0 for i in states):
                law = stationary_law(self.boundary.extract(states, states).tolist())
                return Law(sympy.Matrix([law]) * self._units(states), self.nothing)
        if not self.down:
            return Law(self.nothing, sympy.Matrix([stationary_law(self.generator.tolist())]))
        return None

    def decay(self) -> Any:
        """The one exponent of a chain with one filling and one draining state."""
        if len(self.up + self.down) > 2:
            raise _no_closed_form("with a capacity, a closed form needs at most two")
        return self._rates(self.up, self.down)[0] - self._rates(self.down, self.up)[0]

    def bounded(self, capacity: Any, *, critical: bool) -> Law:
        """No net flow crosses a level, so one flux exp(−decay·x) passes both ways."""
        decay = sympy.S.Zero if critical else self.decay()
        far = sympy.S.One if critical else sympy.Dummy("far")
        density = self._density(self.up) + self._density(self.down)
        empty = self._rest(self.boundary, self.down)
        full = far * self._rest(self.generator, self.up)
        inside = capacity if critical else (1 - far) / decay
        total = sum(empty + full + inside * density)
        names = () if critical else ((far, sympy.exp(-decay * capacity)),)
        return Law(empty / total, full / total, ((decay, density / total),), names)

    def unbounded(self) -> Law:
        if len(self.up + self.down) > 3:
            raise _no_closed_form("this closed form needs at most three")
        if len(self.down) == 2:
            return self._one_filling()
        empty, start, k, spread = self.one_draining()
        if len(self.up) == 1:
            return Law(empty, self.nothing, ((sympy.expand(-k[0]), start * spread),))
        root = sympy.Dummy("root")
        slow, fast = (-k.trace() - root) / 2, (-k.trace() + root) / 2
        terms = tuple(
            (own, start * (k + other * sympy.eye(2)) * spread / (other - own))
            for own, other in ((slow, fast), (fast, slow))
        )
        gap = sympy.sqrt(sympy.factor(k.trace() ** 2 - 4 * k.det()))
        return Law(empty, self.nothing, terms, ((root, gap),))

    def one_draining(self) -> tuple[Any, Any, Any, Any]:
        """(atom, a, K, C) for the density a·exp(Kx)·C. Every excursion ends in the one state."""
        psi = sympy.ones(len(self.up), 1)
        k = self._rates(self.up, self.up) + psi * self._rates(self.down, self.up)
        spread = self._density(self.up) + psi * self._density(self.down)
        empty = self._rest(self.boundary, self.down)
        start = empty * self.boundary * self._units(self.up).T
        total = sympy.factor(sum(empty + start * solve(-k, spread)))
        return empty / total, start / total, k, spread

    def _one_filling(self) -> Law:
        """K is the number −decay, so Ψ = T₊₋(decay − T₋₋)⁻¹, and Ψ1 = 1 is a quadratic."""
        decay = sympy.Dummy("decay")
        shifted = decay * sympy.eye(2) - self._rates(self.down, self.down)
        turning = self._rates(self.up, self.down) * shifted.adjugate()
        _, linear, constant = sympy.Poly(shifted.det() - sum(turning), decay).all_coeffs()
        larger = (sympy.sqrt(sympy.factor(linear**2 - 4 * constant)) - sympy.factor(linear)) / 2
        psi = turning / sum(turning)
        density = self._density(self.up) + psi * self._density(self.down)
        empty = psi * self._rest(self.boundary, self.down)
        total = sum(empty + density / decay)
        return Law(empty / total, self.nothing, ((decay, density / total),), ((decay, larger),))

    def _units(self, states: list[int]) -> Any:
        return sympy.eye(self.size).extract(states, list(range(self.size)))

    def _stay(self, generator: Any, states: list[int]) -> Any:
        """The time spent in each state before `states` is left, from each of them."""
        return solve(-generator.extract(states, states), self._units(states))

    def _rest(self, generator: Any, arriving: list[int]) -> Any:
        """The atom at a boundary for each unit of flux that arrives."""
        return self._stay(generator, arriving + self.level)[: len(arriving), :]

    def _density(self, states: list[int]) -> Any:
        """The density for each unit of flux, with the pauses at rate zero that follow."""
        time = self._units(states)
        if self.level:
            pauses = self._stay(self.generator, self.level)
            time += self.generator.extract(states, self.level) * pauses
        return sympy.diag(*(self.signs[i] / self.rates[i] for i in states)) * time

    def _rates(self, rows: list[int], columns: list[int]) -> Any:
        """Transition rates for each unit of distance."""
        return (self._density(rows) * self.generator * self._units(columns).T).applyfunc(
            sympy.factor
        )


def _no_closed_form(need: str) -> InputError:
    return InputError(f"{need} states with a nonzero rate; eval gives the values")
