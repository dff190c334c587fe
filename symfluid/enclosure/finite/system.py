"""A finite chain in exact arithmetic: all that does not depend on the working precision."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain

from flint import arb, arb_mat, fmpq, fmpq_mat

from symfluid.core.balls import plus_or_minus, working_precision
from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.core.graphs import classes, edges, reachable
from symfluid.enclosure.finite.matrices import Number, block, height, largest

Rows = Sequence[Sequence[Fraction]]

# States³ times bits an entry: about the bits in an exact inverse, which is cheap up to here.
_EXACT_BITS = 2**21
# From this many states on, the exact stationary law takes longer than one from doubles.
_ROUGH_STATES, _ROUGH_BITS = 60, 64


class System:
    """A generator with one closed class, which holds every draining state, and its net rates.

    The arguments mean what the fields of `models.chain.FiniteChain` do. A state in `instant`
    spends no time at an end of the buffer: its row there is the law of a jump, less the identity.
    The generator of a regime may be any other too; `reducible.py` has its Ψ and K.
    """

    def __init__(
        self,
        generator: Rows,
        rates: Sequence[Fraction],
        capacity: Fraction | None = None,
        boundary_generator: Rows | None = None,
        full_generator: Rows | None = None,
        instant: Sequence[int] = (),
    ) -> None:
        self.size = len(rates)
        # The generators as they were given: inside the buffer, and at its bottom and its top.
        self.rows = generator
        self.end_rows = boundary_generator or generator, full_generator or generator
        self.rates = [to_fmpq(rate) for rate in rates]
        self.capacity = capacity
        self.instant = instant
        self.up = [i for i, rate in enumerate(rates) if rate > 0]
        self.down = [i for i, rate in enumerate(rates) if rate < 0]
        self.level = [i for i, rate in enumerate(rates) if rate == 0]

    @cached_property
    def generator(self) -> fmpq_mat:
        return _exact(self.rows)

    @cached_property
    def boundary(self) -> fmpq_mat:
        return self.exact(self.end_rows[0])

    @cached_property
    def full(self) -> fmpq_mat:
        return self.exact(self.end_rows[1])

    def exact(self, rows: Rows) -> fmpq_mat:
        """One of its generators."""
        return self.generator if rows is self.rows else _exact(rows)

    def leading(self, sources: Sequence[int], targets: Sequence[int]) -> list[list[bool]]:
        """Whether each source leads to each target. A state leads to itself."""
        return [[bool(self._reach[i] >> j & 1) for j in targets] for i in sources]

    @cached_property
    def _reach(self) -> list[int]:
        return reachable(edges(self.generator.tolist()))

    @cached_property
    def is_irreducible(self) -> bool:
        return all(seen.bit_count() == self.size for seen in self._reach)

    @cached_property
    def closed_parts(self) -> "list[tuple[list[int], System]]":
        """Each closed class of states, and the chain within it."""
        if self.is_irreducible:
            return [(list(range(self.size)), self)]
        parts = []
        for states in classes(self._reach, closed_only=True):
            rows = [[to_fraction(self.generator[i, j]) for j in states] for i in states]
            parts.append((states, System(rows, [to_fraction(self.rates[i]) for i in states])))
        return parts

    @cached_property
    def transient(self) -> list[int]:
        return sorted(set(range(self.size)).difference(*(part for part, _ in self.closed_parts)))

    @cached_property
    def stationary(self) -> list[fmpq]:
        """The stationary law of the generator."""
        return stationary_vector(self.generator)

    @cached_property
    def drift(self) -> fmpq:
        return sum((p * rate for p, rate in zip(self.stationary, self.rates, strict=True)), fmpq())

    @cached_property
    def fluxes(self) -> list[Number]:
        """The stationary law times |rate|, up to a factor.

        The exact law of a large chain is slow to find and thousands of digits long. So these are
        balls with a few correct digits, where those show that the drift is negative.
        """
        if self.size >= _ROUGH_STATES and not self.is_small:
            with working_precision(_ROUGH_BITS):
                if (law := rough_stationary(self.generator)) is not None:
                    fluxes = [p * abs(rate) for p, rate in zip(law, self.rates, strict=True)]
                    if self._net(fluxes) * 2**8 < -sum(fluxes):
                        return fluxes
        return self._exact_fluxes

    def fluxes_to_reverse(self) -> list[Number]:
        """Reversing time takes them to the working precision."""
        return self._exact_fluxes

    @cached_property
    def _exact_fluxes(self) -> list[Number]:
        return [p * abs(rate) for p, rate in zip(self.stationary, self.rates, strict=True)]

    @cached_property
    def drift_sign(self) -> int:
        with working_precision(_ROUGH_BITS):
            net = self._net(self.fluxes)
        return int(net > 0) - int(net < 0)

    def _net(self, fluxes: list[Number]) -> Number:
        return sum((fluxes[i] for i in self.up), fmpq()) - sum(fluxes[i] for i in self.down)

    @cached_property
    def is_plain(self) -> bool:
        """Whether the chain is blind to the buffer, so that its own law is `stationary`."""
        ends = zip(self.end_rows, (self.down + self.level, self.up + self.level), strict=True)
        return not self.instant and all(
            own is self.rows or all(tuple(own[i]) == tuple(self.rows[i]) for i in staying)
            for own, staying in ends
        )

    @cached_property
    def is_small(self) -> bool:
        """Whether to keep to exact arithmetic for as long as the results are rational."""
        # The first row alone mostly shows that it is not.
        parts = self.rows, *(end for end in self.end_rows if end is not self.rows)
        matrices = chain([fmpq_mat([self.rates]), _exact([self.rows[0]])], map(self.exact, parts))
        return all(self.size**3 * height(matrix) <= _EXACT_BITS for matrix in matrices)

    @cached_property
    def trapped(self) -> list[fmpq] | None:
        """The law of the state if the buffer ends up empty for good, else None."""
        return self._closed_law(self.end_rows[0], leaving=self.up)

    @cached_property
    def trapped_full(self) -> list[fmpq] | None:
        """Likewise if it ends up full for good."""
        if self.capacity is None:
            return None
        return self._closed_law(self.end_rows[1], leaving=self.down)

    def _closed_law(self, rows: Rows, leaving: list[int]) -> list[fmpq] | None:
        """The stationary law on a closed class that holds none of the states in `leaving`."""
        if leaving and rows is self.rows and self.is_irreducible:
            return None
        generator = self.exact(rows)
        for states in classes(edges(generator.tolist()), closed_only=True):
            if set(states).isdisjoint(leaving):
                within = stationary_vector(block(generator, states, states))
                law = dict(zip(states, within, strict=True))
                return [law.get(state, fmpq()) for state in range(self.size)]
        return None

    def ample_bits(self, bits: int) -> int:
        """A precision that spares most solves a second pass, even for a level as far as 1e12."""
        return bits + 44 + math.isqrt(bits) // 2 + self.cancelled_bits

    def working_bits(self, bits: int) -> int:
        wanted = self.ample_bits(bits)
        # Arb is far quicker up to two words. For a large chain that is worth some spare bits.
        return 128 if 128 < wanted <= 144 and self.size >= _ROUGH_STATES else wanted

    @cached_property
    def cancelled_bits(self) -> int:
        """What a small drift costs."""
        if any(isinstance(flux, arb) for flux in self.fluxes):
            return 4  # the drift is not small
        return (sum(self.fluxes) / abs(self.drift)).floor().bit_length() if self.drift else 0


def stationary_vector(generator: fmpq_mat) -> list[fmpq]:
    """The stationary law of a generator with one closed class."""
    rows = generator.tolist()
    closed = classes(edges(rows), closed_only=True)[0]
    # The last balance equation follows from the others, and makes way for the total.
    equations = [[rows[i][j] for i in closed] for j in closed[:-1]] + [[1] * len(closed)]
    total = fmpq_mat([[0]] * (len(closed) - 1) + [[1]])
    law = dict(zip(closed, fmpq_mat(equations).solve(total).entries(), strict=True))
    return [law.get(state, fmpq()) for state in range(len(rows))]


def rough_stationary(generator: fmpq_mat) -> list[arb] | None:
    """The stationary law over its first entry, to 20 bits or more; None where doubles fail.

    The other entries x solve xA = b, where −A is the generator without state 0, and b its first
    row. A is nonpositive off its diagonal. If yA > 0 for some y > 0, then A⁻¹ >= 0, and so
    |x̂A − b| <= ε·yA gives |x̂ − x| <= ε·y.
    """
    from symfluid.enclosure.finite.mixed_precision import occupation_rows

    first, *others = (row[1:] for row in arb_mat(generator).tolist())
    losses, inflow = -arb_mat(others), arb_mat([first])
    if (trials := occupation_rows(losses, inflow)) is None:
        return None
    x, y = trials
    margins = (y * losses).entries()
    if not all(entry > 0 for entry in (*y.entries(), *margins)):
        return None
    misses = zip((x * losses - inflow).entries(), margins, strict=True)
    law = (x + y * plus_or_minus(largest(abs(miss) / margin for miss, margin in misses))).entries()
    return [arb(1), *law] if all(p > 0 and p.rel_accuracy_bits() >= 20 for p in law) else None


def _exact(rows: Rows) -> fmpq_mat:
    return fmpq_mat(
        [[fmpq(*entry.as_integer_ratio()) if entry else 0 for entry in row] for row in rows]
    )
