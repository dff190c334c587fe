"""From formula text to a SymPy expression in plain symbols. The text is never executed."""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import sympy
from sympy.logic.boolalg import Boolean

from symfluid.checker.formulas import guards, limits, vocabulary
from symfluid.checker.formulas.context import (
    Context,
    Parsed,
    Template,
    require_known,
    require_no_inner_cases,
    with_poles,
)
from symfluid.checker.formulas.syntax import Node, Source, read_tree
from symfluid.checker.formulas.vocabulary import CONSTANTS, FUNCTIONS, LOOPS, RELATIONS, SPELLINGS
from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import rational
from symfluid.core.names import quoted, suggestion

_FORMS = ("Piecewise", "And", "Or", "Not", "hyper", "diff")
_CORNERS = (
    sympy.Abs,
    sympy.sign,
    sympy.floor,
    sympy.ceiling,
    sympy.Min,
    sympy.Max,
    sympy.Heaviside,
)


def parse(text: str, variables: Collection[str] | None = None) -> Any:
    """One expression or condition. Names other than `variables`, if those are given, are errors.

    >>> parse("λ^2/(2*μ) + 0.1", ["lam", "mu"])
    lam**2/(2*mu) + 1/10
    >>> parse("0 < x <= 1")
    (x <= 1) & (0 < x)
    """
    parsed = read(Source("the formula", text), Context())
    if variables is not None:
        require_known(parsed, variables)
    return parsed.value


def read(source: Source, context: Context, kind: str = "any") -> Parsed:
    """`kind` is "number", "condition" or "any"."""
    builder = _Builder(source, context, {}, frozenset(), [limits.MAX_SIZE])
    try:
        builder.found.value = getattr(builder, kind)(read_tree(source))
    except RecursionError:
        raise LimitError(f"{source.label} is nested too deeply") from None
    return builder.found


class _Builder:
    """`local` holds indices and a template's arguments; `hidden`, the names that they displace."""

    def __init__(
        self,
        source: Source,
        context: Context,
        local: dict[str, Any],
        hidden: frozenset[str],
        steps_left: list[int],
    ) -> None:
        self.source, self.context, self.found = source, context, Parsed()
        self._local, self._hidden, self._steps_left = local, hidden, steps_left

    def any(self, node: Node) -> Any:
        with self._blamed(node):
            self._steps_left[0] -= 1
            if self._steps_left[0] < 0:
                raise LimitError(f"this is past the limit of {limits.MAX_SIZE:,} parts")
            value = getattr(self, f"_{node.kind}")(node)
            return value if isinstance(value, tuple) else guards.checked(value)

    def number(self, node: Node, *, may_be_infinite: bool = False) -> Any:
        value = self.any(node)
        if not isinstance(value, sympy.Expr):
            found = "a list; give one of its entries" if isinstance(value, tuple) else "a condition"
            self._fail(node, f"expected a number, not {found}")
        if value in (sympy.oo, -sympy.oo) and not may_be_infinite:
            self._fail(node, "oo may stand only as the limit of a sum or an integral")
        return value

    def condition(self, node: Node) -> Any:
        value = self.any(node)
        if isinstance(value, sympy.Expr) or not isinstance(value, Boolean):
            self._fail(node, "expected a condition such as x > 0")
        return value

    @contextmanager
    def _blamed(self, node: Node) -> Iterator[None]:
        """Give a position to the errors that have none yet, SymPy's own among them."""
        try:
            yield
        except (ValueError, TypeError, ArithmeticError, NotImplementedError) as error:
            if isinstance(error, _Placed):
                raise
            is_limit = isinstance(error, LimitError | OverflowError)
            problem = str(error) if isinstance(error, InputError) else "this has no meaning"
            self.source.fail(node.position, problem, _PlacedLimit if is_limit else _Placed)

    def _fail(self, node: Node, problem: str) -> NoReturn:
        self.source.fail(node.position, problem, _Placed)

    def _number(self, node: Node) -> Any:
        return sympy.Rational(*rational(node.words[0], "this").as_integer_ratio())

    def _name(self, node: Node) -> Any:
        name = node.words[0]
        if name in self._local:
            return self._local[name]
        if name in CONSTANTS and name not in self.context.definitions:
            return CONSTANTS[name]
        place = {name: (self.source, node.position)}
        known = self.context.definitions.get(name) or Parsed(sympy.Symbol(name), place)
        for clash in sorted(self._hidden & known.names.keys()):
            self._fail(
                node,
                f"{name} depends on {clash}, which here also names an argument or an index; "
                "give that another name",
            )
        self._absorb(known)
        return known.value

    def _absorb(self, inner: Parsed) -> None:
        self.found.names = inner.names | self.found.names
        self.found.divisors |= inner.divisors

    def _entry(self, node: Node) -> Any:
        value = self.any(node.parts[0])
        for part in node.parts[1:]:
            index = self.number(part)
            if not isinstance(value, tuple):
                self._fail(part, "only a vector or a matrix has entries; group with ( )")
            if index.free_symbols:
                cases = [(entry, sympy.Eq(index, i)) for i, entry in enumerate(value)]
                value = sympy.Piecewise(*cases)
            elif index.is_Integer and 0 <= index < len(value):
                value = value[index]
            else:
                self._fail(part, f"the entries are numbered 0 to {len(value) - 1}")
        return value

    def _list(self, node: Node) -> Any:
        if len(node.parts) != 1:
            self._fail(node, "expected one expression, not a list")
        return self.any(node.parts[0])  # square brackets that group, as papers print them

    def _negate(self, node: Node) -> Any:
        return -self.number(node.parts[0], may_be_infinite=True)

    def _add(self, node: Node) -> Any:
        terms = zip(("+", *node.words), map(self.number, node.parts), strict=True)
        return sympy.Add(*(term if sign == "+" else -term for sign, term in terms))

    def _multiply(self, node: Node) -> Any:
        factors = []
        for sign, part in zip(("*", *node.words), node.parts, strict=True):
            factor = self.number(part)
            factors.append(factor if sign == "*" else vocabulary.divided(1, self._divisor(factor)))
        numbers = (factor.as_coeff_Mul()[0] for factor in factors)
        if math.fsum(guards.extent(n).digits for n in numbers) > 10 * limits.MAX_DEGREE:
            raise LimitError("this product is past the limit on the digits in a number")
        return sympy.Mul(*factors)

    def _power(self, node: Node) -> Any:
        base, exponent = map(self.number, node.parts)
        return vocabulary.raised(self._divisor(base) if exponent.is_negative else base, exponent)

    def _divisor(self, value: Any) -> Any:
        for factor in sympy.Mul.make_args(value):
            base, exponent = factor.as_base_exp()
            if base.free_symbols and exponent.is_positive and not isinstance(base, sympy.factorial):
                self.found.divisors[base] = None
        return value

    def _compare(self, node: Node) -> Any:
        sides = [self.number(part, may_be_infinite=True) for part in node.parts]
        return sympy.And(*map(vocabulary.related, sides, sides[1:], node.words))

    def _and(self, node: Node) -> Any:
        return sympy.And(*map(self.condition, node.parts))

    def _or(self, node: Node) -> Any:
        return sympy.Or(*map(self.condition, node.parts))

    def _not(self, node: Node) -> Any:
        self._require_count(node, range(1, 2))
        return sympy.Not(self.condition(node.parts[0]))

    def _call(self, node: Node) -> Any:
        name = node.words[0]
        if name in self.context.templates:
            return self._expanded(node, self.context.templates[name])
        name = SPELLINGS.get(name, name)
        if name in FUNCTIONS:
            self._require_count(node, FUNCTIONS[name].arities)
            return FUNCTIONS[name].build(*map(self.number, node.parts))
        if name in RELATIONS:
            self._require_count(node, range(2, 3))
            return self._compare(node._replace(words=(RELATIONS[name],)))
        if name in LOOPS:
            self._require_count(node, range(2, limits.MAX_NESTED_LOOPS + 2))
            return self._loop(LOOPS[name], node.parts[0], node.parts[1:])
        if name not in _FORMS:
            self._refuse_call(node, name)
        return getattr(self, f"_{name.lower()}")(node)

    def _refuse_call(self, node: Node, name: str) -> NoReturn:
        if name in self._local or name in self.context.definitions or len(name) == 1:
            self._fail(node, f"{quoted(name)} is not a function; write * for a product")
        known = [*self.context.templates, *FUNCTIONS, *LOOPS, *RELATIONS, *_FORMS]
        self._fail(node, f"unknown function {quoted(name)}{suggestion(name, known)}")

    def _require_count(self, node: Node, counts: range) -> None:
        if len(node.parts) not in counts:
            wanted = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else f"{counts[0]}"
            what = "argument" if wanted == "1" else "arguments"
            self._fail(node, f"this function takes {wanted} {what}, not {len(node.parts)}")

    def _inner(self, local: dict[str, Any], hidden: Collection[str] = ()) -> "_Builder":
        hides = self._hidden.union(hidden)
        return _Builder(self.source, self.context, self._local | local, hides, self._steps_left)

    def _closed(self, inner: "_Builder", value: Any, *, poles_count: bool = True) -> Any:
        """A value built in an inner scope, whose poles are no concern outside that scope."""
        inner.found.value = value
        self._absorb(Parsed(names=inner.found.names))
        return with_poles(inner.found) if poles_count and self.context.keeps_poles else value

    def _expanded(self, node: Node, template: Template) -> Any:
        self._require_count(node, range(len(template.formals), len(template.formals) + 1))
        actuals = dict(zip(template.formals, map(self.number, node.parts), strict=True))
        hidden = self._hidden.union(actuals)
        inner = _Builder(template.source, template.context, actuals, hidden, self._steps_left)
        value = inner.any(template.tree)
        self._absorb(inner.found)
        return value

    def _loop(self, kind: Any, body: Node, ranges: tuple[Node, ...]) -> Any:
        *inner_ranges, last = ranges
        if last.kind != "list" or len(last.parts) != 3 or last.parts[0].kind != "name":
            self._fail(last, "expected a range such as (k, 0, n)")
        name = last.parts[0].words[0]
        low, high = (self.number(end, may_be_infinite=True) for end in last.parts[1:])
        index = self._fresh_index(name)
        meaning = self.context.definitions.get(name)
        displaces = index.name != name or (meaning is not None and not meaning.is_bindable)
        inner = self._inner({name: index}, [name] if displaces else [])
        term = inner._loop(kind, body, (*inner_ranges,)) if inner_ranges else inner.number(body)
        inner.found.names.pop(name, None)
        term = self._closed(inner, term, poles_count=kind is not sympy.Integral)
        if kind is not sympy.Integral and (high - low).is_Rational and high < low:
            return sympy.Integer(kind is sympy.Product)  # SymPy would reverse it instead
        if kind is not sympy.Integral and high.as_numer_denom()[1] != 1:
            high = FUNCTIONS["floor"].build(high)
        if kind is sympy.Product and term.is_zero:  # SymPy takes it for 0 even if it is empty
            return sympy.Piecewise((1, vocabulary.related(high, low, "<")), (0, True))
        require_no_inner_cases(term.function if isinstance(term, kind) else term, index)
        return kind(term, (index, low, high))

    def _fresh_index(self, name: str) -> Any:
        """A symbol that captures nothing in the arguments of a template."""
        others = (value for key, value in self._local.items() if key != name)
        taken = {symbol.name for value in others for symbol in value.free_symbols}
        while name in taken:
            name += "′"
        return sympy.Symbol(name)

    def _piecewise(self, node: Node) -> Any:
        branches = []
        for pair in node.parts or (node,):
            if pair.kind != "list" or len(pair.parts) != 2:
                self._fail(pair, "expected a pair such as (x, x > 0), or (0, True) for the rest")
            inner = self._inner({})
            value = self._closed(inner, inner.number(pair.parts[0]))
            branches.append((value, self.condition(pair.parts[1])))
        conditions = sympy.Tuple(*(condition for _, condition in branches))
        require_no_inner_cases(conditions)
        # SymPy would settle a relation between constants in floating point.
        is_safe = all(relation.free_symbols for relation in conditions.atoms(sympy.Rel))
        return sympy.Piecewise(*branches, evaluate=is_safe)

    def _hyper(self, node: Node) -> Any:
        self._require_count(node, range(3, 4))
        above, below = (part.parts if part.kind == "list" else (part,) for part in node.parts[:2])
        parameters = [[self.number(item) for item in side] for side in (above, below)]
        for parameter in (*parameters[0], *parameters[1]):
            guards.check_order(parameter)
        return sympy.hyper(*parameters, self.number(node.parts[2]), evaluate=False)

    def _diff(self, node: Node) -> Any:
        self._require_count(node, range(2, 4))
        value, variable, *rest = map(self.number, node.parts)
        order = rest[0] if rest else sympy.S.One
        if not (variable.is_Symbol and order.is_Integer and order >= 0):
            self._fail(node, "expected a derivative such as diff(f, x) or diff(f, x, 2)")
        if order > limits.MAX_DERIVATIVE_ORDER:
            raise LimitError(f"this is past the limit of {limits.MAX_DERIVATIVE_ORDER} derivatives")
        if any(part.has(variable) for part in value.atoms(*_CORNERS, sympy.Piecewise)):
            self._fail(node, "diff needs a smooth expression, with no cases or corners")
        for _ in range(order):
            value = guards.checked(value.diff(variable))
        if value.has(sympy.Derivative, sympy.Subs):
            self._fail(node, "this derivative has no closed form")
        return value


class _Placed(InputError):
    """An error whose message already has its position."""


class _PlacedLimit(_Placed, LimitError):
    pass
