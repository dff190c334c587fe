"""Derives the law of the M/M/1-driven queue from its generator and rates.

The route is Barbot and Sericola's (2001), whose equation numbers are used: with generator A and
rates D, F(x) = F(0)·exp(AD⁻¹x) = F(0)·Σ e^(−θx) (θx)ⁿ/n! Tⁿ, where T = I + AD⁻¹/θ.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import sympy

from symfluid.symbolic.catalan import (
    as_fraction,
    ballot,
    catalan_quadratic,
    derive_ballot,
    linear_root,
)
from symfluid.symbolic.notation import plain_text as text

lam, mu, r, c = sympy.symbols("lam mu r c")
p, q, rho, theta = sympy.symbols("p q rho theta")
j, k, m, n, x, z, w, eta = sympy.symbols("j k m n x z w eta")
_ENTRY = sympy.Symbol("T^n[0,j]")

Generator = Callable[[Any, Any], Any]
Rate = Callable[[Any], Any]


def mm1_generator(source: Any, target: Any) -> Any:
    arrivals, services = lam, (0 if source == 0 else mu)
    return {1: arrivals, 0: -arrivals - services, -1: services}.get(target - source, 0)


def mm1_rate(state: Any) -> Any:
    return -c if state == 0 else r - c


@dataclass(frozen=True)
class Derivation:
    """Each step's result, in the abbreviations p, q, rho and theta."""

    abbreviations: dict[Any, Any]
    # P(X = j) and F_0(0).
    law: Any
    atom: Any
    # eta = C(catalan_argument), and z as a rational function of w = q·z·eta.
    catalan_argument: Any
    z_of_w: Any
    # Σ (Tⁿ)_0j zⁿ, which is (16), and its case j = 0 as a rational function of w.
    generating_function: Any
    idle_function: Any
    ballot_numbers: Any
    # (Tⁿ)_0j = outside·Σ inside·weight, over k from 0 to last: Theorem 3.
    outside: Any
    inside: Any
    weight: Any
    last: Any

    def power(self, weight: Any) -> Any:
        """Theorem 3 with `weight` in place of its own, and without the factor `outside`."""
        return sympy.Sum(self.inside * weight, (k, 0, self.last))

    def series(self, weight: Any, mixture: Any = None) -> Any:
        """Σ_n mixture(n)·(Tⁿ)_0j, by default with the Poisson probabilities of (3)."""
        if mixture is None:
            return self.outside * _poisson_mean(self.power(weight))
        return self.outside * sympy.Sum(mixture * self.power(weight), (n, j, sympy.oo))

    @property
    def atom_weight(self) -> Any:
        """The weight that makes `series` the joint law (17)."""
        top, bottom = sympy.fraction(self.weight)
        return top * sympy.cancel(self.atom / bottom)

    def steps(self) -> dict[str, str]:
        """The derivation for a reader."""
        names = [f"{name} = {text(value)}" for name, value in self.abbreviations.items()]
        entry = self.outside * self.power(self.weight)
        return {
            "with": ", ".join(names),
            "key matrix": "T = I + A D^-1/theta, for the generator A and the rates D",
            "Catalan root": f"eta = C({text(self.catalan_argument)}), where C(z) = 1 + z C(z)^2",
            "generating function": f"sum[n] T^n[0,j] z^n = {text(self.generating_function)}",
            "ballot numbers": f"[z^n] C(z)^k = {text(self.ballot_numbers)} = ballot(k, n)",
            "powers of T": f"T^n[0,j] = {text(entry)}",
            "joint law": f"F_j(x) = {text(self.atom * _poisson_mean(_ENTRY))}",
        }


@cache
def derive(generator: Generator = mm1_generator, rate: Rate = mm1_rate) -> Derivation:
    """Solve a chain, written in lam, mu, r and c, whose states above 0 are all alike."""
    uniform_rate = -generator(j, j) / rate(j)

    def entry(source: Any, target: Any) -> Any:
        step = generator(source, target) / (rate(target) * uniform_rate)
        return sympy.factor(int(source == target) + step)

    # Detailed balance gives the chain's law, and flow balance the mass at level 0.
    load = generator(j - 1, j) / generator(j, j - 1)
    atom = sympy.expand(as_fraction(1 - load + load * rate(j) / rate(0)).as_expr())
    names = {theta: sympy.factor(uniform_rate), p: entry(j - 1, j), q: entry(j + 1, j)}
    names[rho] = 1 - atom
    r_by_rho = {r: linear_root(rho - names[rho], r)}
    lam_by_p = {lam: linear_root(p - names[p], lam)}
    stay, back = (entry(source, 0).subs(r_by_rho).subs(lam_by_p) for source in (0, 1))

    # Row 0 of G = Σ Tⁿzⁿ solves G = e_0 + zGT. Columns j >= 1 make it geometric in j, ...
    ratio = p * z * eta
    columns = sympy.expand((z * (p + q * ratio**2) - ratio) / (p * z))
    argument = linear_root(catalan_quadratic(eta, m) - columns, m)
    # ... and column 0 gives its first entry, which is rational in w.
    first = 1 / (1 - z * (stay + back * ratio))
    w_of_z = q * z * eta
    eta_of_w = {eta: linear_root(w - w_of_z, eta)}
    z_of_w = linear_root(columns.subs(eta_of_w), z)
    in_w = (first / eta).xreplace(eta_of_w).xreplace({z: z_of_w}).xreplace({q: 1 - p})
    kernel = _in_units(sympy.factor(as_fraction(in_w).as_expr()))

    outside, inside, order = _expand_in_z(ratio**j * w_of_z**m * eta, argument)
    weight = _coefficient_in_w(kernel).subs(m, order)
    return Derivation(
        abbreviations=names,
        law=(1 - load) * load**j,
        atom=1 - rho,
        catalan_argument=argument,
        z_of_w=z_of_w,
        generating_function=ratio**j * eta * kernel.subs(w, w_of_z),
        idle_function=(eta * kernel).subs(eta_of_w).subs(z, z_of_w),
        ballot_numbers=derive_ballot(k, n),
        outside=outside,
        inside=inside,
        weight=weight,
        last=sympy.floor(sympy.expand(linear_root(order, k))),
    )


def _poisson_mean(sequence: Any) -> Any:
    # With the exponential inside the sum, SymPy's evalf would stop at a tiny first term.
    term = (theta * x) ** n / sympy.factorial(n) * sequence
    return sympy.exp(-theta * x) * sympy.Sum(term, (n, j, sympy.oo))


def _in_units(product: Any) -> Any:
    """A product of powers, with each base scaled to be 1 at w = 0."""
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(product)]
    scaled = (sympy.expand(base / base.subs(w, 0)) ** exponent for base, exponent in powers)
    return sympy.cancel(product.subs(w, 0)) * sympy.Mul(*scaled)


def _coefficient_in_w(kernel: Any) -> Any:
    """[wᵐ] of a proper fraction with simple poles: a geometric sequence for each pole."""
    total = sympy.S.Zero
    for fraction in sympy.Add.make_args(sympy.apart(kernel, w)):
        total += fraction.subs(w, 0) * (1 / linear_root(1 / fraction, w)) ** m
    top, bottom = sympy.fraction(sympy.together(total))
    sign = bottom.subs(rho, 0)
    return sympy.powsimp(sympy.expand(top / sign)) / sympy.expand(bottom / sign)


def _expand_in_z(monomial: Any, argument: Any) -> tuple[Any, Any, Any]:
    """The coefficient of zⁿ in the term k of a monomial in z and eta = C(argument).

    Returns its factor that is free of n and k, its other factor, and the m that gives zⁿ.
    """
    exponents = {base: _exponent(monomial * argument**k, base) for base in (p, q, z, eta)}
    order = sympy.expand(linear_root(exponents[z] - n, m))
    of_p, of_q, of_eta = (sympy.expand(exponents[b].subs(m, order)) for b in (p, q, eta))
    outside = (p ** of_p.coeff(j) * q ** of_q.coeff(j)) ** j
    inside = ballot(of_eta, k) * p ** of_p.subs(j, 0) * q ** of_q.subs(j, 0)
    return outside, inside, order


def _exponent(monomial: Any, variable: Any) -> Any:
    if monomial.is_Pow:
        return _exponent(monomial.base, variable) * monomial.exp
    if monomial.is_Mul:
        return sympy.Add(*(_exponent(factor, variable) for factor in monomial.args))
    return sympy.S(int(monomial == variable))
