"""Run the benchmarks and print a Markdown table: python -m tests.benchmarks [TOPIC…]"""

import importlib
import os
import pkgutil
import resource
import sys
from pathlib import Path

TOPICS = sorted(
    module.name
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if module.name not in ("__main__", "misprints", "timing")
)


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def fraction(ratio):
    return f"1/{1 / ratio:,.0f}" if ratio < 0.1 else f"{ratio:.3g}"


def row(result):
    baseline = ratio = ""
    if result.baseline_seconds is not None:
        baseline = f"{result.baseline}: {duration(result.baseline_seconds)}"
        ratio = fraction(result.seconds / result.baseline_seconds)
    return result.work, duration(result.seconds), baseline, ratio, result.note


def main(topics):
    # Before NumPy loads, so that the baselines use one core, as symfluid does.
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    if unknown := set(topics) - set(TOPICS):
        sys.exit(f"unknown benchmark {', '.join(unknown)}; choose from {', '.join(TOPICS)}")
    for topic in topics or TOPICS:
        print(f"\n### {topic}\n\n| work | time | baseline | ratio | note |")
        print("|---" * 5 + "|")
        for result in importlib.import_module(f"tests.benchmarks.{topic}").run():
            print(f"| {' | '.join(row(result))} |", flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"\nPeak memory of the run: {peak / (2**20 if sys.platform == 'darwin' else 2**10):.0f} MB"
    )


main(sys.argv[1:])
