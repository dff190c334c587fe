"""The Taylor polynomial U of (1 − v/2)^(−1/2)/Π(v + a), and its quotients by other factors v + a.

Watson's lemma weighs a high power of v less, so its coefficient has fewer bits. Even so, all of
them could take gigabytes. They are then made a block at a time, from the state at its start.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from flint import acb_poly, arb, ctx, fmpq

from symfluid.core.balls import working_precision
from symfluid.core.progress import tracked

_BLOCK, _LEAST_BITS = 64, 64
# Coefficients that take no more than this are kept for the next level.
_KEPT_BITS = 2**26


class Block(NamedTuple):
    """Coefficients of some powers of v. For each divisor v + a there are an exact C and ρ, and
    real balls E around 0, with |U − (v + a)·C − ρ| <= E termwise. The lowest block has the ρ."""

    powers: range
    bits: int
    taylor: list[Any]
    quotients: list[list[Any]]
    roundings: list[list[arb]]
    remainders: list[Any]


class TaperedSeries:
    def __init__(self, terms: int, fall: arb, far: Sequence[Any], near: Sequence[Any]) -> None:
        """`far` has the a of U, and `near` those of the divisors. Term k counts about k!/fallᵏ."""
        self._inverses, self._near = [1 / gap for gap in far], near
        self._starts: list[tuple[range, int, list[Any]]] = []
        nats_a_term, state = float(fall.log()), [arb(1), *(arb() for _ in far)]
        for first in tracked("blocks of terms", range(0, terms, _BLOCK)):
            needless = int((first * nats_a_term - math.lgamma(first + 1)) / math.log(2))
            bits = min(ctx.prec, max(ctx.prec - needless, _LEAST_BITS))
            self._starts.append((range(first, min(first + _BLOCK, terms)), bits, state))
            state = self._taylor(*self._starts[-1])[1]
        size = (1 + len(near)) * sum(len(powers) * bits for powers, bits, _ in self._starts)
        self._kept = list(self.blocks()) if size <= _KEPT_BITS else None

    def _taylor(self, powers: range, bits: int, start: list[Any]) -> tuple[list[Any], list[Any]]:
        """A block of U, and the state after it: the root's next coefficient, and the latest one
        after each division."""
        found, root = [], start[0]
        with working_precision(bits):
            for k in powers:
                found.append(root)
                root = root * (2 * k + 1) / (4 * k + 4)
            state = [root]
            for inverse, latest in zip(self._inverses, start[1:], strict=True):
                short = +inverse
                found = [latest := (coefficient - latest) * short for coefficient in found]
                state.append(latest)
        return found, state

    def blocks(self) -> Iterator[Block]:
        """From the highest powers down. Horner's rule in balls would carry the rounding of a high
        coefficient down to ρ, where it would count in full. Here it stays with its own power."""
        carried = [arb() for _ in self._near]
        for powers, bits, start in tracked("blocks of terms", self._starts[::-1]):
            block = Block(powers, bits, self._taylor(powers, bits, start)[0], [], [], [])
            with working_precision(bits):
                for gap, latest in zip(self._near, carried, strict=True):
                    short, quotient, rounding = +gap, [], []
                    for coefficient in reversed(block.taylor):
                        quotient.append(latest)
                        step = coefficient - short * latest
                        latest = step.mid()
                        rounding.append(arb(0, step.rad()))
                    block.quotients.append(quotient[::-1])
                    block.roundings.append(rounding[::-1])
                    block.remainders.append(latest)
            carried = block.remainders
            yield block

    def polynomials(self) -> tuple[acb_poly, list[tuple[acb_poly, acb_poly, Any]]]:
        """U, and for each divisor C, E and ρ."""
        blocks = (self._kept or list(self.blocks()))[::-1]
        return acb_poly([entry for block in blocks for entry in block.taylor]), [
            (
                acb_poly([entry for block in blocks for entry in block.quotients[index]]),
                acb_poly([entry for block in blocks for entry in block.roundings[index]]),
                remainder,
            )
            for index, remainder in enumerate(blocks[0].remainders)
        ]

    def means(self, count: int, square: fmpq) -> tuple[list[Any], list[tuple[Any, arb, Any]]]:
        """Under the density √(κ/πv)·exp(−κv) with κ² = `square`: the means of vⁱ·U for i < count,
        and for each divisor those of C and E, and ρ."""
        of_taylor = [_Mean(power, square) for power in range(count)]
        of_quotients, of_roundings = ([_Mean(0, square) for _ in self._near] for _ in range(2))
        for block in self._kept or self.blocks():
            parts = [*[block.taylor] * count, *block.quotients, *block.roundings]
            with working_precision(block.bits):
                for mean, part in zip(of_taylor + of_quotients + of_roundings, parts, strict=True):
                    mean.add(block.powers, part)
        steep = arb(square).sqrt()
        divided = zip(of_quotients, of_roundings, block.remainders, strict=True)
        return (
            [mean.total(steep) for mean in of_taylor],
            [(mean.total(steep), error.total(steep), rest) for mean, error, rest in divided],
        )


class _Mean:
    """Of v^power times a polynomial, where that of vᵐ is (1/2)(3/2)…(m − 1/2)/κᵐ. Horner's rule
    takes the even and the odd powers apart, so that it multiplies by 1/κ², which is rational."""

    def __init__(self, power: int, square: fmpq) -> None:
        self._power, self._above, self._below = power, arb(square.q), arb(4 * square.p)
        self._sums: list[Any] = [arb(), arb()]

    def add(self, powers: range, coefficients: list[Any]) -> None:
        sums, above, below = self._sums, +self._above, +self._below
        for k, coefficient in zip(powers[::-1], coefficients[::-1], strict=True):
            odd = 2 * (k + self._power) + 1
            sums[k & 1] = coefficient + sums[k & 1] * (above * (odd * (odd + 2))) / below

    def total(self, steep: arb) -> Any:
        even, odd = self._sums
        first = arb(0.5).rising(self._power) / steep**self._power
        return (even + odd * (self._power + 0.5) / steep) * first
