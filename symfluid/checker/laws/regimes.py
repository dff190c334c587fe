"""Proofs by cases over the regimes of a model's parameters."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import sympy

from symfluid.checker.formulas.evaluate import holds
from symfluid.checker.formulas.evaluation.run import outermost
from symfluid.checker.steps import Region, is_zero
from symfluid.checker.steps.cases import Goal, Split, SplitByResidue, decide, settled
from symfluid.checker.steps.quotient import NoNormalForm
from symfluid.checker.steps.region import NEGATIVE, POSITIVE, ZERO, is_real
from symfluid.checker.steps.substitution import BINDERS

# The arguments of the measures, as the proofs see them.
LEVEL = sympy.Symbol("x", nonnegative=True)
INDEX = sympy.Symbol("j", integer=True, nonnegative=True)
_MOST_SPLITS = 8
_BITS_FOR_A_SIGN = 1024
_Result = TypeVar("_Result")


class NoProof(Exception):
    """The exact methods do not apply, for the reason given."""


class Regime(NamedTuple):
    """A region, and the values in it of the plain symbols that formulas are written in."""

    region: Region
    values: dict[Any, Any]

    @classmethod
    def of(cls, symbols: Iterable[Any], relations: Iterable[Any]) -> "Regime":
        """Where the relations hold, and each plain symbol is like its namesake in `symbols`."""
        values = {sympy.Symbol(symbol.name): symbol for symbol in symbols}
        region = Region(sympy.S(relation).xreplace(values) for relation in relations)
        for expression, signs in region.facts:
            top, bottom = expression.as_numer_denom()
            if bottom != 1 and region.nonnegative(bottom):
                region = region.given(bottom, POSITIVE).given(top, signs)
        return cls(region, values)

    def given(self, expression: Any) -> "Regime":
        """The part where the expression is positive."""
        return self._replace(region=self.region.given(self.value(expression), POSITIVE))

    def value(self, expression: Any) -> Any:
        return _with_values(sympy.S(expression), self.values)

    def branch(self, expression: Any) -> Any:
        """The expression with its cases decided, and its sums left as they are."""
        shields: dict[Any, Any] = {}
        shielded = _shielded(sympy.S(expression), lambda _total: True, shields)
        chosen = settled(self.value(shielded), self.region)
        return chosen.xreplace({shield: self.value(total) for total, shield in shields.items()})

    def sign(self, expression: Any) -> int:
        """The sign of a real expression; `by_cases` splits the regime if that depends."""
        expression = sympy.factor(self.value(expression))
        for sign in (1, -1) if expression.is_number else ():
            if holds(sympy.Gt(sign * expression, 0, evaluate=False), {}, _BITS_FOR_A_SIGN):
                return sign
        is_plain = expression.is_rational_function() and is_real(expression)
        if not is_plain and len(self.region.signs(expression)) > 1:
            raise NoProof("the sign of an irrational expression could not be told")
        if decide(expression, POSITIVE, self.region):
            return 1
        return -1 if decide(expression, NEGATIVE, self.region) else 0

    def vanishes(self, expression: Any) -> bool:
        return is_zero(without_sums(expression), self.region)

    def by_cases(
        self, work: Callable[["Regime"], _Result], fixed: Iterable[Any] = (), splits: int = 0
    ) -> Iterator[_Result]:
        """Run `work` on parts that cover the regime, never cut along a symbol in `fixed`."""
        if self.region.is_empty():
            return
        pinned = self._pinned()
        if pinned is not None:
            yield from pinned.by_cases(work, fixed, splits)
            return
        try:
            yield work(self)
        except (NoNormalForm, NotImplementedError, SplitByResidue):
            raise NoProof("the formula has a case that the exact methods do not follow") from None
        except Split as split:
            if splits >= _MOST_SPLITS or split.subject.has(*fixed):
                raise NoProof("the formula has cases that the exact methods do not join") from None
            for goal in split.goals(Goal(sympy.S.Zero, self.region)):
                yield from self._replace(region=goal.region).by_cases(work, fixed, splits + 1)

    def _pinned(self) -> "Regime | None":
        """The regime with one symbol fewer, if an equation that holds in it can be solved."""
        for expression, signs in self.region.facts:
            if 0 not in signs or self.region.signs(expression) != ZERO:
                continue
            for factor in sympy.Mul.make_args(sympy.factor(expression)):
                if 0 in self.region.signs(sympy.cancel(expression / factor)):
                    continue
                for symbol in sorted(factor.free_symbols, key=str):
                    slope = factor.diff(symbol)
                    linear = factor.is_polynomial(symbol) and not slope.has(symbol)
                    if not linear or 0 in self.region.signs(slope):
                        continue
                    root = -factor.subs(symbol, 0) / slope
                    if root.is_integer or not symbol.is_integer:
                        values = {k: v.xreplace({symbol: root}) for k, v in self.values.items()}
                        return Regime(self.region.substituted(symbol, root), values)
        return None


def without_sums(expression: Any, chosen: Callable[[Any], bool] = lambda _total: True) -> Any:
    """With an unknown for each chosen sum; sums that differ only in their indices share one."""
    return _shielded(expression, chosen, {})


def _shielded(
    node: Any, chosen: Callable[[Any], bool], shields: dict[Any, Any], indices: tuple[Any, ...] = ()
) -> Any:
    """A sum that depends on the index of an outer one is no single unknown, and stays."""
    if not node.has(sympy.Sum, sympy.Integral):
        return node
    is_total = isinstance(node, sympy.Sum | sympy.Integral)
    if is_total and node.free_symbols.isdisjoint(indices) and chosen(node):
        return shields.setdefault(_with_values(node, {}), sympy.Dummy())
    inside = (*indices, *node.variables) if isinstance(node, BINDERS) else indices
    return node.func(*(_shielded(part, chosen, shields, inside) for part in node.args))


def _with_values(node: Any, values: dict[Any, Any], depth: int = 0) -> Any:
    """With values for the free symbols, and each index named by its depth.

    SymPy's `as_dummy` would give the indices of nested sums one name, and so confuse them.
    """
    if not node.has(*BINDERS):
        try:
            return node.xreplace(values)
        except TypeError:  # SymPy refuses to compare what has become 0/0
            raise NoProof("a case of the formula has no value in this regime") from None
    if not isinstance(node, BINDERS):
        return node.func(*(_with_values(part, values, depth) for part in node.args))
    body, old, *ends = outermost(node)
    index = sympy.Symbol(f"#{depth}")
    limit = index, *(_with_values(end, values, depth + 1) for end in ends)
    binder = next(kind for kind in BINDERS if isinstance(node, kind))
    return binder(_with_values(body, values | {old: index}, depth + 1), limit)
