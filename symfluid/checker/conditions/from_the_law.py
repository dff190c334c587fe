"""Each measure by its definition from the joint law."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from symfluid.checker.candidate import LEVEL, ORDER, Candidate
from symfluid.checker.conditions.stated_law import StatedLaw
from symfluid.checker.shapes import folded
from symfluid.checker.statements import Equality, Writer
from symfluid.checker.states import entry_tree
from symfluid.language.tree import INFINITY, ONE, ZERO, Expr, name, node, total


class MeasureCase(NamedTuple):
    """Part of a claim's region, with the measure's value there or the equations that fix it."""

    value: Expr | Callable[[Expr], Sequence[Equality]]
    where: tuple[Expr, ...] = ()
    # For a measure that is taken in one state.
    state: Expr | None = None
    given: Sequence[Equality] = ()
    # What else must hold for the value to be right.
    checks: Sequence[Equality] = ()


def cases_from_the_law(law: StatedLaw, candidate: Candidate, writer: Writer) -> list[MeasureCase]:
    """They cover the region; there are none for a measure that the law does not define."""
    background, level = law.background, writer.variable("y")
    measure = candidate.measure.removeprefix("delay_")
    if not hasattr(_Measures, measure):
        return []

    def cases(cdf: Expr, mass: Expr = ONE, speed: Expr = ONE) -> Iterator[MeasureCase]:
        measures = _Measures(law, writer.define("C", cdf, "x"), mass, level, speed)
        yield from getattr(measures, measure)()

    if measure != candidate.measure:
        return list(_delay_cases(law, candidate, cases))
    if "j" not in candidate.arguments:
        parts = (background.group_law(group, law.at, LEVEL) for group in background.by_rate())
        return list(cases(total(parts)))
    found = []
    for state, where in background.by_mass():
        j, mass = entry_tree(state), background.mass(state)
        for case in cases(law.at(j, LEVEL), law.mass(mass)):
            found.append(MeasureCase(case.value, (*where, *case.where), j, checks=mass.checks()))
    return found


def _delay_cases(
    law: StatedLaw, candidate: Candidate, cases: Callable[..., Iterator[MeasureCase]]
) -> Iterator[MeasureCase]:
    """With one outflow c for all states, a drop waits for the level that it finds, over c.

    Drops enter at the state's inflow below the capacity, and at the rate c when the buffer is full.
    """
    background, flows = law.background, candidate.model._flows()
    if flows is None or len(set(flows[1])) > 1:
        return
    groups, speed = background.by_rate(), entry_tree(flows[1][0])
    masses = [background.group_mass(group) for group in groups]
    inflows = [folded(background.rate(group.state) + speed) for group in groups]
    below = [partial(background.group_law, group, law.at) for group in groups]
    if law.capacity is None:
        admitted = total(rate * law.mass(mass) for rate, mass in zip(inflows, masses, strict=True))
    else:
        inside = [part(law.capacity) for part in below]
        entering = (rate * part for rate, part in zip(inflows, inside, strict=True))
        admitted = total([*entering, speed * (1 - total(inside))])
    seen = total(rate * part(LEVEL) for rate, part in zip(inflows, below, strict=True)) / admitted
    checks = [*dict.fromkeys(check for mass in masses for check in mass.checks())]
    yield from (case._replace(checks=checks) for case in cases(seen, ONE, speed))


class _Measures:
    """`cdf` is P(Q <= x) inside the buffer, or its part in a state, which has the whole `mass`.

    With a `speed`, the cdf, the tail and the moments are those of Q over that speed.
    """

    def __init__(
        self, law: StatedLaw, cdf: Callable[..., Expr], mass: Expr, level: Expr, speed: Expr
    ) -> None:
        self._law, self._cdf, self._mass, self._level = law, cdf, mass, level
        self._top, self._speed = law.capacity, speed
        self._at = LEVEL if speed is ONE else speed * LEVEL

    def cdf(self) -> Iterator[MeasureCase]:
        return self._in_level(self._cdf(self._at), self._mass)

    joint = cdf

    def tail(self) -> Iterator[MeasureCase]:
        return self._in_level(self._mass - self._cdf(self._at), ZERO)

    def pdf(self) -> Iterator[MeasureCase]:
        """At the capacity it is the limit from inside."""
        return self._in_level(node("diff", self._cdf(LEVEL), LEVEL, LEVEL), ZERO, "<=", ">")

    def empty(self) -> Iterator[MeasureCase]:
        yield MeasureCase(self._cdf(0))

    def overflow(self) -> Iterator[MeasureCase]:
        if self._top is not None:
            yield MeasureCase(self._mass - self._cdf(self._top))

    def loss_rate(self) -> Iterator[MeasureCase]:
        """Each state's net rate, times its atom at the capacity."""
        law, background = self._law, self._law.background
        if self._top is None:
            return
        losses = []
        checks: dict[Equality, None] = {}
        for group in background.by_rate():
            mass = background.group_mass(group)
            atom = law.mass(mass) - background.group_law(group, law.at, self._top)
            losses.append(background.rate(group.state) * atom)
            checks |= dict.fromkeys(mass.checks())
        yield MeasureCase(total(losses), checks=list(checks))

    def mean(self) -> Iterator[MeasureCase]:
        yield MeasureCase(self._against_the_tail(ONE))

    def variance(self) -> Iterator[MeasureCase]:
        yield MeasureCase(
            self._against_the_tail(2 * self._level) - self._against_the_tail(ONE) ** 2
        )

    def moment(self) -> Iterator[MeasureCase]:
        moment = self._against_the_tail(ORDER * self._level ** (ORDER - 1))
        yield MeasureCase(moment if self._speed is ONE else moment / self._speed**ORDER)

    def laplace(self) -> Iterator[MeasureCase]:
        s = name("s")
        yield MeasureCase(self._mass - s * self._against_the_tail(node("exp", -(s * self._level))))

    def quantile(self) -> Iterator[MeasureCase]:
        return self._inverse(name("p"))

    def tail_quantile(self) -> Iterator[MeasureCase]:
        return self._inverse(1 - name("p"))

    def decay_rate(self) -> Iterator[MeasureCase]:
        """The rate d at which exp(d·x)·P(Q > x) has a positive limit, where the buffer fills."""

        def has_limit(rate: Expr) -> list[Equality]:
            level = self._level
            scaled = node("exp", rate * level) * (1 - self._cdf(level))
            return [(node("sign", node("Limit", scaled, level, 0, INFINITY)), ONE)]

        if self._top is None:
            yield MeasureCase(has_limit, (self._law.background.fills(),))

    def _in_level(
        self, inside: Expr, beyond: Expr, below: str = "<", above: str = ">="
    ) -> Iterator[MeasureCase]:
        if self._top is None:
            yield MeasureCase(inside)
        else:
            yield MeasureCase(inside, (node(below, self._at, self._top),))
            yield MeasureCase(beyond, (node(above, self._at, self._top),))

    def _against_the_tail(self, slope: Expr) -> Expr:
        """E[g(Q)] − g(0), for the function g that has this slope."""
        tail = self._mass - self._cdf(self._level)
        integrand = tail if slope is ONE else slope * tail
        return node("Integral", integrand, self._level, 0, self._top or INFINITY)

    def _inverse(self, share: Expr) -> Iterator[MeasureCase]:
        """The least level at which the cdf reaches a share.

        Off the atoms it is where the smooth cdf equals that share, as that is shown to rise on
        the whole line.
        """
        level, top = self._level, self._top
        rises = node("sign", node("diff", self._cdf(level), level, level)), ONE
        yield MeasureCase(ZERO, (node("<=", share, self._cdf(0)),))
        inside = [node(">", share, self._cdf(0))]
        if top is not None:
            yield MeasureCase(top, (*inside, node(">", share, self._cdf(top))))
            inside.append(node("<=", share, self._cdf(top)))
        yield MeasureCase(lambda found: [(self._cdf(found), share)], tuple(inside), checks=[rises])
