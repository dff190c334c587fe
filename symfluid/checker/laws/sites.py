"""The choices of the free parameters at which a claim is tried."""

from collections.abc import Iterator

from symfluid.checker.formulas.sampling import sample_points
from symfluid.checker.laws.claim import Claim
from symfluid.checker.laws.points import Site
from symfluid.core.errors import InputError

# How many choices, beyond those for the regimes, and over how many powers of ten either way.
_FOR_CLOSED_FORMS, _FOR_SERIES, _AFTER_A_PROOF = (32, 4), (8, 2), (4, 1)


def sites(claim: Claim, *, few: bool) -> Iterator[Site]:
    """Every regime of the model and of the formula, the simplest numbers first."""
    if not claim.parameters:
        yield Site(claim, {})
        return
    count, decades = (
        _AFTER_A_PROOF if few else _FOR_SERIES if claim.is_series else _FOR_CLOSED_FORMS
    )
    points = sample_points(
        [symbol.name for symbol in claim.parameters],
        [part for part in claim.region if part.free_symbols <= {*claim.parameters}],
        integers=claim.integers,
        boundaries=[*claim.model._regime_boundaries(), *claim.seams],
        count=count,
        decades=decades,
    )
    # A buffer that never fills is the least telling counterexample, so those come last.
    never_filling, filling = [], 0
    for point in points:
        try:
            site = Site(claim, point)
        except InputError:
            continue  # the region's edge can hold a chain that is reducible
        if not site.fills:
            never_filling.append(site)
        elif not (few and claim.is_series and filling >= count):
            filling += 1
            yield site
    yield from never_filling
