"""A formula for one measure of a model, in plain symbols and with the region that it is for."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symfluid.checker.formulas.compare import has_limit
from symfluid.checker.formulas.evaluation.run import outermost
from symfluid.checker.formulas.sampling import boundaries_of, declared_relations, thresholds_of
from symfluid.checker.steps.trust import REFUSALS
from symfluid.core.errors import InputError, UnstableError
from symfluid.core.exact import as_list, is_symbolic, rational
from symfluid.core.names import match_name, quoted, resolve_name
from symfluid.models.family import _entries
from symfluid.models.measures import ARGUMENTS, MEASURES
from symfluid.models.model import Model

_SIGNS = {"positive": sympy.Gt, "negative": sympy.Lt, "nonnegative": sympy.Ge}
j, n, x = sympy.symbols("j n x")


@dataclass(frozen=True)
class Claim:
    model: Model
    measure: str
    # One expression, a tuple of them by state, or None for the certified values themselves.
    formula: Any
    assume: tuple[Any, ...] = ()
    # The free parameters that are whole numbers.
    integers: tuple[str, ...] = ()

    @classmethod
    def read(
        cls,
        model: Model,
        measure: str,
        candidate: Any,
        assume: Iterable[Any] = (),
        integers: Iterable[str] = (),
    ) -> "Claim":
        """Validate a candidate. Its symbols are matched by name, whatever they assume."""
        measure = model._measure(measure)
        if extensions := model._chain().extensions():
            raise InputError(
                f"check does not have the equations of a queue with {' or '.join(extensions)}; "
                "eval and compare give its certified values"
            )
        plain, narrowing = with_plain_symbols(model)
        relations = (*narrowing, *_assumptions(assume, plain, measure))
        whole = (*integers, *(s.name for s in free_parameters(model) if s.is_integer))
        if candidate is None:
            return cls(plain, measure, None, relations, whole)
        items = as_list(candidate)
        if items is not None:
            items = [part for item in items for part in as_list(item) or [item]]
            _require_one_for_each_state(plain, measure, len(items))
        parts = [_renamed(read_expression(item), plain, measure) for item in items or [candidate]]
        return cls(plain, measure, parts[0] if items is None else tuple(parts), relations, whole)

    @property
    def expressions(self) -> tuple[Any, ...]:
        if self.formula is None:
            return ()
        return self.formula if isinstance(self.formula, tuple) else (self.formula,)

    def in_state(self, state: Any) -> Any:
        formula = self.formula[state] if isinstance(self.formula, tuple) else self.formula
        try:
            return formula.xreplace(_empty_loops(formula, state)).subs(j, state)
        except REFUSALS:
            return sympy.nan

    def mentions(self, name: str) -> bool:
        return any(sympy.Symbol(name) in part.free_symbols for part in self.expressions)

    @cached_property
    def arguments(self) -> tuple[str, ...]:
        required = MEASURES[self.measure].required
        by_state = isinstance(self.formula, tuple) or self.mentions("j")
        return (*required, "j") if by_state and "j" not in required else required

    @cached_property
    def parameters(self) -> tuple[Any, ...]:
        return free_parameters(self.model)

    @cached_property
    def region(self) -> tuple[Any, ...]:
        """What holds of the free parameters and the arguments."""
        relations = [*sign_relations(self.model), *self.assume]
        if self.parameters:
            relations += self.model._stable_region()
        if sympy.false in relations:
            raise UnstableError(f"unstable: {self.model!r} has no stationary law for any choice")
        if self.is_moment:
            relations.append(n >= 1)
        return tuple(dict.fromkeys(sympy.S(part) for part in relations if part != sympy.true))

    @property
    def region_text(self) -> tuple[str, ...]:
        """The region, with what is taken for granted of x, so that no verdict claims more."""
        below = ("x < B",) if self.ends_at_capacity and not self.has_cases_in("x") else ()
        above = ("x >= 0",) if any(part.has(x) for part in self.assume) else ()
        return (*map(str, self.region), *above, *(below if self.formula is not None else ()))

    @cached_property
    def seams(self) -> tuple[Any, ...]:
        """Expressions at whose zeros the formula, or what is assumed, changes its ways."""
        return (*boundaries_of(*self.expressions, *self.assume), *thresholds_of(*self.expressions))

    def has_cases_in(self, name: str) -> bool:
        return any(seam.has(sympy.Symbol(name)) for seam in boundaries_of(*self.expressions))

    @cached_property
    def is_series(self) -> bool:
        """Whether it holds an infinite sum or an integral, and so is costly to evaluate."""
        return any(map(has_limit, self.expressions))

    @cached_property
    def has_inner_series(self) -> bool:
        """Whether each term of a sum, or each node of an integral, needs a series of its own."""
        loops = sympy.Tuple(*self.expressions).atoms(sympy.Sum, sympy.Integral)
        return any(has_limit(outermost(loop)[0]) for loop in loops)

    @property
    def is_moment(self) -> bool:
        """Whether n is the order of a moment, for which a formula is meant from 1 on."""
        return self.measure in ("moment", "delay_moment")

    @property
    def ends_at_capacity(self) -> bool:
        """Whether x is a level that has a capacity, below which a plain formula is meant."""
        return "B" in self.model._values and self.measure in ("joint", "cdf", "tail", "pdf")

    @property
    def is_whole_law(self) -> bool:
        """Whether it gives F_j(x) for every state and level, so that the equations apply."""
        chain = self.model._chain()
        if self.measure != "joint" or chain.instant_restart:
            return False
        harmless = [x > 0, x >= 0, j >= 0, *([x < chain.capacity] if chain.capacity else [])]
        harmless = [relation.canonical for relation in harmless]
        return all(
            part.is_Relational and part.canonical in harmless
            for relation in self.assume
            for part in sympy.And.make_args(relation)
            if part.has(j, x)
        )

    def model_at(self, point: dict[str, Any]) -> Model:
        """The model with numbers for its free parameters."""
        if not self.parameters:
            return self.model
        numbers = {symbol: sympy.S(point[symbol.name]) for symbol in self.parameters}
        return _rebuilt(self.model, numbers)


def _empty_loops(formula: Any, state: Any) -> dict[Any, Any]:
    """The values of the sums and products that have no terms in a state; SymPy reverses them."""
    loops = formula.atoms(sympy.Sum, sympy.Product)
    if any(j in loop.variables for loop in loops):
        return {}
    return {
        loop: sympy.Integer(isinstance(loop, sympy.Product))
        for loop in loops
        if (span := (loop.limits[-1][2] - loop.limits[-1][1]).subs(j, state)).is_Integer
        and span < 0
    }


def free_parameters(model: Model) -> tuple[Any, ...]:
    entries = [entry for entry in _entries(tuple(model._values.values())) if is_symbolic(entry)]
    symbols = (symbol for entry in entries for symbol in sorted(entry.free_symbols, key=str))
    return tuple(dict.fromkeys(symbols))


def with_plain_symbols(model: Model) -> tuple[Model, list[Any]]:
    """The model in symbols that assume nothing, and what its own symbols assumed."""
    symbols = free_parameters(model)
    for symbol in symbols:
        if symbol.name in ("j", "n", "x", "t"):
            raise InputError(f"a parameter is the symbol {symbol}, which names an argument")
    plain = {symbol: sympy.Symbol(symbol.name) for symbol in symbols}
    namesakes = (sympy.Symbol(symbol.name, **symbol.assumptions0) for symbol in symbols)
    relations = [relation for symbol in namesakes for relation in declared_relations(symbol)]
    return (_rebuilt(model, plain) if symbols else model), relations


def _rebuilt(model: Model, values: dict[Any, Any]) -> Model:
    def moved(value: Any) -> Any:
        if isinstance(value, tuple):
            return [moved(item) for item in value]
        return value.xreplace(values) if is_symbolic(value) else value

    return model._build({name: moved(value) for name, value in model._values.items()})


def sign_relations(model: Model) -> Iterator[Any]:
    """What the signs of the family's parameters ask of the free symbols."""
    for parameter in model._parameters:
        value = model._values.get(parameter.name)
        if parameter.sign in _SIGNS:
            yield from (_SIGNS[parameter.sign](e, 0) for e in _entries(value) if is_symbolic(e))
        elif parameter.shape == "matrix" and value is not None:
            for i, row in enumerate(value):
                yield from (e >= 0 for k, e in enumerate(row) if k != i and is_symbolic(e))


def _require_one_for_each_state(model: Model, measure: str, count: int) -> None:
    states = model._state_count()
    if "j" not in MEASURES[measure].arguments:
        raise InputError(f"{measure} has no states; give one expression, not a list")
    if states is None:
        raise InputError(
            f"{model._family} has infinitely many states; give {measure} as one expression in j"
        )
    if count != states:
        raise InputError(f"{measure} needs one formula for each of {states} states; got {count}")


def _assumptions(assume: Iterable[Any], model: Model, measure: str) -> Iterator[Any]:
    # One file's assumptions serve all its claims, so some are about other measures' arguments.
    others = (
        ARGUMENTS.keys() - MEASURES[measure].arguments - {s.name for s in free_parameters(model)}
    )
    for relation in assume:
        for part in sympy.And.make_args(relation):
            if others.isdisjoint(symbol.name for symbol in part.free_symbols):
                renamed = _renamed(part, model, measure)
                if renamed == sympy.false:
                    raise InputError(f"the assumption {quoted(part)} is false for this model")
                yield renamed


def read_expression(candidate: Any) -> Any:
    if isinstance(candidate, str):
        raise InputError(
            f"a candidate is a SymPy expression, not text such as {quoted(candidate)}; "
            "text goes in a formula file"
        )
    if not isinstance(candidate, sympy.Basic):
        return sympy.S(rational(candidate, "the candidate"))
    if not (isinstance(candidate, sympy.Expr) and candidate.is_commutative):
        raise InputError(f"a candidate must be an expression; got {quoted(candidate)}")
    if unknown := sorted(map(str, candidate.atoms(AppliedUndef))):
        raise InputError(f"the candidate has the unknown function {unknown[0]}; write it out")
    if any(len(limit) != 3 for part in candidate.atoms(sympy.Integral) for limit in part.limits):
        raise InputError("an integral needs both its limits, as in Integral(f, (y, 0, x))")
    return exactly(candidate).replace(sympy.Derivative, sympy.diff)


def exactly(expression: Any) -> Any:
    """With each float read as the decimal that it prints as."""
    floats = expression.atoms(sympy.Float)
    return expression.xreplace({f: sympy.S(rational(f, "a float in the formula")) for f in floats})


def _renamed(expression: Any, model: Model, measure: str) -> Any:
    """In the model's plain symbols, with values for the parameters that have them."""
    meanings: dict[str, Any] = {
        name: sympy.S(value)
        for name, value in model._values.items()
        if isinstance(value, Fraction | int) or is_symbolic(value)
    }
    names = [name for name in MEASURES[measure].arguments if name != "start"]
    names += [symbol.name for symbol in free_parameters(model)]
    meanings |= {name: sympy.Symbol(name) for name in names}
    found = {
        symbol: meanings[
            match_name(symbol.name, names) or resolve_name(symbol.name, meanings, "symbol")
        ]
        for symbol in sorted(expression.free_symbols, key=str)
    }
    changed = {symbol: value for symbol, value in found.items() if symbol != value}
    numbers = [(symbol, value) for symbol, value in changed.items() if value.is_number]
    others = {symbol: value for symbol, value in changed.items() if not value.is_number}
    try:
        # One at a time, `subs` leaves alone the cases that do not apply, which may be 0/0.
        return expression.subs(numbers).subs(others, simultaneous=True)
    except TypeError:
        raise InputError("a condition compares what has no real value for this model") from None
