"""Each file under docs/examples/formulas/ gets the verdict that its folder names."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from symfluid.cli.main import cli

EXAMPLES = Path(__file__).parents[3] / "docs" / "examples" / "formulas"
EXPECTED = {"right": (0, ("proved", "agrees")), "wrong": (1, ("refuted",))}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*/*.toml")), ids=lambda path: path.stem)
def test_example(path):
    arguments = ["check", str(path), "--format", "json", "--digits", "8", "--timeout", "600"]
    result = CliRunner().invoke(cli, arguments, catch_exceptions=False)
    code, verdicts = EXPECTED[path.parent.name]
    assert result.exit_code == code, result.output
    assert json.loads(result.stdout)["verdict"] in verdicts
