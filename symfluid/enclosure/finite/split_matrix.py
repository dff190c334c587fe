"""A matrix kept as an exact part plus a matrix of balls, as `Split` keeps a number."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb_mat, fmpq_mat

from symfluid.core.split import SCALARS, Split


@dataclass(frozen=True)
class SplitMatrix:
    rational: Any
    rest: Any

    @classmethod
    def of(cls, matrix: Any) -> "SplitMatrix":
        if isinstance(matrix, SplitMatrix):
            return matrix
        shape = matrix.nrows(), matrix.ncols()
        if isinstance(matrix, arb_mat):
            return cls(fmpq_mat(*shape), matrix)
        return cls(matrix, arb_mat(*shape))

    @classmethod
    def from_entries(cls, rows: int, columns: int, entries: Sequence[Any]) -> "SplitMatrix":
        splits = list(map(Split.of, entries))
        rational = fmpq_mat(rows, columns, [split.rational for split in splits])
        return cls(rational, arb_mat(rows, columns, [split.rest for split in splits]))

    def balls(self) -> Any:
        return self.rest + self.rational

    def nrows(self) -> int:
        return int(self.rest.nrows())

    def ncols(self) -> int:
        return int(self.rest.ncols())

    def entries(self) -> list[Split]:
        return list(map(Split, self.rational.entries(), self.rest.entries()))

    def tolist(self) -> list[list[Split]]:
        return [[self[i, j] for j in range(self.ncols())] for i in range(self.nrows())]

    def transpose(self) -> "SplitMatrix":
        return SplitMatrix(self.rational.transpose(), self.rest.transpose())

    def each(self, linear: Callable[..., Any], *arguments: Any) -> "SplitMatrix":
        return SplitMatrix(linear(self.rational, *arguments), linear(self.rest, *arguments))

    def inverse(self) -> "SplitMatrix":
        """(A + E)⁻¹ = A⁻¹ − A⁻¹·E·(A + E)⁻¹; not finite if the balls are too wide."""
        whole = self.balls().inv(nonstop=True)
        if not self.rational.det():
            return SplitMatrix.of(whole)
        exact = self.rational.inv()
        return SplitMatrix(exact, -(exact * self.rest * whole))

    def __getitem__(self, place: tuple[int, int]) -> Split:
        return Split(self.rational[place], self.rest[place])

    def __neg__(self) -> "SplitMatrix":
        return SplitMatrix(-self.rational, -self.rest)

    def __add__(self, other: Any) -> "SplitMatrix":
        other = SplitMatrix.of(other)
        return SplitMatrix(self.rational + other.rational, self.rest + other.rest)

    def __sub__(self, other: Any) -> "SplitMatrix":
        return self + -SplitMatrix.of(other)

    def __rsub__(self, other: Any) -> "SplitMatrix":
        return SplitMatrix.of(other) + -self

    def __mul__(self, other: Any) -> "SplitMatrix":
        factor = Split.of(other) if isinstance(other, SCALARS) else SplitMatrix.of(other)
        rest = self.rest * factor.rational + self.balls() * factor.rest
        return SplitMatrix(self.rational * factor.rational, rest)

    def __rmul__(self, other: Any) -> "SplitMatrix":
        return self * other if isinstance(other, SCALARS) else SplitMatrix.of(other) * self

    __radd__ = __add__
