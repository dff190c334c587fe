"""exp(Kx) as an exact part that lasts, plus a part that decays and keeps its relative accuracy."""

from fractions import Fraction
from functools import cached_property

from flint import arb_mat, fmpq_mat

from symfluid.core.exact import to_fmpq
from symfluid.enclosure.finite.exponential import Exponential
from symfluid.enclosure.finite.matrices import Mat, block, identity
from symfluid.enclosure.finite.split_matrix import SplitMatrix


class Deviation:
    """D(x) = exp(Kx)·(I − Π), where K is exact and Π projects on its eigenvalue 0, if it has one.

    `index` bounds the size of that eigenvalue's Jordan blocks. At 1, Π is the limit of exp(Kx).
    """

    def __init__(self, matrix: Mat, index: int = 1) -> None:
        self.matrix, self._index = matrix, index
        self._flow = Exponential(matrix)
        power = matrix**index
        right, left = _null_columns(power), _null_columns(power.transpose()).transpose()
        self.projector = right * (left * right).inv() * left

    def exponential(self, x: Fraction) -> SplitMatrix:
        return self.at(x) + SplitMatrix.of(self._lasting(x))

    def at(self, x: Fraction) -> SplitMatrix:
        """D(2x) = D(x)², so the exact part is subtracted at a small x, where little cancels."""
        if x == 0 or self._flow.is_constant:
            return SplitMatrix.of(identity(self._flow.size) - self.projector)
        doublings = self._flow.doublings(x)
        step = x / 2**doublings
        power = arb_mat(self._flow.at(step)) - self._lasting(step)
        for _ in range(doublings):
            power *= power
        return SplitMatrix.of(power)

    @cached_property
    def total(self) -> Mat:
        """Z, for which −D(x)·Z is a primitive of D(x). It is the integral of D over all x >= 0."""
        return (self.projector - self.matrix).inv() * (identity(self._flow.size) - self.projector)

    def _lasting(self, x: Fraction) -> Mat:
        """exp(Kx)·Π, whose Taylor series ends."""
        total = term = self.projector
        for k in range(1, self._index):
            term = term * self.matrix * to_fmpq(x / k)
            total += term
        return total


def _null_columns(matrix: Mat) -> Mat:
    basis, nullity = matrix.numer_denom()[0].nullspace()
    return block(fmpq_mat(basis), range(matrix.nrows()), range(nullity))
