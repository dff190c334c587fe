"""Names with their scripts and accents, and the functions that they may be."""

from typing import TYPE_CHECKING

from symfluid.language.latex.functions import NOTATIONS, Shape, named_function, refuse_inverse
from symfluid.language.latex.letters import MARKS, read_label, read_letter
from symfluid.language.latex.spelling import OPENING
from symfluid.language.latex.tokens import Gap, Token
from symfluid.language.syntax import Node, canonical_name
from symfluid.language.vocabulary import FUNCTIONS, SPELLINGS

if TYPE_CHECKING:
    from symfluid.language.latex.grammar import Reader


def symbol(reader: "Reader") -> Node:
    first = reader.peek()
    letter, accent, is_word = read_letter(reader)
    is_function = is_word and SPELLINGS.get(letter, letter) in FUNCTIONS
    is_own = letter in reader.scope.templates or _is_value(reader, letter)
    if (first.kind == "macro" and not accent) or (is_function and not is_own):
        return named_function(reader, first, letter)
    if first.kind == "word" and letter in ("e", "i") and reader.peek().sign != "_":
        return reader.node("constant", first.start, ("E" if letter == "e" else "I",))
    return _Symbol(reader, first.start, letter, accent).read()


def _is_value(reader: "Reader", name: str) -> bool:
    return reader.declares(name) and reader.peek().sign not in OPENING


class _Symbol:
    """A letter with its scripts: a name, an entry of a vector, or a function before its bracket."""

    def __init__(self, reader: "Reader", start: int, letter: str, accent: str) -> None:
        self._reader, self._start, self._letter, self._suffix = reader, start, letter, accent
        # The subscript as a part of a name, and the place of its first token.
        self._label: str | None = None
        self._below: int | None = None
        self._above: list[Node] = []
        self._power: tuple[Token, Node] | None = None
        self._primes = 0

    def read(self) -> Node:
        reader = self._reader
        while self._script():
            pass
        end = reader.end
        stem = (
            self._letter if self._label is None else canonical_name(f"{self._letter}_{self._label}")
        )
        name, family = stem + self._suffix, self._letter + self._suffix
        has_name = self._below is None or self._label is not None
        primed = name + "_prime" * self._primes
        if (
            has_name
            and self._is_function(name)
            and not reader.declares(primed if self._primes else "")
        ):
            tree = self._call(name, [])
        elif has_name and reader.declares(primed) and not self._has_several_arguments():
            tree = self._name(primed, end)
        elif self._below is not None and self._is_function(family):
            tree = self._call(family, self._subscripts())
        elif self._below is not None and self._is_vector(family):
            vector = Node("name", self._start, end, (family,))
            tree = reader.node("entry", self._start, (), vector, *self._subscripts())
        else:
            tree = self._notation() or self._undeclared(primed if has_name else None, end)
        if self._above and self._power:
            first, *others = self._above
            if others or (first.kind in ("name", "number") and name != "e"):
                typed, order = (
                    reader.typed(self._start, self._power[0].start),
                    reader.typed(first.start, self._above[-1].end),
                )
                readings = f"{typed}^{{{order}}}", f"a derivative or an index of {typed}"
                reader.refuse_ambiguity(self._start, *readings, "for a power, drop the brackets")
        return reader.raised(tree, self._start, *self._power) if self._power else tree

    def _script(self) -> bool:
        reader, sign = self._reader, self._reader.peek()
        if reader.takes("'"):
            self._primes += 1
        elif self._below is None and reader.takes("_"):
            self._below, self._label = reader.index, read_label(reader)
            if self._label is None:
                self._skip_subscript()
        elif self._power is None and reader.takes("^"):
            self._superscript(sign)
        else:
            return False
        return True

    def _skip_subscript(self) -> None:
        reader = self._reader
        if reader.peek().sign != "{":
            reader.refuse_next("expected one symbol, or more in braces")
        closing = list(reader.at_this_level(1))[-1:]
        reader.index = closing[0][0] if closing else len(reader.tokens)
        reader.expect("}")

    def _superscript(self, sign: Token) -> None:
        reader = self._reader
        for mark, word in MARKS.items():
            for count in (2, 1) if reader.peek().sign == "{" or mark != "-" else ():
                if reader.takes_script(*[mark] * count):
                    self._primes += count if mark == "'" else 0
                    self._suffix += "" if mark == "'" else f"_{word}" * count
                    return
        if reader.peek().sign == "{" and [t.sign for t in reader.inside()] == ["(", ")"]:
            reader.take()
            self._above = reader.items()
            reader.expect("}")
            self._power = sign, self._above[0]
        else:
            self._power = sign, reader.argument(is_script=True)

    def _subscripts(self) -> list[Node]:
        """Read again, now as numbers."""
        reader = self._reader
        assert self._below is not None
        # An integral edits the tokens, so this works on a copy.
        place = reader.tokens, reader.index, reader.end
        reader.tokens, reader.index = list(reader.tokens), self._below
        items = reader.items() if reader.peek().sign == "{" else [reader.argument()]
        reader.tokens, reader.index, reader.end = place
        return items

    def _is_function(self, name: str) -> bool:
        scope = self._reader.scope
        return name not in self._reader.bound and (
            name in scope.templates or name in scope.functions
        )

    def _is_vector(self, name: str) -> bool:
        known = self._reader.scope.values.get(name)
        return known is not None and isinstance(known.value, tuple)

    def _has_several_arguments(self) -> bool:
        reader = self._reader
        return reader.peek().sign == "(" and any(t.sign in (",", ";") for t in reader.inside())

    def _call(self, name: str, arguments: list[Node]) -> Node:
        """The subscripts are the first arguments."""
        reader, template = self._reader, self._reader.scope.templates.get(name)
        takes_more = template is None or len(arguments) < len(template.formals)
        after = reader.items() if takes_more and reader.peek().sign in OPENING else []
        arguments += after
        tree = Node("call", self._start, reader.end, (name,), tuple(arguments))
        if self._power and self._power[1].kind == "negate" and not self._above:
            refuse_inverse(reader, name, self._power[1])
        order = reader.node("number", self._start, (str(self._primes),))
        if self._above:
            order, self._above, self._power = self._above[0], [], None
        elif not self._primes:
            return tree
        if len(after) != 1:
            problem = r"a prime needs a function of one variable; write \frac{\partial}{\partial x}"
            reader.source.fail(self._start, problem)
        return reader.node("derivative", self._start, (), tree, order)

    def _notation(self) -> Node | None:
        """A function under its usual letter, unless the author has another use for the letter."""
        reader, letter = self._reader, self._letter
        if (
            self._suffix
            or self._primes
            or (reader.declares(letter) and not self._has_several_arguments())
        ):
            return None
        if letter == "delta" and self._below is not None:
            return self._kronecker()
        if reader.peek().sign != "(" or letter not in {shape.letter for shape in NOTATIONS}:
            return None
        below = [] if self._below is None else self._subscripts()
        after = 1 + sum(token.sign in (",", ";") for token in reader.inside())
        found = NOTATIONS.get(Shape(letter, len(below), len(self._above), after))
        if found is None:
            return None
        written = [*below, *self._above, *reader.items()]
        if self._above:
            self._above, self._power = [], None
        arguments = (part for _, part in sorted(zip(found[1], written, strict=True)))
        return reader.node("call", self._start, (found[0],), *arguments)

    def _kronecker(self) -> Node | None:
        pair = self._subscripts() if not (self._label or "").isalnum() else []
        assert self._below is not None
        tokens = self._reader.tokens[self._below + 1 : self._below + 4]
        if (
            not pair
            and len(tokens) == 3
            and tokens[2].sign == "}"
            and not (self._label or "").isdigit()
        ):
            kinds = {"digit": "number", "letter": "name"}
            pair = [
                Node(kinds[t.kind], t.start, t.end, (t.text,)) for t in tokens if t.kind in kinds
            ]
        return (
            self._reader.node("call", self._start, ("KroneckerDelta",), *pair)
            if len(pair) == 2
            else None
        )

    def _undeclared(self, name: str | None, end: int) -> Node:
        reader, typed = self._reader, self._reader.typed(self._start, end)
        indices = set()
        if name is not None and self._below is not None:
            tokens = reader.tokens[self._below : reader.index]
            indices = {t.text for t in tokens if t.kind == "letter"} & {
                *(self._label or "").split("_"),
                *(self._label or ""),
            }
        if name is None or not indices.isdisjoint(reader.bound):
            reader.source.fail(
                self._start,
                f"'{typed}' has an index, but {self._letter} is not defined with one; "
                f'define it in [let], as in "{self._letter}(k)" = "…"',
            )
        return self._name(name, end)

    def _name(self, name: str, end: int) -> Node:
        reader, typed = self._reader, self._reader.typed(self._start, end)
        remedy = f'define a function in [let], as in "{name}(y)" = "…"'
        if self._has_several_arguments():
            reader.source.fail(self._start, f"unknown function '{typed}'; {remedy}")
        if reader.peek().sign in ("(", "[") and reader.peek().gap < Gap.THIN:
            inside, after = reader.inside(), reader.after_bracket()
            is_bare = len(inside) == 1 or all(token.kind == "digit" for token in inside)
            if inside and is_bare and after.sign not in ("^", "!", "_"):
                inner = reader.typed(inside[0].start, inside[-1].end)
                readings = rf"{typed} \cdot {inner}", f"the function {typed} at {inner}"
                reader.refuse_ambiguity(self._start, *readings, f"drop the brackets, or {remedy}")
        if self._suffix.endswith("_plus") and not reader.declares(name) and self._power is None:
            stem = typed.rpartition("^")[0]
            reader.refuse_ambiguity(
                self._start,
                rf"\max({stem}, 0)",
                f"a name {name}",
                "write the first, or list the name in symbols",
            )
        name_end = self._power[0].start if self._power and self._power[1].end >= end - 1 else end
        return Node("name", self._start, name_end, (name,))
