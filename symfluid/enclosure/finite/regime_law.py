"""The measures of a queue with thresholds, from the stationary law of its visits to the borders."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import compress
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mat

from symfluid.core.balls import Enclosure, ball
from symfluid.core.errors import InputError
from symfluid.core.exact import brief, to_fmpq, to_fraction
from symfluid.core.query import Query
from symfluid.core.split import Split
from symfluid.enclosure.finite.crossing import TwoWayRegime
from symfluid.enclosure.finite.large_buffer import SplitFlows, is_splittable
from symfluid.enclosure.finite.matrices import (
    Mat,
    Number,
    block,
    column,
    enclosure,
    from_rows,
    scaled,
)
from symfluid.enclosure.finite.perron import decay_rate
from symfluid.enclosure.finite.profile import ModeFlows, Profile
from symfluid.enclosure.finite.regime_system import RegimeSystem, Visit
from symfluid.enclosure.law import StationaryLaw

_ZERO = Fraction(0)


class LawParts(NamedTuple):
    """Rows by state, for the levels that the buffer takes in the long run."""

    # By level.
    atoms: dict[Fraction, Mat]
    # By the level at which the regime starts.
    densities: dict[Fraction, Profile]


class RegimeLaw(StationaryLaw):
    def __init__(self, system: RegimeSystem, bits: int, flows: ModeFlows | None = None) -> None:
        super().__init__(bits, system.capacity)
        self.system = system
        (self._visits,) = system.closed_classes
        entered = {system.entered(visit) for visit in self._visits}
        self._crossings = {
            k: TwoWayRegime(each, flows or ModeFlows())
            for k, each in enumerate(system.regimes)
            if k in entered
        }
        # The least and the greatest level that the buffer takes in the long run.
        self._lowest = system.borders[self._visits[0].border]
        is_unbounded = any(each.system.capacity is None for each in self._crossings.values())
        self._highest = None if is_unbounded else system.borders[self._visits[-1].border]

    def joint(self, j: int | None, x: Fraction) -> Enclosure:
        if self._highest is not None and x >= self._highest:
            return self.moment(0, j)
        atoms, densities = self._parts
        rows = [row for level, row in atoms.items() if level <= x]
        for low, inside in densities.items():
            if x > low:
                rows.append(inside.at_most(min(x - low, inside.capacity or x)))
        return _total(rows, j)

    def cdf(self, x: Fraction) -> Enclosure:
        return self.joint(None, x)

    def tail(self, x: Fraction) -> Enclosure:
        return Fraction(1) if x < self._lowest else _total(self._above(x))

    def pdf(self, x: Fraction, j: int | None = None) -> Enclosure:
        """At a threshold, the limit from below."""
        for low, inside in self._parts.densities.items():
            is_above = inside.capacity is not None and x > low + inside.capacity
            if (low < x or x == low == 0) and not is_above:
                return _total([inside.density(x - low)], j)
        return _ZERO

    def overflow(self) -> Enclosure:
        return _total(row for at, row in self._parts.atoms.items() if at == self.capacity)

    def loss_rate(self) -> Enclosure:
        rates = column(self.system.regimes[-1].rates)
        return _total(row * rates for at, row in self._parts.atoms.items() if at == self.capacity)

    def moment(self, n: int, j: int | None = None) -> Enclosure:
        if n == 0 and j is None:
            return Fraction(1)
        if n == 0 and j is not None and self.system.is_plain:
            return to_fraction(self.system.regimes[0].stationary[j])
        atoms, densities = self._parts
        rows = [row * to_fmpq(level) ** n for level, row in atoms.items()]
        return _total(rows + [each.inside_moment(n, low) for low, each in densities.items()], j)

    def laplace(self, s: Fraction, j: int | None = None) -> Enclosure:
        if s == 0:
            return self.moment(0, j)
        atoms, densities = self._parts
        rows = [*atoms.items(), *((low, each.transform(s)) for low, each in densities.items())]
        return _total((scaled(row, ball(-s * at).exp()) if at else row for at, row in rows), j)

    def tail_quantile(self, p: Fraction) -> Enclosure:
        if p == 0 and self._highest is not None:
            return self._highest
        for level in self._parts.atoms if p < 1 else ():
            # Fluid passes every level between the lowest and an atom, so no lower one will do.
            above, reached = (self._side_at_atom(level, p, with_it) for with_it in (False, True))
            if above in (-1, 0) and (level == self._lowest or reached in (0, 1)):
                return level
        return super().tail_quantile(p)

    def splits(self, query: Query) -> Iterator[Split]:
        if query.measure == "joint":
            j, x = query.arguments["j"], query.arguments["x"]
            yield Split.of(self.moment(0, j)) - _total(self._above(x), j)
        if is_splittable(query, ()):
            yield Split.of(query.put_to(self._split_law))

    def has_atom(self, x: Fraction) -> bool:
        return x in self._parts.atoms

    def decay_rate(self) -> Enclosure:
        if self._highest is not None:
            raise InputError(
                "the decay rate is infinite: in the long run the buffer content never exceeds "
                f"{brief(self._highest)}"
            )
        k = len(self.system.regimes) - 1
        bottom, is_visited = self._crossings[k].bottom, self._visited(k)
        rising = [place for place, state in enumerate(bottom.away) if is_visited[state]]
        return enclosure(decay_rate(block(bottom.exponential.matrix, rising, rising)))

    def _visited(self, k: int) -> list[bool]:
        """Whether each state occurs inside regime k in the long run."""
        system = self.system
        entering = [visit.state for visit in self._visits if system.entered(visit) == k]
        leads = system.regimes[k].leading(entering, range(system.size))
        return list(map(any, zip(*leads, strict=True)))

    @cached_property
    def _split_law(self) -> "RegimeLaw":
        """The same law, but its measures come out as Splits."""
        law = RegimeLaw(self.system, self.bits, SplitFlows())
        # The first visit gets the weight 1, so the others are rational plus tiny if it is likely.
        law._visits = sorted(self._visits, key=lambda visit: -ball(self._weights[visit]).mid())
        return law

    @cached_property
    def _weights(self) -> dict[Visit, Number]:
        return stationary_weights({visit: self._moves(visit) for visit in self._visits})

    def _side_at_atom(self, level: Fraction, p: Fraction, with_it: bool) -> int | None:
        """The sign of P(Q > level), or of P(Q >= level), less p."""

        def side(law: RegimeLaw) -> int | None:
            rows = law._above(level) + [law._parts.atoms[level]] * with_it
            return (Split.of(_total(rows)) - p).sign()

        found = side(self)
        return side(self._split_law) if found is None else found

    def _above(self, x: Fraction) -> list[Mat]:
        atoms, densities = self._parts
        rows = [row for level, row in atoms.items() if level > x]
        for low, inside in densities.items():
            if inside.capacity is None or x < low + inside.capacity:
                rows.append(inside.inside(max(x - low, _ZERO)))
        return rows

    @cached_property
    def _parts(self) -> LawParts:
        """Let a visit from which the level moves last one unit of time. Then its stationary
        weight is the flux that leaves there, and that of any other visit is its probability."""
        system, weights = self.system, self._weights
        staying = {visit: w for visit, w in weights.items() if system.direction(visit) == 0}
        atoms = {
            system.borders[k]: from_rows(
                [[staying.get(Visit(k, j), 0) for j in range(system.size)]]
            )
            for k in sorted({visit.border for visit in staying})
        }
        densities = {}
        for k, crossing in self._crossings.items():
            fluxes = [
                weights.get(v, 0) if system.entered(v) == k else 0 for v in system.departures(k)
            ]
            densities[system.borders[k]] = crossing.profile(from_rows([fluxes]), self._visited(k))
        masses = [*atoms.values(), *(inside.inside(_ZERO) for inside in densities.values())]
        factor = 1 / sum(sum(masses, fmpq_mat(1, system.size)).entries(), fmpq())
        return LawParts(
            {level: scaled(row, factor) for level, row in atoms.items()},
            {low: inside.times(factor) for low, inside in densities.items()},
        )

    def _moves(self, visit: Visit) -> dict[Visit, Number]:
        system, k = self.system, self.system.entered(visit)
        if k is None:
            generator = system.generator_at(visit.border)
            rates = {visit._replace(state=j): generator[visit.state, j] for j in range(system.size)}
            number = fmpq if all(regime.is_small for regime in system.regimes) else arb
            return {target: number(rate) for target, rate in rates.items() if rate > 0}
        exits, row = self._crossings[k].exits, system.departures(k).index(visit)
        arrivals = system.arrivals(k)
        (leads,) = system.regimes[k].leading([visit.state], [end.state for end in arrivals])
        return {target: exits[row, i] for i, target in compress(enumerate(arrivals), leads)}


def stationary_weights(moves: dict[Visit, dict[Visit, Number]]) -> dict[Visit, Number]:
    """The stationary law of an irreducible chain, up to a factor. It uses up `moves`.

    This is the elimination of Grassmann, Taksar and Heyman. It never subtracts, so each weight
    keeps its digits even where two parts of the buffer exchange almost no fluid.
    """
    remaining = list(moves)
    feeding: list[tuple[Visit, dict[Visit, Number]]] = []
    while len(remaining) > 1:
        last = remaining.pop()
        onward = moves[last]
        onward.pop(last, None)
        leaving = sum(onward.values(), fmpq())
        shares = {v: moves[v].pop(last) / leaving for v in remaining if last in moves[v]}
        for visit, share in shares.items():
            row = moves[visit]
            for target, rate in onward.items():
                row[target] = row[target] + share * rate if target in row else share * rate
        feeding.append((last, shares))
    weights: dict[Visit, Number] = {remaining[0]: fmpq(1)}
    for visit, shares in reversed(feeding):
        weights[visit] = sum((weights[source] * share for source, share in shares.items()), fmpq())
    return weights


def _total(rows: Iterable[Mat], j: int | None = None) -> Enclosure:
    entries = (entry for row in rows for entry in (row.entries() if j is None else [row[0, j]]))
    return enclosure(sum(entries, fmpq()))
