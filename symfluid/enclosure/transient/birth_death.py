"""The terms of the Poisson sums for an infinite birth-death chain that drains in state 0 alone.

No state is cut off: n steps reach n states. All states but 0 fill at one rate, so an excursion
of l steps just moves Sericola's coefficient b_0(n, k) to (n + l, k + l). With m = n − k, the
polynomial B_m(z) = Σ_k b_0(k + m, k)·z^k therefore obeys

    B_m = q·B_{m−1}/z + (1 − q)·B_{m−1}·f(z)/z,     q = −r0/(r − r0),

less its negative powers, where f generates the time of the first return to state 0. The
coefficients of state j are those of h_j(z)·B_m, where h_j[l] is the probability to be in j
after l steps without a return. The tail's coefficients, P(X_n = 0) − b_0(n, k), obey the same
recurrence once they are extended to k < 0 by P(X_n = 0). Nothing is subtracted.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice

from flint import arb, arb_mat, arb_poly

from symfluid.core.balls import ball
from symfluid.core.progress import tracked
from symfluid.core.split import Split
from symfluid.enclosure.transient import poisson
from symfluid.enclosure.transient.birth_death_contour import BirthDeathIntegrand
from symfluid.enclosure.transient.recurrence import padded
from symfluid.enclosure.transient.relaxation import state_split
from symfluid.enclosure.transient.settling import Settling, birth_death_settling
from symfluid.enclosure.transient.store import Store
from symfluid.enclosure.transient.uniformized import Sequence, Target, Uniformized

Rates = Callable[[int], Fraction]

# Coefficients kept for the later points of a grid, at 50 to 100 bytes each.
_KEPT_TABLES = 2_000_000
_KEPT_SERIES = 500_000
_BLOCK = 32
# A coefficient here costs a product of long polynomials, about 12 of a finite chain's.
_WEIGHT = 12


class UniformizedBirthDeath(Uniformized):
    """All rates are positive, and no state is left faster than those up to `regular_from`."""

    # Each level takes a pass over the whole table.
    gain_for_levels = 8

    def __init__(
        self, birth: Rates, death: Rates, r0: Fraction, r: Fraction, regular_from: int
    ) -> None:
        self._birth, self._death, self._r0, self._r = birth, death, r0, r
        self.rate = max(birth(j) + death(j) for j in range(regular_from + 1))
        self._regular_from = regular_from
        self.top = max(r, Fraction(0))
        self._tables: Store[list[arb_mat]] = Store(_KEPT_TABLES)
        self._series: Store[arb_poly] = Store(_KEPT_SERIES)

    def work(self, steps: int) -> int:
        return _WEIGHT * steps * steps // 2

    def can_be_within(self, j: int | None, slope: Fraction) -> bool:
        return not (j and slope == 0 and self.top)

    def can_hold_fluid(self, j: int | None) -> bool:
        return self.top > 0

    def stays_in(self, j: int) -> bool:
        return False

    def distance(self, j: int | None) -> int:
        return j or 0

    def state_split(self, j: int, t: Fraction, bits: int) -> Split | None:
        return state_split(self._birth, self._death, self._regular_from, j, t, bits)

    def lowest_state(self) -> int | None:
        return 0 if self.top else None

    def settling(self, decay: arb | None) -> Settling | None:
        rates = self._birth, self._death, self._regular_from
        return birth_death_settling(*rates, self._r0, self.top, decay)

    def integrand(self, target: Target, t: Fraction, bits: int) -> BirthDeathIntegrand:
        moves = [(self._birth(j), self._death(j)) for j in range(self._regular_from + 1)]
        # If no state fills, only the state is asked for, and any rate serves for that.
        return BirthDeathIntegrand(moves, self._r0, self.top or -self._r0, target, t, bits)

    def sequence(self, kind: Sequence, j: int | None, steps: int) -> list[arb]:
        size = _size(steps)
        if kind == "state":
            return padded(self._visits(j, size), size)
        if kind == "empty":
            return padded(self._sums(size, above=False), size)
        # A state's tail coefficients add up to h·(those of state 0), plus l·P(X_{n−l} = 0) for
        # an excursion of l steps. A Bernstein polynomial of degree n has area 1/(n + 1).
        away = self._away(j, size)
        sums = away * self._sums(size, above=True)
        sums += away.derivative().left_shift(1) * self._visits(0, size)
        return [sums[n] * ball(self._r / (n + 1)) for n in range(size)]

    def probability(
        self, j: int | None, t: Fraction, x: Fraction, steps: int, *, above: bool
    ) -> arb:
        """The sum of b(k + m, k)·P(K = k)·P(M = m), for Poisson K and M that split the steps."""
        filling = self.rate * x / self._r
        # The last j steps or more belong to the excursion, so the table need not hold them.
        size, full_size = _size(steps - self.distance(j)), _size(steps)
        by_m = poisson.weights(self.rate * t - filling, size - 1)
        mixed = arb_poly()
        for index, block in enumerate(self._table(size, above=above)):
            weights = arb_mat([by_m[index * _BLOCK : (index + 1) * _BLOCK]])
            mixed += arb_poly((weights * block).entries())
        shift = size - 1 if above else 0
        if above:
            extension = (arb_poly(by_m[::-1]) * self._visits(0, size)).truncate(shift)
            mixed = mixed.left_shift(shift) + extension
        by_k = (mixed * self._away(j, full_size)).right_shift(shift).truncate(full_size)
        return poisson.dot(by_k.coeffs(), poisson.weights(filling, full_size - 1))

    def _table(self, size: int, *, above: bool) -> list[arb_mat]:
        """The polynomials B_m as the rows of a few matrices."""
        table = self._tables.get((size, above))
        if table is None:
            self._tables.make_room(size * size // 2)
            lines = self._lines(size, above=above)
            table = [
                arb_mat([padded(line, size - first) for line in islice(lines, _BLOCK)])
                for first in range(0, size, _BLOCK)
            ]
            self._tables.put((size, above), table, size * size // 2)
        return table

    def _sums(self, size: int, *, above: bool) -> arb_poly:
        """By n: b_0(n, 0), or the sum over k of the tail's coefficients."""
        sums = self._series.get(("sums", size, above))
        if sums is None:
            sums = arb_poly()
            for m, line in enumerate(self._lines(size, above=above)):
                sums += (line if above else line.truncate(1)).left_shift(m)
            self._series.put(("sums", size, above), sums, size)
        return sums

    def _lines(self, size: int, *, above: bool) -> Iterator[arb_poly]:
        """B_0, B_1, …, or their like for the tail, with every coefficient for n < size."""
        q = -self._r0 / (self._r - self._r0)
        stay, fall = 1 - self._birth(0) / self.rate, self._death(1) / self.rate
        returns = (self._away(1, size) * ball(fall) + ball(stay)) * ball(1 - q)
        at_zero, passes = self._visits(0, size), ball(q)
        line, extension = arb_poly() if above else at_zero, arb_poly()
        for m in tracked("steps", range(size)):
            yield line
            length = size - m - 1
            returned = line.truncate(length) * returns.truncate(length)
            line = (line.right_shift(1) * passes + returned + extension).truncate(length)
            if above:
                extension = (extension + returns * at_zero[m]).right_shift(1)

    def _visits(self, j: int | None, size: int) -> arb_poly:
        """P(X_n = j), by n."""
        return self._walked(j, size, may_return=True)

    def _away(self, j: int | None, size: int) -> arb_poly:
        """P(X_n = j, and no step has ended in state 0), by n."""
        return arb_poly([1]) if j == 0 else self._walked(j, size, may_return=False)

    def _walked(self, j: int | None, size: int, *, may_return: bool) -> arb_poly:
        series = self._series.get((j, size, may_return))
        if series is None:
            terms = []
            for head, rest in islice(self._walk(size, may_return=may_return), size):
                if j is None:
                    terms.append(sum(head, rest(1)))
                else:
                    terms.append(head[j] if j < len(head) else rest[j - len(head)])
            series = self._series.put((j, size, may_return), arb_poly(terms), size)
        return series

    def _walk(self, size: int, *, may_return: bool) -> Iterator[tuple[list[arb], arb_poly]]:
        """The law of X_n: a list for the first states, a polynomial for those that are alike."""
        moves = [(self._death(j) / self.rate, self._birth(j) / self.rate) for j in range(size + 1)]
        while len(moves) > 2 and moves[-2] == moves[-1]:
            moves.pop()
        *first, alike = ([ball(fall), ball(1 - fall - rise), ball(rise)] for fall, rise in moves)
        spread = arb_poly(alike)
        head, rest = [arb(1)] + [arb(0)] * (len(first) - 1), arb_poly()
        while True:
            yield head, rest
            moved = [arb(0)] * (len(head) + 2)
            for state, (mass, chances) in enumerate(zip(head, first, strict=True)):
                for offset, chance in enumerate(chances):
                    moved[state + offset] += mass * chance
            rest *= spread
            moved[-2] += rest[0]
            head, rest = moved[1:-1], rest.right_shift(1) + moved[-1]
            if not may_return:
                head[0] = arb(0)


def _size(steps: int) -> int:
    """Rounding errors depend on the length of the polynomials, so lengths come from a ladder."""
    return poisson.round_up(steps, 3) + 1
