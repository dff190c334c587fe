"""A diagram's entries, read into trees, and their one-line spelling for the cells of a table.

The states are spelt `n=0..oo;busy=0..1`. A transition is `n->n+1:lam`, with a condition after a
second colon, and semicolons part the transitions. Neither holds a space.
"""

import json
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import exact_text, is_symbolic, rational
from symfluid.core.names import quoted, resolve_name, suggestion
from symfluid.language import printing, tree
from symfluid.language.definitions import Definitions, read_name
from symfluid.language.syntax import Source
from symfluid.language.tree import Expr

MAX_VARIABLES = 20
MAX_TRANSITIONS = 200
# A condition may use these for an end of the buffer.
ENDS = ("empty", "full")
# The formulas that give a number for each state.
BY_STATE = ("net_rate", "inflow", "outflow", "variances")
ENTRIES = ("states", "transitions", *BY_STATE)

# Rates are rational, so these letters are free to be names.
_NOT_CONSTANTS = ("e", "E", "I")
_AT_END = {end: tree.node("==", tree.name(end), 1) for end in ENDS}
_EXAMPLE = '{ rate = "lam", to = { n = "n + 1" }, when = "n < 5" }'
NUMBER_THE_STATES = 'states have numbers, not names: for "off" and "on", write { on = "0..1" }'
_SIGNED_STEP = re.compile(r"\+\s*(\w+)")
_NEXT_CHANGE = re.compile(r",(?=\w+->)")


class Variable(NamedTuple):
    name: str
    low: Expr
    # None for oo.
    high: Expr | None

    def __str__(self) -> str:
        return f"{self.name} = {self.low}..{'oo' if self.high is None else self.high}"


class Transition(NamedTuple):
    number: int
    rate: Expr
    to: tuple[tuple[str, Expr], ...]
    when: Expr

    @property
    def formulas(self) -> tuple[Expr, ...]:
        return self.rate, *(value for _, value in self.to), self.when

    def __str__(self) -> str:
        changes = ", ".join(f"{name} → {value}" for name, value in self.to)
        when = "" if self.when == tree.TRUE else f" when {readable(self.when)}"
        return f"transition {self.number} ({changes} at rate {readable(self.rate)}{when})"


class Description(NamedTuple):
    variables: tuple[Variable, ...]
    transitions: tuple[Transition, ...]
    # Those of BY_STATE that are given.
    by_state: tuple[tuple[str, Expr], ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.variables)

    @property
    def net_rate(self) -> Expr:
        given = dict(self.by_state)
        return given["net_rate"] if "net_rate" in given else given["inflow"] - given["outflow"]

    @property
    def ends(self) -> tuple[str, ...]:
        """The ends of the buffer on which some transition depends."""
        used = {name for each in self.transitions for part in each.formulas for name in part.names}
        return tuple(end for end in ENDS if end in used)

    def parameters(self) -> dict[str, str]:
        """Each name that needs a value, with the first place that uses it."""
        places: dict[str, str] = {}
        for place, formula in self._formulas():
            for part in formula.walk():
                if part.op == "name" and part.value in formula.names:
                    places.setdefault(part.value, place)
        return {name: at for name, at in places.items() if name not in (*self.names, *ENDS)}

    def cells(self) -> dict[str, str]:
        ranges = (
            f"{name}={_packed(low)}..{'oo' if high is None else _packed(high)}"
            for name, low, high in self.variables
        )
        formulas = {name: _packed(formula) for name, formula in self.by_state}
        # A spreadsheet would take a leading minus sign for the start of its own formula.
        formulas = {name: re.sub(r"^-.*", r"(\g<0>)", text) for name, text in formulas.items()}
        transitions = ";".join(map(_packed_transition, self.transitions))
        return {"states": ";".join(ranges), "transitions": transitions, **formulas}

    def _formulas(self) -> Iterator[tuple[str, Expr]]:
        for name, low, high in self.variables:
            yield from ((f"the range of {name}", end) for end in (low, high) if end is not None)
        for transition in self.transitions:
            yield from ((str(transition), formula) for formula in transition.formulas)
        yield from self.by_state


def describe(entries: Mapping[str, Any]) -> Description:
    """From the entries as a file, a program or a table's cells give them."""
    given = {name: entries[name] for name in ENTRIES if entries.get(name) is not None}
    if all(isinstance(value, str) for value in given.values()):
        return _described_once(tuple(given.items()))
    return _described(given)


def readable(formula: Expr) -> str:
    return printing.text(_rewritten(formula, packs=False), _NOT_CONSTANTS)


@lru_cache(maxsize=64)
def _described_once(entries: tuple[tuple[str, str], ...]) -> Description:
    return _described(dict(entries))


def _described(given: dict[str, Any]) -> Description:
    if "states" not in given or "transitions" not in given:
        raise InputError(
            'diagram needs states, as in states = { n = "0..oo" }, and transitions, as in '
            f"transitions = [{_EXAMPLE}]; write them in a model file"
        )
    flows = [name for name in ("net_rate", "inflow", "outflow") if name in given]
    if flows not in (["net_rate"], ["inflow", "outflow"]):
        raise InputError(
            'diagram needs either net_rate = "…", or both inflow and outflow; '
            f"got {' and '.join(flows) or 'none of them'}"
        )
    variables = _variables(given["states"])
    names = [variable.name for variable in variables]
    listed = enumerate(_listed_transitions(given["transitions"]), 1)
    return Description(
        variables,
        tuple(_transition(number, entry, names) for number, entry in listed),
        tuple((name, _formula(given[name], name)) for name in BY_STATE if name in given),
    )


def _variables(states: Any) -> tuple[Variable, ...]:
    states = _decoded(states)
    if isinstance(states, str) and "=" in states:
        states = dict(part.partition("=")[::2] for part in states.split(";"))
    if not isinstance(states, Mapping) or not states:
        raise InputError(
            'states gives each variable a range, as in states = { n = "0..oo" }' + _advice(states)
        )
    if len(states) > MAX_VARIABLES:
        raise LimitError(f"states has {len(states):,} variables, past the limit of {MAX_VARIABLES}")
    variables = tuple(_variable(read_name(k, "a state variable"), v) for k, v in states.items())
    names = [variable.name for variable in variables]
    for i, (name, low, _) in enumerate(variables):
        if name in (*names[:i], *ENDS, "B"):
            raise InputError(f"{name} cannot be a state variable, since that name is taken")
        if later := low.names.intersection(names[i:]):
            raise InputError(f"the range of {name} starts at {min(later)}; list that one first")
    if len(unbounded := [name for name, _, high in variables if high is None]) > 1:
        raise InputError(
            f"at most one variable may run to oo, but {' and '.join(unbounded)} do; bound the rest"
        )
    return variables


def _variable(name: str, span: Any) -> Variable:
    label = f"the range of {name}"
    if isinstance(span, range) and span.step == 1:
        span = span.start, span.stop - 1
    ends = re.split(r"\.{2,3}|…", span) if isinstance(span, str) else span
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(
            f'{label} must look like "0..5", "0..N" or "0..oo"; got {quoted(span)}{_advice(span)}'
        )
    if str(ends[1]).strip().lower() in ("oo", "inf", "infinity", "∞", r"\infty"):
        return Variable(name, _formula(ends[0], label), None)
    return Variable(name, _formula(ends[0], label), _formula(ends[1], label))


def _advice(states: Any) -> str:
    has_names = isinstance(states, list | tuple) and any(isinstance(s, str) for s in states)
    return f"; {NUMBER_THE_STATES}" if has_names else ""


def _listed_transitions(transitions: Any) -> list[Any]:
    transitions = _decoded(transitions)
    if isinstance(transitions, str) and "->" in transitions:
        transitions = list(map(_unpacked_transition, transitions.split(";")))
    if not isinstance(transitions, list | tuple) or not transitions:
        raise InputError(f"transitions must be a list of entries such as {_EXAMPLE}")
    if len(transitions) > MAX_TRANSITIONS:
        raise LimitError(
            f"there are {len(transitions):,} transitions, past the limit of {MAX_TRANSITIONS}"
        )
    return list(transitions)


def _transition(number: int, entry: Any, names: list[str]) -> Transition:
    label = f"transition {number}"
    if not isinstance(entry, Mapping):
        raise InputError(f"{label} must look like {_EXAMPLE}; got {quoted(entry)}")
    keys = ("rate", "to", "when")
    given = {resolve_name(str(k), keys, f"key of {label}:"): v for k, v in entry.items()}
    if missing := [key for key in keys[:2] if given.get(key) in (None, {})]:
        raise InputError(f"{label} needs `{missing[0]}`, as in {_EXAMPLE}")
    changes = given["to"]
    if not isinstance(changes, Mapping):
        if len(names) > 1:
            raise InputError(f"`to` of {label} must name what changes, as in {_EXAMPLE}")
        changes = {names[0]: changes}
    to = {}
    for typed, value in changes.items():
        if (name := read_name(typed, f"`to` of {label}")) not in names:
            raise InputError(
                f"{label} changes {quoted(name)}, which is no state variable"
                f"{suggestion(name, names)} (they are: {', '.join(names)})"
            )
        if isinstance(value, str) and (step := _SIGNED_STEP.fullmatch(value.strip())):
            raise InputError(
                f"`to` of {label} takes the new {name}, not its change; write "
                f'"{name} + {step[1]}" for a step up, or "{step[1]}" for a jump to that value'
            )
        to[name] = _formula(value, f"the new {name} of {label}", at_ends=True)
    when = True if given.get("when") is None else given["when"]
    return Transition(
        number,
        _formula(given["rate"], f"the rate of {label}", at_ends=True),
        tuple((name, to[name]) for name in names if name in to),
        _formula(str(when), f"`when` of {label}", "condition", at_ends=True),
    )


def _formula(value: Any, label: str, kind: str = "number", *, at_ends: bool = False) -> Expr:
    if isinstance(value, list | tuple | Mapping) or (callable(value) and not is_symbolic(value)):
        raise InputError(
            f'{label} must be one formula, such as "n - c" or "Piecewise((a, n == 0), (b, True))"'
        )
    if not isinstance(value, str):
        value = str(value) if is_symbolic(value) else exact_text(rational(value, label))
    names = Definitions(variables=_NOT_CONSTANTS)
    for end, condition in _AT_END.items():
        names.add_parameter(end, condition)
    formula = names.read(Source(label, value), kind).value
    assert isinstance(formula, Expr)
    if not at_ends and (ends := formula.names.intersection(ENDS)):
        raise InputError(f"{label} cannot use `{min(ends)}`; only a transition can")
    return formula


def _decoded(value: Any) -> Any:
    """A table in JSON holds the entries as they are."""
    if isinstance(value, str) and value.lstrip().startswith(("{", "[")):
        try:
            return json.loads(value, parse_float=str)
        except (ValueError, RecursionError):
            pass
    return value


def _unpacked_transition(text: str) -> dict[str, Any]:
    changes, *rest = text.split(":", 2)
    to = dict(part.partition("->")[::2] for part in _NEXT_CHANGE.split(changes))
    return {"to": to, **dict(zip(("rate", "when"), rest, strict=False))}


def _packed_transition(transition: Transition) -> str:
    changes = ",".join(f"{name}->{_packed(value)}" for name, value in transition.to)
    when = "" if transition.when == tree.TRUE else f":{_packed(transition.when)}"
    return f"{changes}:{_packed(transition.rate)}{when}"


def _packed(formula: Expr) -> str:
    return printing.text(_rewritten(formula, packs=True), _NOT_CONSTANTS).replace(" ", "")


def _rewritten(formula: Expr, *, packs: bool) -> Expr:
    """With `empty` and `full` as words and, if packed, `and` as And(…), which needs no space."""
    if formula in _AT_END.values():
        return formula.args[0]
    parts = [_rewritten(part, packs=packs) for part in formula.args]
    if packs and formula.op in ("and", "or", "not"):
        return Expr("call", parts, formula.op.title())
    return formula.with_args(parts)
