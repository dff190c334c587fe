"""The stationary law of the background chain, exactly."""

from fractions import Fraction

from flint import arb

from symfluid.core.balls import Enclosure, ball, times
from symfluid.core.one_drain import OneDrainRates

# A power longer than this is enclosed, not written out.
MAX_EXACT_BITS = 1 << 18


class Background:
    def __init__(self, rates: OneDrainRates) -> None:
        weights = [Fraction(1)]
        for j in range(rates.last_irregular):
            weights.append(weights[-1] * rates.birth(j) / rates.death(j + 1))
        self._weights = weights
        self._ratio = rates.births[-1] / rates.deaths[-1]
        self.idle = 1 / (sum(weights[:-1]) + weights[-1] / (1 - self._ratio))
        self.drift = (1 - self.idle) * rates.fill - self.idle * rates.drain

    def probability(self, j: int) -> Enclosure:
        weight = self._weights[min(j, len(self._weights) - 1)]
        return times(self.idle * weight, self.geometric_factor(j))

    def geometric_factor(self, j: int) -> Enclosure:
        """(λ/μ)^(j − last) above the last irregular state, and 1 up to it."""
        power = max(0, j + 1 - len(self._weights))
        if power * self._ratio.denominator.bit_length() <= MAX_EXACT_BITS:
            return self._ratio**power
        enclosed: arb = ball(self._ratio) ** power
        return enclosed
