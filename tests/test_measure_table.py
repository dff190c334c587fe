"""The manual's table of which family has which measure. Running this module rewrites it."""

import re
from pathlib import Path

from symfluid.models.measures import MEASURES
from symfluid.models.registry import FAMILIES, family

PAGE = Path(__file__).parents[1] / "docs" / "measures.md"
TABLE = re.compile(r"^\| measure \| arguments \|.*\n(?:\|.*\n)*", re.M)


def cell(model_class, name):
    if name not in model_class._measures:
        return ""
    if model_class._has_stationary_law:
        return "yes"
    return "with `t`" if "t" in MEASURES[name].optional else ""


def table():
    rows = [["measure", "arguments", *(f"`{name}`" for name in FAMILIES)]]
    rows.append(["---"] * len(rows[0]))
    for name, measure in MEASURES.items():
        arguments = [*measure.required, *(f"[{each}]" for each in measure.optional)]
        cells = (cell(family(each), name) for each in FAMILIES)
        rows.append([f"`{name}`", " ".join(arguments), *cells])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def test_the_table_is_current():
    found = TABLE.findall(PAGE.read_text(encoding="utf-8"))
    assert found == [table()], "rewrite it with: python -m tests.test_measure_table"


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(table(), PAGE.read_text(encoding="utf-8")), encoding="utf-8")
