"""The arithmetic of a LaTeX formula: sums, products, powers and brackets."""

import re
from copy import copy

from symfluid.language.latex import conditions, operators, symbols
from symfluid.language.latex.cursor import Cursor
from symfluid.language.latex.spelling import BRACKETS
from symfluid.language.latex.tokens import Gap, Token
from symfluid.language.scope import Scope
from symfluid.language.syntax import Node, Source

_EXPONENT = re.compile(r"([eE])([-+]?)([0-9]+)")
_ENCLOSING = {"|": "Abs", "|(": "Abs", "⌊": "floor", "⌈": "ceiling"}
_TIGHT = ("*", "/", "^", "!")
_STACKED = {"choose": "binomial", "brace": "stirling2"}


class Reader(Cursor):
    def __init__(self, source: Source, tokens: list[Token], scope: Scope) -> None:
        super().__init__(source, tokens)
        self.scope = scope
        # The arguments of a template, and the indices of the sums and integrals being read.
        self.bound = list(scope.formals)
        # The last sum or product that no bracket has closed yet, and where it starts.
        self.open_loop: tuple[str, int] | None = None
        self._in_bars = False

    def over(self, tokens: list[Token]) -> "Reader":
        """A reader of a part of the formula, in the same scope."""
        inner = copy(self)
        inner.tokens, inner.index = list(tokens), 0
        return inner

    def declares(self, name: str) -> bool:
        scope = self.scope
        return any(
            name in known for known in (scope.values, scope.templates, scope.functions, self.bound)
        )

    def formula(self) -> Node:
        """What may fill a pair of braces, where \\over and \\choose part it in two."""
        start = self.peek().start
        first = self.sum()
        if self.peek().sign not in ("over", "mod", *_STACKED):
            return first
        sign, second = self.take(), self.sum()
        if sign.text == "over":
            return self.chained("multiply", start, [first, second], [sign._replace(text="/")])
        if sign.text in _STACKED:
            return self.node("call", start, (_STACKED[sign.text],), first, second)
        if any(
            side.kind == "add" and (side.start == start or side.end == self.end)
            for side in (first, second)
        ):
            self.source.fail(sign.start, r"put brackets around a sum beside \bmod")
        return self.node("call", start, ("Mod",), first, second)

    def sum(self) -> Node:
        start, self.open_loop = self.peek().start, None
        terms, signs = [self.signed_term()], []
        loops: list[tuple[str, int, int]] = []
        while self.peek().sign in ("+", "-"):
            loops += [(*self.open_loop, self.end)] if self.open_loop else []
            signs.append(self.take())
            if self.peek().gap >= Gap.WIDE and self.peek().sign == signs[-1].text == "-":
                self.refuse_ambiguity(signs[-1].start, "a - b", "a - (-b)", "write the sign once")
            self.open_loop = None
            terms.append(self.signed_term())
            used = terms[-1].free_names() - {*self.bound} if loops else set()
            for index, first, last in loops:
                if index in used:
                    loop, rest = self.typed(first, last), self.typed(last)
                    remedy = f"{index} is used after the sum, so put brackets around its terms"
                    self.refuse_ambiguity(
                        first, f"({loop}) {rest}", f"one sum over {index}", remedy
                    )
        return self.chained("add", start, terms, signs)

    def signed_term(self) -> Node:
        start = self.peek().start
        self.takes("+")
        if self.takes("-"):
            return self.node("negate", start, (), self.term())
        return self.term()

    def term(self) -> Node:
        start = self.peek().start
        is_bound = self.index > 0 and self.tokens[self.index - 1].sign == "-"
        factors, signs = [self._factor_as_printed(is_bound=is_bound)], []
        while self.peek().sign in ("*", "/") or self.starts_factor():
            here, before = self.peek().start, self.end
            is_typed = self.peek().sign in ("*", "/")
            signs.append(self.take() if is_typed else Token("sign", "*", here, here))
            if is_typed and self.peek().gap >= Gap.WIDE and signs[-1].text == "*":
                self.takes("*")  # repeated at the start of the next line
            is_negative = is_typed and self.takes("-")
            factor = self._factor_as_printed(is_bound=True)
            factors.append(self.node("negate", here, (), factor) if is_negative else factor)
            if not is_typed and len(signs) > 1 and signs[-2].text == "/":
                top, bottom = self.typed(start, signs[-2].start), self.typed(signs[-2].end, before)
                rest = self.typed(here)
                self.refuse_ambiguity(here, f"({top}/{bottom}) {rest}", f"{top}/({bottom} {rest})")
            if not is_typed and factors[-2].kind == "number" and factors[-2].end == before:
                self._refuse_run_of_numbers(factors[-2], factor, here)
        return self.chained("multiply", start, factors, signs)

    def _factor_as_printed(self, *, is_bound: bool) -> Node:
        """Braces are not printed, so on the page {a + b}c is a + bc. `is_bound`: on its left."""
        signs = [token.sign for token in self.inside()] if self.peek().sign == "{" else []
        if {"+", "-"} & {*signs[1:]} and {"over", *_STACKED}.isdisjoint(signs):
            after = self.closing_place() + 1 - self.index
            if is_bound or self.starts_factor(after) or self.peek(after).sign in _TIGHT:
                inner = self.typed(self.peek().end, self.peek(after - 1).start)
                remedy = "braces are not printed, so write brackets or none"
                self.refuse_ambiguity(self.peek().start, f"({inner})", inner, remedy)
        return self.factor()

    def _refuse_run_of_numbers(self, number: Node, factor: Node, here: int) -> None:
        first, second = number.words[0], self.typed(here)
        if second[0].isdigit():
            self.refuse_ambiguity(here, rf"{first} \cdot {second}", f"{first}{second}")
        is_fraction = factor.words == ("/",) and all(p.kind == "number" for p in factor.parts)
        if is_fraction and factor.start == here:
            self.refuse_ambiguity(here, rf"{first} \cdot {second}", f"{first} + {second}")

    def starts_factor(self, ahead: int = 0) -> bool:
        token = self.peek(ahead)
        if token.sign == "|":
            return not self._in_bars
        return token.kind in ("letter", "word", "digit", "macro") or token.sign in BRACKETS

    def factor(self) -> Node:
        first = self.peek()
        self.open_loop = None
        with self.nested():
            return self._with_suffixes(self._operand(), first)

    def _with_suffixes(self, tree: Node, first: Token) -> Node:
        start, has_power = first.start, tree.kind == "power" and first.kind != "sign"
        if first.sign == "(" and self.takes("_"):
            tree = self.node("call", start, ("rf",), tree, self.argument(is_script=True))
        while self.peek().sign in ("!", "^"):
            sign = self.take()
            if has_power:
                inner = self.typed(start, sign.start)
                self.source.fail(sign.start, f"put brackets around '{inner}', or braces in it")
            if sign.text == "!":
                name = "factorial2" if self.takes("!") else "factorial"
                tree = Node("call", start, self.end, (name,), (tree,), (sign.start,))
            elif first.sign in ("(", "[") and self.takes_script("+"):
                tree = self.node(
                    "call", start, ("Max",), tree, self.node("number", sign.start, ("0",))
                )
            else:
                tree, has_power = (
                    self.raised(tree, start, sign, self.argument(is_script=True)),
                    True,
                )
        return tree

    def raised(self, base: Node, start: int, sign: Token, exponent: Node) -> Node:
        return Node("power", start, self.end, (), (base, exponent), (sign.start,))

    def takes_script(self, *signs: str) -> bool:
        """Exactly these signs, in braces or not."""
        for pattern in (signs, ("{", *signs, "}")):
            if all(self.peek(ahead).sign == sign for ahead, sign in enumerate(pattern)):
                return all(self.takes(sign) for sign in pattern)
        return False

    def argument(self, *, is_script: bool = False) -> Node:
        """That of a macro, or a script: as in TeX, a group in braces or else one token."""
        token = self.peek()
        if token.sign == "{" or token.kind == "macro":
            with self.nested(levels=token.kind == "macro"):
                return self._operand()
        if token.kind not in ("letter", "word", "digit"):
            self.refuse_next("expected one symbol, or more in braces")
        self.take()
        if is_script and token.kind == "digit":
            self.refuse_loose_digits(token)
        return self.node("number" if token.kind == "digit" else "name", token.start, (token.text,))

    def refuse_loose_digits(self, digit: Token) -> None:
        """TeX prints x^10 as x¹0, which its author hardly meant."""
        following = self.peek(self.peek().sign == ".")
        if following.kind == "digit" and following.gap == self.peek().gap == Gap.NONE:
            whole, rest = (
                self.typed(digit.start, following.end),
                self.typed(digit.end, following.end),
            )
            sign = self.source.text[: digit.start].rstrip()[-1]
            self.refuse_ambiguity(
                digit.start, f"{sign}{{{whole}}}", f"{sign}{{{digit.text}}} {rest}"
            )

    def _operand(self) -> Node:
        token = self.peek()
        if (special := operators.special_form(self)) is not None:
            return special
        if token.kind == "digit" or (token.sign == "." and self.peek(1).kind == "digit"):
            return self._number()
        if token.kind in ("letter", "word", "macro"):
            return symbols.symbol(self)
        if token.sign == "cases(":
            return conditions.cases(self)
        if token.sign == "[" and conditions.has_relation(self.inside()):
            return conditions.indicator(self, token.start)
        if token.sign not in (*BRACKETS, "|"):
            self.refuse_next("expected a number or a name")
        (inner,) = self.items(most=1)
        if token.sign in _ENCLOSING:
            return self.node("call", token.start, (_ENCLOSING[token.sign],), inner)
        return inner

    def items(self, most: int | None = None) -> list[Node]:
        """What the next bracket holds, parted by commas or semicolons."""
        opening, outer = self.take(), self._in_bars
        self._in_bars = opening.sign == "|"
        items = [self.formula()]
        while len(items) != most and self.takes(",", ";"):
            items.append(self.formula())
        self.expect(BRACKETS.get(opening.sign, "|"))
        self._in_bars, self.open_loop = outer, None
        return items

    def items_in_braces(self) -> list[Node]:
        """As in {(a, b)}."""
        self.expect("{")
        items = self.items()
        self.expect("}")
        return items

    def _number(self) -> Node:
        start, text = self.peek().start, ""
        while not text or self.peek().gap == Gap.NONE:
            is_point = self.peek().sign == "." and "." not in text and self.peek(1).kind == "digit"
            if self.peek().kind != "digit" and not is_point:
                break
            text += self.take().text
        if self.peek().gap == Gap.NONE and (power := _EXPONENT.match(self.source.text, self.end)):
            readings = (
                rf"{text} \cdot 10^{{{power[2]}{power[3]}}}",
                " ".join([text, *filter(None, power.groups())]),
            )
            self.refuse_ambiguity(start, *readings)
        return self.node("number", start, (text,))
