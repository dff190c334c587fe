"""Closed forms of the measures of on-off sources and other small finite chains, for x >= 0."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy

from symfluid.core.errors import InputError
from symfluid.symbolic.finite_chain import solve
from symfluid.symbolic.finite_law import Law, SmallChain

Flows = tuple[Sequence[Any], Sequence[Any]]


def closed_form(
    chain: SmallChain,
    capacity: Any,
    flows: Flows | None,
    measure: str,
    arguments: Mapping[str, Any],
) -> Any:
    """A measure at arguments that are numbers or symbols."""
    given = {name: sympy.S(value) for name, value in arguments.items()}
    capacity = None if capacity is None else sympy.S(capacity)

    def measured(law: Law) -> Any:
        form = getattr(_Measures(law, chain, capacity, flows), measure)
        return for_each_state(form, given, chain.size)

    if (settled := chain.settled()) is not None:
        return measured(settled)
    if capacity is None:
        if measure in ("overflow", "loss_rate"):
            return sympy.S.Zero
        if len(chain.down) == 1 and measure in ("empty", "mean", "variance") and not given:
            return _rational_measure(chain, measure)
        return measured(chain.unbounded())
    is_critical = sympy.Eq(sympy.numer(sympy.factor(chain.decay())), 0)
    cases = [(True, is_critical), (False, sympy.true)][: 1 if is_critical == sympy.true else 2]
    return sympy.Piecewise(
        *(
            (measured(chain.bounded(capacity, critical=critical)), holds)
            for critical, holds in cases
            if holds != sympy.false
        )
    )


def for_each_state(form: Callable[..., Any], arguments: Mapping[str, Any], size: int) -> Any:
    """`form(**arguments)`, with one case for each state where a state is left a symbol."""
    for name in ("start", "j"):
        if name in arguments and not arguments[name].is_Integer:
            cases = [
                for_each_state(form, {**arguments, name: sympy.S(i)}, size) for i in range(size)
            ]
            conditions = [*(sympy.Eq(arguments[name], i) for i in range(size - 1)), True]
            return sympy.Piecewise(*zip(cases, conditions, strict=True))
    return form(**arguments)


def decayed(rate: Any, length: Any) -> Any:
    """∫ exp(−rate·y) dy over [0, length]."""
    if rate.is_zero:
        return length
    is_flat = sympy.Eq(sympy.numer(sympy.together(rate)), 0)
    return sympy.Piecewise((length, is_flat), ((1 - sympy.exp(-rate * length)) / rate, True))


def _rational_measure(chain: SmallChain, measure: str) -> Any:
    """With one draining state these need no root, whatever the number of states."""
    empty, start, k, spread = chain.one_draining()
    if measure == "empty":
        return sympy.factor(sum(empty))
    first = solve(k, solve(k, spread * sympy.ones(chain.size, 1)))
    mean = sympy.factor((start * first)[0])
    return mean if measure == "mean" else sympy.factor(2 * (start * solve(-k, first))[0] - mean**2)


class _Measures:
    def __init__(self, law: Law, chain: SmallChain, capacity: Any, flows: Flows | None) -> None:
        self.law, self.chain, self.capacity, self.flows = law, chain, capacity, flows
        self.everything = sympy.ones(chain.size, 1)

    def joint(self, j: Any, x: Any) -> Any:
        return self._bounded(self._below(self._only(j), x), x, self.moment(sympy.S.Zero, j))

    def cdf(self, x: Any) -> Any:
        return self._bounded(self._below(self.everything, x), x, 1)

    def tail(self, x: Any) -> Any:
        return self._bounded(self._above(self.everything, self.everything, x), x, 0)

    def pdf(self, x: Any, j: Any = None) -> Any:
        inside = sum(c * sympy.exp(-decay * x) for decay, c in self._terms(self._only(j)))
        if self.capacity is None:
            return sympy.S(inside)
        return sympy.Piecewise((inside, x <= self.capacity), (0, True))

    def laplace(self, s: Any, j: Any = None) -> Any:
        weights, top = self._only(j), self.capacity
        total = self._tidy((self.law.empty * weights)[0])
        if top is not None:
            total += self._tidy((self.law.full * weights)[0]) * sympy.exp(-s * top)
        for decay, height in self._terms(weights):
            total += height * (1 / (s + decay) if top is None else decayed(s + decay, top))
        return total

    def empty(self) -> Any:
        return self._tidy(sum(self.law.empty))

    def overflow(self) -> Any:
        return self._tidy(sum(self.law.full))

    def loss_rate(self) -> Any:
        return self._tidy((self.law.full * self.chain.rates)[0])

    def mean(self, j: Any = None) -> Any:
        return self.moment(sympy.S.One, j)

    def variance(self, j: Any = None) -> Any:
        variance = self.moment(sympy.S(2), j) - self.mean(j) ** 2
        return variance if self.law.names else sympy.factor(variance)

    def moment(self, n: Any, j: Any = None) -> Any:
        weights = self._only(j)
        return self._moment(weights, weights, n)

    def quantile(self, p: Any) -> Any:
        return self.tail_quantile(1 - p)

    def tail_quantile(self, p: Any) -> Any:
        if len(self.law.terms) > 1:
            raise InputError("a sum of exponentials has no closed inverse; eval gives the values")
        start = self._tidy(1 - sum(self.law.empty))
        cases = [(0, p >= start)]
        if not self.law.terms:
            return sympy.Piecewise(*cases, (self.capacity or 0, True))
        if self.capacity is not None:
            cases.append((self.capacity, p <= self.overflow()))
        ((decay, row),) = self.law.terms
        if decay == 0:
            return sympy.Piecewise(*cases, ((start - p) / self._tidy(sum(row)), True))
        # The tail is floor + height·exp(−decay·x).
        height = sum(row) / decay
        floor = 0 if self.capacity is None else self._tidy(1 - sum(self.law.empty) - height)
        level = sympy.log(self._tidy(height) / (p - floor)) / self._named(decay)
        return sympy.Piecewise(*cases, (level, True))

    def decay_rate(self) -> Any:
        if self.capacity is not None or not self.law.terms:
            return sympy.oo
        return self._named(self.law.terms[0][0])

    def delay_cdf(self, x: Any) -> Any:
        return 1 - self.delay_tail(x)

    def delay_tail(self, x: Any) -> Any:
        inside, at_top, outflow = self._entry()
        return self._bounded(self._above(inside, at_top, outflow * x), outflow * x, 0)

    def delay_moment(self, n: Any) -> Any:
        inside, at_top, outflow = self._entry()
        return self._moment(inside, at_top, n) / outflow**n

    def _entry(self) -> tuple[Any, Any, Any]:
        """The weight of each state among the drops, below the capacity and at it; the outflow."""
        assert self.flows is not None
        inflow, outflow = map(sympy.Matrix, self.flows)
        if len(set(outflow)) > 1:
            raise InputError("closed forms of the delay need one outflow for all states")
        rate = self._moment(inflow, outflow, sympy.S.Zero)
        if rate == 0:
            raise InputError("no fluid enters the buffer in the long run, so there is no delay")
        return inflow / rate, outflow / rate, outflow[0]

    def _only(self, j: Any) -> Any:
        return self.everything if j is None else sympy.eye(self.chain.size)[:, int(j)]

    def _bounded(self, inside: Any, x: Any, beyond: Any) -> Any:
        if self.capacity is None:
            return inside
        return sympy.Piecewise((inside, x < self.capacity), (beyond, True))

    def _below(self, weights: Any, x: Any) -> Any:
        constant, varying = self._primitive(weights, x)
        return self._tidy((self.law.empty * weights)[0] + constant) + varying

    def _above(self, weights: Any, at_top: Any, x: Any) -> Any:
        constant, varying = self._primitive(weights, x)
        inside = sum(
            (row * weights)[0] * self._integral(decay, sympy.S.Zero)
            for decay, row in self.law.terms
        )
        return self._tidy((self.law.full * at_top)[0] + inside - constant) - varying

    def _primitive(self, weights: Any, x: Any) -> tuple[Any, Any]:
        """The integral of the density up to x: a constant, and the part that holds x."""
        constant = varying = sympy.S.Zero
        for decay, row in self.law.terms:
            density = (row * weights)[0]
            if decay == 0:
                varying += self._tidy(density) * x
            else:
                constant += density / decay
                varying -= self._tidy(density / decay) * sympy.exp(-self._named(decay) * x)
        return constant, varying

    def _moment(self, weights: Any, at_top: Any, n: Any) -> Any:
        top = (self.law.full * at_top)[0]
        if n.is_Integer:
            inside = sum((row * weights)[0] * self._integral(d, n) for d, row in self.law.terms)
            at_zero = (self.law.empty * weights)[0] if n == 0 else 0
            return self._tidy(at_zero + inside + top * (self.capacity or 0) ** n)
        general = sum(
            self._tidy((row * weights)[0]) * self._named(self._integral(decay, n))
            for decay, row in self.law.terms
        )
        if top != 0:
            general += self._tidy(top) * self.capacity**n
        total = self._moment(weights, at_top, sympy.S.Zero)
        return sympy.Piecewise((total, sympy.Eq(n, 0)), (general, True))

    def _integral(self, decay: Any, n: Any) -> Any:
        """∫ xⁿ·exp(−decay·x) dx over the buffer."""
        if decay == 0:
            return self.capacity ** (n + 1) / (n + 1)
        whole = sympy.factorial(n) / decay ** (n + 1)
        if self.capacity is None:
            return whole
        ((far, _),) = self.law.names
        reach = decay * self.capacity
        k = sympy.Dummy("k") if sympy.Symbol("k") in reach.free_symbols else sympy.Symbol("k")
        term = reach**k / sympy.factorial(k)
        if n.is_Integer:
            return whole * (1 - far * sum(term.subs(k, i) for i in range(n + 1)))
        return whole * (1 - far * (1 + sympy.Sum(term, (k, 1, n))))

    def _terms(self, weights: Any) -> list[tuple[Any, Any]]:
        return [(self._named(d), self._tidy((row * weights)[0])) for d, row in self.law.terms]

    def _tidy(self, expression: Any) -> Any:
        return self._named(sympy.factor(expression))

    def _named(self, expression: Any) -> Any:
        return sympy.S(expression).xreplace(dict(self.law.names))
