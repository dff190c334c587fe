"""The changes that put back a missing factor, term or operation, from a short list of each."""

from collections.abc import Iterator

from symfluid.checker.repairs.edits import Edit, Piece
from symfluid.checker.repairs.sites import Site, quotation
from symfluid.checker.repairs.slips import ONE, TWO
from symfluid.language.printing import SUM

_MINUS_ONE = Piece("-1", SUM)
_LONGEST_PART = 40
_CHAINS = ("add", "multiply")


def operations(site: Site) -> Iterator[Edit]:
    style, piece = site.style, site.piece
    is_factor = site.within == "multiply" or site.node.kind in ("name", "call")
    if not is_factor or site.node.kind == "power" or site.role == "the index":
        return
    for exponent in (TWO, *map(site.text.symbol, _counters(site))):
        action = f"raise {site.quoted} to the power {quotation(exponent.text)}"
        yield site.replaced(style.power(piece, exponent), action)
    yield site.replaced(style.call("sqrt", piece), f"take the square root of {site.quoted}")
    if site.node.kind in ("name", "add"):
        yield site.replaced(style.factorial(piece), f"take the factorial of {site.quoted}")


def simple_factors(site: Site) -> Iterator[Edit]:
    if site.is_term:
        for factor in (TWO, *map(site.text.symbol, site.symbols)):
            yield from (multiplied(site, factor), divided(site, factor))


def simple_terms(site: Site) -> Iterator[Edit]:
    if takes_terms(site):
        for term in (ONE, TWO, *map(site.text.symbol, site.symbols)):
            yield from (added(site, sign, term) for sign in "+-")


def index_factors(site: Site) -> Iterator[Edit]:
    for index in _local(site) if site.is_term else ():
        yield from (multiplied(site, index), divided(site, index))


def varying_factors(site: Site) -> Iterator[Edit]:
    """Those that depend on an index or an argument, and so cannot be solved for."""
    style, local = site.style, _local(site)
    if not (local and site.is_term) or _is_in_a_role(site):
        return
    parts = [part for part in site.text.sites if _fits(part, site)]
    varying = {*site.indices, *site.text.formals}
    factors = [p.piece for p in parts if p.within == "multiply" and p.node.free_names() & varying]
    bases = [_MINUS_ONE, TWO, *map(site.text.symbol, site.text.names)]
    bases += [
        p.piece for p in parts if p.node.kind in _CHAINS and not p.node.free_names() & varying
    ]
    for index in local:
        factors += [style.factorial(index), *(style.sum(index, sign, ONE) for sign in "+-")]
        factors += [style.power(base, index) for base in bases]
    for factor in dict.fromkeys(factors):
        yield from (multiplied(site, factor), divided(site, factor))


def varying_terms(site: Site) -> Iterator[Edit]:
    for index in _local(site) if takes_terms(site) else ():
        for term in (index, site.style.product(TWO, index)):
            yield from (added(site, sign, term) for sign in "+-")


def takes_terms(site: Site) -> bool:
    return site.within not in ("add", "negate") and not (
        site.within == "multiply" and site.node.kind == "number"
    )


def multiplied(site: Site, factor: Piece) -> Edit:
    action = f"multiply {site.described} by {quotation(factor.text)}"
    if site.node.kind == "negate":
        return multiplied(site.parts[0], factor)
    # In LaTeX, what follows a sum or a function might be taken into it.
    leads = site.style.is_latex or factor.text[0].isdigit()
    both = (factor, site.piece) if leads else (site.piece, factor)
    return site.replaced(factor if site.piece == ONE else site.style.product(*both), action)


def divided(site: Site, divisor: Piece) -> Edit:
    if site.node.kind == "negate":
        return divided(site.parts[0], divisor)
    action = f"divide {site.described} by {quotation(divisor.text)}"
    if site.is_fraction:
        return multiplied(site.parts[1], divisor)._replace(action=action, context=site.context)
    return site.replaced(site.style.quotient(site.piece, divisor), action)


def added(site: Site, sign: str, term: Piece) -> Edit:
    action = ("add {} to {}" if sign == "+" else "subtract {} from {}").format(
        quotation(term.text), site.described
    )
    return site.replaced(site.style.sum(site.piece, sign, term), action)


def _counters(site: Site) -> list[str]:
    """The names that are likely exponents."""
    return [word for word in site.symbols if word in (*site.indices, *"jkmn")]


def _local(site: Site) -> list[Piece]:
    return [site.text.symbol(word) for word in (*site.indices, *site.text.formals)]


def _is_in_a_role(site: Site | None) -> bool:
    """Whether it is part of an exponent, a limit or an argument, where factors are simple."""
    return site is not None and (bool(site.role) or _is_in_a_role(site.parent))


def _fits(part: Site, site: Site) -> bool:
    """Whether it is short, and would have a meaning at the site."""
    return len(part.piece.text) <= _LONGEST_PART and part.node.free_names() <= {*site.symbols}
