"""Figures and their axes, for numbers far outside the range of a float."""

import math
import statistics
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from symfluid.core.errors import InputError
from symfluid.core.files import replacing
from symfluid.core.value import Value

# No dates, so that the same command gives the same file.
_METADATA: dict[str, dict[str, None]] = {
    ".png": {"Software": None},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}
_FLOAT_DECADES = 280
_DECADES_FOR_A_LOG_AXIS = 2.99


class Size(NamedTuple):
    """A number as a float and as log10 of its size, which outlasts the float's range."""

    plain: float
    log: float

    @classmethod
    def of_rational(cls, number: Fraction | int) -> "Size":
        if not number:
            return cls(0.0, -math.inf)
        log = math.log10(abs(number.numerator)) - math.log10(number.denominator)
        return cls(float(number) if log < _FLOAT_DECADES else math.nan, log)

    @classmethod
    def of_value(cls, value: Value) -> "Size":
        units, exponent = value._rounded.nearest, value._rounded.exponent
        if not units or abs(exponent) > 10**_FLOAT_DECADES:
            return cls(0.0, -math.inf)
        return cls(float(value), math.log10(abs(units)) + exponent)


@contextmanager
def figure_in(path: str) -> Iterator[Any]:
    """A figure that replaces `path` after the block. What can be refused is refused before it."""
    suffix = Path(path).suffix.lower()
    if suffix not in _METADATA:
        raise InputError(f"cannot draw {path}: its name must end in .png, .svg or .pdf")
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("--plot needs matplotlib; pip install matplotlib") from None
    # An SVG keeps its text as text, and gets the same ids on every run.
    with replacing(path) as draft, rc_context({"svg.fonttype": "none", "svg.hashsalt": "symfluid"}):
        figure = Figure(figsize=(6.4, 4.0), dpi=110, layout="constrained")
        yield figure
        figure.savefig(draft, format=suffix[1:], metadata=_METADATA[suffix])


def spans_decades(sizes: Sequence[Size]) -> bool:
    """Whether a linear axis would flatten some of these numbers, and a log axis can show them."""
    logs = [size.log for size in sizes if size.log > -math.inf]
    if not logs or any(size.plain < 0 for size in sizes):
        return False
    return max(logs) - min(logs) > _DECADES_FOR_A_LOG_AXIS or abs(max(logs)) > _FLOAT_DECADES


def is_geometric(sizes: Sequence[Size]) -> bool:
    """Whether a sweep is like 1, 10, 100, 1000 and not like 1, 2, …, 1000."""
    if not spans_decades(sizes):
        return False
    logs = sorted({size.log for size in sizes})
    return abs(logs[-1]) > _FLOAT_DECADES or statistics.median_low(logs) < logs[-1] - 1.5


def positions(sizes: Sequence[Size], is_log: bool) -> list[float]:
    places = (size.log if is_log else size.plain for size in sizes)
    return [place if math.isfinite(place) else math.nan for place in places]


def label_as_powers(axis: Any) -> None:
    """The axis holds logarithms on a linear scale, as matplotlib's own log scale ends at 1e-308."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(nbins=7, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axis.set_major_formatter(lambda log, _position: f"$10^{{{_exponent(log)}}}$")


def _exponent(log: float) -> str:
    mantissa, _, power = f"{log + 0.0:.10g}".partition("e")
    return f"{mantissa}\\cdot10^{{{int(power)}}}" if power else mantissa
