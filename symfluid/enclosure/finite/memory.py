"""Estimates that keep the matrices of a finite chain within 1 GB of memory where one law fits."""

import gc
from collections.abc import Callable, Hashable

from flint import ctx

from symfluid.core.errors import LimitError
from symfluid.enclosure.finite.system import System

# For all the laws of one model, and for the powers of one matrix. The program takes the rest.
_LAW_BYTES, _POWER_BYTES = 880 * 10**6, 64 * 10**6
# One law may take more than that, up to what a workstation holds.
_MOST_BYTES = 16 * 10**9
# The measured peak, in copies of K and U, for each end that the buffer has.
_COPIES = 18
_USUAL_POWERS = 64
# Fixed point holds some matrices twice, in limbs and in Arb.
_FIXED_POINT_FACTOR = 1.3


def ball_bytes(bits: int) -> int:
    """Arb holds two words in the ball itself, and a longer midpoint on the heap."""
    return 48 if bits <= 128 else 72 + bits // 8


def kept_powers(size: int) -> int:
    return max(1, _POWER_BYTES // (max(1, size) ** 2 * ball_bytes(ctx.prec)))


class Allowance:
    """The memory for one model's laws, of which it keeps one for each precision and arithmetic."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._held: dict[Hashable, tuple[int, Callable[[], None]]] = {}

    def admits(self, bits: int, release: Callable[[], None], *, is_fixed: bool = False) -> bool:
        """Whether a law fits. To make room, those before it are dropped by their `release`."""
        if (bits, is_fixed) in self._held:
            return True
        needed, held = self._estimate(bits, is_fixed), list(self._held.values())
        if needed > (_LAW_BYTES if is_fixed else _MOST_BYTES):
            return False
        if held and needed + sum(size for size, _ in held) > _LAW_BYTES:
            self._held.clear()
            for _, drop in held:
                drop()
            gc.collect()
        self._held[bits, is_fixed] = needed, release
        return True

    def require(self, bits: int, release: Callable[[], None]) -> None:
        """A small chain may have a rational value, which takes no more memory for more digits."""
        system = self._system
        if not self.admits(bits, release) and system.up and system.down and not system.is_small:
            raise LimitError(
                f"{system.size} states at the {bits:,} bits that this value needs would take about "
                f"{self._estimate(bits, False) // 10**9 + 1:,} GB of memory, past the limit of "
                f"{_MOST_BYTES // 10**9} GB; ask for fewer digits, or use fewer states"
            )

    def _estimate(self, bits: int, is_fixed: bool) -> int:
        system = self._system
        fewer, ends = min(len(system.up), len(system.down)), 1 if system.capacity is None else 2
        matrices = (fewer**2 + (system.size - fewer) ** 2) * ball_bytes(bits)
        powers = min(_POWER_BYTES, matrices * _USUAL_POWERS)
        return ends * (int(matrices * _COPIES * (_FIXED_POINT_FACTOR if is_fixed else 1)) + powers)
