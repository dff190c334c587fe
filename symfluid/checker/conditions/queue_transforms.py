"""Transforms for an M/M/1 background, whose equations have geometric solutions.

The chain rises at the rate λ and falls at the rate μ > λ. The net rate is r0 < 0 in state 0, and r
in all the others.
"""

from collections.abc import Iterator
from math import factorial

from symfluid.checker.candidate import STATE, Candidate
from symfluid.checker.conditions.birth_death_background import BirthDeathBackground
from symfluid.checker.conditions.from_the_law import MeasureCase
from symfluid.checker.conditions.small_chain import DerivedCases, Lemma, is_positive
from symfluid.language.tree import ONE, ZERO, Expr, name, node, total

_FORWARD = "the transformed equations of the law, and their one summable solution"
_SINGULARITY = "the first singularity of the solution of the transformed equations"
_BACKWARD = "the backward equations of the busy period, and their one bounded solution"
_SPECTRUM = "the eigenvalue equation, with a positive eigenvector or at the edge of the spectrum"
_S = name("s")


def queue_derivations(
    candidate: Candidate, background: BirthDeathBackground, order: int | None
) -> Iterator[DerivedCases]:
    states = background.chain.typical_states()
    if len({(background.birth(j), background.death(j + 1)) for j in states}) > 1:
        return
    queue, measure = _Queue(background), candidate.measure
    if measure == "effective_bandwidth":
        yield queue.bandwidth()
    elif candidate.capacity is not None:
        return
    elif measure == "laplace":
        yield queue.content(by_state="j" in candidate.arguments)
    elif measure == "decay_rate":
        yield queue.decay_rate()
    elif measure == "busy_laplace":
        yield queue.busy_period()
    elif measure == "busy_moment" and order:
        yield queue.busy_moment(order)


class _Queue:
    def __init__(self, background: BirthDeathBackground) -> None:
        self._background, self._fills = background, background.fills()
        self._lam, self._mu = background.birth(0), background.death(1)
        self._r0, self._r = background.rate(0), background.rate(1)
        self._slowed = self._mu * self._r0 / (self._r0 - self._r)
        self._spectral_gap = self._lam + self._mu - 2 * node("sqrt", self._lam * self._mu)

    def content(self, *, by_state: bool) -> DerivedCases:
        """L_j = E[exp(−sQ); X = j] obeys s·r·L_j = λL_{j−1} − (λ + μ)L_j + μL_{j+1} for j >= 1.

        The characteristic polynomial is positive at 0 and not at 1, and its roots multiply to
        λ/μ < 1. So only the smaller root z is below 1, and L_j = L_0·zʲ. No net flow crosses a
        level, so r0·(L_0 − P(Q = 0)) + r·Σ_{j>=1} L_j = 0.
        """
        lam, mu, r0, r, fills = self._lam, self._mu, self._r0, self._r, (self._fills,)
        z = _smaller_root(mu, lam + mu + _S * r, lam)
        lemma = Lemma([(self._characteristic(z, _S), ZERO)], (*fills, node(">=", _S, 0)))
        filling, empty = r0 * self._background.atom()[1] / (r0 * (1 - z) + r * z), ONE
        if by_state:
            filling, empty = filling * (1 - z) * z**STATE, (1 - lam / mu) * (lam / mu) ** STATE
        cases = [MeasureCase(filling, fills), MeasureCase(empty, self._background.stays_empty())]
        return DerivedCases(_FORWARD, cases, [lemma])

    def decay_rate(self) -> DerivedCases:
        """By Landau's theorem, the transform of `content` is first singular at minus that rate.

        As s falls from 0, z rises from λ/μ until it is the double root √(λ/μ). The transform has a
        pole on the way if r0·(1 − z) + r·z vanishes before that.
        """
        lam, mu, r = self._lam, self._mu, self._r
        z, at_branch = self._r0 / (self._r0 - r), self._spectral_gap / r
        at_pole = (lam + mu - mu * z - lam / z) / r
        equations = [
            (self._characteristic(z, -at_pole), ZERO),
            ((lam + mu - at_branch * r) ** 2, 4 * lam * mu),
            is_positive(mu * z - lam),
        ]
        cases = [
            MeasureCase(at_pole, (self._fills, node("<", mu * z**2, lam))),
            MeasureCase(at_branch, (self._fills, node(">=", mu * z**2, lam))),
        ]
        return DerivedCases(_SINGULARITY, cases, [Lemma(equations, (self._fills,))])

    def bandwidth(self) -> DerivedCases:
        """The vector z⁻ʲ solves the eigenvalue equation, and counts if Σ π_j·z⁻²ʲ is finite.

        Else no eigenvalue lies above the spectrum of the equations far from state 0.
        """
        lam, mu, r0, r = self._lam, self._mu, self._r0, self._r
        z = 1 - (r - r0) * _S / mu
        value = r0 + lam * (r - r0) / (mu * z)
        rising = lam * (1 / z - 1)
        equations = [(r0 * _S + rising, value * _S), (r * _S + rising + mu * (z - 1), value * _S)]
        edge = node("sqrt", lam * mu)
        counts = (node(">", mu * z, edge),)
        beyond = node("<=", mu * z, edge), node(">", _S, 0)
        cases = [MeasureCase(value, counts), MeasureCase(r - self._spectral_gap / _S, beyond)]
        lemmas = [Lemma(equations, counts), Lemma([is_positive(mu - lam), is_positive(r - r0)])]
        return DerivedCases(_SPECTRUM, cases, lemmas)

    def busy_period(self) -> DerivedCases:
        """From state j and level y, the time to empty has the transform zʲ·exp(−ηy).

        The backward equation of state 0 gives η = (s + λ(1 − z))/|r0|, and the others then become
        μ'(1 − z) = z·(s + λ(1 − z)), for μ' = μ·r0/(r0 − r). It is bounded if 0 < z < 1.
        A busy period starts in state 1 at level 0.
        """
        lam, slowed = self._lam, self._slowed
        z = _smaller_root(lam, lam + slowed + _S, slowed)
        equations = [(slowed * (1 - z), z * (_S + lam * (1 - z))), *map(is_positive, (z, 1 - z))]
        positive = self._fills, node(">", _S, 0)
        cases = [MeasureCase(z, positive), MeasureCase(ONE, (self._fills, node("==", _S, 0)))]
        return DerivedCases(_BACKWARD, cases, [Lemma(equations, positive)])

    def busy_moment(self, order: int) -> DerivedCases:
        """The equation of `busy_period` gives the coefficients of 1 − z in powers of s in turn."""
        lam, gap = self._lam, self._slowed - self._lam
        w = [ZERO, 1 / gap]
        for n in range(2, order + 1):
            w.append(-(w[-1] + lam * total(w[i] * w[n - i] for i in range(1, n))) / gap)
        moment = (-1) ** (order + 1) * factorial(order) * w[order]
        return DerivedCases(_BACKWARD, [MeasureCase(moment, (self._fills,))], [])

    def _characteristic(self, z: Expr, s: Expr) -> Expr:
        return self._mu * z**2 - (self._lam + self._mu + s * self._r) * z + self._lam


def _smaller_root(a: Expr, b: Expr, c: Expr) -> Expr:
    """Of a·z² − b·z + c."""
    return (b - node("sqrt", b**2 - 4 * a * c)) / (2 * a)
