"""Values on a command line that are formulas in the user's own symbols."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import sympy

from symfluid.checker.reading.parameters import model_parameters
from symfluid.checker.shapes import sign_in
from symfluid.core.errors import InputError
from symfluid.core.exact import is_symbolic, rational
from symfluid.language import tree
from symfluid.language.definitions import Definitions
from symfluid.language.scope import Value
from symfluid.language.syntax import Source
from symfluid.language.tree import Expr, substituted
from symfluid.numerics.region import Region
from symfluid.symbolic.trees import from_sympy, to_sympy

# No name that can be typed ends like this, so none in a closed form does.
_MARK = "′"
_DIGITS = 60


class OwnSymbols:
    """While a closed form is derived, the user's symbols go by names that clash with none in it.

    The name of a parameter that has a number is that number, and that of one in `left_out` is
    that parameter. Every other name is the user's own, so `lam=mu mu=lambda` swaps the two.
    """

    def __init__(self, given: Mapping[str, Any], left_out: Collection[str]) -> None:
        self._left_out = left_out
        self._numbers: dict[str, Expr] = {}
        self._own: set[str] = set()
        self._symbols = {name: [name] if is_symbolic(v) else [] for name, v in given.items()}
        for name, value in given.items():
            with suppress(InputError):
                self._numbers[name] = tree.number(rational(value, name))
        formulas = {
            name: self._read(name, value)
            for name, value in given.items()
            if name not in self._numbers and _holds_formula(value)
        }
        values, irrational = model_parameters(formulas, left_out)
        self._irrational = {sympy.Symbol(name + 2 * _MARK): v for name, v in irrational.items()}
        marked = dict(zip(map(sympy.Symbol, irrational), self._irrational, strict=True))
        # As a model or a measure takes them.
        self.values = {**given, **_replaced(values, marked)}

    @property
    def rounded(self) -> dict[str, Any] | None:
        """`values` with fractions for the irrational constants, or None if there are none."""
        constants = {s: to_sympy(v) for s, v in self._irrational.items() if not v.names}
        close = {s: sympy.Rational(str(v.evalf(_DIGITS))) for s, v in constants.items()}
        return dict(_replaced(self.values, close)) if close else None

    def sign_of(self, entry: Any) -> int | None:
        """Of an entry of `values` that stands for a constant."""
        constant = entry.xreplace({s: to_sympy(v) for s, v in self._irrational.items()})
        if constant.free_symbols:
            return None
        return sign_in(Region((), frozenset(), ()), from_sympy(constant))

    def _read(self, name: str, value: Any) -> Value:
        if isinstance(value, list):
            return tuple(self._read(name, item) for item in value)
        parsed = Definitions(needs_smoothness=True).read(Source(name, str(value)), "number").value
        assert isinstance(parsed, Expr)
        own = [n for n in sorted(parsed.names) if n not in {*self._left_out, *self._numbers}]
        self._own.update(own)
        self._symbols[name] += sorted(parsed.names - self._numbers.keys())
        return substituted(parsed, self._numbers | {n: tree.name(n + _MARK) for n in own})

    def standing_for(self, name: str) -> list[str]:
        """The symbols in the value of a parameter or an argument; itself if it has none."""
        return self._symbols.get(name, [name])

    def restored(self, expression: Any) -> Any:
        """The closed form under the user's names. Its indices make way for them."""
        stand_ins = {symbol: to_sympy(value) for symbol, value in self._irrational.items()}
        expression = expression.xreplace(stand_ins)
        for symbol in expression.free_symbols:
            if symbol.name in self._own:
                raise InputError(
                    f"your {symbol} clashes with the argument {symbol}; name that too, "
                    f"as in {symbol}=u"
                )
        taken = {*self._own, *(symbol.name for symbol in expression.atoms(sympy.Symbol))}
        renaming = {}
        for name in sorted(self._own):
            renaming[sympy.Symbol(name + _MARK)] = sympy.Symbol(name)
            renaming[sympy.Symbol(name)] = sympy.Symbol(spare := tree.fresh(name, taken).value)
            taken.add(spare)
        return expression.xreplace(renaming)


def _replaced(value: Any, symbols: Mapping[Any, Any]) -> Any:
    if isinstance(value, dict):
        return {name: _replaced(item, symbols) for name, item in value.items()}
    if isinstance(value, list):
        return [_replaced(item, symbols) for item in value]
    return value.xreplace(symbols) if is_symbolic(value) else value


def _holds_formula(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_holds_formula, value))
    with suppress(InputError):
        rational(value, "a value")
        return False
    return isinstance(value, str)
