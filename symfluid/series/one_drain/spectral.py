"""The spectral form of the M/M/1-driven queue, for levels too high for the series.

mpmath estimates the quadrature error and does not bound it, so this route can only confirm a
value that Arb has certified. It prints nothing of its own.
"""

from fractions import Fraction
from typing import Any

from symfluid.core.errors import OutOfReachError
from symfluid.series.estimate import context, real

MAX_DIGITS = 400


class SpectralForm:
    """U_j(x) is a constant, one exponential where ρ > c/r, and an integral over the spectrum."""

    def __init__(self, iv: Any, lam: Fraction, mu: Fraction, r: Fraction, c: Fraction) -> None:
        self._iv, self._lam, self._mu, self._fill = iv, lam, mu, r - c
        self._rho = lam * r / (mu * c)
        self._pole_rate = mu / r - lam / c

    def state(self, j: int, x: Fraction) -> Any:
        return self.limit(j, x) + self.excess(j, x)

    def limit(self, j: int, x: Fraction) -> Any:
        """The residue at s = 0, which is a double pole at ρ = 1."""
        lam, mu, fill = self._lam, self._mu, self._fill
        if self._rho == 1:
            busy = fill / (mu - lam)
            residue = (x + busy * (2 * mu / (mu - lam) - j - 1)) * fill / (mu * busy**2)
        else:
            residue = (1 - lam / mu) / (1 - self._rho)
        return real(self._iv, lam / mu) ** j * real(self._iv, residue)

    def excess(self, j: int, x: Fraction) -> Any:
        """U_j(x) less its `limit`."""
        iv, rho, load = self._iv, self._rho, self._lam / self._mu
        if iv.dps > MAX_DIGITS:
            raise OutOfReachError(f"at this level it stops at {MAX_DIGITS} working digits")
        total = self._integral(j, x)
        if rho**2 > load and rho != 1:
            residue = real(iv, (rho - load / rho) / (rho - 1)) * real(iv, load / rho) ** j
            total += residue * iv.exp(-real(iv, self._pole_rate * x))
        return total

    def _integral(self, j: int, x: Fraction) -> Any:
        """(1/π) ∫ Im U*(−u)·e^(−ux) du over u = θ − α·cos y, where w = e^(iy)·√(μ/λ)."""
        size = (self._lam + self._mu) * x / self._fill
        lost = int(size).bit_length() // 3 + 10
        mp = context(self._iv.dps + lost)
        root, rho = mp.sqrt(real(mp, self._lam / self._mu)), real(mp, self._rho)
        z = 2 * root * real(mp, self._mu * x / self._fill)

        def density(y: Any) -> Any:
            turn = mp.expj(y)
            transform = turn ** (j + 1) / ((root - turn) * (root - rho * turn))
            return transform.imag * mp.sin(y) * mp.exp(-2 * z * mp.sin(y / 2) ** 2)

        # The bell has width 1/√z, and a pole near the end of the spectrum adds a finer scale.
        end = min(mp.pi, mp.pi * mp.sqrt(1.2 * mp.dps / z))
        gaps = [abs(gap) for gap in (1 - root, 1 - root / rho) if abs(gap) > mp.eps * 2**20]
        points = [end]
        while points[-1] > min([1 / mp.sqrt(z), *gaps]):
            points.append(points[-1] / 4)
        scale = max(abs(density(y)) * y for y in points)
        mp.dps -= lost - 5
        with_error = mp.quad(
            mp.extradps(lost)(lambda y: density(y) / scale), [0, *points[::-1]], error=True
        )
        mp.dps += lost - 5
        factor = 2 * root ** (j + 2) / mp.pi * scale * mp.exp(z - real(mp, size))
        value, error = with_error[0], 100 * with_error[1] + mp.mpf(10) ** -self._iv.dps
        low, high = (value - error) * factor, (value + error) * factor
        return self._iv.mpf([self._iv.make_mpf((end._mpf_,) * 2) for end in (low, high)])
