"""How many misprints `check --repair` mends: seeded ones in the examples, and the errata."""

import itertools
import json
import random
import tempfile
import time
import tomllib
from pathlib import Path
from typing import NamedTuple

from proofs.registry import claims
from symfluid import InputError, check
from tests.benchmarks.misprints import KINDS, misprinted
from tests.benchmarks.timing import Ratio

_EXAMPLES = Path(__file__).parents[2] / "docs/examples/formulas/right"
_IN_A_CLOSED_FORM, _IN_A_SERIES = 6, 1
_SEED = 1
_SERIES = (
    "chain-sequence-transient",
    "mm1-ballot-series",
    "mm1-bessel-series",
    "mm1-binomial-series",
    "mm1-spectral-tail",
)
# Errata that differ from their corrections in one place, and use no unknown function.
_SINGLE_SLIPS = (
    "fluid-kernel",
    "queue-idle",
    "drift",
    "potentials",
    "chain-first-equation",
    "rising-states",
)


class Outcome(NamedTuple):
    name: str
    is_repaired: bool
    seconds: float


def outcome(name, document):
    """None if the text cannot be read, or is still true. The time includes the first check."""
    with tempfile.TemporaryDirectory() as folder:
        path, start = Path(folder) / "formula.json", time.perf_counter()
        path.write_text(json.dumps(document))
        try:
            report = check(path, repair=True)
        except InputError:
            return None
    if report.verdict in ("proved", "agrees"):
        return None
    is_repaired = any(repair.verdict in ("proved", "agrees") for repair in report.repairs)
    return Outcome(name, is_repaired, time.perf_counter() - start)


def _places(document):
    """Each formula text of a file, as the table or list that holds it and its key there."""
    for table in (document.get(name, {}) for name in ("let", "claim", "identity")):
        for key, value in table.items():
            yield from (
                ((value, j) for j in range(len(value)))
                if isinstance(value, list)
                else [(table, key)]
            )


def misprints_in(path, first_kind, seed):
    """Without end, each kind in its turn."""
    chance = random.Random(f"{seed} {path.stem}")
    for kind in itertools.islice(itertools.cycle(KINDS), first_kind, None):
        document = tomllib.loads(path.read_text(encoding="utf-8"))
        places = list(_places(document))
        if texts := misprinted([holder[key] for holder, key in places], kind, chance):
            for (holder, key), text in zip(places, texts, strict=True):
                holder[key] = text
            yield f"{kind.__name__.replace('_', ' ')} in {path.stem}", document


def erratum_file(entry):
    statement = entry.statement
    ((left, right),) = statement.equations
    return {
        "assume": statement.assume,
        "integers": statement.integers,
        "let": dict(statement.let),
        "identity": {"left": left, "right": right},
    }


def _row(work, outcomes):
    missed = [each.name for each in outcomes if not each.is_repaired]
    times = sorted(each.seconds for each in outcomes)
    note = f"{len(outcomes) - len(missed)} of {len(outcomes)} repaired"
    note += f", median {times[len(times) // 2]:.2g} s" + f"; not: {', '.join(missed)}" * bool(
        missed
    )
    return Ratio(f"{work}, slowest", times[-1], note=note)


def run():
    closed, series = [], []
    for rank, path in enumerate(sorted(_EXAMPLES.glob("*.toml"))):
        is_series = path.stem in _SERIES
        found, count = (series, _IN_A_SERIES) if is_series else (closed, _IN_A_CLOSED_FORM)
        cases = itertools.starmap(outcome, misprints_in(path, 3 * rank, _SEED))
        found += list(itertools.islice(filter(None, cases), count))
    yield _row("seeded misprints in closed forms and single sums", closed)
    yield _row("seeded misprints in the series and integrals of models", series)
    errata = [outcome(name, erratum_file(claims()[f"{name}-as-printed"])) for name in _SINGLE_SLIPS]
    yield _row("errata that are single slips", errata)
