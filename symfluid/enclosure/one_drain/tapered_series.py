"""Polynomials in v whose high coefficients have fewer bits, as Watson's lemma weighs them less."""

import math
from typing import Any, NamedTuple, Self

from flint import arb, ctx, fmpq

from symfluid.core.balls import working_precision
from symfluid.core.progress import tracked

_BLOCK, _LEAST_BITS = 64, 64


class TaperedSeries(NamedTuple):
    coefficients: list[Any]
    # The powers of v in blocks, rising, each with its precision.
    blocks: list[tuple[range, int]]

    @classmethod
    def inverse_root(cls, terms: int, fall: arb) -> Self:
        """The first terms of (1 − v/2)^(−1/2), where term k will count about k!/fallᵏ."""
        blocks, found, coefficient = [], [], arb(1)
        bits, nats_a_term = ctx.prec, float(fall.log())
        for first in range(0, terms, _BLOCK):
            needless = int((first * nats_a_term - math.lgamma(first + 1)) / math.log(2))
            powers = range(first, min(first + _BLOCK, terms))
            blocks.append((powers, min(bits, max(bits - needless, _LEAST_BITS))))
            with working_precision(blocks[-1][1]):
                for k in powers:
                    found.append(coefficient)
                    coefficient = coefficient * (2 * k + 1) / (4 * k + 4)
        return cls(found, blocks)

    def over(self, gap: Any) -> Self:
        """The first Taylor coefficients of this over v + gap."""
        found, latest, inverse = [], arb(), 1 / gap
        for powers, bits in tracked("terms", self.blocks):
            with working_precision(bits):
                short = +inverse
                for k in powers:
                    latest = (self.coefficients[k] - latest) * short
                    found.append(latest)
        return self._replace(coefficients=found)

    def divided(self, gap: Any) -> tuple[Self, Any, Self]:
        """Exact C and ρ, and real balls E around 0, with |this − (v + gap)·C − ρ| <= E termwise.

        Horner's rule in balls would carry the rounding of a high coefficient down to ρ, where it
        would count in full. Here it stays with its own power of v.
        """
        found, rounding, latest = [], [], arb()
        for powers, bits in tracked("terms", self.blocks[::-1]):
            with working_precision(bits):
                short = +gap
                for k in reversed(powers):
                    found.append(latest)
                    step = self.coefficients[k] - short * latest
                    latest = step.mid()
                    rounding.append(arb(0, step.rad()))
        quotient, errors = (self._replace(coefficients=each[::-1]) for each in (found, rounding))
        return quotient, latest, errors

    def mean(self, power: int, square: fmpq) -> Any:
        """Of v^power times this, under the density √(κ/πv)·exp(−κv), where κ² = `square`.

        The mean of vᵐ is (1/2)(3/2)…(m − 1/2)/κᵐ. Horner's rule takes the even and the odd powers
        apart, so that it multiplies by 1/κ², which is rational and seldom long.
        """
        sums: list[Any] = [arb(), arb()]
        top, bottom = arb(square.q), arb(4 * square.p)
        for powers, bits in tracked("terms", self.blocks[::-1]):
            with working_precision(bits):
                above, below = +top, +bottom
                for k in reversed(powers):
                    odd = 2 * (k + power) + 1
                    carried = sums[k & 1] * (above * (odd * (odd + 2))) / below
                    sums[k & 1] = self.coefficients[k] + carried
        steep = arb(square).sqrt()
        first = arb(0.5).rising(power) / steep**power
        return (sums[0] + sums[1] * (power + 0.5) / steep) * first
