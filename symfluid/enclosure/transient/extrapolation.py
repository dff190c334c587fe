"""A first guess at the next term of a smooth sequence."""

from typing import Any

_ORDER = 24


class Extrapolation:
    """Continues the polynomial through the latest terms, which are numbers or matrices."""

    def __init__(self, first: Any) -> None:
        self._differences = [first]

    def guess(self) -> Any:
        return sum(self._differences[1:], self._differences[0]).mid()

    def add(self, term: Any) -> None:
        differences = [term]
        for before in self._differences[:_ORDER]:
            differences.append(differences[-1] - before)
        self._differences = differences
