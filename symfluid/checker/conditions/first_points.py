"""The few points of a region that come before the search for telling ones."""

from itertools import islice

from symfluid.numerics.region import Region, Sample
from symfluid.numerics.sampling import sample_points, simple_points
from symfluid.numerics.search import complexity

_LOOKED_AT = 4


def simplest_points(region: Region, count: int) -> list[Sample]:
    """None, if the region has no simple points. One that is shown to be empty is an InputError."""
    if region.is_empty():
        return sample_points(region)
    return sorted(islice(simple_points(region), _LOOKED_AT * count), key=complexity)[:count]
