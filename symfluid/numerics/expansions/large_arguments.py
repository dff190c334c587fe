"""Special functions of an argument z that is positive and grows, by their asymptotic series.

Sections are those of the NIST Digital Library of Mathematical Functions.
"""

from fractions import Fraction

from flint import acb, arb, fmpq

from symfluid.core.exact import to_fmpq
from symfluid.numerics.expansions.algebra import Expansion, ExpansionAlgebra, ExpansionTerm
from symfluid.numerics.expansions.rates import Rate
from symfluid.numerics.numbers import NoBound, Number, ball, disc, is_real


def is_large(algebra: ExpansionAlgebra, z: Expansion) -> bool:
    return any(term.rate.is_absent and ball(term.order).real < 0 for term in z)


def _inverse(algebra: ExpansionAlgebra, z: Expansion) -> Expansion:
    if not is_large(algebra, z) or algebra.sign(z) != 1:
        raise NoBound
    return algebra.power(z, -1)


def _enveloped(algebra: ExpansionAlgebra, z: Expansion, coefficients: list[Number]) -> Expansion:
    """A series in 1/z whose error is at most its last term, which is left out."""
    *kept, last = coefficients
    return algebra.series_in(_inverse(algebra, z), kept, disc(abs(ball(last)), real=True))


def _even_length(algebra: ExpansionAlgebra) -> int:
    return 2 * (algebra.scale.length // 2 + 1)


def scaled_gamma(
    algebra: ExpansionAlgebra, slope: Fraction, offset: Number, sign: int
) -> Expansion:
    """(Γ(z)·e^z/a^z)^sign at z = a/t + b, by Stirling's series (5.11.1, bounded in 5.11(ii)).

    Γ(z)·e^z = √(2π)·(a/t)^(z − 1/2)·exp((z − 1/2)·log(1 + b·t/a) + Σ B_2k/(2k(2k − 1)·z^(2k − 1))).
    """
    a, half, polynomial = to_fmpq(slope), fmpq(1, 2), algebra.scale.polynomial
    stirling = [fmpq.bernoulli(j + 1) / (j * (j + 1)) for j in range(1, _even_length(algebra))]
    series = _enveloped(algebra, [ExpansionTerm(polynomial(a, offset), -1)], [0, *stirling])
    logarithm = algebra.log([ExpansionTerm(polynomial(1, offset / a))])
    main = algebra.product([ExpansionTerm(polynomial(a, offset - half), -1)], logarithm)
    constant = (2 * acb.pi() / a).sqrt() ** sign
    outside = ExpansionTerm(
        polynomial(constant), sign * (half - offset), 0, Rate(factorials=sign * slope)
    )
    exponent = algebra.scaled(algebra.total([*main, *series]), sign)
    return algebra.product([outside], algebra.exp(exponent))


def digamma(algebra: ExpansionAlgebra, z: Expansion) -> Expansion:
    """log z − 1/(2z) − Σ B_2k/(2k·z^2k) (5.11.2, with the bound of 5.11(ii))."""
    later = (-fmpq.bernoulli(j) / j for j in range(2, _even_length(algebra) + 1))
    return algebra.total([*algebra.log(z), *_enveloped(algebra, z, [0, fmpq(-1, 2), *later])])


def hurwitz_zeta(algebra: ExpansionAlgebra, s: Number, z: Expansion) -> Expansion:
    """z^(1 − s)·(1/(s − 1) + 1/(2z) + Σ B_2k·(s)_(2k − 1)/((2k)!·z^2k)), for real s > 0.

    This is the Euler–Maclaurin formula for x^−s. As that is completely monotone, the error is at
    most the first term left out (2.10(i)).
    """
    if not (is_real(s) and ball(s).real > 0):
        raise NoBound
    later = (
        ball(s).rising(j - 1) * fmpq.bernoulli(j) * acb(j + 1).rgamma()
        for j in range(2, _even_length(algebra) + 1)
    )
    series = _enveloped(algebra, z, [1 / ball(s - 1), fmpq(1, 2), *later])
    return algebra.product(algebra.power(z, 1 - s), series)


def hankel_series(
    algebra: ExpansionAlgebra, order: Number, z: Expansion, unit: Number
) -> Expansion:
    """Σ a_k(ν)·(unit/z)^k over √z, for a unit of ±1 or ±i.

    After n terms the error is at most 2χ(n)·|a_n|·exp(χ(1)·|ν² − 1/4|/z)/z^n, where
    χ(n) ≤ n + 1 (10.17.14 and 10.40.11).
    """
    inverse, square = _inverse(algebra, z), ball(order) ** 2
    count, found = algebra.powers_needed(inverse), [acb(1)]
    for k in range(1, count + 1):
        found.append(found[-1] * unit * (4 * square - (2 * k - 1) ** 2) / (8 * k))
    growth = (2 * abs(square - 0.25) * algebra.values(inverse).abs_upper()).exp()
    error = disc(arb(2 * (count + 1)) * abs(found.pop()) * growth, real=False)
    return algebra.product(algebra.power(z, fmpq(-1, 2)), algebra.series_in(inverse, found, error))
