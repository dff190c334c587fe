"""How the verifier says no."""

from symfluid.core.errors import SymfluidError


class Rejected(SymfluidError):
    """A step does not follow, or one of its side conditions could not be established."""


def require(condition: object, problem: str) -> None:
    if not condition:
        raise Rejected(problem)
