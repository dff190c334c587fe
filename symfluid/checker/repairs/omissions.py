"""The changes that put back a missing factor, term or operation, from a short list of each."""

from collections.abc import Iterator

from symfluid.checker.repairs.edits import Edit, Piece
from symfluid.checker.repairs.slips import ONE, TWO
from symfluid.checker.repairs.subformulas import Subformula, quotation
from symfluid.language.printing import SUM

_MINUS_ONE = Piece("-1", SUM)
_LONGEST_PART = 40
_CHAINS = ("add", "multiply")


def operations(subformula: Subformula) -> Iterator[Edit]:
    style, piece = subformula.style, subformula.piece
    is_factor = subformula.within == "multiply" or subformula.node.kind in ("name", "call")
    if not is_factor or subformula.node.kind == "power" or subformula.role == "the index":
        return
    for exponent in (TWO, *map(subformula.text.symbol, _counters(subformula))):
        action = f"raise {subformula.quoted} to the power {quotation(exponent.text)}"
        yield subformula.replaced(style.power(piece, exponent), action)
    yield subformula.replaced(
        style.call("sqrt", piece), f"take the square root of {subformula.quoted}"
    )
    if subformula.node.kind in ("name", "add"):
        yield subformula.replaced(
            style.factorial(piece), f"take the factorial of {subformula.quoted}"
        )


def simple_factors(subformula: Subformula) -> Iterator[Edit]:
    if subformula.is_term:
        for factor in (TWO, *map(subformula.text.symbol, subformula.symbols)):
            yield from (multiplied(subformula, factor), divided(subformula, factor))


def simple_terms(subformula: Subformula) -> Iterator[Edit]:
    if takes_terms(subformula):
        for term in (ONE, TWO, *map(subformula.text.symbol, subformula.symbols)):
            yield from (added(subformula, sign, term) for sign in "+-")


def index_factors(subformula: Subformula) -> Iterator[Edit]:
    for index in _local(subformula) if subformula.is_term else ():
        yield from (multiplied(subformula, index), divided(subformula, index))


def varying_factors(subformula: Subformula) -> Iterator[Edit]:
    """Those that depend on an index or an argument, and so cannot be solved for."""
    style, local = subformula.style, _local(subformula)
    if not (local and subformula.is_term) or _is_in_a_role(subformula):
        return
    parts = [part for part in subformula.text.subformulas if _fits(part, subformula)]
    varying = {*subformula.indices, *subformula.text.formals}
    factors = [p.piece for p in parts if p.within == "multiply" and p.node.free_names() & varying]
    bases = [_MINUS_ONE, TWO, *map(subformula.text.symbol, subformula.text.names)]
    bases += [
        p.piece for p in parts if p.node.kind in _CHAINS and not p.node.free_names() & varying
    ]
    for index in local:
        factors += [style.factorial(index), *(style.sum(index, sign, ONE) for sign in "+-")]
        factors += [style.power(base, index) for base in bases]
    for factor in dict.fromkeys(factors):
        yield from (multiplied(subformula, factor), divided(subformula, factor))


def varying_terms(subformula: Subformula) -> Iterator[Edit]:
    for index in _local(subformula) if takes_terms(subformula) else ():
        for term in (index, subformula.style.product(TWO, index)):
            yield from (added(subformula, sign, term) for sign in "+-")


def takes_terms(subformula: Subformula) -> bool:
    return subformula.within not in ("add", "negate") and not (
        subformula.within == "multiply" and subformula.node.kind == "number"
    )


def multiplied(subformula: Subformula, factor: Piece) -> Edit:
    action = f"multiply {subformula.described} by {quotation(factor.text)}"
    if subformula.node.kind == "negate":
        return multiplied(subformula.parts[0], factor)
    # In LaTeX, what follows a sum or a function might be taken into it.
    leads = subformula.style.is_latex or factor.text[0].isdigit()
    both = (factor, subformula.piece) if leads else (subformula.piece, factor)
    return subformula.replaced(
        factor if subformula.piece == ONE else subformula.style.product(*both), action
    )


def divided(subformula: Subformula, divisor: Piece) -> Edit:
    if subformula.node.kind == "negate":
        return divided(subformula.parts[0], divisor)
    action = f"divide {subformula.described} by {quotation(divisor.text)}"
    if subformula.is_fraction:
        return multiplied(subformula.parts[1], divisor)._replace(
            action=action, context=subformula.context
        )
    return subformula.replaced(subformula.style.quotient(subformula.piece, divisor), action)


def added(subformula: Subformula, sign: str, term: Piece) -> Edit:
    action = ("add {} to {}" if sign == "+" else "subtract {} from {}").format(
        quotation(term.text), subformula.described
    )
    return subformula.replaced(subformula.style.sum(subformula.piece, sign, term), action)


def _counters(subformula: Subformula) -> list[str]:
    """The names that are likely exponents."""
    return [word for word in subformula.symbols if word in (*subformula.indices, *"jkmn")]


def _local(subformula: Subformula) -> list[Piece]:
    return [
        subformula.text.symbol(word) for word in (*subformula.indices, *subformula.text.formals)
    ]


def _is_in_a_role(subformula: Subformula | None) -> bool:
    """Whether it is part of an exponent, a limit or an argument, where factors are simple."""
    return subformula is not None and (bool(subformula.role) or _is_in_a_role(subformula.parent))


def _fits(part: Subformula, subformula: Subformula) -> bool:
    """Whether it is short, and would have a meaning at the subformula."""
    return len(part.piece.text) <= _LONGEST_PART and part.node.free_names() <= {*subformula.symbols}
