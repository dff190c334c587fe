"""From the syntax tree to the expression tree, with abbreviations written out."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from typing import NoReturn

from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import rational
from symfluid.core.names import quoted, suggestion
from symfluid.language import limits, tree
from symfluid.language.derivative import without_derivatives
from symfluid.language.scope import Parsed, Places, Scope, Template, Value
from symfluid.language.size import rational_value, require_within_limits
from symfluid.language.syntax import Node, PlacedError, Source
from symfluid.language.tree import INFINITY, LOOPS, Expr, substituted
from symfluid.language.vocabulary import CONSTANTS, FUNCTIONS, OVERLOADS, SPELLINGS

_RELATIONS = {"Lt": "<", "Le": "<=", "Gt": ">", "Ge": ">=", "Eq": "==", "Ne": "!="}
_FORMS = ("Piecewise", "And", "Or", "Not", "hyper", "diff", "Subs", "Rational", "S")
_CONDITIONS = (*tree.RELATIONS, "and", "or", "not", "True", "False")
_INFINITIES = (INFINITY, -INFINITY)


def is_condition(expr: Expr) -> bool:
    return expr.op in _CONDITIONS


class Builder:
    def __init__(self, source: Source, scope: Scope) -> None:
        self.source, self.scope = source, scope
        self.names: Places = {}
        # Indices and the arguments of a template, with what is known of each one's value.
        self._local: dict[str, Expr] = {}
        # The local names that an abbreviation must not depend on: it means something else by them.
        self._hidden: frozenset[str] = frozenset()
        self._steps_left = [limits.MAX_SIZE]

    def value(self, node: Node) -> Value:
        with self._blamed(node):
            self._steps_left[0] -= 1
            if self._steps_left[0] < 0:
                raise LimitError(f"this is past the limit of {limits.MAX_SIZE:,} parts")
            value: Value = getattr(self, f"_{node.kind}")(node)
            return value if isinstance(value, tuple) else require_within_limits(value)

    def expression(self, node: Node) -> Expr:
        value = self.value(node)
        if isinstance(value, tuple):
            hint = "" if node.kind == "list" else "; give one of its entries"
            self._fail(node, f"expected one expression, not a list{hint}")
        return value

    def number(self, node: Node, *, may_be_infinite: bool = False) -> Expr:
        value = self.expression(node)
        if is_condition(value):
            self._fail(node, "expected a number, not a condition")
        if value in _INFINITIES and not may_be_infinite:
            self._fail(node, "oo may stand only as the limit of a sum or an integral")
        return value

    def condition(self, node: Node) -> Expr:
        value = self.value(node)
        if isinstance(value, tuple) or not is_condition(value):
            self._fail(node, "expected a condition such as x > 0")
        return value

    @contextmanager
    def _blamed(self, node: Node) -> Iterator[None]:
        """Give a position to the errors that have none yet."""
        try:
            yield
        except PlacedError:
            raise
        except InputError as error:
            self.source.fail(node.position, str(error), is_limit=isinstance(error, LimitError))

    def _fail(self, node: Node, problem: str) -> NoReturn:
        self.source.fail(node.position, problem)

    def _number(self, node: Node) -> Expr:
        return tree.number(rational(node.words[0], "this"))

    def _constant(self, node: Node) -> Expr:
        return CONSTANTS[node.words[0]]

    def _whole(self, node: Node) -> Expr:
        return self.condition(node.parts[0])

    def _qualified(self, node: Node) -> Expr:
        value, where = self.expression(node.parts[0]), self.condition(node.parts[1])
        return tree.node("and" if is_condition(value) else "Piecewise", value, where)

    def _name(self, node: Node) -> Value:
        name = node.words[0]
        if name in self._local:
            return tree.name(name)
        if name in CONSTANTS and name not in self.scope.values:
            return CONSTANTS[name]
        known = self.scope.values.get(name)
        if known is None or known.is_variable:
            known = Parsed(tree.name(name), {name: (self.source, node.position)})
        for clash in sorted(self._hidden & known.names.keys()):
            self._fail(
                node,
                f"{name} depends on {clash}, which here also names an argument or an index; "
                "give that another name",
            )
        self.names = known.names | self.names
        return known.value

    def _list(self, node: Node) -> Value:
        return tuple(self.value(p) if p.kind == "list" else self.number(p) for p in node.parts)

    def _entry(self, node: Node) -> Value:
        return self._picked(self.value(node.parts[0]), node.parts[1:])

    def _picked(self, value: Value, indices: tuple[Node, ...]) -> Value:
        if not indices:
            return value
        part, index = indices[0], self.number(indices[0])
        if not isinstance(value, tuple):
            self._fail(part, "only a vector or a matrix has entries; group with ( )")
        if not index.names:
            if (place := rational_value(index)) is None or place not in range(len(value)):
                self._fail(part, f"the entries are numbered 0 to {len(value) - 1}")
            return self._picked(value[int(place)], indices[1:])
        cases: list[Expr] = []
        for position, entry in enumerate(value):
            if isinstance(picked := self._picked(entry, indices[1:]), tuple):
                self._fail(part, "expected one expression, not a list; give one of its entries")
            cases += [picked, tree.node("==", index, position)]
        return Expr("Piecewise", cases)

    def _negate(self, node: Node) -> Expr:
        operand = self.number(node.parts[0], may_be_infinite=True)
        return INFINITY if operand is -INFINITY else -operand

    def _add(self, node: Node) -> Expr:
        terms = zip(("+", *node.words), map(self.number, node.parts), strict=True)
        return tree.total(term if sign == "+" else -term for sign, term in terms)

    def _multiply(self, node: Node) -> Expr:
        factors: list[Expr] = []
        for sign, part in zip(("*", *node.words), node.parts, strict=True):
            if sign == "*":
                factors.append(self.number(part))
            else:
                factors = [require_within_limits(tree.product(factors) / self.number(part))]
        return tree.product(factors)

    def _power(self, node: Node) -> Expr:
        return Expr("pow", map(self.number, node.parts))

    def _compare(self, node: Node) -> Expr:
        sides = [self.number(part, may_be_infinite=True) for part in node.parts]
        return _joined("and", list(map(tree.node, node.words, sides, sides[1:])))

    def _and(self, node: Node) -> Expr:
        self._require_count(node, range(1, limits.MAX_SIZE))
        return _joined("and", list(map(self.condition, node.parts)))

    def _or(self, node: Node) -> Expr:
        self._require_count(node, range(1, limits.MAX_SIZE))
        return _joined("or", list(map(self.condition, node.parts)))

    def _not(self, node: Node) -> Expr:
        self._require_count(node, range(1, 2))
        return tree.node("not", self.condition(node.parts[0]))

    def _call(self, node: Node) -> Value:
        name = node.words[0]
        if name in self.scope.templates and not node.marks:
            return self._expanded(node, self.scope.templates[name])
        if name in self.scope.functions and not node.marks:
            return Expr("call", map(self.number, node.parts), name)
        name = OVERLOADS.get((name, len(node.parts)), SPELLINGS.get(name, name))
        if name in FUNCTIONS:
            self._require_count(node, FUNCTIONS[name].arities)
            return Expr(name, map(self.number, node.parts))
        if name in _RELATIONS:
            self._require_count(node, range(2, 3))
            return self._compare(node._replace(words=(_RELATIONS[name],)))
        if name in LOOPS:
            self._require_count(node, range(2, limits.MAX_NESTED_LOOPS + 2))
            return self._loop(name, node.parts[0], node.parts[1:])
        if name not in _FORMS:
            self._refuse_call(node, name)
        form: Expr = getattr(self, f"_{name.lower()}")(node)
        return form

    def _refuse_call(self, node: Node, name: str) -> NoReturn:
        if name in self._local or name in self.scope.values or len(name) == 1:
            self._fail(node, f"{quoted(name)} is not a function; write * for a product")
        known = [*self.scope.templates, *FUNCTIONS, *LOOPS, *_RELATIONS, *_FORMS]
        self._fail(node, f"unknown function {quoted(name)}{suggestion(name, known)}")

    def _require_count(self, node: Node, counts: range) -> None:
        if len(node.parts) not in counts:
            wanted = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else f"{counts[0]}"
            what = "argument" if wanted == "1" else "arguments"
            self._fail(node, f"this function takes {wanted} {what}, not {len(node.parts)}")

    def _inner(self, local: Mapping[str, Expr], hidden: Collection[str]) -> "Builder":
        inner = copy(self)
        inner.names, inner._local, inner._hidden = {}, dict(local), self._hidden.union(hidden)
        return inner

    def _expanded(self, node: Node, template: Template) -> Expr:
        self._require_count(node, range(len(template.formals), len(template.formals) + 1))
        actuals = dict(zip(template.formals, map(self.number, node.parts), strict=True))
        inner = self._inner({k: substituted(v, self._local) for k, v in actuals.items()}, actuals)
        inner.source, inner.scope = template.source, template.scope
        body = inner.expression(template.body)
        self.names = inner.names | self.names
        return substituted(body, actuals)

    def _loop(self, op: str, body: Node, ranges: tuple[Node, ...]) -> Expr:
        *inner_ranges, last = ranges
        if last.kind != "list" or len(last.parts) != 3 or last.parts[0].kind != "name":
            self._fail(last, "expected a range such as (k, 0, n)")
        name = last.parts[0].words[0]
        low, high = (self.number(end, may_be_infinite=True) for end in last.parts[1:])
        if op == "Limit" and high is not INFINITY:
            self._fail(last, "a limit is taken as its variable rises to oo, as in (x, 0, oo)")
        meaning = self.scope.values.get(name)
        displaces = meaning is not None and not meaning.is_variable
        inner = self._inner({**self._local, name: tree.name(name)}, [name] if displaces else [])
        term = inner._loop(op, body, (*inner_ranges,)) if inner_ranges else inner.number(body)
        self.names = {k: place for k, place in inner.names.items() if k != name} | self.names
        return tree.node(op, term, tree.name(name), low, high)

    def _piecewise(self, node: Node) -> Expr:
        cases: list[Expr] = []
        for pair in node.parts or (node,):
            if pair.kind != "list" or len(pair.parts) != 2:
                self._fail(pair, "expected a pair such as (x, x > 0), or (0, True) for the rest")
            cases += [self.number(pair.parts[0]), self.condition(pair.parts[1])]
        return Expr("Piecewise", cases)

    def _hyper(self, node: Node) -> Expr:
        self._require_count(node, range(3, 4))
        sides = (part.parts if part.kind == "list" else (part,) for part in node.parts[:2])
        above, below = (Expr("list", map(self.number, side)) for side in sides)
        return tree.node("hyper", above, below, self.number(node.parts[2]))

    def _diff(self, node: Node) -> Expr:
        self._require_count(node, range(2, 4))
        value, variable, *rest = map(self.number, node.parts)
        order = rational_value(substituted(rest[0], self._local)) if rest else 1
        if variable.op != "name" or order is None or order < 0 or order.denominator != 1:
            self._fail(node, "expected a derivative such as diff(f, x) or diff(f, x, 2)")
        if order > limits.MAX_DERIVATIVE_ORDER:
            raise LimitError(f"this is past the limit of {limits.MAX_DERIVATIVE_ORDER} derivatives")
        for _ in range(int(order)):
            value = tree.node("diff", value, variable, variable)
        if self.scope.needs_smoothness:
            without_derivatives(require_within_limits(value))  # refuses what has no derivative
        return value

    def _derivative(self, node: Node) -> Expr:
        """That of a function in its last argument, which a name that nobody can type stands for."""
        call, order = node.parts
        *others, point = call.parts
        stand_in = Node("name", point.start, point.end, ("′",))
        inner = self._inner({**self._local, "′": tree.name("′")}, ())
        body = call._replace(parts=(*others, stand_in))
        slope = inner._diff(node._replace(parts=(body, stand_in, order)))
        self.names = inner.names | self.names
        at = self.number(point)
        taken = {part.value for part in slope.walk() if part.op == "name"}
        variable = at if at.op == "name" and at.value not in taken else tree.fresh("t", taken)
        return substituted(_renamed(slope, tree.name("′"), variable), {variable.value: at})

    def _subs(self, node: Node) -> Expr:
        self._require_count(node, range(3, 4))
        names_before = set(self.names)
        body, variable = map(self.number, node.parts[:2])
        if variable.op != "name":
            self._fail(node, "expected a substitution such as Subs(f, x, 0)")
        if variable.value not in names_before:
            self.names.pop(variable.value, None)
        return substituted(body, {variable.value: self.number(node.parts[2])})

    def _rational(self, node: Node) -> Expr:
        self._require_count(node, range(2, 3))
        return Expr("div", map(self.number, node.parts))

    def _s(self, node: Node) -> Expr:
        self._require_count(node, range(1, 2))
        return self.number(node.parts[0])


def _renamed(expr: Expr, old: Expr, new: Expr) -> Expr:
    """Bound or free. `new` must not occur in it."""
    return new if expr is old else expr.with_args(_renamed(part, old, new) for part in expr.args)


def _joined(op: str, conditions: list[Expr]) -> Expr:
    return Expr(op, conditions) if len(conditions) > 1 else conditions[0]
