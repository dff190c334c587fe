"""Functions that are written by name, such as \\sin, and the table of those with a letter."""

import re
from typing import TYPE_CHECKING, NamedTuple

from symfluid.core.names import suggestion
from symfluid.language.latex.spelling import ACCENTS, GREEK, OF_ANGLES, OPENING, SIGNS
from symfluid.language.latex.tokens import Gap, Token
from symfluid.language.syntax import Node
from symfluid.language.vocabulary import FUNCTIONS, SPELLINGS

if TYPE_CHECKING:
    from symfluid.language.latex.grammar import Reader

_FORMS = ("frac", "binom", "sum", "prod", "int", "infty")
_NOTATION = re.compile(r"\\?(?:mathrm\{)?(\w+?)\}?(?:_\{([#\d, ]+)\})?(?:\^\{\((.+?)\)\})?\((.+)\)")


class Shape(NamedTuple):
    """A letter, and how many arguments it has below it, above it in brackets, and after it."""

    letter: str
    below: int
    above: int
    after: int


def _notations() -> dict[Shape, tuple[str, list[int]]]:
    """For each, the function and the places of its arguments in the order written."""
    found = {}
    for function in FUNCTIONS.values():
        for match in filter(None, map(_NOTATION.fullmatch, function.latex)):
            places = [re.findall(r"#(\d)", part or "") for part in match.groups()[1:]]
            shape = Shape(match[1], *map(len, places))
            found[shape] = function.name, [int(place) for part in places for place in part]
    return found


NOTATIONS = _notations()


def refuse_inverse(reader: "Reader", name: str, exponent: Node) -> None:
    if exponent.kind == "negate" and exponent.parts[0].words == ("1",):
        reader.refuse_ambiguity(exponent.start, f"1/{name}(…)", f"the inverse function of {name}")


def named_function(reader: "Reader", first: Token, name: str) -> Node:
    """One such as \\sin or \\operatorname{erf}, whose argument may have no brackets."""
    if SPELLINGS.get(name, name) not in FUNCTIONS:
        known = [*FUNCTIONS, *sorted(GREEK), *SIGNS, *ACCENTS, *_FORMS]
        hint = suggestion(name, known).replace("'", "'\\", 1)
        reader.source.fail(first.start, f"'{reader.typed(first.start)}' cannot be read{hint}")
    name, power = SPELLINGS.get(name, name), None
    if f"{name}prime" in FUNCTIONS and reader.takes("'"):
        name += "prime"
    base: list[Node] = []
    while reader.peek().sign in ("^", "_"):
        if name == "log" and not base and reader.takes("_"):
            base = [reader.argument(is_script=True)]
        elif power is None and reader.peek().sign == "^":
            power = reader.take(), reader.argument(is_script=True)
        else:
            reader.refuse_next(f"expected the argument of {name}")
    if power:
        refuse_inverse(reader, name, power[1])
    head = reader.typed(first.start)
    if reader.peek().sign == "{" and [t.sign for t in reader.inside()] == ["(", ")"]:
        arguments = reader.items_in_braces()
    elif reader.peek().sign in (*OPENING, "{"):
        start, arguments = reader.peek().start, reader.items()
        if name == "log" and reader.peek().sign == "^":
            inner, power_start = reader.typed(start), reader.take().start
            reader.argument(is_script=True)
            raised = reader.typed(power_start)
            reader.refuse_ambiguity(
                first.start, f"({head}{inner}){raised}", f"{head}({inner}{raised})"
            )
        if name in OF_ANGLES and arguments[0].kind == "add":
            _refuse_multiple_angle(reader, head, reader.typed(start))
    else:
        arguments = [_bare_argument(reader, head)]
    tree = reader.node("call", first.start, (name,), *arguments, *base)
    return reader.raised(tree, first.start, *power) if power else tree


def _refuse_multiple_angle(reader: "Reader", head: str, bracket: str) -> None:
    token = reader.peek()
    is_angle = token.kind == "letter" and reader.peek(1).sign not in ("^", "_", "(")
    if is_angle and token.gap < Gap.THIN:
        angle = reader.typed(token.start, token.end)
        reader.refuse_ambiguity(
            token.start, rf"{head}{bracket} \cdot {angle}", f"{head}({bracket} {angle})"
        )


def _bare_argument(reader: "Reader", head: str) -> Node:
    """As in sin 2πx: numbers and letters, up to a space, an operator or the next function."""
    start = reader.peek().start
    factors, signs = [reader.factor()], []
    while reader.peek().sign == "/" or (reader.starts_factor() and reader.peek().gap < Gap.THIN):
        token, so_far = reader.peek(), reader.typed(start)
        if (
            token.kind in ("macro", "word")
            and SPELLINGS.get(token.text, token.text) in FUNCTIONS
            and token.text != "sqrt"
        ):
            break
        reader.takes("/")
        factors.append(reader.factor())
        signs.append(Token("sign", "*", token.start, token.start))
        if (
            token.kind != "letter"
            or factors[-1].kind != "name"
            or factors[-2].kind not in ("name", "number")
        ):
            rest = " " * (token.sign != "/") + reader.typed(token.start)
            reader.refuse_ambiguity(
                token.start, f"{head}({so_far}){rest}", f"{head}({so_far}{rest})"
            )
    return reader.chained("multiply", start, factors, signs)
