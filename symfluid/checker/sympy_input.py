"""The door for SymPy input: candidates, identities and assumptions become trees here."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symfluid.checker.candidate import Candidate, concerning, free_parameters, in_assumed_states
from symfluid.checker.conditions.identity import Identity
from symfluid.checker.states import (
    diagram_values,
    entry_tree,
    is_diagram,
    variables_beside,
    whole_parameters,
)
from symfluid.core.errors import InputError
from symfluid.core.exact import as_list, is_symbolic, rational
from symfluid.core.names import match_name, quoted, resolve_name
from symfluid.language.structure import conjuncts
from symfluid.language.tree import Expr, name, node, substituted
from symfluid.models.family import _entries
from symfluid.models.measures import MEASURES
from symfluid.models.model import Model
from symfluid.symbolic.trees import from_sympy

_SIGNS = {"positive": ">", "negative": "<", "nonnegative": ">=", "nonpositive": "<="}
# What a symbol may assume of its remainder: the modulus, the relation and the remainder.
_REMAINDERS = {"even": (2, "==", 0), "odd": (2, "==", 1), "noninteger": (1, "!=", 0)}


def read_assumptions(assume: Any) -> list[Any]:
    items = [assume] if isinstance(assume, sympy.Basic) else as_list(assume)
    relations = [sympy.S(item) if isinstance(item, bool) else item for item in items or ()]
    is_condition = sympy.logic.boolalg.Boolean
    if items is None or not all(isinstance(r, is_condition) and not r.is_Symbol for r in relations):
        raise InputError("assume takes SymPy relations, such as [r > c]")
    return relations


def is_equation(subject: Any) -> bool:
    return isinstance(subject, sympy.Equality)


def read_identity(equation: Any, relations: list[Any]) -> Identity:
    given = [*map(_expression, equation.args), *relations]
    symbols = sorted({symbol for part in given for symbol in part.free_symbols}, key=str)
    # Converted as one whole, a Dummy gets the same name in every part.
    left, right, *rest = from_sympy(sympy.Function("all")(*given, *symbols, evaluate=False)).args
    assume, names = rest[: len(relations)], rest[len(relations) :]
    variables = list(zip(symbols, names, strict=True))
    declared = (part for symbol, variable in variables for part in _declared(symbol, variable))
    integers = frozenset(variable.value for symbol, variable in variables if symbol.is_integer)
    return Identity(left, right, tuple(conjuncts(*assume, *declared)), integers)


def as_conditions(relations: Iterable[Any]) -> list[Expr]:
    return [*conjuncts(*map(from_sympy, relations))]


def read_candidate(model: Model, measure: str, given: Any, relations: Iterable[Any]) -> Candidate:
    """Symbols are matched by name, whatever they assume. Those of the model keep their signs."""
    items = as_list(given)
    formula: Expr | tuple[Expr, ...] | None = None
    if items is not None:
        parts = (part for item in items for part in as_list(item) or [item])
        formula = tuple(from_sympy(_expression(part)) for part in parts)
    elif given is not None:
        formula = from_sympy(_expression(given))
    candidate = for_model(model, measure, formula, as_conditions(relations))
    return in_assumed_states([candidate.with_known_signs()])[0]


def for_model(
    model: Model,
    measure: str,
    formula: Expr | tuple[Expr, ...] | None,
    assume: Iterable[Expr],
    further: Sequence[str] = (),
) -> Candidate:
    """Trees whose names are as people spell them, for a model in any SymPy symbols."""
    measure = model._measure(measure)
    entries = filter(is_symbolic, _entries(tuple(model._values.values())))
    symbols = list(dict.fromkeys(s for e in entries for s in sorted(e.free_symbols, key=str)))
    plain = _in_plain_symbols(model, symbols) if symbols else model
    names = [argument for argument in MEASURES[measure].arguments if _is_open(measure, argument)]
    states = variables_beside(plain, measure) if "j" in names else ()
    names = [*(each for each in names if each != "j"), *states]
    if not states:
        others = {*variables_beside(plain, measure)}
        assume = [part for part in conjuncts(*assume) if others.isdisjoint(part.names)]
    variables = [*free_parameters(plain), *further]
    names += variables
    meanings = {
        key: entry_tree(value)
        for key, value in plain._values.items()
        if isinstance(value, Fraction | int) or is_symbolic(value)
    }
    meanings |= diagram_values(plain) if is_diagram(plain) else {}
    meanings |= {"j": name(states[0])} if len(states) == 1 else {}
    meanings |= {each: name(each) for each in names}

    def meaning(typed: str) -> Expr:
        """The exact spelling wins, so the capacity B is not taken for a free symbol b."""
        key = typed if typed in meanings else match_name(typed, names)
        return meanings[key or resolve_name(typed, meanings, "symbol")]

    def renamed(expr: Expr) -> Expr:
        return substituted(expr, {each: meaning(each) for each in sorted(expr.names)})

    if formula is not None:
        formula = tuple(map(renamed, formula)) if isinstance(formula, tuple) else renamed(formula)
    declared = (part for symbol in symbols for part in _declared(symbol, name(symbol.name)))
    conditions = (*declared, *map(renamed, concerning(assume, measure, [*variables, *states])))
    integers = frozenset(symbol.name for symbol in symbols if symbol.is_integer)
    integers |= whole_parameters(plain)
    return Candidate(plain, measure, formula, conditions, integers, further=tuple(further))


def _is_open(measure: str, argument: str) -> bool:
    """A transient formula is about the law from state 0, so it has no `start`."""
    return argument != "start" or argument in MEASURES[measure].required


def _in_plain_symbols(model: Model, symbols: list[Any]) -> Model:
    plain = {symbol: sympy.Symbol(symbol.name) for symbol in symbols}
    if len(set(plain.values())) < len(plain):
        raise InputError("two of the model's symbols differ, but have one name; rename one")

    def moved(value: Any) -> Any:
        if isinstance(value, tuple):
            return [moved(item) for item in value]
        return value.xreplace(plain) if is_symbolic(value) else value

    return model._build({key: moved(value) for key, value in model._values.items()})


def _expression(given: Any) -> Any:
    if isinstance(given, str):
        raise InputError(
            f"a candidate is a SymPy expression, not text such as {quoted(given)}; "
            "text goes in a formula file"
        )
    if not isinstance(given, sympy.Basic):
        return sympy.S(rational(given, "the candidate"))
    if not (isinstance(given, sympy.Expr) and given.is_commutative):
        raise InputError(f"a candidate must be an expression; got {quoted(given)}")
    if unknown := sorted(map(str, given.atoms(AppliedUndef))):
        raise InputError(f"the candidate has the unknown function {unknown[0]}; write it out")
    return given


def _declared(symbol: Any, variable: Expr) -> Iterator[Expr]:
    """What a symbol's own assumptions say, as conditions on the variable that stands for it."""
    if symbol.is_real is False or symbol.is_irrational or symbol.is_composite or symbol.is_prime:
        raise InputError(f"the symbol {symbol} may assume only a sign, a parity, or to be whole")
    signs = [sign for kind, sign in _SIGNS.items() if getattr(symbol, f"is_extended_{kind}")]
    if symbol.is_zero:
        yield node("==", variable, 0)
    elif signs or symbol.is_nonzero:
        yield node(signs[0] if signs else "!=", variable, 0)
    for kind, (modulus, relation, remainder) in _REMAINDERS.items():
        if getattr(symbol, f"is_{kind}"):
            yield node(relation, node("Mod", variable, modulus), remainder)
