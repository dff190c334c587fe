import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

from tests.oracle.commands import graded, run

SOLVER = Path(__file__).parents[2] / "docs" / "examples" / "butools_solver.py"


@pytest.mark.skipif(not importlib.util.find_spec("line_solver"), reason="needs symfluid[butools]")
def test_butools_is_right_every_day_and_loses_digits_near_critical_load():
    cases = run("suite on-off@2 birth-death@2 markov@2 multi-regime@1 riccati@1 --no-values").stdout
    filled = subprocess.run(
        [sys.executable, SOLVER], input=cases, capture_output=True, text=True, check=True
    )
    # Its mean of a finite buffer raises TypeError with some versions of NumPy.
    rows = [row for row in graded(filled.stdout) if not (row["B"] and row["measure"] == "mean")]
    everyday = [row["status"] for row in rows if row["case"].startswith("everyday")]
    assert everyday == ["pass"] * 78
    assert min(int(row["digits"]) for row in rows if row["case"] == "near-critical-load") < 3
    assert max(int(row["digits"]) for row in rows if row["case"] == "null-recurrent") < 12
