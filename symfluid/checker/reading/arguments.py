"""The author's names for the arguments of a measure, and the way from them to our own."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from symfluid.checker.reading.model_names import ModelNames
from symfluid.checker.reading.names import mentions
from symfluid.core.errors import InputError
from symfluid.core.names import resolve_name
from symfluid.language import tree
from symfluid.language.builder import is_condition
from symfluid.language.scope import Parsed, require_known
from symfluid.language.syntax import Source
from symfluid.language.tree import Expr, substituted
from symfluid.models.measures import ARGUMENTS, MEASURES

# The equations of a queue are written in these, whatever the measure.
_RESERVED = ("j", "n", "x", "t")


class Arguments:
    """`renaming` takes a tree in the author's names to one with the arguments under ours."""

    def __init__(
        self,
        table: Mapping[str, Any],
        names: ModelNames,
        measures: Collection[str],
        assumed: Iterable[str],
        states: Collection[str] = (),
    ) -> None:
        """`states` are a diagram's state variables, which a formula may use in place of j."""
        self._names, self._states = names, states
        sources = {resolve_name(k, ARGUMENTS, "argument"): v for k, v in table.items()}
        if len(sources) != len(table):
            raise InputError("[arguments] names an argument twice")
        # For each of the author's names, the argument and its formula in that name.
        self._ties: dict[str, tuple[str, Expr]] = {}
        for ours, value in sources.items():
            self._tie(ours, names.texts.source(f"[arguments] {ours}", value))
        taken = {*names.free, *names.abbreviations, *names.values, *self._ties}
        hidden = taken | (sources.keys() & names.declared)
        # Every name that stands for an argument, with that argument.
        self._meanings = {name: name for name in ARGUMENTS if name not in hidden}
        self._meanings |= {own: ours for own, (ours, _) in self._ties.items()}
        # A symbol that only `assume` speaks of is one more variable, as θ in a bound exp(−θx).
        self._further = [
            name
            for name in dict.fromkeys(assumed)
            if name in names.declared and name not in {*names.free, *self._meanings, *states}
        ]
        names.require_not_hiding(self._further)
        self._rename(measures)

    def _tie(self, ours: str, source: Source) -> None:
        names = self._names
        names.require_not_hiding(mentions(names.syntax(source)) & {*names.free})
        value = names.read(source, "number").value
        assert isinstance(value, Expr)
        new = [*value.names - {*names.free, *self._ties}]
        if len(new) != 1 or _solved(value, new[0], value) is None:
            source.fail(
                0,
                'expected a name that stands for nothing else, as in "u", "i - 1" or "u/c"; '
                "list yours in symbols if it is also one of ours",
            )
        self._ties[new[0]] = ours, value

    def _rename(self, measures: Collection[str]) -> None:
        names = self._names
        needed = {*_RESERVED, *(name for m in measures for name in MEASURES[m].arguments)}
        taken = {*names.symbols, *names.known, *names.abbreviations, *self._ties}
        moved = {n: tree.fresh(n, taken) for n in [*names.free, *self._further] if n in needed}
        self.own_names = {str(new.value): name for name, new in moved.items()}
        self.renaming = dict(moved)
        for own, (ours, value) in self._ties.items():
            inverse = _solved(substituted(value, moved), own, tree.name(ours))
            assert inverse is not None
            self.renaming[own], self.own_names[ours] = inverse, str(value)
        for measure in measures:
            for name in MEASURES[measure].required:
                if name not in self._meanings.values():
                    raise InputError(
                        f"{name} is the argument of {measure}; give your {name} another name, or "
                        f'name the argument in [arguments], as in {name} = "u"'
                    )

    @property
    def further(self) -> list[str]:
        """The variables of the trees that are neither arguments nor parts of parameters."""
        return [
            self.renaming[name].value if name in self.renaming else name for name in self._further
        ]

    @property
    def integers(self) -> tuple[str, ...]:
        """The whole variables of the trees, but for those that `whole_conditions` restrict."""
        others = (name for name in self._names.integers if not self._is_restricted(name))
        renamed = (self.renaming.get(name, tree.name(name)) for name in others)
        return tuple(name.value for name in renamed if name.op == "name")

    @property
    def whole_conditions(self) -> list[Expr]:
        """To call a level whole narrows the claim; the queue's equations hold at all levels."""
        restricted = filter(self._is_restricted, self._names.integers)
        return [tree.node("==", tree.node("Mod", tree.name(own), 1), 0) for own in restricted]

    def _is_restricted(self, own: str) -> bool:
        """Whether it stands for an argument, and is not whole wherever that has a meaning."""
        if own not in self._meanings:
            return False
        ours = self._meanings[own]
        is_scaled = own in self._ties and self._ties[own][1].has("mul", "div")
        return is_scaled or not (ours == "n" or ARGUMENTS[ours].is_state)

    def require_known(self, parsed: Parsed, measures: Iterable[str]) -> None:
        """A formula may use the parameters, and the arguments of its measures."""
        names = self._names
        takes = {name for measure in measures for name in MEASURES[measure].arguments}
        if isinstance(parsed.value, Expr) and not is_condition(parsed.value):
            takes -= {"start"} if "t" in takes else set()
        own = [name for name, ours in self._meanings.items() if ours in takes]
        known = [*names.known, *self._further, *own, *(self._states if "j" in takes else ())]
        for name, (source, position) in parsed.names.items():
            if name in names.declared and name not in {
                *known,
                *self._meanings,
                *names.abbreviations,
            }:
                source.fail(
                    position,
                    f"{name} is in symbols, but nothing says what it stands for; use it in "
                    "[parameters], [arguments] or assume, or define it in [let]",
                )
        require_known(parsed, known, names.abbreviations)


def _solved(expr: Expr, name: str, target: Expr) -> Expr | None:
    """The value of `name` at which `expr` equals `target`, if it is only shifted and scaled."""
    if expr.op == "name":
        return target
    inside = [part for part in expr.args if name in part.names]
    others = [part for part in expr.args if name not in part.names]
    if len(inside) != 1:
        return None
    if expr.op == "neg":
        return _solved(inside[0], name, -target)
    if expr.op == "add":
        opposites = (part.args[0] if part.op == "neg" else -part for part in others)
        return _solved(inside[0], name, tree.total([target, *opposites]))
    if expr.op == "mul":
        return _solved(inside[0], name, target / tree.product(others))
    if expr.op == "div" and inside[0] is expr.args[0]:
        return _solved(inside[0], name, target * others[0])
    return None
