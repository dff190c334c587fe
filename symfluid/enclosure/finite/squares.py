"""A matrix squared again and again, in bounded memory."""

from collections.abc import Iterator

from symfluid.enclosure.finite.matrices import Mat, as_balls, is_fixed
from symfluid.enclosure.finite.memory import kept_powers


class Squares:
    """The powers 2^level of a matrix, as `arb_mat`.

    The lowest are kept. The rest are squared again whenever they are asked for, in rising order.
    """

    def __init__(self, first: Mat) -> None:
        self._first, self._most = first, kept_powers(first.nrows())
        self.kept: list[Mat] = []
        # The level and the power, in its own arithmetic, of the last one kept and the last made.
        self._highest: tuple[int, Mat] = -1, None
        self._latest = self._highest

    def __getitem__(self, level: int) -> Mat:
        if level >= len(self.kept):
            latest = self._latest
            reached, power = latest if len(self.kept) <= latest[0] <= level else self._highest
            for higher in range(reached + 1, level + 1):
                power = self._next(power, higher)
            if level >= len(self.kept):
                return as_balls(power)
        return self.kept[level]

    def rising(self, levels: int) -> Iterator[Mat]:
        """The first few, in their own arithmetic."""
        power = None
        for level in range(levels):
            yield (power := self._next(power, level))

    def _next(self, last: Mat, level: int) -> Mat:
        power = self._first if last is None else last * last
        self._latest = level, power
        if level == len(self.kept) < self._most:
            self.kept.append(power.balls() if is_fixed(power) else power)
            self._highest = level, power
        return power
