"""Derivatives. One is taken inside an infinite sum or an integral only where that is justified."""

from flint import acb, arb, ctx

from symfluid.core.errors import InputError
from symfluid.language.derivative import derivative, without_derivatives
from symfluid.language.tree import Expr
from symfluid.numerics.cost import is_limit
from symfluid.numerics.normal_form import normal
from symfluid.numerics.numbers import NoBound, Number, Undefined, ball, unknown
from symfluid.numerics.run import Closure, Run

# A wide neighbourhood ends a sum early. A narrow one is for when that is too crude.
_WIDE_BITS = 14


def slope_of(expression: Expr, name: str) -> Expr:
    """The formal derivative of a normal form. Raises NoBound where there is no rule."""
    try:
        return normal(derivative(without_derivatives(expression), name))
    except InputError:
        raise NoBound from None


def written_out(diff: Expr) -> Expr:
    """A `diff` as a normal form with the same value, if that needs no justification."""
    if _passes_a_limit(diff):
        raise NoBound
    return normal(without_derivatives(diff))


def _passes_a_limit(diff: Expr) -> bool:
    inner = (part for part in diff.walk() if part.op == "diff")
    variables = {part.args[1].value for part in inner}
    return any(is_limit(part) and part.names & variables for part in diff.args[0].walk())


def compiled(diff: Expr) -> Closure:
    """The formal derivative, at a point where the body itself has a value.

    If the differentiated sums and integrals have majorants that hold all over a neighbourhood,
    they converge uniformly there, and so they are the derivatives (Weierstrass). A finite
    enclosure on a ball around the point is such a majorant.
    """
    typed, variable, at = diff.args
    name, body, place = variable.value, normal(typed), normal(at)
    slope = normal(derivative(without_derivatives(typed), name))
    needs_majorant = _passes_a_limit(diff)

    def evaluate(run: Run) -> Number:
        centre = run.value(place)
        moves, is_analytic = run.moving & at.names, run.analytic & at.names
        with run.binding(name):
            run.moving |= {name} if moves else set()
            run.analytic |= {name} if is_analytic else set()
            is_justified = needs_majorant and _bounded_nearby([body, slope], name, centre, run)
            run.values[name] = centre
            if not is_justified:
                has_value = ball(run.value(body)).is_finite()
                if not has_value or (needs_majorant and not run.may_estimate):
                    return unknown()
            return run.value(slope)

    return evaluate


def _bounded_nearby(expressions: list[Expr], name: str, centre: Number, run: Run) -> bool:
    size = ball(centre).abs_upper()
    saved = run.may_estimate, run.seems_to_diverge, run.moving
    run.may_estimate, run.moving = False, run.moving | {name}
    try:
        for bits in (_WIDE_BITS, ctx.prec // 2):
            radius = (arb(1) if size.is_zero() else size) * arb(2) ** -bits
            run.values[name] = centre + acb(arb(0, radius.upper()))
            if all(ball(run.value(expression)).is_finite() for expression in expressions):
                return True
    except Undefined:
        pass
    finally:
        run.may_estimate, run.seems_to_diverge, run.moving = saved
    return False
