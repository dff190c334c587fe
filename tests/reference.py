"""Independent reference values, computed with plain mpmath to five digits past `digits`."""

import json
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from pathlib import Path

import mpmath
import pytest

from symfluid.models.registry import family

_LINES = (Path(__file__).parent / "data" / "reference-values.jsonl").read_text().splitlines()
ROWS = [json.loads(line) for line in _LINES]


def reference_rows(*families, transient=False):
    return [
        pytest.param(row, id=f"{row['model']}-{row['measure']}-{index}")
        for index, row in enumerate(ROWS)
        if row["model"] in families and ("t" in row["args"]) == transient
    ]


def assert_reproduced(row):
    """Every digit is the reference's, and the reference lies inside the enclosure."""
    model = family(row["model"])(**row["params"])
    value = getattr(model, row["measure"])(**row["args"], digits=row["digits"])
    rounding = Context(prec=row["digits"], Emin=MIN_EMIN, Emax=MAX_EMAX)
    assert Decimal(str(value)) == rounding.create_decimal(row["value"])
    with mpmath.workdps(row["digits"] + 60):
        assert value.lower <= mpmath.mpf(row["value"]) <= value.upper
