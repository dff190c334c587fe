"""Exact calculus on Poisson series with ballot numbers, such as Barbot and Sericola's (17).

A law F_j(x) = Σ e^(−θx) (θx)ⁿ/n! a(n, j) is summed back into G_j = Σ a(n, j) zⁿ. With
C(y)ᴷ = Σ ballot(K, k) yᵏ and w = qz·C(pqz²), so that z = w/(q + pw²), G_j is wʲ times a rational
function of w, and each condition on F becomes a rational identity. This reads the formula as it
is written, so it owes nothing to the derivation.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy

from symfluid.checker.equations import STATE, At
from symfluid.checker.laws.exponentials import terms_in_level
from symfluid.checker.laws.regimes import INDEX, LEVEL, NoProof, Regime, without_sums
from symfluid.models.chain import BirthDeathChain
from symfluid.symbolic.catalan import ballot

W = sympy.Dummy("w", positive=True)
_M, _K = (sympy.Dummy(name, integer=True, nonnegative=True) for name in "mk")
_VARYING = frozenset({LEVEL, INDEX})
_UNKNOWN_SHAPE = "the series is not a Poisson series with ballot numbers"


class _Part(NamedTuple):
    """scale(j)·wʲ·shape(w), one share of G_j."""

    scale: Any
    shape: Any


class BallotSeriesLaw:
    """Reads F_j and its slope as generating functions, and its values at the ends as they are."""

    method = "a rational identity of the generating functions"

    def __init__(self, law: Any, chain: BirthDeathChain, regime: Regime) -> None:
        self._law, self._regime = law, regime
        birth, death = (regime.value(rate(STATE)) for rate in (chain.birth, chain.death))
        self._p, self._q = birth / (birth + death), death / (birth + death)
        self._theta = (birth + death) / regime.value(chain.r)
        self._capacity = chain.capacity
        self._z = W / (self._q + self._p * W**2)
        # A sum that is free of x and j, such as F_0(B), is just a constant here.
        series = without_sums(law, lambda total: total.free_symbols <= law.free_symbols - _VARYING)
        diagonals = [self._diagonal(term) for term in terms_in_level(series)]
        self._first = sympy.Add(*diagonals).subs({_M: 0, INDEX: 0})
        self._parts = [part for diagonal in diagonals for part in self._summed(diagonal)]

    def read(self, at: At, j: Any) -> Any:
        if at is At.CAPACITY:
            return self._law.subs(INDEX, j).subs(LEVEL, self._regime.value(self._capacity))
        if at is At.INFINITY:
            return sympy.Add(*map(self._limit, self._parts)).subs(INDEX, j)
        # The series starts at n = j. An index in INDEX stands for states from 1 on, but j − 1
        # is read only at the level x.
        at_zero = self._first if j == 0 else sympy.S.Zero
        if at is At.ZERO:
            return at_zero
        shares = (part.scale.subs(INDEX, j) * W**j * part.shape for part in self._parts)
        transform = sympy.Add(*shares)
        if at is At.LEVEL:
            return transform
        return self._theta * ((transform - at_zero) / self._z - transform)

    def _diagonal(self, term: Any) -> Any:
        """t(m), if a(n, j) is the sum of t(m)·ballot(j+m+1, k)·(pq)ᵏ over j + m + 2k = n."""
        summand, limits = _flattened(term)
        if len(limits) != 2:
            raise NoProof(_UNKNOWN_SHAPE)
        (k, first_k, last_k), (n, first_n, last_n) = limits
        if (first_k, first_n, last_n) != (0, INDEX, sympy.oo) or not (
            isinstance(last_k, sympy.floor) and sympy.expand(2 * last_k.args[0]) == n - INDEX
        ):
            raise NoProof(_UNKNOWN_SHAPE)
        poisson = sympy.exp(-self._theta * LEVEL) * (self._theta * LEVEL) ** n / sympy.factorial(n)
        indices = {n: INDEX + _M + 2 * _K, k: _K}
        summand, poisson = summand.xreplace(indices), poisson.xreplace(indices)
        # This is only a guess, at one level; the identity below is what counts.
        diagonal = (summand / poisson).subs(_K, 0).subs(LEVEL, 1 / self._theta)
        diagonal = diagonal.replace(sympy.exp, lambda power: sympy.exp(sympy.cancel(power)))
        diagonal = _without_factorials(diagonal)
        expected = poisson * diagonal * ballot(INDEX + _M + 1, _K) * (self._p * self._q) ** _K
        if not self._regime.vanishes(summand - expected):
            raise NoProof(_UNKNOWN_SHAPE)
        return diagonal

    def _summed(self, diagonal: Any) -> Iterator[_Part]:
        """Σ t(m)·z^(j+m)·C^(j+m+1) over m, where zC = w/q, by geometric series."""
        catalan = W / (self._q * self._z)
        for scale, ratio, degree in _geometric_terms(diagonal):
            total = 1 / (1 - sympy.cancel(ratio / self._q) * W)
            for _ in range(degree):
                total = W * total.diff(W)
            yield _Part(scale / self._q**INDEX, sympy.factor(catalan * total))

    def _limit(self, part: _Part) -> Any:
        """The limit of a(n, j) in n, which is that of F_j in x.

        For p < q, w(z) is a probability generating function. So if (1 − z)·G has no pole in
        |w| <= 1, its coefficients are absolutely summable (Wiener's lemma), to its value at 1.
        """
        increments = sympy.factor((1 - self._z) * part.shape)
        if self._regime.sign(self._q - self._p) <= 0:
            raise NoProof("the background chain may be unstable")
        for factor, _ in sympy.factor_list(sympy.denom(increments))[1]:
            if factor.has(W):
                top, *middle, constant = sympy.Poly(factor, W).all_coeffs()
                if any(middle) or self._regime.sign(constant**2 - top**2) <= 0:
                    raise NoProof("the series has no limit that could be found")
        return part.scale * increments.subs(W, 1)


def _flattened(term: Any) -> tuple[Any, list[Any]]:
    """A product around nested sums as one summand, and the limits from the innermost out."""
    factors = sympy.Mul.make_args(term)
    sums = [f for f in factors if isinstance(f, sympy.Sum)]
    if not sums:
        return term, []
    (total, *others), outside = sums, sympy.Mul(*(f for f in factors if f not in sums))
    if others or outside.free_symbols & set(total.variables):
        raise NoProof(_UNKNOWN_SHAPE)
    summand, inner = _flattened(total.function)
    return outside * summand, [*inner, *total.limits]


def _without_factorials(product: Any) -> Any:
    factors = sympy.Mul.make_args(product)
    counting = [f for f in factors if f.has(sympy.factorial, sympy.binomial, sympy.gamma)]
    rest = sympy.Mul(*(factor for factor in factors if factor not in counting))
    return sympy.gammasimp(sympy.Mul(*counting).rewrite(sympy.gamma)) * rest


def _geometric_terms(sequence: Any) -> list[tuple[Any, Any, int]]:
    """The sequence as a sum of scale·ratioᵐ·m^degree."""
    one = sympy.S.One
    if not sequence.has(_M):
        return [(sequence, one, 0)]
    if sequence == _M:
        return [(one, one, 1)]
    if sequence.is_Add:
        return [term for part in sequence.args for term in _geometric_terms(part)]
    if sequence.is_Mul:
        first, second = map(_geometric_terms, sequence.as_two_terms())
        return [(a * b, u * v, d + e) for a, u, d in first for b, v, e in second]
    base, exponent = sequence.as_base_exp()
    step = exponent.diff(_M)
    if base.has(_M, INDEX) or not step.is_Integer or not exponent.is_polynomial(_M):
        raise NoProof(_UNKNOWN_SHAPE)
    return [(base ** exponent.subs(_M, 0), base**step, 0)]
