"""The changes that undo a slip in what was written. `omissions` has those for what was not."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, pairwise, permutations

from symfluid.checker.repairs.edits import Edit, Piece, Splice
from symfluid.checker.repairs.subformulas import Subformula, Text, quotation
from symfluid.language.printing import SUM
from symfluid.language.vocabulary import SPELLINGS

Slip = Callable[[Subformula], Iterable[Edit]]
ONE, TWO = Piece("1"), Piece("2")
_SMALL_NUMBERS = (1, 2, 0, 3, 4, 6, 8)
_RELATION = re.compile(r"\\[a-z]+|[<>=!]=?|.")
_RELATIONS = {"<": "<", ">": ">", "<=": r"\le", ">=": r"\ge"}
# Functions that are taken for one another: their names, and their letters in LaTeX.
_ALIKE = (
    ("sin", "cos", "tan", "sinh", "cosh", "tanh"),
    ("floor", "ceiling"),
    ("Min", "Max"),
    ("besseli", "besselj", "besselk", "bessely"),
    ("chebyshevt", "chebyshevu"),
    ("gamma", "factorial"),
    ("erf", "erfc"),
    ("lowergamma", "uppergamma"),
    ("rf", "ff"),
    ("Sum", "Product"),
)
_ALIKE_IN_LATEX = (
    (r"\sin", r"\cos", r"\tan", r"\sinh", r"\cosh", r"\tanh"),
    (r"\min", r"\max"),
    (r"\sum", r"\prod"),
    ("I", "J", "K", "Y"),
    ("T", "U"),
)


def signs(subformula: Subformula) -> Iterator[Edit]:
    node = subformula.node
    if node.kind == "add":
        for sign, mark, term in zip(node.words, node.marks, subformula.parts[1:], strict=True):
            other = "-" if sign == "+" else "+"
            action = f"change {sign} to {other} before {term.quoted}"
            yield subformula.spliced(mark, mark + 1, other, action)
    elif node.kind == "negate":
        operand = subformula.parts[0]
        yield subformula.replaced(operand.piece, f"remove the minus sign before {operand.quoted}")
    if (
        subformula.parent
        and subformula.within == "compare"
        and subformula.place < len(subformula.parent.node.words)
    ):
        yield from _other_relations(subformula.parent, subformula.place)
    opens_a_sum = subformula.within == "add" and subformula.place == 0
    is_alone = subformula.within not in ("add", "negate", "multiply")
    is_fixed_limit = node.kind == "number" and subformula.role.endswith("limit")
    if node.kind != "negate" and (opens_a_sum or is_alone) and not is_fixed_limit:
        action = f"put a minus sign before {subformula.described}"
        yield subformula.replaced(subformula.style.negative(subformula.piece), action)


def off_by_one(subformula: Subformula) -> Iterator[Edit]:
    if (value := _whole(subformula)) is not None:
        yield from _constants(
            subformula, [value + 1, value - 1] if subformula.role or value else [1]
        )
    elif subformula.role and not _has_number(subformula):
        yield from _shifts(subformula)


def extras(subformula: Subformula) -> Iterator[Edit]:
    node, parts = subformula.node, subformula.parts
    if node.kind in ("add", "multiply"):
        yield from (_without(subformula, part) for part in parts if _is_removable(subformula, part))
        yield from _without_a_ratio(subformula)
    elif node.kind == "power":
        yield subformula.replaced(parts[0].piece, f"remove the exponent of {subformula.quoted}")
    elif node.kind == "call" and len(parts) == 1:
        yield subformula.replaced(
            parts[0].piece, f"replace {subformula.quoted} by {parts[0].quoted}"
        )


def symbols(subformula: Subformula) -> Iterator[Edit]:
    if subformula.node.kind == "name":
        others = (word for word in subformula.symbols if word != subformula.node.words[0])
        yield from (substitution(subformula, subformula.text.symbol(word)) for word in others)


def constants(subformula: Subformula) -> Iterator[Edit]:
    if (value := _whole(subformula)) is not None:
        digits = str(value)
        swapped = (
            int(digits[:i] + b + a + digits[i + 2 :]) for i, (a, b) in enumerate(pairwise(digits))
        )
        near = [value + 2, abs(value - 2), 2 * value, value // 2, *swapped]
        yield from _constants(subformula, dict.fromkeys([*near, *_SMALL_NUMBERS]))


def operations(subformula: Subformula) -> Iterator[Edit]:
    node, parts, style = subformula.node, subformula.parts, subformula.style
    if node.kind == "multiply" and node.words == ("/",):
        inverse = style.quotient(parts[1].piece, parts[0].piece)
        yield subformula.replaced(inverse, f"turn the fraction {subformula.quoted} over")
    if subformula.is_fraction:
        yield substitution(subformula, style.product(parts[0].piece, parts[1].piece))
    elif node.kind == "multiply":
        for sign, mark, factor in zip(node.words, node.marks, parts[1:], strict=True):
            yield _inverted(subformula, sign, mark, factor)
    elif node.kind == "call" and not node.indices():
        for first, second in pairwise(parts):
            there = first.replaced(second.piece, "").splices
            back = second.replaced(first.piece, "").splices
            yield Edit(
                (*there, *back), f"exchange {first.quoted} and {second.quoted}", subformula.quoted
            )
    if node.kind == "call":
        yield from _other_functions(subformula)


def brackets(subformula: Subformula) -> Iterator[Edit]:
    """A bracket that closes too early or too late, or a pair that was lost or added."""
    node, parts, style = subformula.node, subformula.parts, subformula.style
    if node.kind == "add" and subformula.within in ("multiply", "negate", "add"):
        yield subformula.replaced(
            Piece(subformula.piece.text), f"remove the brackets around {subformula.quoted}"
        )
    if node.kind in ("add", "multiply") and not subformula.is_fraction:
        for first, last in _groups(subformula):
            start, end = first.extent[0], last.extent[1]
            group = Piece(subformula.source[start:end], SUM)
            action = f"put brackets around {quotation(group.text)}"
            yield subformula.spliced(start, end, style.at(SUM + 1, group), action)
    inner = parts[-1] if node.kind in ("call", "power") and not node.indices() else None
    if inner and inner.node.kind in ("add", "multiply") and not inner.is_fraction:
        start, end = inner.node.marks[-1], inner.node.end
        kept = subformula.source[node.start : start].rstrip() + subformula.source[end : node.end]
        moved = style.space * (inner.node.kind == "add") + subformula.source[start:end]
        action = f"move {quotation(moved)} out of {subformula.quoted}"
        yield subformula.replaced(Piece(kept + moved, inner.piece.binding), action)


def symbols_and_numbers(subformula: Subformula) -> Iterator[Edit]:
    """Also an index that is off by one where it is not a whole argument."""
    if subformula.node.kind == "number":
        yield from (
            substitution(subformula, subformula.text.symbol(word)) for word in subformula.symbols
        )
    elif subformula.node.kind == "name":
        yield from (substitution(subformula, Piece(digit)) for digit in "102")
        yield from _shifts(subformula)


def repeated(texts: Sequence[Text]) -> Iterator[Edit]:
    """One slip that was copied to every like place, or two symbols that changed places."""
    subformulas = [subformula for text in texts for subformula in text.subformulas]
    names: dict[str, list[Subformula]] = defaultdict(list)
    for subformula in subformulas:
        if subformula.node.kind == "name":
            names[subformula.node.words[0]].append(subformula)

    def renamed(old: str, new: str) -> Iterator[Splice]:
        return (
            substitution(subformula, subformula.text.symbol(new)).splices[0]
            for subformula in names[old]
        )

    for a, b in combinations(names, 2):
        action = f"exchange {names[a][0].quoted} and {names[b][0].quoted} throughout"
        yield Edit((*renamed(a, b), *renamed(b, a)), action)
    alike: dict[str, dict[Splice, None]] = defaultdict(dict)
    for slip in (signs, off_by_one, extras, symbols):
        for edit in (edit for subformula in subformulas for edit in slip(subformula)):
            alike[edit.action] |= dict.fromkeys(edit.splices)
    for action, splices in alike.items():
        overlap = any(
            a.label == b.label and a.start <= b.start < a.end for a, b in permutations(splices, 2)
        )
        if len(splices) > 1 and not overlap:
            places = "both" if len(splices) == 2 else f"all {len(splices)}"
            yield Edit(tuple(splices), f"{action} in {places} places")


def _whole(subformula: Subformula) -> int | None:
    is_whole = subformula.node.kind == "number" and subformula.node.words[0].isdigit()
    return (
        int(subformula.node.words[0]) if is_whole and len(subformula.node.words[0]) < 100 else None
    )


def _has_number(subformula: Subformula) -> bool:
    """Whether it is a sum with a whole number among its terms, which can take up a shift."""
    return subformula.node.kind == "add" and any(
        _whole(part) is not None for part in subformula.parts
    )


def substitution(subformula: Subformula, piece: Piece) -> Edit:
    return subformula.replaced(piece, f"replace {subformula.described} by {quotation(piece.text)}")


def _constants(subformula: Subformula, values: Iterable[int]) -> Iterator[Edit]:
    for value in values:
        # To add 0, to multiply by 1 and to raise to 1 are shown as removals.
        is_neutral = (value, subformula.within) in ((0, "add"), (1, "multiply"), (1, "power"))
        if is_neutral and subformula.parent and subformula.within != "power":
            yield from [_without(subformula.parent, subformula)] * _is_removable(
                subformula.parent, subformula
            )
        elif is_neutral and subformula.parent and subformula.place:
            yield from extras(subformula.parent)
        elif value != _whole(subformula):
            yield substitution(
                subformula, Piece(str(value), SUM) if value < 0 else Piece(str(value))
            )


def _shifts(subformula: Subformula) -> Iterator[Edit]:
    yield subformula.replaced(
        subformula.style.sum(subformula.piece, "+", ONE), f"add 1 to {subformula.described}"
    )
    yield subformula.replaced(
        subformula.style.sum(subformula.piece, "-", ONE), f"subtract 1 from {subformula.described}"
    )


def _is_removable(chain: Subformula, part: Subformula) -> bool:
    return not (part.place == 0 and chain.node.words[0] == "/" and _whole(part) == 1)


def _without(chain: Subformula, part: Subformula) -> Edit:
    node, place = chain.node, part.place
    sign = node.words[max(place - 1, 0)]
    what = "term" if node.kind == "add" else "divisor" if place and sign == "/" else "factor"
    action = f"remove the {what} {part.quoted}"
    if place == 0 and sign == "/":
        return part.replaced(ONE, action)
    if len(node.parts) == 2:
        rest = chain.parts[1 - place].piece
        edit = chain.replaced(
            chain.style.negative(rest) if (place, sign) == (0, "-") else rest, action
        )
        return edit._replace(context=chain.quoted)
    if place == 0:
        end = node.marks[0] if sign == "-" else chain.after_sign(node.marks[0])
        return chain.spliced(node.start, end, "", action)
    return chain.spliced(chain.parts[place - 1].extent[1], part.extent[1], "", action)


def _without_a_ratio(chain: Subformula) -> Iterator[Edit]:
    """A factor such as a/b, which the syntax holds as two."""
    signs = ("*", *chain.node.words, "")
    for top, bottom in pairwise(chain.parts):
        if signs[top.place : top.place + 2] == ("*", "/") and len(chain.parts) > 2:
            start, end = top.extent[0], bottom.extent[1]
            action = f"remove the factor {quotation(chain.source[start:end])}"
            if top.place:
                yield chain.spliced(chain.parts[top.place - 1].extent[1], end, "", action)
            elif signs[2] == "*":
                yield chain.spliced(start, chain.parts[2].extent[0], "", action)


def _inverted(product: Subformula, sign: str, mark: int, factor: Subformula) -> Edit:
    action = f"{'divide' if sign == '*' else 'multiply'} by {factor.quoted} instead"
    if product.style.is_latex and sign == "*":
        return factor.replaced(product.style.quotient(ONE, factor.piece), action)
    typed = product.source[mark : product.after_sign(mark)]
    other = r"\cdot " if product.style.is_latex else "/" if sign == "*" else "*"
    return product.spliced(mark, mark + len(typed.rstrip()), other, action)


def _other_functions(call: Subformula) -> Iterator[Edit]:
    head = re.match(r"\\?[A-Za-z]*", call.piece.text)
    typed, start = head[0] if head else "", call.node.start
    word = typed if call.style.is_latex else SPELLINGS.get(typed, typed)
    for group in _ALIKE_IN_LATEX if call.style.is_latex else _ALIKE:
        for other in (other for other in group if word in group and other != word):
            yield call.spliced(start, start + len(typed), other, f"replace `{typed}` by `{other}`")
    if call.style.is_latex and call.node.words[0] in ("floor", "ceiling"):
        old, new = ("floor", "ceil") if call.node.words[0] == "floor" else ("ceil", "floor")
        yield substitution(call, Piece(call.piece.text.replace(old, new)))


def _other_relations(comparison: Subformula, place: int) -> Iterator[Edit]:
    """In the condition of a case. That between the two sides is the claim itself."""
    if comparison.within in ("", "qualified"):
        return
    mark = comparison.node.marks[place]
    typed = _RELATION.match(comparison.source, mark)
    for relation, in_latex in _RELATIONS.items():
        if typed and relation != comparison.node.words[place]:
            new = in_latex if comparison.style.is_latex else relation
            yield comparison.spliced(mark, typed.end(), new, f"replace `{typed[0]}` by `{new}`")


def _groups(chain: Subformula) -> Iterator[tuple[Subformula, Subformula]]:
    """The ends of each stretch that brackets could turn into one term, factor or divisor."""
    parts = chain.parts
    for first, last in combinations(parts, 2):
        if first.place and chain.node.words[first.place - 1] in "-/":
            yield first, last
        if chain.node.kind == "add":
            starts, ends = ([end, *_factors(end)] for end in (first, last))
            yield from ((a, b) for a in starts for b in ends if (a, b) != (first, last))


def _factors(term: Subformula) -> list[Subformula]:
    is_bare = term.extent == (term.node.start, term.node.end)
    return term.parts if term.node.kind == "multiply" and is_bare and not term.is_fraction else []
