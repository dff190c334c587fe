"""Exact calculus on laws that are polynomials in x and in exponentials of x."""

from collections.abc import Callable
from typing import Any

import sympy

from symfluid.checker.equations import At
from symfluid.checker.laws.regimes import LEVEL, NoProof, Regime

_WAVES = (sympy.sinh, sympy.cosh, sympy.sin, sympy.cos)


class ExponentialLaw:
    """Reads F_j, its slope, and its values at the ends off an entire closed form."""

    method = "an exact identity"

    def __init__(self, state: Callable[[Any], Any], capacity: Any, regime: Regime) -> None:
        self._state, self._capacity, self._regime = state, capacity, regime

    def read(self, at: At, j: Any) -> Any:
        law = self._state(j)
        # A jump or a kink would be invisible to the symbolic derivative.
        if not _is_entire(law):
            raise NoProof("the formula is not a polynomial in x and its exponentials")
        if at is At.LEVEL:
            return law
        if at is At.SLOPE:
            return law.diff(LEVEL)
        if at is At.INFINITY:
            return self._limit(law)
        return law.subs(LEVEL, 0 if at is At.ZERO else self._capacity)

    def _limit(self, law: Any) -> Any:
        """The part that is left when every exponential decays."""
        for hyperbolic in (sympy.sinh, sympy.cosh):
            law = law.rewrite(hyperbolic, sympy.exp)
        terms = terms_in_level(law)
        if not all(self._decays(term) for term in terms if term.has(LEVEL)):
            raise NoProof("a term of the formula does not decay")
        return sympy.Add(*(term for term in terms if not term.has(LEVEL)))

    def _decays(self, term: Any) -> bool:
        growth = sympy.S.Zero
        for factor in sympy.Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            if base == sympy.E:
                growth += exponent.diff(LEVEL)
            elif base.has(LEVEL) and base != LEVEL:
                # A wave is bounded if its frequency is real, as one that has a sign is.
                self._regime.sign(base.args[0].diff(LEVEL))
        return self._regime.sign(growth) < 0


def terms_in_level(law: Any) -> list[Any]:
    """The law multiplied out in x alone, so that the coefficients keep their form."""
    if not law.has(LEVEL):
        return [law]
    if law.is_Add:
        return [term for part in law.args for term in terms_in_level(part)]
    if law.is_Mul or (law.is_Pow and law.base.is_Add):
        terms = [sympy.S.One]
        for factor in law.args if law.is_Mul else [law.base] * int(law.exp):
            terms = [term * part for term in terms for part in terms_in_level(factor)]
        return terms
    return [law]


def _is_entire(law: Any) -> bool:
    if not law.has(LEVEL) or law == LEVEL:
        return True
    if law.is_Add or law.is_Mul:
        return all(map(_is_entire, law.args))
    if law.is_Pow:
        return bool(law.exp.is_Integer and 0 < law.exp < 50 and _is_entire(law.base))
    if isinstance(law, (sympy.exp, *_WAVES)):
        return bool(law.args[0].is_polynomial(LEVEL)) and not law.args[0].diff(LEVEL).has(LEVEL)
    return False
