"""Derivatives. One is taken inside an infinite sum or an integral only where that is justified."""

from contextlib import suppress

from flint import acb, arb, ctx, fmpq

from symfluid.core.balls import working_precision
from symfluid.core.errors import InputError
from symfluid.language.derivative import derivative, without_derivatives
from symfluid.language.tree import Expr
from symfluid.numerics.cost import is_limit
from symfluid.numerics.normal_form import normal
from symfluid.numerics.numbers import NoBound, Number, Undefined, ball, disc, hull, unknown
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
            if needs_majorant and _bounded_nearby([body, slope], name, centre, run):
                run.values[name] = centre
                return run.value(slope)
            run.values[name] = centre
            if not ball(run.value(body)).is_finite():
                return unknown()
            if not needs_majorant:
                return run.value(slope)
            is_estimated = run.may_estimate and not run.is_surveying()
            return _difference_quotient(body, name, centre, run) if is_estimated else unknown()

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


def _difference_quotient(body: Expr, name: str, centre: Number, run: Run) -> Number:
    """An estimate that spans the slopes to each side on which the body has values."""

    def value(place: Number) -> Number:
        run.values[name] = place
        with suppress(Undefined):
            return ball(run.value(body))
        return unknown()

    step, centre = fmpq(1, 2**ctx.prec), centre.mid() if type(centre) is acb else centre
    with working_precision(2 * ctx.prec + _WIDE_BITS):
        here = value(centre)
        slopes = [(value(centre + side) - here) / side for side in (step, -step)]
    found = [slope for slope in slopes if slope.is_finite()]
    return (
        hull(found) + disc(abs(found[0]) * 2**_WIDE_BITS * step, real=True) if found else unknown()
    )
