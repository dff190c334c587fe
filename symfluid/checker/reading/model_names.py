"""How the names in a claim about a model are tied to the model's parameters."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from symfluid.checker.reading.entries import Texts
from symfluid.checker.reading.names import Names, in_order, mentions
from symfluid.core.errors import InputError
from symfluid.core.names import resolve_name
from symfluid.language import tree
from symfluid.language.definitions import Definitions, entries_of
from symfluid.language.parser import parse
from symfluid.language.printing import text
from symfluid.language.scope import Value
from symfluid.language.syntax import Source
from symfluid.language.tree import Expr, substituted
from symfluid.models.model import Model

# Abbreviations that a family's formulas may use without defining them.
_CUSTOMARY = {"mm1": {"rho": "lam*r/(mu*c)"}}
_DEEPEST_LIST = 3
_HINT = '. If these are your own symbols, list them, as in symbols = ["lambda", "mu"]'


class ModelNames(Names):
    def __init__(self, model: type[Model], entries: Mapping[str, Any], texts: Texts) -> None:
        super().__init__(entries, entries.get("let", {}).items(), texts)
        self._model, self._ours = model, {p.name: p for p in model._parameters}
        self._given = self._sources(entries["parameters"])
        self.know(
            self._ours, (name for name, given in self._given.items() if isinstance(given, list))
        )
        # The names in each parameter's text.
        self._ties = {name: self._mentions_in(given) for name, given in self._given.items()}
        self._left_out = [
            name
            for name, parameter in self._ours.items()
            if parameter.shape == "scalar" and name not in self._given
            if not (parameter.optional and name in self.declared)
        ]
        self._variables = [
            name
            for name in dict.fromkeys([*self.declared, *self._left_out])
            if name not in self.abbreviations or name not in self.declared
        ]
        self.definitions = Definitions(variables=self._variables, needs_smoothness=True)
        self.values: dict[str, Value] = {}
        self._define_all()

    @property
    def symbols(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self._variables, *self.free]))

    def _sources(self, items: Iterable[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in items:
            name = resolve_name(key, self._ours, f"{self._model._family} parameter")
            if name in found:
                raise InputError(f"{name} is given twice")
            found[name] = self._nested(name, value, _DEEPEST_LIST)
        return found

    def _nested(self, name: str, value: Any, depth: int) -> Any:
        if isinstance(value, list) and depth:
            return [self._nested(name, item, depth - 1) for item in value]
        return self.texts.source(name, value)

    def _mentions_in(self, given: Any) -> set[str]:
        if isinstance(given, Source):
            return mentions(self.outline(given))
        return set().union(*map(self._mentions_in, given))

    def _define_all(self) -> None:
        for name in self._ours.keys() & self.abbreviations.keys() - {*self.declared}:
            if name in self._given or name in self._left_out:
                raise InputError(
                    f"[let] cannot define {name}: it is a parameter ({self._ours[name].meaning}). "
                    f"If you mean a {name} of your own, list it in symbols"
                )
        # A parameter that one of the author's names hides needs a key of its own.
        keys = {n: f"[parameters] {n}" if n in self.declared else n for n in self._given}
        parameters = {key: name for name, key in keys.items()}
        # The names in the parameters' texts, and in the abbreviations that those use.
        self._tied: set[str] = set()

        def needs(key: str) -> list[str]:
            if key in parameters and self._is_itself(parameters[key]):
                return []
            used = self._ties[parameters[key]] if key in parameters else self.needs(key)
            self._tied |= used
            return [other for other in [*parameters, *self.abbreviations] if other in used]

        order = in_order(parameters, needs, _HINT)
        for key in order:
            if key in parameters:
                self._define_parameter(parameters[key])
            else:
                self.define(key)
        self.values = {name: self.values[name] for name in self._given}
        self._leave_free()
        for name, formula in _CUSTOMARY.get(self._model._family, {}).items():
            if name not in [*self.declared, *self.abbreviations, *self.free]:
                self._define_customary(name, formula)
        for name in self.abbreviations:
            if name not in order:
                self.define(name)

    def _is_itself(self, name: str) -> bool:
        given = self._given[name]
        is_bare = isinstance(given, Source) and self.outline(given).kind == "name"
        return is_bare and self._ties[name] == {name} and name not in self.abbreviations

    def _define_parameter(self, name: str) -> None:
        rests_on: set[str] = set()

        def read(given: Any) -> Value:
            if isinstance(given, list):
                return tuple(map(read, given))
            parsed = self.read(given, "number")
            self.require_no_late_use(parsed)
            rests_on.update(parsed.names)
            return parsed.value

        value = self.values[name] = read(self._given[name])
        if name not in self.declared:
            self.definitions.add_parameter(name, value, rests_on)
            given = self._given[name]
            if value != tree.name(name):
                self.let.append((name, given.text if isinstance(given, Source) else _text(value)))

    def _leave_free(self) -> None:
        used = {
            name for value in self.values.values() for e in entries_of(value) for name in e.names
        }
        self.require_not_hiding(
            [n for n in self._left_out if n in {*self._tied, *self.abbreviations}]
        )
        # The symbols that the parameters consist of.
        self.free = list(dict.fromkeys([*self._left_out, *sorted(used)]))
        for name in self.free:
            self.definitions.add_parameter(name, tree.name(name))

    def _define_customary(self, name: str, formula: str) -> None:
        if not parse(formula).names.isdisjoint(self.declared):
            values = {key: value for key, value in self.values.items() if isinstance(value, Expr)}
            formula = text(substituted(parse(formula), values), self.symbols)
        self.definitions.add(name, formula)
        self.let.append((name, formula))

    @property
    def known(self) -> list[str]:
        """The names that any formula may use."""
        return [*(name for name in self.values if name not in self.declared), *self.free]

    def require_not_hiding(self, names: Collection[str]) -> None:
        """A symbol that bears a parameter's name is that parameter only if it has no other use."""
        for name in names:
            if name in self.declared and name in self._ours and name not in self._given:
                raise InputError(
                    f"your {name} hides the parameter {name} ({self._ours[name].meaning}), which "
                    f'[parameters] leaves out; write {name} = "{name}" if they are the same'
                )

    def all_values(self, used: Collection[str]) -> dict[str, Value]:
        """With those left out as themselves. One such as the capacity is there only if `used`."""
        free = [name for name in self._left_out if name in used or not self._ours[name].optional]
        return self.values | {name: tree.name(name) for name in free}

    def notes(self) -> Iterator[str]:
        """How a parameter's name was read, wherever it might have been the author's own."""
        for name, parameter in self._ours.items():
            value = self.values.get(name, tree.name(name))
            if name in self.declared or not isinstance(value, Expr):
                continue
            reading = f"{name} was read as the model's own {name} ({parameter.meaning})"
            hint = f". If you mean something else by {name}, list it in symbols."
            if name in self.mentioned and value.names - {name, *self._ours.keys() - self.declared}:
                yield f"{reading}, which is set to {value}{hint}"
            elif name in self._tied and value.names:
                yield f"In [parameters], {reading}{hint}"


def _text(value: Value) -> str:
    if isinstance(value, Expr):
        return text(value)
    return f"[{', '.join(map(_text, value))}{',' * (len(value) == 1)}]"
