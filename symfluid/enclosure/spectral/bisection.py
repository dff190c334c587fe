"""The decay rates of a stable birth-death chain, in doubles. No bound depends on them."""

from typing import Any

import numpy
from flint import arb, fmpq

from symfluid.enclosure.spectral.chain import SpectralChain

# NumPy takes about as long for this many points as for one.
_POINTS = 512


def rough_decay_rates(chain: SpectralChain) -> list[float]:
    """One for each filling state, rising. Positive doubles are ordered as their bit patterns are,
    so cutting those finds every rate to its last bits, whatever its size."""
    count, parts = chain.filling, max(2, _POINTS // chain.filling)
    ends = numpy.tile(numpy.array([1e-290, 1e290]).view(numpy.int64), (count, 1))
    index = numpy.arange(count)
    lists = [*chain.birth, fmpq()], [fmpq(), *chain.death], chain.rates
    states = list(zip(*([float(arb(x)) for x in part] for part in lists), strict=True))
    while (widths := ends[:, 1:] - ends[:, :1]).min() >= parts:
        cuts = ends[:, :1] + widths // parts * numpy.arange(1, parts)
        below = (_rates_below(states, cuts.view(numpy.float64)) <= index[:, None]).sum(axis=1)
        grid = numpy.hstack([ends[:, :1], cuts, ends[:, 1:]])
        ends = numpy.stack([grid[index, below], grid[index, below + 1]], axis=1)
    return list(ends[:, 0].view(numpy.float64).tolist())


def _rates_below(states: list[tuple[float, ...]], eta: Any) -> Any:
    """As many as generator + ηR has positive pivots (Sturm). A pivot is `excess` less the birth
    rate, and in that form a small η is not lost in rounding."""
    found, share = numpy.zeros(eta.shape, dtype=int), 1.0
    with numpy.errstate(all="ignore"):
        for birth, death, rate in states:
            excess = eta * rate - death / share
            found += excess > birth
            share = 1 - birth / excess
    return found
