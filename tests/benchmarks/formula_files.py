"""Formulas from papers and textbooks, true and false: each needs a right verdict within 20 s."""

import json
import tempfile
import time
from pathlib import Path

from symfluid import InputError, check
from tests.benchmarks.timing import Ratio

_CASES = Path(__file__).parents[1] / "data" / "formulas.jsonl"
_SECONDS = 20.0
_TOPICS = {"paper": "claims as papers state them", "identities": "textbook identities and twins"}


def verdict_and_time(document):
    with tempfile.TemporaryDirectory() as folder:
        path, start = Path(folder) / "formula.json", time.perf_counter()
        path.write_text(json.dumps(document))
        try:
            verdict = check(path).verdict
        except InputError:
            verdict = "refused"
    return verdict, time.perf_counter() - start


def run():
    cases = [json.loads(line) for line in _CASES.read_text(encoding="utf-8").splitlines()]
    for topic, work in _TOPICS.items():
        results = [(c, *verdict_and_time(c["file"])) for c in cases if c["topic"] == topic]
        wrong = [
            f"{c['name']} is {verdict}" for c, verdict, _ in results if verdict not in c["right"]
        ]
        slow = [f"{c['name']} takes {taken:.0f} s" for c, _, taken in results if taken > _SECONDS]
        slowest, _, seconds = max(results, key=lambda result: result[2])
        count = f"{len(results) - len(wrong)} of {len(results)} verdicts right"
        note = "; ".join([count, *wrong, *(slow or [f"the slowest is {slowest['name']}"])])
        yield Ratio(f"{work}, slowest", seconds, note=note)
