"""The changes that undo a slip in what was written. `omissions` has those for what was not."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, pairwise, permutations

from symfluid.checker.repairs.edits import Edit, Piece, Splice
from symfluid.checker.repairs.sites import Site, Text, quotation
from symfluid.language.printing import SUM
from symfluid.language.vocabulary import SPELLINGS

Slip = Callable[[Site], Iterable[Edit]]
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


def signs(site: Site) -> Iterator[Edit]:
    node = site.node
    if node.kind == "add":
        for sign, mark, term in zip(node.words, node.marks, site.parts[1:], strict=True):
            other = "-" if sign == "+" else "+"
            action = f"change {sign} to {other} before {term.quoted}"
            yield site.spliced(mark, mark + 1, other, action)
    elif node.kind == "negate":
        operand = site.parts[0]
        yield site.replaced(operand.piece, f"remove the minus sign before {operand.quoted}")
    if site.parent and site.within == "compare" and site.place < len(site.parent.node.words):
        yield from _other_relations(site.parent, site.place)
    opens_a_sum = site.within == "add" and site.place == 0
    is_alone = site.within not in ("add", "negate", "multiply")
    is_fixed_limit = node.kind == "number" and site.role.endswith("limit")
    if node.kind != "negate" and (opens_a_sum or is_alone) and not is_fixed_limit:
        action = f"put a minus sign before {site.described}"
        yield site.replaced(site.style.negative(site.piece), action)


def off_by_one(site: Site) -> Iterator[Edit]:
    if (value := _whole(site)) is not None:
        yield from _constants(site, [value + 1, value - 1] if site.role or value else [1])
    elif site.role and not _has_number(site):
        yield from _shifts(site)


def extras(site: Site) -> Iterator[Edit]:
    node, parts = site.node, site.parts
    if node.kind in ("add", "multiply"):
        yield from (_without(site, part) for part in parts if _is_removable(site, part))
        yield from _without_a_ratio(site)
    elif node.kind == "power":
        yield site.replaced(parts[0].piece, f"remove the exponent of {site.quoted}")
    elif node.kind == "call" and len(parts) == 1:
        yield site.replaced(parts[0].piece, f"replace {site.quoted} by {parts[0].quoted}")


def symbols(site: Site) -> Iterator[Edit]:
    if site.node.kind == "name":
        others = (word for word in site.symbols if word != site.node.words[0])
        yield from (substitution(site, site.text.symbol(word)) for word in others)


def constants(site: Site) -> Iterator[Edit]:
    if (value := _whole(site)) is not None:
        digits = str(value)
        swapped = (
            int(digits[:i] + b + a + digits[i + 2 :]) for i, (a, b) in enumerate(pairwise(digits))
        )
        near = [value + 2, abs(value - 2), 2 * value, value // 2, *swapped]
        yield from _constants(site, dict.fromkeys([*near, *_SMALL_NUMBERS]))


def operations(site: Site) -> Iterator[Edit]:
    node, parts, style = site.node, site.parts, site.style
    if node.kind == "multiply" and node.words == ("/",):
        inverse = style.quotient(parts[1].piece, parts[0].piece)
        yield site.replaced(inverse, f"turn the fraction {site.quoted} over")
    if site.is_fraction:
        yield substitution(site, style.product(parts[0].piece, parts[1].piece))
    elif node.kind == "multiply":
        for sign, mark, factor in zip(node.words, node.marks, parts[1:], strict=True):
            yield _inverted(site, sign, mark, factor)
    elif node.kind == "call" and not node.indices():
        for first, second in pairwise(parts):
            there = first.replaced(second.piece, "").splices
            back = second.replaced(first.piece, "").splices
            yield Edit((*there, *back), f"exchange {first.quoted} and {second.quoted}", site.quoted)
    if node.kind == "call":
        yield from _other_functions(site)


def brackets(site: Site) -> Iterator[Edit]:
    """A bracket that closes too early or too late, or a pair that was lost or added."""
    node, parts, style = site.node, site.parts, site.style
    if node.kind == "add" and site.within in ("multiply", "negate", "add"):
        yield site.replaced(Piece(site.piece.text), f"remove the brackets around {site.quoted}")
    if node.kind in ("add", "multiply") and not site.is_fraction:
        for first, last in _groups(site):
            start, end = first.extent[0], last.extent[1]
            group = Piece(site.source[start:end], SUM)
            action = f"put brackets around {quotation(group.text)}"
            yield site.spliced(start, end, style.at(SUM + 1, group), action)
    inner = parts[-1] if node.kind in ("call", "power") and not node.indices() else None
    if inner and inner.node.kind in ("add", "multiply") and not inner.is_fraction:
        start, end = inner.node.marks[-1], inner.node.end
        kept = site.source[node.start : start].rstrip() + site.source[end : node.end]
        moved = style.space * (inner.node.kind == "add") + site.source[start:end]
        action = f"move {quotation(moved)} out of {site.quoted}"
        yield site.replaced(Piece(kept + moved, inner.piece.binding), action)


def symbols_and_numbers(site: Site) -> Iterator[Edit]:
    """Also an index that is off by one where it is not a whole argument."""
    if site.node.kind == "number":
        yield from (substitution(site, site.text.symbol(word)) for word in site.symbols)
    elif site.node.kind == "name":
        yield from (substitution(site, Piece(digit)) for digit in "102")
        yield from _shifts(site)


def repeated(texts: Sequence[Text]) -> Iterator[Edit]:
    """One slip that was copied to every like place, or two symbols that changed places."""
    sites = [site for text in texts for site in text.sites]
    names: dict[str, list[Site]] = defaultdict(list)
    for site in sites:
        if site.node.kind == "name":
            names[site.node.words[0]].append(site)

    def renamed(old: str, new: str) -> Iterator[Splice]:
        return (substitution(site, site.text.symbol(new)).splices[0] for site in names[old])

    for a, b in combinations(names, 2):
        action = f"exchange {names[a][0].quoted} and {names[b][0].quoted} throughout"
        yield Edit((*renamed(a, b), *renamed(b, a)), action)
    alike: dict[str, dict[Splice, None]] = defaultdict(dict)
    for slip in (signs, off_by_one, extras, symbols):
        for edit in (edit for site in sites for edit in slip(site)):
            alike[edit.action] |= dict.fromkeys(edit.splices)
    for action, splices in alike.items():
        overlap = any(
            a.label == b.label and a.start <= b.start < a.end for a, b in permutations(splices, 2)
        )
        if len(splices) > 1 and not overlap:
            places = "both" if len(splices) == 2 else f"all {len(splices)}"
            yield Edit(tuple(splices), f"{action} in {places} places")


def _whole(site: Site) -> int | None:
    is_whole = site.node.kind == "number" and site.node.words[0].isdigit()
    return int(site.node.words[0]) if is_whole and len(site.node.words[0]) < 100 else None


def _has_number(site: Site) -> bool:
    """Whether it is a sum with a whole number among its terms, which can take up a shift."""
    return site.node.kind == "add" and any(_whole(part) is not None for part in site.parts)


def substitution(site: Site, piece: Piece) -> Edit:
    return site.replaced(piece, f"replace {site.described} by {quotation(piece.text)}")


def _constants(site: Site, values: Iterable[int]) -> Iterator[Edit]:
    for value in values:
        # To add 0, to multiply by 1 and to raise to 1 are shown as removals.
        is_neutral = (value, site.within) in ((0, "add"), (1, "multiply"), (1, "power"))
        if is_neutral and site.parent and site.within != "power":
            yield from [_without(site.parent, site)] * _is_removable(site.parent, site)
        elif is_neutral and site.parent and site.place:
            yield from extras(site.parent)
        elif value != _whole(site):
            yield substitution(site, Piece(str(value), SUM) if value < 0 else Piece(str(value)))


def _shifts(site: Site) -> Iterator[Edit]:
    yield site.replaced(site.style.sum(site.piece, "+", ONE), f"add 1 to {site.described}")
    yield site.replaced(site.style.sum(site.piece, "-", ONE), f"subtract 1 from {site.described}")


def _is_removable(chain: Site, part: Site) -> bool:
    return not (part.place == 0 and chain.node.words[0] == "/" and _whole(part) == 1)


def _without(chain: Site, part: Site) -> Edit:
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


def _without_a_ratio(chain: Site) -> Iterator[Edit]:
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


def _inverted(product: Site, sign: str, mark: int, factor: Site) -> Edit:
    action = f"{'divide' if sign == '*' else 'multiply'} by {factor.quoted} instead"
    if product.style.is_latex and sign == "*":
        return factor.replaced(product.style.quotient(ONE, factor.piece), action)
    typed = product.source[mark : product.after_sign(mark)]
    other = r"\cdot " if product.style.is_latex else "/" if sign == "*" else "*"
    return product.spliced(mark, mark + len(typed.rstrip()), other, action)


def _other_functions(call: Site) -> Iterator[Edit]:
    head = re.match(r"\\?[A-Za-z]*", call.piece.text)
    typed, start = head[0] if head else "", call.node.start
    word = typed if call.style.is_latex else SPELLINGS.get(typed, typed)
    for group in _ALIKE_IN_LATEX if call.style.is_latex else _ALIKE:
        for other in (other for other in group if word in group and other != word):
            yield call.spliced(start, start + len(typed), other, f"replace `{typed}` by `{other}`")
    if call.style.is_latex and call.node.words[0] in ("floor", "ceiling"):
        old, new = ("floor", "ceil") if call.node.words[0] == "floor" else ("ceil", "floor")
        yield substitution(call, Piece(call.piece.text.replace(old, new)))


def _other_relations(comparison: Site, place: int) -> Iterator[Edit]:
    """In the condition of a case. That between the two sides is the claim itself."""
    if comparison.within in ("", "qualified"):
        return
    mark = comparison.node.marks[place]
    typed = _RELATION.match(comparison.source, mark)
    for relation, in_latex in _RELATIONS.items():
        if typed and relation != comparison.node.words[place]:
            new = in_latex if comparison.style.is_latex else relation
            yield comparison.spliced(mark, typed.end(), new, f"replace `{typed[0]}` by `{new}`")


def _groups(chain: Site) -> Iterator[tuple[Site, Site]]:
    """The ends of each stretch that brackets could turn into one term, factor or divisor."""
    parts = chain.parts
    for first, last in combinations(parts, 2):
        if first.place and chain.node.words[first.place - 1] in "-/":
            yield first, last
        if chain.node.kind == "add":
            starts, ends = ([end, *_factors(end)] for end in (first, last))
            yield from ((a, b) for a in starts for b in ends if (a, b) != (first, last))


def _factors(term: Site) -> list[Site]:
    is_bare = term.extent == (term.node.start, term.node.end)
    return term.parts if term.node.kind == "multiply" and is_bare and not term.is_fraction else []
