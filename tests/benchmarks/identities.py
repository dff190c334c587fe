"""Identities with hard points, against a budget of twenty seconds; and fixed parameters."""

import json
import tempfile
import tomllib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import symfluid
from tests.benchmarks.timing import Ratio, best_time

_SPECTRAL = Path(__file__).parents[2] / "docs/examples/formulas/right/mm1-spectral-tail.toml"
_IDENTITIES = {
    "binomial series": ("Sum(binomial(a, k)*x^k, (k, 0, oo))", "(1 + x)^a", ["abs(x) < 1"]),
    "beta integral": (
        "Integral(t^(a - 1)*(1 - t)^(b - 1), (t, 0, 1))",
        "beta(a, b)",
        ["a > 0", "b > 0"],
    ),
    "Fourier series": ("Sum(sin(k*x)/k, (k, 1, oo))", "(pi - x)/2", ["0 < x < 2*pi"]),
    "Euler sum": ("Sum(harmonic(k)/(k + 1)^5, (k, 0, oo))", "3/4*zeta(6) - zeta(3)^2/2", []),
    "integral for a Bessel function": (
        "Integral(exp(z*cos(t))*cos(nu*t), (t, 0, pi))"
        " - sin(pi*nu)*Integral(exp(-z*cosh(t) - nu*t), (t, 0, oo))",
        "pi*besseli(nu, z)",
        ["z > 0"],
    ),
}


def _seconds(document: dict) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "formula.json"
        path.write_text(json.dumps(document))
        return best_time(partial(_check, path))


def _check(path: Path) -> None:
    assert symfluid.check(path).verdict in ("proved", "agrees")


def run() -> Iterator[Ratio]:
    for name, (left, right, assume) in _IDENTITIES.items():
        seconds = _seconds({"assume": assume, "identity": {"left": left, "right": right}})
        yield Ratio(f"check the {name}", seconds)
    free = tomllib.loads(_SPECTRAL.read_text())
    fixed = free | {"parameters": {"mu": 1, "r": 1}}
    yield Ratio(
        "check the spectral tail with μ = r = 1",
        _seconds(fixed),
        "all free",
        _seconds(free),
    )
