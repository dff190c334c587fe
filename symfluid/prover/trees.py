"""From the verifier's normal forms back to trees, for the steps of a certificate."""

from collections.abc import Iterable
from fractions import Fraction

from symfluid.language.printing import rational_tree
from symfluid.language.tree import ONE, E, Expr, node, product, total
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.quotient import Quotient, variable
from symfluid.verifier.signs import UNIT, Atom


def as_tree(value: Quotient, algebra: Algebra) -> Expr:
    """Factored, with factorials that take in the divisors which would be their false poles."""
    if value.constant is not None:
        return rational_tree(value.constant)
    constant, listed = value.factored
    counts, factors = dict(listed), []
    for factor in list(counts):
        if atom_of(factor, algebra).op == "factorial" and counts[factor] < 0:
            argument, count = atom_of(factor, algebra).args[0], counts.pop(factor)
            while (scale := _scale(following := argument + UNIT)) and counts.get(
                following / scale, 0
            ) <= count:
                counts[following / scale] -= count
                constant, argument = constant / (scale.constant or 1) ** count, following
            factors.append((node("factorial", as_tree(argument, algebra)), count))
    factors += [(_polynomial(factor, algebra), count) for factor, count in counts.items() if count]
    top = _powers([(rational_tree(Fraction(abs(constant.numerator))), 1), *factors])
    bottom = _powers(
        [(rational_tree(Fraction(constant.denominator)), 1), *((f, -n) for f, n in factors)]
    )
    size = top if bottom is ONE else top / bottom
    return -size if constant < 0 else size


def _scale(value: Quotient) -> Quotient:
    return Quotient(value.factored[0])


def _powers(factors: Iterable[tuple[Expr, int]]) -> Expr:
    return product(
        f if count == 1 else f**count for f, count in factors if count > 0 and f is not ONE
    )


def _polynomial(polynomial: Quotient, algebra: Algebra) -> Expr:
    parts = []
    for monomial, weight in polynomial.terms:
        atoms = ((_atom(algebra.atoms[index], algebra), power) for index, power in monomial)
        size = _powers([(rational_tree(abs(weight)), 1), *atoms])
        parts.append(-size if weight < 0 else size)
    return total(parts)


def _atom(atom: Atom, algebra: Algebra) -> Expr:
    if atom.source is not None:
        return atom.source
    args = [as_tree(argument, algebra) for argument in atom.args]
    if atom.op == "1/factorial":
        return 1 / node("factorial", *args)
    return node("exp", args[1]) if atom.op == "pow" and args[0] is E else node(atom.op, *args)


def atom_of(value: Quotient, algebra: Algebra) -> Atom:
    """The atom that the value is, or one with no `op`."""
    indices = value.variables
    return algebra.atoms[indices[0]] if indices and value == variable(indices[0]) else Atom("")


def position(name: Expr, algebra: Algebra) -> int:
    return algebra.value(name).variables[0]


def at(value: Quotient, index: int, point: Quotient) -> Quotient:
    """With the point in place of a variable; the other atoms stay as they are."""

    def of(polynomial: Quotient) -> Quotient:
        result = Quotient(0)
        for coefficient in reversed(polynomial.in_powers_of(index)):
            result = result * point + coefficient
        return result

    top, bottom = value.parts
    return of(top) / of(bottom)


def by_monomial(value: Quotient, indices: Iterable[int]) -> dict[Quotient, Quotient]:
    """The value as Σ kernel·coefficient, where the coefficients are free of these atoms."""
    moving, bottom = set(indices), UNIT
    for factor, count in value.parts[1].factored[1]:
        bottom *= factor ** (count if moving.intersection(factor.variables) else 0)
    parts = {UNIT / bottom: value * bottom} if value else {}
    for index in moving:
        parts = {
            kernel * variable(index) ** power: coefficient
            for kernel, part in parts.items()
            for power, coefficient in enumerate(part.in_powers_of(index))
            if coefficient
        }
    return parts


def atoms_with(name: Expr, value: Quotient, algebra: Algebra) -> list[int]:
    """Those that depend on the name, other than the name itself."""
    atoms = algebra.atoms
    return [i for i in value.variables if name.value in atoms[i].names and atoms[i].op != "name"]
