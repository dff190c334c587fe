"""Each file under docs/examples/formulas/ gets exactly the verdict that is listed here."""

from pathlib import Path

import pytest

from symfluid import check

pytestmark = pytest.mark.slow

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples" / "formulas"
RIGHT = {
    "anick-mitra-sondhi-decay": "agrees",
    "catalan-convolution": "proved",
    "catalan-function": "proved",
    "chain-sequence-transient": "agrees",
    "mm1-ballot-series": "proved",
    "mm1-bessel-series": "agrees",
    "mm1-binomial-series": "proved",
    "mm1-mean": "proved",
    "mm1-spectral-tail": "agrees",
    "on-off": "proved",
    "on-off-in-own-symbols": "proved",
}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*/*.toml")), ids=lambda path: path.stem)
def test_example(path):
    verdict = RIGHT[path.stem] if path.parent.name == "right" else "refuted"
    assert check(path, digits=8, timeout=600).verdict == verdict
