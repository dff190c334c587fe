"""A queue with Brownian noise, as a queue without noise that has the same stationary law.

With D = σ²/2, the flux in a noisy state is J = r·f − D·f′, and in every state J′ = (fQ)_j. Split
the state into a rising half and a falling half, with net rates ±v and densities

    f₊ = (f + J/v)/2   and   f₋ = (f − J/v)/2.

These solve the equations of an ordinary fluid queue, in which each half leaves for the other
states as the whole did, each receives half of what entered, and the halves turn into each other at

    v(v − r)/σ² − q/2  (rising to falling)   and   v(v + r)/σ² − q/2  (falling to rising),

where q is the state's exit rate. To see it, add and subtract the two halves' equations: the sum
is J′ = (fQ)_j, and the difference is J = r·f − D·f′. This is exact for every v at which both
rates are positive. Reflection leaves no mass at an end, and takes away just the flux that the
atoms there send into the state; so at an end one half turns into the other at once.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import fmpq

from symfluid.core.balls import Enclosure
from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.core.query import Query
from symfluid.core.split import Split
from symfluid.enclosure.finite.law import FiniteLaw
from symfluid.enclosure.finite.matrices import Mat, Number, enclosure
from symfluid.enclosure.finite.system import Rows, System


class NoisySystem(System):
    """A state keeps its number for its rising half. The falling halves follow the last state."""

    def __init__(
        self,
        generator: Rows,
        rates: Sequence[Fraction],
        variances: Sequence[Fraction],
        capacity: Fraction | None = None,
        boundary_generator: Rows | None = None,
        full_generator: Rows | None = None,
    ) -> None:
        self.variances = variances
        self.noisy = [j for j, variance in enumerate(variances) if variance]
        self.halves = [[j] for j in range(len(rates))]
        for falling, j in enumerate(self.noisy, len(rates)):
            self.halves[j].append(falling)
        self.is_blind = all(
            end is None or end == generator for end in (boundary_generator, full_generator)
        )
        wholes = [*range(len(rates)), *self.noisy]
        inside = [[generator[i][j] / len(self.halves[j]) for j in wholes] for i in wholes]
        speeds = [rates[j] for j in wholes]
        for j in self.noisy:
            leaving = -generator[j][j]
            speed = _speed(rates[j], variances[j], leaving)
            rising, falling = self.halves[j]
            for half, other, v in ((rising, falling, speed), (falling, rising, -speed)):
                turning = v * (v - rates[j]) / variances[j] - leaving / 2
                inside[half][other], inside[half][half] = turning, -turning - leaving
                speeds[half] = v
        ends = (self._at_an_end(end or generator) for end in (boundary_generator, full_generator))
        instant = [half for j in self.noisy for half in self.halves[j]]
        super().__init__(inside, speeds, capacity, next(ends), next(ends), instant)

    def _at_an_end(self, generator: Rows) -> Rows:
        size = len(generator) + len(self.noisy)
        rows = [[Fraction(0)] * size for _ in range(size)]
        for j, halves in enumerate(self.halves):
            if len(halves) == 1:
                rows[j][: len(generator)] = generator[j]
                continue
            for half, other in (halves, halves[::-1]):
                rows[half][half], rows[half][other] = Fraction(-1), Fraction(1)
        return rows


def _speed(rate: Fraction, variance: Fraction, leaving: Fraction) -> Fraction:
    """A power of two with v >= 2|r| and v² >= 2σ²q, so that v(v − |r|)/σ² > q/2."""
    square = max(4 * rate**2, 2 * variance * leaving) or Fraction(1)
    bits = square.numerator.bit_length() - square.denominator.bit_length() + 1
    return Fraction(2) ** -(-bits // 2)


class NoisyLaw(FiniteLaw):
    system: NoisySystem

    def loss_rate(self) -> Enclosure:
        """What the atoms at the capacity lose, and D·f(B) for the reflection in each noisy state.

        No fluid crosses a level on balance, so the mean drift inside the buffer is ΣD·(f(B) −
        f(0)). The two terms are the rates at which the two ends push the level back.
        """
        if self.capacity is None:
            return Fraction(0)
        return enclosure(self._pushed_back(self.profile.full, self.capacity))

    def splits(self, query: Query) -> Iterator[Split]:
        if query.measure == "loss_rate" and self.system.is_blind:
            yield Split.of(self._pushed_back(-self.profile.empty, Fraction(0))) + self.system.drift
        yield from super().splits(query)

    def _pushed_back(self, atoms: Mat, level: Fraction) -> Number:
        system, density = self.system, self.profile.density(level)
        parts = [atoms[0, j] * rate for j, rate in enumerate(system.rates)]
        for j in system.noisy:
            parts += [density[0, i] * to_fmpq(system.variances[j] / 2) for i in system.halves[j]]
        return sum(parts, fmpq())

    def _marginal(self, j: int) -> Enclosure:
        if not self.system.is_blind:
            return super()._marginal(j)
        return to_fraction(sum((self.system.stationary[i] for i in self._states_of(j)), fmpq()))

    def _states_of(self, j: int) -> Sequence[int]:
        return self.system.halves[j]
