import subprocess
import sys
import tomllib
from pathlib import Path

import symfluid

ROOT = Path(__file__).parents[1]


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [
        prefix + ".".join(marker.parent.relative_to(ROOT).parts)
        for top, prefix in (("symfluid", ""), ("proofs", "symfluid."))
        for marker in (ROOT / top).rglob("__init__.py")
    ]
    assert sorted(listed) == sorted(found)


def test_every_public_name_loads_and_is_documented():
    manual = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    for name in symfluid.__all__:
        assert getattr(symfluid, name).__doc__
        assert name in manual


def test_values_need_neither_sympy_nor_numpy():
    program = (
        "import sys, symfluid; str(symfluid.MM1(2, 5, 2, 1).mean());"
        "str(symfluid.Markov([[-1, 1], [3, -3]], [-1, 2]).tail(1));"
        "sys.exit(bool({'sympy', 'numpy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
