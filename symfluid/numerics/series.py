"""Infinite sums, with a bound on all that is left out."""

import itertools
import math
from contextlib import suppress

from flint import acb, arb, ctx

from symfluid.core.balls import magnitude
from symfluid.core.progress import tracked
from symfluid.language.tree import RELATIONS, Expr
from symfluid.numerics.divergence import terms_stay_large
from symfluid.numerics.estimates import estimate_series, grows_again, within
from symfluid.numerics.normal_form import infinite_sign, plus, terms_of
from symfluid.numerics.numbers import (
    NoBound,
    Number,
    Undefined,
    ball,
    disc,
    narrower,
    unknown,
)
from symfluid.numerics.run import Loop, Run
from symfluid.numerics.sums import first_index, last_index
from symfluid.numerics.tails.majorants import tail_bound

# Where a sum has not settled by this many terms, or this much work, we ask whether it ever will.
_PATIENCE, _PATIENCE_IN_WORK = 256, 30_000
_MOST_TERMS = 120_000
# A tail in closed form costs about as much as this many terms, at 128 bits.
_COST_OF_A_CLOSED_TAIL = 2_000
# Large constants in the terms put off the range in which they follow their power law.
_LATEST_TELESCOPING, _LATEST_EXPANSION = 4_000, 20_000
_TOO_FEW_TO_JUDGE = 8
_SLACK = 16
_WORTH_SPARING = 16
_NOT_NUMBERS = (*RELATIONS, "and", "or", "not", "True", "False", "list")


def infinite(loop: Loop, run: Run) -> Number:
    below, above = infinite_sign(loop.lower), infinite_sign(loop.upper)
    if below > 0 or above < 0:
        return 0
    if not below:
        return _one_sided(loop, first_index(loop.lower, run), 1, run)
    if above:
        return _one_sided(loop, 0, 1, run) + _one_sided(loop, 1, -1, run)
    last = last_index(loop.upper, run)
    return _one_sided(loop, None if last is None else -last, -1, run)


def _one_sided(loop: Loop, first: int | None, direction: int, run: Run) -> Number:
    """The sum over direction·k ≥ first."""
    if first is None:
        return unknown()
    series = _Series(loop, first, direction, run)
    with run.binding(loop.name):
        certified = series.enclosure()
    if series.is_settled or run.is_surveying():
        return certified

    def term(n: int) -> Number:
        run.spend(1)
        with run.binding(loop.name):
            run.values[loop.name] = direction * (first + n)
            return ball(loop.term(run))

    is_plain = not loop.body.has("Sum", "Product", "Integral")
    looks_divergent = not (certified.is_finite() or series.converges()) and terms_stay_large(
        term, series.count, _horizon(loop, run), is_cheap=is_plain
    )
    run.seems_to_diverge |= looks_divergent
    if looks_divergent or not run.may_estimate or (is_plain and grows_again(term)):
        return certified
    before = run.terms_left

    def can_afford_more() -> bool:
        """Four times the terms may be sixteen times the work."""
        return 16 * (before - run.terms_left) < run.terms_left

    return within(certified, estimate_series(term, _horizon(loop, run), can_afford_more))


class _Series:
    """Small terms never end the sum: they only prompt a look at a bound on all the others."""

    def __init__(self, loop: Loop, first: int, direction: int, run: Run) -> None:
        self._loop, self._first, self._direction, self._run = loop, first, direction, run
        self._epsilon, self._work_before = arb(2) ** -ctx.prec, run.terms_left
        self._tolerance = self._largest = self._size = arb(0)
        self.count = 0
        # Whether the bound on the remaining terms became negligible.
        self.is_settled = False

    @property
    def _work(self) -> int:
        return self._work_before - self._run.terms_left

    def enclosure(self) -> Number:
        loop, run, first = self._loop, self._run, self._first
        total, has_integral, works = acb(0), loop.body.has("Integral"), [0]
        next_look, patience = max(first + 4, 1), max(first, 1) + _PATIENCE
        most_work = _PATIENCE_IN_WORK
        # Quadrature also tries vast ellipses, and does better with no answer than with a slow one.
        most = 3 * run.longest.get(loop.term, _MOST_TERMS) if run.analytic else 3 * _MOST_TERMS
        for n in tracked("terms", itertools.count(first + 1)):
            run.spend(1)
            run.values[loop.name] = self._direction * (n - 1)
            term = self._sparing_term() if has_integral else ball(loop.term(run))
            total, self._size, self.count = total + term, term.abs_upper(), n - first
            if not self._size.is_finite() or self.count > most:
                return unknown()
            works.append(self._work)
            self._largest = max(self._largest, self._size)
            self._tolerance = max(self._largest * self._epsilon, total.rad())
            is_due = n >= patience or (works[-1] >= most_work and n > 0)
            if not is_due and (n < next_look or self._size > self._tolerance):
                continue
            rest = disc(self._majorant(n), real=False)
            may_close_later = False
            if is_due and not self._ends_soon(n):
                closed, may_close_later = self._closed_tail(n)
                rest = narrower(rest, closed)
            if self._settles(n, rest) or self.count > _MOST_TERMS:
                break
            if is_due:
                if not (may_close_later or self._is_promising(n, works)):
                    break
                patience, most_work = max(patience, n + 3 * self.count), 4 * works[-1] + most_work
            next_look = n + max(4, self.count // 6)
        if not run.is_surveying():
            run.longest[loop.term] = max(run.longest.get(loop.term, 0), self.count)
        return total + rest

    def _majorant(self, start: int, body: Expr | None = None) -> arb:
        loop = self._loop
        return tail_bound(
            body or loop.body, loop.name, start, self._direction, self._run, is_sum=True
        )

    def converges(self) -> bool:
        """Whether that is shown, by a majorant that may set in far too late to be of use."""
        return self._size.is_finite() and self._majorant(abs(self._first) + 2**60).is_finite()

    def _is_negligible(self, rest: Number) -> bool:
        tolerance = max(self._tolerance, rest.abs_lower() * self._epsilon)
        return bool(rest.is_finite() and rest.rad() <= _SLACK * tolerance)

    def _settles(self, n: int, rest: Number) -> bool:
        is_nothing = self._largest.is_zero() and abs(rest) < self._epsilon**2
        self.is_settled = self._is_negligible(rest) or (
            is_nothing and n > _horizon(self._loop, self._run)
        )
        return self.is_settled

    def _ends_soon(self, n: int) -> bool:
        """Whether to sum on is cheaper than a tail in closed form."""
        terms = min(_COST_OF_A_CLOSED_TAIL * max(ctx.prec // 120, 1) ** 2, _MOST_TERMS // 2)
        affordable = terms * self.count // self._work
        return bool(self._majorant(n + affordable) <= self._tolerance)

    def _closed_tail(self, n: int) -> tuple[Number, bool]:
        """The remaining terms, by telescoping or expansion; and whether a later start may help."""
        # Most series settle without these, which take longer to load than such a series to sum.
        from symfluid.numerics.expansions.remainders import MOST_BITS
        from symfluid.numerics.expansions.taylor import TooWide
        from symfluid.numerics.tails.telescoping import telescoped_tail

        loop, run = self._loop, self._run
        if self._direction < 0:
            found = unknown()
        elif self._is_negligible(found := telescoped_tail(loop.body, loop.name, n, run)):
            return found, False
        # An expansion is not shown to be holomorphic in the variable of an outer integral.
        if n >= 4 and not run.is_surveying():
            try:
                found = narrower(found, self._expanded_tail(n))
                is_at_best = (
                    found.rad() < max(self._largest, found.abs_lower()) * arb(2) ** -MOST_BITS
                )
                return found, n < _LATEST_EXPANSION and not is_at_best
            except TooWide:
                return found, n < _LATEST_EXPANSION
            except NoBound:
                pass
        if self._direction < 0 or n >= _LATEST_TELESCOPING:
            return found, False
        return found, telescoped_tail(loop.body, loop.name, _LATEST_TELESCOPING, run).is_finite()

    def _expanded_tail(self, n: int) -> Number:
        """Summands that are negligible already need no expansion."""
        from symfluid.numerics.expansions.remainders import series_tail

        summands = terms_of(self._loop.body)
        bounds = {summand: self._majorant(n, summand) for summand in summands}
        small = [summand for summand in summands if bounds[summand] <= self._tolerance]
        rest = plus(*(summand for summand in summands if summand not in small))
        tail = series_tail(rest, self._loop.name, n, self._direction, self._run)
        return tail + disc(sum((bounds[summand] for summand in small), arb(0)), real=False)

    def _is_promising(self, n: int, works: list[int]) -> bool:
        """Whether the majorant will become negligible. Raises TooMuchWork if only too late."""
        far, is_growing = self._majorant(n + _MOST_TERMS), self._size >= self._largest
        if not (far <= self._tolerance or (far.is_finite() and is_growing)):
            return False
        # The work so far has grown like this power of the number of terms.
        degree = max(math.log2(works[-1] / max(works[len(works) // 2], 1)), 1)
        affordable = int(self.count * (1 + self._run.terms_left / works[-1]) ** (1 / degree))
        within_reach = self._majorant(self._first + affordable)
        is_in_time = within_reach.is_finite() and (is_growing or within_reach <= self._tolerance)
        if is_in_time or self.count <= _TOO_FEW_TO_JUDGE:
            return True
        if not self._run.is_surveying():
            self._run.spend(self._run.terms_left + 1)
        return False

    def _sparing_term(self) -> Number:
        """After a small term, first try the next one to just the bits that can matter."""
        run, saved = self._run, self._run.spare_bits
        spare = 0 if self._size.is_zero() else magnitude(self._largest) - magnitude(self._size)
        if spare > _WORTH_SPARING:
            run.spare_bits += spare
            try:
                term = ball(self._loop.term(run))
            finally:
                run.spare_bits = saved
            if term.rad() <= _SLACK * self._largest * arb(2) ** (saved - ctx.prec):
                return term
        return ball(self._loop.term(run))


def _horizon(loop: Loop, run: Run) -> arb:
    """How late the terms may start or change their ways, to judge by the constants in them."""
    known = run.values.keys() - {loop.name}

    def largest_constant(part: Expr) -> arb:
        if part.op not in _NOT_NUMBERS and part.names <= known:
            with suppress(Undefined):
                return arb(ball(run.value(part)).abs_upper())
        parts = part.args[2:] if part.op == "diff" else part.args
        return max(map(largest_constant, parts), default=arb(0))

    return 2 * largest_constant(loop.body)
