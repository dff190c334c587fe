"""What a letter with its scripts is: a name, an entry of a vector, or a function."""

from typing import TYPE_CHECKING

from symfluid.language.latex.functions import NOTATIONS, Shape, named_function, refuse_inverse
from symfluid.language.latex.letters import read_letter
from symfluid.language.latex.scripts import Scripts
from symfluid.language.latex.spelling import OPENING
from symfluid.language.latex.tokens import Gap
from symfluid.language.syntax import Node, canonical_name
from symfluid.language.vocabulary import FUNCTIONS, SPELLINGS

if TYPE_CHECKING:
    from symfluid.language.latex.grammar import Reader


def symbol(reader: "Reader") -> Node:
    first = reader.peek()
    letter, accent, is_word = read_letter(reader)
    is_function = is_word and SPELLINGS.get(letter, letter) in FUNCTIONS
    is_value = reader.declares(letter) and reader.peek().sign not in OPENING
    is_own = is_value or letter in reader.scope.templates
    if (first.kind == "macro" and not accent) or (is_function and not is_own):
        return named_function(reader, first, letter)
    if first.kind == "word" and letter in ("e", "i") and reader.peek().sign != "_":
        return reader.node("constant", first.start, ("E" if letter == "e" else "I",))
    return _Symbol(reader, first.start, letter, accent).read()


class _Symbol:
    def __init__(self, reader: "Reader", start: int, letter: str, accent: str) -> None:
        self._reader, self._start, self._letter = reader, start, letter
        self._scripts = scripts = Scripts(reader)
        self._end, self._typed = scripts.end, reader.typed(start, scripts.end)
        # Its name without the subscript, and with it if that is a label.
        self._family = letter + accent + scripts.suffix
        self._name: str | None = None if scripts.below else self._family
        if scripts.label is not None:
            self._name = canonical_name(f"{letter}_{scripts.label}") + accent + scripts.suffix

    def read(self) -> Node:
        reader, scripts = self._reader, self._scripts
        tree = self._meaning()
        if scripts.above:
            first, *others = scripts.above
            if others or (first.kind in ("name", "number") and self._name != "e"):
                power = f"{self._typed}^{{{reader.typed(first.start, scripts.above[-1].end)}}}"
                other = f"a derivative or an index of {self._typed}"
                reader.refuse_ambiguity(self._start, power, other, "for a power, drop the brackets")
        return reader.raised(tree, self._start, *scripts.power) if scripts.power else tree

    def _meaning(self) -> Node:
        """The author's definitions come first, then the customary notations."""
        reader, scripts, name = self._reader, self._scripts, self._name
        primed = name and name + "_prime" * scripts.primes
        if primed and self._is_function(primed):
            scripts.primes = 0
            return self._call(primed, [])
        if primed and reader.declares(primed) and not self._has_several_arguments():
            return self._as_name(primed)
        if name and self._is_function(name):
            return self._call(name, [])
        if scripts.below and self._is_function(self._family):
            return self._call(self._family, scripts.indices())
        known = reader.scope.values.get(self._family)
        if scripts.below and known and isinstance(known.value, tuple):
            vector = Node("name", self._start, scripts.below[0].start - 1, (self._family,))
            return reader.node("entry", self._start, (), vector, *scripts.indices())
        return self._notation() or self._undeclared(primed)

    def _is_function(self, name: str) -> bool:
        scope = self._reader.scope
        return name not in self._reader.bound and name in {*scope.templates, *scope.functions}

    def _count_arguments(self) -> int:
        if self._reader.peek().sign not in OPENING:
            return 0
        return 1 + sum(token.sign in (",", ";") for token in self._reader.inside())

    def _has_several_arguments(self) -> bool:
        return self._reader.peek().sign == "(" and self._count_arguments() > 1

    def _call(self, name: str, indices: list[Node]) -> Node:
        """The indices are the first arguments."""
        reader, power = self._reader, self._scripts.power
        template = reader.scope.templates.get(name)
        takes_more = template is None or len(indices) < len(template.formals)
        after = reader.items() if takes_more and reader.peek().sign in OPENING else []
        if power and not self._scripts.above:
            refuse_inverse(reader, name, power[1])
        call = Node("call", self._start, reader.end, (name,), (*indices, *after))
        return self._differentiated(call, len(after))

    def _differentiated(self, call: Node, count: int) -> Node:
        """As in f″(x) and f⁽³⁾(x). `count` is that of the arguments in its bracket."""
        reader, primes = self._reader, self._scripts.primes
        orders = self._scripts.take_above()
        orders += [Node("number", self._end, self._end, (str(primes),))] if primes else []
        if not orders:
            return call
        if count != 1 or len(orders) > 1:
            problem = r"this needs a function of one variable; write \frac{\partial}{\partial x}"
            reader.source.fail(self._start, problem)
        return reader.node("derivative", self._start, (), call, *orders)

    def _notation(self) -> Node | None:
        """A function under its usual letter, unless the author has another use for the letter."""
        reader, scripts, letter = self._reader, self._scripts, self._letter
        if self._family != letter or (
            reader.declares(letter) and not self._has_several_arguments()
        ):
            return None
        if letter == "delta":
            return self._kronecker()
        count = self._count_arguments()
        if not any((shape.letter, shape.after) == (letter, count) for shape in NOTATIONS):
            return None
        indices = scripts.indices()
        found = NOTATIONS.get(Shape(letter, len(indices), len(scripts.above), count))
        if found is None:
            return None
        function, places = found
        written = dict(zip(places, [*indices, *scripts.take_above(), *reader.items()], strict=True))
        call = reader.node(
            "call", self._start, (function,), *map(written.__getitem__, sorted(places))
        )
        return self._differentiated(call, count)

    def _kronecker(self) -> Node | None:
        """With a comma, or with two symbols side by side that are not both digits."""
        label, inner = self._scripts.label or "", self._scripts.below[1:-1]
        kinds = {"digit": "number", "letter": "name"}
        if not label.isalnum():
            pair = self._scripts.indices()
        else:
            pair = [
                Node(kinds[t.kind], t.start, t.end, (t.text,)) for t in inner if t.kind in kinds
            ]
        if len(pair) != 2 or label.isdigit():
            return None
        return self._reader.node("call", self._start, ("KroneckerDelta",), *pair)

    def _undeclared(self, name: str | None) -> Node:
        """a_k is one name only where k means nothing else."""
        reader = self._reader
        letters = [token.text for token in self._scripts.below if token.kind == "letter"]
        has_index = any(letter in reader.bound for letter in letters)
        if name is None or has_index or (len(letters) == 1 and reader.declares(letters[0])):
            reader.source.fail(
                self._start,
                f"'{self._typed}' has an index, but {self._family} is not defined with one; define "
                f'it in [let], as in "{self._family}(k)" = "…", or list a plain name in symbols',
            )
        return self._as_name(name)

    def _as_name(self, name: str) -> Node:
        reader, typed = self._reader, self._typed
        remedy = f'define a function in [let], as in "{name}(y)" = "…"'
        if self._has_several_arguments():
            reader.source.fail(self._start, f"unknown function '{typed}'; {remedy}")
        if inner := self._idle_brackets():
            readings = rf"{typed} \cdot {inner}", f"the function {typed} at {inner}"
            reader.refuse_ambiguity(self._start, *readings, f"drop the brackets, or {remedy}")
        if self._scripts.suffix == "_plus" and not reader.declares(name):
            readings = rf"\max({typed.rpartition('^')[0]}, 0)", f"a name {name}"
            reader.refuse_ambiguity(
                self._start, *readings, "write the first, or list the name in symbols"
            )
        return Node("name", self._start, self._end, (name,))

    def _idle_brackets(self) -> str:
        """What follows in brackets that a product would not need, as in F(x)."""
        reader = self._reader
        if reader.peek().sign not in ("(", "[") or reader.peek().gap >= Gap.THIN:
            return ""
        inside = reader.inside()
        is_bare = len(inside) == 1 or all(token.kind == "digit" for token in inside)
        if not (inside and is_bare) or reader.after_bracket().sign in ("^", "!", "_"):
            return ""
        return reader.typed(inside[0].start, inside[-1].end)
