"""The terms of the Poisson sums for a finite chain."""

from bisect import bisect_right
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TypeAlias

from flint import arb, arb_mat, arb_poly, ctx, fmpz_poly

from symfluid.core import graphs
from symfluid.core.balls import ball
from symfluid.core.exact import to_fmpq
from symfluid.core.progress import tracked
from symfluid.core.split import Split
from symfluid.enclosure.finite.deviation import Deviation
from symfluid.enclosure.finite.matrices import from_rows
from symfluid.enclosure.transient import poisson
from symfluid.enclosure.transient.contour import FiniteIntegrand, FiniteTransforms
from symfluid.enclosure.transient.paths import Matrix, Paths, Vector
from symfluid.enclosure.transient.recurrence import Coefficients, Recurrence, padded, total
from symfluid.enclosure.transient.renewal import renewal_settling
from symfluid.enclosure.transient.settling import Settling, finite_settling
from symfluid.enclosure.transient.store import Store
from symfluid.enclosure.transient.transform import TimeTransform
from symfluid.enclosure.transient.uniformized import Sequence, Target, Uniformized, weighted

# Coefficients kept for the later points of a grid, at 50 to 100 bytes each.
_KEPT_ROWS = 250_000
_KEPT_CURVES = 1_000_000
_KEPT_PROFILES = 500_000
# The renewal bound takes up to this many complex points, or more within this work. Its real
# points take as long again.
_RENEWAL_POINTS = 100
_RENEWAL_WORK = 1_000_000

# One polynomial a band. With u the position in the band, (1 − u)^n·p(u/(1 − u)) is a
# probability: a curve is that given n steps, a profile the Poisson sum of the curves up to n.
Bands: TypeAlias = list[arb_poly]
Event: TypeAlias = tuple[int | None, bool]


class UniformizedFinite(Uniformized):
    def __init__(
        self, generator: Matrix, boundary: Matrix | None, rates: Vector, start: int
    ) -> None:
        # The boundary generator is in force only in states that do not fill.
        rows = zip(generator, boundary or generator, rates, strict=True)
        self._generator = generator
        self._boundary = tuple(usual if rate > 0 else at_zero for usual, at_zero, rate in rows)
        self._is_blind = self._boundary == generator
        self._rates, self.start = rates, start
        leaving = [-row[i] for rows in (generator, self._boundary) for i, row in enumerate(rows)]
        self.rate = max(leaving) or Fraction(1)
        self._paths = Paths(generator, self._boundary, rates, start)
        self.top = max(map(self._paths.slope, self._paths.phases))
        self._sequences: dict[tuple[Sequence, int | None], list[arb]] = {}
        self._profiles: Store[dict[int, Bands]] = Store(_KEPT_PROFILES)
        self._curves: dict[Event, list[Bands]] = {}
        self._transforms: dict[tuple[int, Fraction], FiniteTransforms] = {}

    def work(self, steps: int) -> int:
        states, bands = len(self._rates), len({r for r in self._rates if r > 0})
        # The 10 stands for the fixed cost of a step, which counts where the rows are short.
        return states * (100 + states) * steps * (bands * steps // 2 + 10) // 100

    def can_be_within(self, j: int | None, slope: Fraction) -> bool:
        states = self._paths.states_within(slope)
        return bool(states) if j is None else j in states

    def can_hold_fluid(self, j: int | None) -> bool:
        return self.top > 0 if j is None else (j, True) in self._paths.phases

    def stays_in(self, j: int) -> bool:
        return all(state == j for state, _ in self._paths.phases)

    def state_split(self, j: int, t: Fraction, bits: int) -> Split | None:
        classes = graphs.classes(graphs.edges(self._generator))
        if not self._is_blind or len(classes) > 1:
            return None
        generator = from_rows([list(map(to_fmpq, row)) for row in self._generator])
        return Deviation(generator).exponential(t)[self.start, j]

    def lowest_state(self) -> int | None:
        size, rates = len(self._rates), list(self._rates)
        pairs = ((i, k) for i in range(size) for k in range(size) if i != k)
        if not self._is_blind or any(
            (self._generator[i][k] > 0) != (abs(i - k) == 1) for i, k in pairs
        ):
            return None
        rising = {0: rates, size - 1: rates[::-1]}.get(self.start)
        return self.start if rising == sorted(rates) and min(rates) < 0 < max(rates) else None

    @property
    def settling_work(self) -> int:
        if self._is_blind or max(self._rates) <= 0:
            return len(self._rates) ** 3 // 2
        return 2 * _RENEWAL_POINTS * self._transforms_at(0).node_work

    def settling(self, decay: arb | None) -> Settling | None:
        if max(self._rates) <= 0:
            return finite_settling(self._boundary, self._rates, self.start, decay)
        if self._is_blind:
            return finite_settling(self._generator, self._rates, self.start, decay)
        transform = TimeTransform(*self._lowered(Fraction(0)))
        points = max(_RENEWAL_POINTS, _RENEWAL_WORK // self._transforms_at(0).node_work)
        return renewal_settling(transform, self.rate, max(self._rates), points)

    def state(self, j: int, t: Fraction, most_work: int) -> arb | None:
        # The exponential takes up to 60 products, and a coefficient as long as ten multiplications.
        work = weighted(6 * len(self._rates) ** 3, ctx.prec)
        if work > most_work or (self.top and not self._is_blind):
            return None
        matrix = arb_mat([[ball(rate * t) for rate in row] for row in self._boundary])
        found: arb = matrix.exp()[self.start, j]
        return found

    def integrand(self, target: Target, t: Fraction, bits: int) -> FiniteIntegrand | None:
        """If all states fill, the least rate is taken out: the rule needs times of no filling."""
        if not self.top:
            return None
        least = max(min(self._rates), Fraction(0)) if target.x else Fraction(0)
        lowered = target._replace(x=target.x - least * t)
        return FiniteIntegrand(self._transforms_at(bits, least), lowered, t)

    def _transforms_at(self, bits: int, least: Fraction = Fraction(0)) -> FiniteTransforms:
        if (bits, least) not in self._transforms:
            self._transforms[bits, least] = FiniteTransforms(*self._lowered(least), bits)
        return self._transforms[bits, least]

    def _lowered(self, least: Fraction) -> tuple[Matrix, Matrix, Vector, int, Fraction]:
        rates = tuple(rate - least for rate in self._rates)
        return self._generator, self._boundary, rates, self.start, self.rate

    def sequence(self, kind: Sequence, j: int | None, steps: int) -> list[arb]:
        walk = self._background if kind == "state" else self._walk
        terms = self._sequences.setdefault((kind, j), [])
        for n in tracked("steps", range(len(terms), steps + 1)):
            terms.append(_term(kind, walk, n, j))
        return terms[: steps + 1]

    def probability(
        self, j: int | None, t: Fraction, x: Fraction, steps: int, *, above: bool
    ) -> arb:
        edges = self._walk.recurrence.edges
        band = bisect_right(edges, x / t) - 1
        u = (x / t - edges[band]) / (edges[band + 1] - edges[band])
        profile = self._profile((j, above), t, steps)[band]
        return arb(profile(ball(u / (1 - u)))) * ball(1 - u) ** steps

    @cached_property
    def _walk(self) -> "_Walk":
        recurrence = Recurrence(self._generator, self._boundary, self._rates, self.rate)
        return _Walk(recurrence, self.start)

    @cached_property
    def _background(self) -> "_Walk":
        """The chain alone, unless the buffer acts on it."""
        if not self._is_blind:
            return self._walk
        still = (Fraction(0),) * len(self._rates)
        return _Walk(Recurrence(self._generator, self._generator, still, self.rate), self.start)

    def _profile(self, event: Event, t: Fraction, steps: int) -> Bands:
        known = self._profiles.get((event, t)) or {}
        if steps in known:
            return known[steps]
        done = max((n for n in known if n < steps), default=-1)
        profile = known.get(done, [arb_poly()] * (len(self._walk.recurrence.edges) - 1))
        kept = self._kept_curves(event, is_new_time=not known)
        weights = poisson.weights(self.rate * t, steps)
        for n in tracked("steps", range(done + 1, steps + 1)):
            curves = kept[n] if kept and n < len(kept) else _curves(self._walk, n, *event)
            if kept is not None and n == len(kept) and len(curves) * n * n < 2 * _KEPT_CURVES:
                kept.append(curves)
            # Multiplying by 1 + z raises the degree and leaves the probability as it is.
            profile = [
                so_far + so_far.left_shift(1) + curve * weights[n]
                for so_far, curve in zip(profile, curves, strict=True)
            ]
        known[steps] = profile
        self._profiles.put((event, t), known, len(profile) * sum(known))
        return profile

    def _kept_curves(self, event: Event, *, is_new_time: bool) -> list[Bands] | None:
        """The latest event's curves are kept from its second time on: one time needs none."""
        if event not in self._curves:
            self._curves = {event: []}
            return None
        return self._curves[event] if is_new_time or self._curves[event] else None


class _Walk:
    """Holds the latest row, and the first ones too once it has been sent back for them."""

    def __init__(self, recurrence: Recurrence, start: int) -> None:
        self.recurrence = recurrence
        self._latest = recurrence.first(start)
        self._kept = [self._latest]
        self._room = 0

    def row(self, n: int) -> Coefficients:
        if n < len(self._kept):
            return self._kept[n]
        if n < self._latest.n:
            self._latest, self._room = self._kept[-1], _KEPT_ROWS
        while self._latest.n < n:
            row = self._latest = self.recurrence.after(self._latest)
            size = len(row.atoms) * row.n * (len(row.cells) * (row.n + 2) // 2 + 2)
            if row.n == len(self._kept) and size <= self._room:
                self._kept.append(row)
        return self._latest


def _masses(walk: _Walk, n: int, j: int | None) -> tuple[list[arb], Bands]:
    """The mass on each edge and in the cells of each band, in state j or in all."""
    row = walk.row(n)
    atoms = [arb(0)] * len(walk.recurrence.edges)
    for state in range(len(row.atoms)) if j is None else [j]:
        atoms[walk.recurrence.homes[state]] += row.atoms[state]
    return atoms, [total(band) if j is None else band[j] for band in row.cells]


def _term(kind: Sequence, walk: _Walk, n: int, j: int | None) -> arb:
    atoms, bands = _masses(walk, n, j)
    if kind == "empty":
        return atoms[0]
    if kind == "state":
        return sum([*atoms, *(arb(cells(1)) for cells in bands)], arb(0))
    edges = walk.recurrence.edges
    level = poisson.dot(atoms, [ball(edge) for edge in edges])
    for (low, high), cells in zip(pairwise(edges), bands, strict=True):
        # The k-th smallest of n uniform points has mean k/(n + 1).
        ranks = cells.left_shift(1).derivative()(1)
        level += ball(low) * cells(1) + ball((high - low) / (n + 1)) * ranks
    return level


def _curves(walk: _Walk, n: int, j: int | None, above: bool) -> Bands:
    """C(n, k)·b(n, k) in each band, where b sums the masses from below or from above."""
    atoms, bands = _masses(walk, n, j)
    binomials = (fmpz_poly([1, 1]) ** n).coeffs()
    order = -1 if above else 1
    passed, curves = arb(0), []
    for atom, cells in zip(atoms[::order], bands[::order], strict=False):
        sums = list(accumulate(padded(cells, n)[::order], initial=passed + atom))
        passed = sums[-1]
        curves.append(arb_poly(list(map(arb.__mul__, sums[::order], binomials))))
    return curves[::order]
