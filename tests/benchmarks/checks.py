"""The main job and a user's series, each in a fresh process."""

from collections.abc import Iterator
from pathlib import Path

from tests.benchmarks.timing import Ratio, process_time

_SERIES = Path(__file__).parents[2] / "docs/examples/formulas/right/mm1-ballot-series.toml"
_CHECKS = {
    "check mm1 at 50 digits": ["mm1", "lam=2", "mu=5", "r=2", "c=1", "--digits", "50"],
    "the same with B = 3": ["mm1", "lam=2", "mu=5", "r=2", "c=1", "B=3", "--digits", "50"],
    "check (17) as printed, all parameters free": [str(_SERIES)],
}


def run() -> Iterator[Ratio]:
    baseline = process_time("-c", "import sympy")
    for name, words in _CHECKS.items():
        yield Ratio(
            name, process_time("-m", "symfluid", "check", *words), "`import sympy`", baseline
        )
