"""What a formula is read against, and what reading it finds."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import sympy

from symfluid.checker.formulas.syntax import Node, Source
from symfluid.checker.formulas.vocabulary import FUNCTIONS
from symfluid.core.errors import InputError
from symfluid.core.names import quoted, suggestion


@dataclass
class Parsed:
    """A value; the names that it rests on, with where each stands; and what it divides by."""

    value: Any = None
    names: dict[str, tuple[Source, int]] = field(default_factory=dict)
    divisors: dict[Any, None] = field(default_factory=dict)
    # A plain variable, which a sum may take for its index, unlike a parameter.
    is_bindable: bool = False


class Template(NamedTuple):
    """An abbreviation with arguments. It sees only the definitions made before it."""

    formals: tuple[str, ...]
    source: Source
    tree: Node
    context: "Context"


@dataclass(frozen=True)
class Context:
    definitions: Mapping[str, Parsed] = field(default_factory=dict)
    templates: Mapping[str, Template] = field(default_factory=dict)
    # Whether x/x keeps its hole at 0. A model's formula is meant by continuity; an identity is not.
    keeps_poles: bool = False


def require_known(parsed: Parsed, known: Collection[str], similar: Collection[str] = ()) -> None:
    for name, (source, position) in parsed.names.items():
        if name not in known:
            hint = suggestion(name, [*known, *similar, "pi", "oo"])
            if name in similar:
                hint = "; it is used before [let] defines it"
            elif name in FUNCTIONS:
                hint = f"; it is a function, as in {name}(…)"
            source.fail(position, f"unknown name {quoted(name)}{hint}")


def with_poles(parsed: Parsed) -> Any:
    """The value, made undefined where it divides by something that SymPy has cancelled."""
    kept = {p.base for p in parsed.value.atoms(sympy.Pow) if p.exp.could_extract_minus_sign()}
    lost = [sympy.Ne(d, 0, evaluate=False) for d in parsed.divisors if d not in kept]
    if not lost:
        return parsed.value
    require_no_inner_cases(sympy.Tuple(*lost))
    return sympy.Piecewise((parsed.value, sympy.And(*lost)), (sympy.nan, True))


def require_no_inner_cases(expression: Any, outer_index: Any = None) -> None:
    """SymPy lifts cases out of a sum that is in a condition or another sum, index and all."""
    for loop in expression.atoms(sympy.Sum, sympy.Product, sympy.Integral):
        for cases in loop.function.atoms(sympy.Piecewise):
            is_lifted = outer_index is None or cases.has(outer_index)
            if is_lifted and any(condition.has(*loop.variables) for _, condition in cases.args):
                raise InputError(
                    "an inner sum or integral has cases, or a divisor that cancels, in its own "
                    "index; write them with Heaviside or KroneckerDelta, or cancel the divisor"
                )
