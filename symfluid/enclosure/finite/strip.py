"""What becomes of the level in a strip between two given levels, at any drift.

A thin strip comes from the matrix exponential, and two equal strips make one twice as wide. That
step never subtracts, so a chance of 1e-100 to cross keeps its digits, and so does a mean of
1e100. Ψ would give the same for s > 0, but has no power series at s = 0 where the drift is zero.
"""

from fractions import Fraction
from typing import NamedTuple

from flint import arb, fmpq_mat

from symfluid.core.balls import ball, magnitude
from symfluid.core.errors import LimitError
from symfluid.core.exact import to_fmpq
from symfluid.enclosure.finite.exponential import MAX_DOUBLINGS
from symfluid.enclosure.finite.matrices import (
    Mat,
    block,
    from_entries,
    from_rows,
    identity,
    is_exact,
    ones,
    scaled_rows,
    solve,
)
from symfluid.enclosure.finite.matrix_series import MatrixSeries
from symfluid.enclosure.finite.motion import Motion, States


class StripExits(NamedTuple):
    """For each state that enters a part of the buffer, the transforms of the ways to leave it.

    The rows of `lost` and of the two constant terms together sum to one.
    """

    # At the other side, by state.
    through: MatrixSeries
    # At the side of entry, by state.
    turned: MatrixSeries
    # Never: it is killed at rate s, or stays for good.
    lost: Mat

    @classmethod
    def at_an_end(cls, turned: MatrixSeries, *, is_certain: bool) -> "StripExits":
        through = turned.constant(fmpq_mat(turned.rows, 0))
        return cls(through, turned, _lost(through, turned, is_certain))


class Strip(NamedTuple):
    """The outcomes for the states that enter from one side, and from the other."""

    forward: StripExits
    backward: StripExits

    def followed_by(self, beyond: StripExits) -> StripExits:
        first, onward = self.forward, from_between(beyond, self.backward)
        return StripExits(
            first.through * onward.through,
            first.turned + first.through * onward.turned,
            first.lost + first.through[0] * onward.lost,
        )

    def doubled(self) -> "Strip":
        mirrored = Strip(self.backward, self.forward)
        return Strip(self.followed_by(self.forward), mirrored.followed_by(self.backward))


def from_between(ahead: StripExits, behind: StripExits) -> StripExits:
    """The outcome in two parts together, from the level between them and towards `ahead`."""
    loop = ahead.turned * behind.turned
    lost = ahead.lost + ahead.turned[0] * behind.lost
    leak = lost + _sums(ahead.through) + ahead.turned[0] * _sums(behind.through)
    visits = (loop.constant(identity(loop.rows)) - loop).inverse(mean_visits(loop[0], leak))
    return StripExits(
        visits * ahead.through, visits * (ahead.turned * behind.through), visits[0] * lost
    )


def mean_visits(loop: Mat, leak: Mat) -> Mat:
    """(I − loop)⁻¹, where the rows of `loop` fall short of one by `leak`.

    This is the elimination of Grassmann, Taksar and Heyman, by halves. It takes each pivot from
    the other entries of its row, so it keeps its digits however small the leak is.
    """
    size = loop.nrows()
    if size <= 1:
        return from_entries(size, size, [1 / entry for entry in leak.entries()])
    first, second = range(size // 2), range(size // 2, size)
    out, back = block(loop, first, second), block(loop, second, first)
    early_leak, late_leak = block(leak, first, [0]), block(leak, second, [0])
    early = mean_visits(block(loop, first, first), early_leak + out * ones(len(second)))
    out, back = early * out, back * early
    late = mean_visits(
        block(loop, second, second) + back * block(loop, first, second),
        late_leak + back * early_leak,
    )
    returns = late * back
    halves = ((early + out * returns, out * late), (returns, late))
    pairs = (zip(left.tolist(), right.tolist(), strict=True) for left, right in halves)
    return from_rows([a + b for half in pairs for a, b in half])


def strip(
    motion: Motion, forward: States, backward: States, width: Fraction, *, is_certain: bool
) -> Strip:
    """`is_certain` says that s = 0, so that nothing is lost.

    A transform g of what happens next obeys g′ = −Ag as the level moves forward, where A is T
    with the sign of its backward rows changed. So g at the near side is exp(A·width) times g at
    the far side. It is known at the side where each state leaves, and the rest is solved for.
    """
    states, signs = [*forward, *backward], [1] * len(forward) + [-1] * len(backward)
    slope = motion.rates(states, states).each(lambda term: scaled_rows(signs, term))
    across, doublings = _thin_exponential(slope, width, motion.radius)
    f, b = range(len(forward)), range(len(forward), len(states))
    held = across.block(b, b)
    comes = held.inverse(solve(held[0], identity(len(b))) if b else held[0])
    rebounds = -(comes * across.block(b, f))
    pairs = (
        (across.block(f, f) + across.block(f, b) * rebounds, across.block(f, b) * comes),
        (comes, rebounds),
    )
    found = Strip(*(StripExits(*pair, _lost(*pair, is_certain)) for pair in pairs))
    for _ in range(doublings):
        found = found.doubled()
    return found


def _thin_exponential(
    slope: MatrixSeries, width: Fraction, radius: arb
) -> tuple[MatrixSeries, int]:
    """exp(A·width/2^k), and k."""
    first = slope[0]
    if is_exact(first) and first * first == 0 * first:
        # Two states at zero drift have A² = 0. The series then ends, and all results are rational.
        total = term = slope.constant(identity(slope.rows))
        for count in range(1, 2 * slope.length):
            term = (term * slope).scaled(to_fmpq(width / count))
            total += term
        return total, 0
    size = slope.norm(radius) * ball(width)
    doublings = max(0, magnitude(size) + 2) if size.is_finite() else 0
    if doublings > MAX_DOUBLINGS:
        raise LimitError(
            f"a level or the capacity is past the limit of 2^{MAX_DOUBLINGS} times the shortest "
            "distance that the level moves between two jumps, or within the time 1/s"
        )
    return slope.scaled(ball(width / 2**doublings)).exp(radius), doublings


def _lost(through: MatrixSeries, turned: MatrixSeries, is_certain: bool) -> Mat:
    if is_certain:
        return fmpq_mat(turned.rows, 1)
    return ones(turned.rows) - _sums(through) - _sums(turned)


def _sums(series: MatrixSeries) -> Mat:
    return series[0] * ones(series.columns)
