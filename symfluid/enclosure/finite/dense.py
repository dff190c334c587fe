"""The stationary law of a large, well-scaled chain, with its matrices in fixed point.

The formulas and the bounds are those of every finite chain. Only the arithmetic differs: it is
several times as quick as Arb's, but may give a wide ball, and then the model turns to Arb.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, lru_cache, partial

from flint import arb, ctx

from symfluid.core.balls import Enclosure, ball, magnitude, working_precision
from symfluid.core.exact import to_fraction
from symfluid.core.progress import tracked
from symfluid.core.query import Query
from symfluid.core.split import Split
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.double_generator import DoubleGenerator
from symfluid.enclosure.finite.exponential import Exponential
from symfluid.enclosure.finite.fixed_point import FixedMatrix
from symfluid.enclosure.finite.law import FiniteLaw
from symfluid.enclosure.finite.limbs import LIMB_BITS, MOST_LIMBS
from symfluid.enclosure.finite.matrices import Mat, Number, enclosure, null_row, ones, scaled
from symfluid.enclosure.finite.memory import Allowance
from symfluid.enclosure.finite.perron import decay_rate
from symfluid.enclosure.finite.profile import Profile
from symfluid.enclosure.finite.squares import Squares
from symfluid.enclosure.finite.system import Rows, System

_MOST_BITS = LIMB_BITS * (MOST_LIMBS - 1)
# One Newton step from doubles reaches this precision, which is mostly enough for 15 digits.
_FIRST_BITS = 96
# A chain is well scaled if each stationary probability keeps this many of those bits.
_KEPT_BITS = 48
# What the first try of the precision loop may lose.
_SPARE_BITS = 24
# With a capacity, most of the work is products, in which fixed point gains from this size on.
_LIMITED_STATES = 64


class DenseSystem(System):
    """Where the chain is well scaled, its exact generator may never be made."""

    def fixed(self, rows: Rows) -> Mat:
        """One of its generators, at the working precision."""
        return self._at_precision(str(id(rows)), lambda: _fixed(rows))

    def close_fluxes(self) -> list[arb]:
        """`fluxes`, as balls at the working precision."""
        generator = self.fixed(self.rows)
        weights = scaled(ones(self.size), (generator.norm() / self.size).mid())
        law = self._at_precision("law", lambda: null_row(generator, weights))
        return [p * abs(rate) for p, rate in zip(law.entries(), self.rates, strict=True)]

    def forget(self) -> None:
        """Free the matrices in fixed point."""
        self._made.clear()

    def _at_precision(self, name: str, make: Callable[[], Mat]) -> Mat:
        key = name, ctx.prec
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    @cached_property
    def _made(self) -> dict[tuple[str, int], Mat]:
        return {}

    @cached_property
    def relative_drift(self) -> arb | None:
        """The drift over the mean of |rate|; None if the chain does not suit fixed point."""
        if not (self.up and self.down) or self.is_small:
            return None
        with working_precision(_FIRST_BITS):
            try:
                fluxes = self.close_fluxes()
            except FloatingPointError:
                return None
            found: arb = self._net(fluxes) / sum(fluxes)
        kept = min(fluxes[i].rel_accuracy_bits() for i in self.up + self.down)
        return found if kept >= _KEPT_BITS and found.rel_accuracy_bits() >= 8 else None

    @cached_property
    def drift_sign(self) -> int:
        if self.relative_drift is None:
            return super().drift_sign
        return 1 if self.relative_drift > 0 else -1

    @cached_property
    def cancelled_bits(self) -> int:
        if self.relative_drift is None:
            return super().cancelled_bits
        return max(4, 1 - magnitude(self.relative_drift))

    def fluxes_to_reverse(self) -> list[Number]:
        is_rational = len(self.up) == 1 and self.drift_sign > 0  # then Ψ is, and stays exact
        if self.relative_drift is not None and ctx.prec <= _MOST_BITS and not is_rational:
            with suppress(FloatingPointError):
                return self.close_fluxes()
        return super().fluxes_to_reverse()

    @cached_property
    def fluxes(self) -> list[Number]:
        if self.relative_drift is None:
            return super().fluxes
        with working_precision(_FIRST_BITS):
            return self.close_fluxes()

    @cached_property
    def is_irreducible(self) -> bool:
        return isinstance(self.rows, DoubleGenerator) or super().is_irreducible


def _fixed(rows: Rows) -> FixedMatrix:
    if isinstance(rows, DoubleGenerator):
        return rows.fixed()
    ratios = [entry.as_integer_ratio() for row in rows for entry in row]
    return FixedMatrix.of_ratios(ratios, (len(rows), len(rows)))


class FixedExponential(Exponential):
    """Powers are squared in fixed point, and kept in Arb, which is the quicker for a row."""

    def at(self, x: Fraction) -> Mat:
        if self.size == 1:
            return super().at(x)
        levels, (steps, rest) = self.doublings(x), divmod(x, self.step)
        whole = self._short(rest) if rest else FixedMatrix.identity(self.size)
        for level, power in enumerate(tracked("squarings", self._squares.rising(levels), levels)):
            whole = whole * power if steps >> level & 1 else whole
        return whole

    @cached_property
    def _squares(self) -> Squares:
        return Squares(self._short(self.step))

    def _short(self, x: Fraction) -> Mat:
        """Taylor's series of A = Kx/2^s, squared s times.

        As ρ = |A| <= 1/2, the terms from the n-th on sum to at most 2ρⁿ/n!.
        """
        halvings = max(0, magnitude(self.norm * ball(x)) + math.isqrt(ctx.prec) // 2 + 1)
        piece = self.matrix * ball(x / 2**halvings)
        size, terms, rest = piece.norm(), 1, arb(1)
        while (rest := rest * size / terms) > arb(2) ** -ctx.prec:
            terms += 1
        # Horner's rule for (n − 1)! times the sum, whose coefficients are whole numbers.
        power, factor = FixedMatrix.identity(self.size), 1
        for k in range(terms - 1, 0, -1):
            factor *= k
            power = power * piece + FixedMatrix.identity(self.size, factor)
        power = (power * (arb(1) / factor)).widened(2 * rest)
        for _ in range(halvings):
            power *= power
        return power


class FixedBoundary(Boundary):
    system: DenseSystem
    _exponential = FixedExponential

    def _working(self, rows: Rows) -> Mat:
        return self.system.fixed(rows)


class DenseLaw(FiniteLaw):
    _end = FixedBoundary

    def attempt(self, query: Query) -> Enclosure | None:
        """The value of a query about the content, Ψ or K; None where doubles fail."""
        try:
            found: Enclosure | None = query.put_to(self) if self._has_psi else None
        except FloatingPointError:
            return None
        return found

    def decay_rate(self) -> Enclosure:
        if self.capacity is not None or self.system.trapped is not None:
            return super().decay_rate()
        flow = self.bottom.exponential
        rate = flow.dominant.rate if flow.size > 1 else None
        return enclosure(decay_rate(flow.balls)) if rate is None else -rate

    def splits(self, query: Query) -> Iterator[Split]:
        """They need the tiny terms that fixed point loses."""
        return iter(())

    @cached_property
    def profile(self) -> Profile:
        if self._found_profile is None:
            raise FloatingPointError("the ends of the buffer are too stiff for doubles")
        return self._found_profile

    @cached_property
    def _found_profile(self) -> Profile | None:
        """So that a failure is paid for once."""
        try:
            return super().profile
        except FloatingPointError:
            return None

    @cached_property
    def _has_psi(self) -> bool:
        """Likewise."""
        try:
            return self.bottom.psi is not None
        except FloatingPointError:
            return False


class DenseLaws:
    """The laws of one chain at each precision."""

    def __init__(self, system: DenseSystem, memory: Allowance) -> None:
        self._system, self._memory = system, memory
        self._law = lru_cache(maxsize=4)(partial(DenseLaw, system, None))

    @cached_property
    def _far(self) -> Fraction:
        """A level so many jumps away that the first precision would not do."""
        rows, rates = self._system.rows, self._system.rates
        return 2**10 * to_fraction(max(map(abs, rates))) / max(-rows[0][0], -rows[-1][-1])

    def enclose(self, query: Query, bits: int) -> Enclosure | None:
        """A ball that is narrow enough for a first try at `bits`, or None."""
        system = self._system
        if system.relative_drift is None or (system.capacity and system.size < _LIMITED_STATES):
            return None
        is_near = (system.capacity or query.arguments.get("x", 0)) < self._far
        tries = [_FIRST_BITS] if is_near and bits + system.cancelled_bits <= _FIRST_BITS else []
        if bits + _SPARE_BITS <= _MOST_BITS:
            tries.append(min(system.ample_bits(bits), _MOST_BITS))
        for precision in tries:
            if not self._memory.admits(precision, self._release, is_fixed=True):
                break
            with working_precision(precision):
                found = self._law(precision).attempt(query)
            if not isinstance(found, arb):
                return found
            if found.is_finite() and found.rel_accuracy_bits() >= bits - _SPARE_BITS:
                return found
        return None

    def _release(self) -> None:
        self._law.cache_clear()
        self._system.forget()
