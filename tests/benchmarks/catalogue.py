"""The whole catalogue, in a fresh process."""

from tests.benchmarks.timing import Ratio, process_time


def run():
    seconds = process_time("-m", "symfluid", "prove")
    baseline = process_time("-c", "import sympy")
    yield Ratio("`symfluid prove`, every claim", seconds, "`import sympy`", baseline)
