"""A function of one variable as a sum of modes: powers times exponentials, waves and the like."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from symfluid.language.tree import ONE, ZERO, E, Expr
from symfluid.prover.trees import as_tree, at, atoms_with, by_monomial, position
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.quotient import Quotient, variable
from symfluid.verifier.rejected import require
from symfluid.verifier.signs import UNIT, Atom


class TermShape(NamedTuple):
    """weight·(x + shift)^power·(1 − x)^rest·exp(−rate·x − spread·x²)·base^x, times `special`,
    and times cos^cosines·sin^sines, both of frequency·x."""

    weight: Expr
    power: Expr = ZERO
    shift: Expr = ZERO
    rest: Expr = ZERO
    rate: Expr = ZERO
    spread: Expr = ZERO
    base: Expr = ONE
    frequency: Expr = ZERO
    cosines: int = 0
    sines: int = 0
    special: Atom | None = None

    def has_only(self, *fields: str) -> bool:
        others = self._field_defaults.items()
        return all(getattr(self, key) == plain for key, plain in others if key not in fields)


def entry(theorem: str, weight: Expr, **values: Expr) -> dict[str, Any]:
    """One term of the rule `table`."""
    return {"theorem": theorem, "weight": weight, "values": values}


def modes(expr: Expr, x: Expr, algebra: Algebra) -> list[TermShape]:
    value, index, found = algebra.reduced(algebra.value(expr)), position(x, algebra), []
    for kernel, coefficient in by_monomial(value, atoms_with(x, value, algebra)).items():
        mode = _of_kernel(kernel, x, algebra)
        if mode.rest is not ZERO:  # poles at 1 belong to the power of 1 − x
            count = dict(coefficient.factored[1]).get(variable(index) - UNIT, 0)
            mode, coefficient = (
                mode._replace(rest=mode.rest + count),
                coefficient / (UNIT - variable(index)) ** count,
            )
        if mode.power is not ZERO:
            count = dict(coefficient.factored[1]).get(variable(index), 0)
            mode, coefficient = (
                mode._replace(power=mode.power + count),
                coefficient / variable(index) ** count,
            )
        for weight, shift, power in partial_fractions(coefficient, index):
            scale, moved = as_tree(weight, algebra), as_tree(shift, algebra)
            exponent = as_tree(algebra.value(mode.power + power), algebra)
            found.append(mode._replace(weight=mode.weight * scale, shift=moved, power=exponent))
    return found


def _of_kernel(kernel: Quotient, x: Expr, algebra: Algebra) -> TermShape:
    mode, exponent, index = TermShape(ONE), Quotient(0), position(x, algebra)
    for factor, count in kernel.factored[1]:
        atom = algebra.atoms[factor.variables[0]]
        require(factor is variable(factor.variables[0]), "this is not a mode")
        if atom.op == "pow":
            base, power = atom.args[0], atom.args[1] * Quotient(count)
            if base in (variable(index), UNIT - variable(index)):
                key = "power" if base is variable(index) else "rest"
                total = getattr(mode, key) + as_tree(power, algebra)
                mode = mode._replace(power=total) if key == "power" else mode._replace(rest=total)
            elif as_tree(base, algebra) is E:
                exponent += power
            else:
                offset, slope = (as_tree(part, algebra) for part in power.in_powers_of(index))
                size = as_tree(base, algebra)
                mode = mode._replace(
                    weight=mode.weight * size**offset, base=mode.base * size**slope
                )
        elif atom.op in ("cos", "sin"):
            _, frequency = atom.args[0].in_powers_of(index)
            mode = mode._replace(cosines=count) if atom.op == "cos" else mode._replace(sines=count)
            mode = mode._replace(frequency=as_tree(frequency, algebra))
        else:
            require(count == 1 and mode.special is None, "this is not a mode")
            mode = mode._replace(special=atom)
    constant, rate, spread, *others = (*exponent.in_powers_of(index), Quotient(0), Quotient(0))
    require(not any(others) and x.value not in algebra.names(constant), "this is not a mode")
    weight = mode.weight * E ** as_tree(constant, algebra) if constant else mode.weight
    return mode._replace(
        weight=weight, rate=as_tree(-rate, algebra), spread=as_tree(-spread, algebra)
    )


def partial_fractions(value: Quotient, index: int) -> Iterator[tuple[Quotient, Quotient, int]]:
    """Triples for weight·(x + shift)^power. The bottom must have only linear factors in x."""
    for factor, count in value.parts[1].factored[1]:
        if index in factor.variables:
            offset, slope = factor.in_powers_of(index)
            root = variable(index) + offset / slope
            for power in range(count, 0, -1):
                if weight := at(value * root**power, index, -offset / slope):
                    yield weight, offset / slope, -power
                    value -= weight / root**power
    yield from ((c, Quotient(0), power) for power, c in enumerate(value.in_powers_of(index)) if c)
