"""A model's background chain and rates: all that the checker and the shared kernels see.

Entries are Fractions, or SymPy expressions where a parameter is free.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from symfluid.core.exact import Scalar

Vector: TypeAlias = tuple[Scalar, ...]
Matrix: TypeAlias = tuple[Vector, ...]


@dataclass(frozen=True)
class FiniteChain:
    generator: Matrix
    rates: Vector
    capacity: Scalar | None = None
    # The generator in force while the buffer is empty, where it differs.
    boundary_generator: Matrix | None = None
    # A draining state spends no time at an empty buffer, but jumps at once. Its row of the
    # boundary generator, plus 1 on the diagonal, is the law of that jump.
    instant_restart: bool = False


@dataclass(frozen=True)
class BirthDeathChain:
    """An infinite birth-death chain with net rate `r0` in state 0 and `r` in all others.

    `birth(j)` and `death(j)` take an int, or a SymPy index that stands for every state from
    `regular_from` on. `death(0)` is 0.
    """

    birth: Callable[[Any], Scalar]
    death: Callable[[Any], Scalar]
    r0: Scalar
    r: Scalar
    regular_from: int
    capacity: Scalar | None = None


Chain: TypeAlias = FiniteChain | BirthDeathChain
