import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

from tests.oracle.commands import graded, run

SOLVER = Path(__file__).parents[2] / "docs" / "examples" / "butools_solver.py"


@pytest.mark.skipif(not importlib.util.find_spec("line_solver"), reason="needs symfluid[butools]")
def test_butools_is_right_every_day_and_loses_digits_near_critical_load():
    cases = run("suite on-off birth-death markov --no-values").stdout
    filled = subprocess.run(
        [sys.executable, SOLVER], input=cases, capture_output=True, text=True, check=True
    )
    rows = graded(filled.stdout)
    everyday = [row["status"] for row in rows if row["case"].startswith("everyday")]
    assert everyday == ["pass"] * 32
    assert min(int(row["digits"]) for row in rows if row["case"] == "near-critical-load") < 3
