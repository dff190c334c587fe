"""The minimal nonnegative solution Ψ of T₊₋ + T₊₊Ψ + ΨT₋₋ + ΨT₋₊Ψ = 0, with a certificate.

T is a generator with stationary vector ξ. Its first states (+) move the level away from a
boundary, and the others (−) move it back.
"""

from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from symfluid.core.balls import dyadic, magnitude, plus_or_minus, unknown, working_precision
from symfluid.core.exact import to_fmpq
from symfluid.core.progress import tracked
from symfluid.enclosure.finite.matrices import (
    Mat,
    Number,
    block,
    column,
    column_minima,
    from_entries,
    from_rows,
    identity,
    is_exact,
    is_fixed,
    largest,
    norm,
    ones,
    plus_column,
    row_norms,
    scaled,
    scaled_rows,
    solve,
)

_GUESS_BITS = 36
# Enough to turn a residual into a bound, for a chain that is well scaled.
_BOUND_BITS = 42
# Newton's steps from doubles cost three products for each 50 bits, and doubling in Arb some 70 in
# all. With fewer entries in Ψ than this, doubling takes less time than loading NumPy.
_MIXED_ENTRIES, _MIXED_BITS = 200, 1200


class Blocks(NamedTuple):
    """T₊₊, T₊₋, T₋₊ and T₋₋."""

    away: Mat
    turn: Mat
    leave: Mat
    back: Mat

    def residual(self, psi: Mat) -> Mat:
        return self.turn + self.away * psi + psi * (self.back + self.leave * psi)


def minimal_solution(blocks: Blocks, flux_away: list[Number], flux_back: list[Number]) -> Mat:
    """Ψ, given the two parts of ξ. It is exact where it is found to be rational.

    ξ may be positive balls. If the drift is away, Ψ is no more accurate than they are.
    """
    if sum(flux_away) <= sum(flux_back):
        return _stochastic_solution(blocks, flux_away)
    if not sum(flux_away) > sum(flux_back):
        return scaled(blocks.turn, unknown())

    # The level drifts away. Run backwards in time it drifts back, and transposing the equation
    # maps the nonnegative solutions of one problem to those of the other, keeping their order.
    def reverse(matrix: Mat, rows: list[fmpq], columns: list[fmpq]) -> Mat:
        return scaled_rows([1 / flux for flux in columns], scaled_rows(rows, matrix).transpose())

    reversed_blocks = Blocks(
        away=reverse(blocks.back, flux_back, flux_back),
        turn=reverse(blocks.turn, flux_away, flux_back),
        leave=reverse(blocks.leave, flux_back, flux_away),
        back=reverse(blocks.away, flux_away, flux_away),
    )
    return reverse(_stochastic_solution(reversed_blocks, flux_back), flux_back, flux_away)


def killed_solution(blocks: Blocks, deaths_away: Mat, deaths_back: Mat, flux: list[fmpq]) -> Mat:
    """Ψ for a T that loses mass at the rates in the two columns. `flux` is ξ₊ without the losses.

    Let the lost mass go to one more state, which moves back for ever. Ψ is then stochastic at any
    drift, and K is no larger than without the losses, so the facts of `row_errors` still hold.
    """
    up, down = blocks.turn.nrows(), blocks.turn.ncols()

    def widen(matrix: Mat, deaths: Mat) -> list[list[Number]]:
        return [row + death for row, death in zip(matrix.tolist(), deaths.tolist(), strict=True)]

    whole = Blocks(
        away=blocks.away,
        turn=from_rows(widen(blocks.turn, deaths_away)),
        leave=from_rows([*blocks.leave.tolist(), [0] * up]),
        back=from_rows([*widen(blocks.back, deaths_back), [0] * (down + 1)]),
    )
    return block(_stochastic_solution(whole, flux), range(up), range(down))


def _stochastic_solution(blocks: Blocks, flux: list[Number]) -> Mat:
    """Ψ when the drift is back or zero, so that its rows sum to one."""
    if blocks.back.nrows() == 1:
        return ones(len(flux))
    balls = blocks if is_fixed(blocks.turn) else Blocks(*map(arb_mat, blocks))
    approximation = _normalised(_trial(balls))
    rational = _rational_solution(blocks, approximation)
    if rational is not None:
        return rational
    errors = row_errors(balls, flux, approximation)
    if not largest(errors) < 1:
        return approximation * unknown()
    return plus_column(approximation, column(list(map(plus_or_minus, errors))))


def row_errors(blocks: Blocks, flux: list[Number], trial: Mat) -> list[arb]:
    """Bounds on the row norms of E = Ψ − X, for any X >= 0 in `trial` whose rows sum to one.

    They rest on three facts about the minimal solution alone, which hold for every drift <= 0:
    Ψ >= 0, Ψ1 = 1, and ξ₊K <= 0 for K = T₊₊ + ΨT₋₊. With the residual R of X and the generator
    U = T₋₋ + T₋₊X, subtraction gives KE + EU = −R exactly. So, with P = I + U/γ and
    S = γ(γ − K)⁻¹ >= 0,

        E = Σ_k S^(k+1) R P^k / γ.

    S does not raise the norm Σ ξ_i |row i|₁, and the rows of R sum to zero, so P^k shrinks
    them as fast as U mixes. Nothing here degrades as the drift tends to zero.

    Why ξ₊K <= 0: ξT = 0 gives ξ₊T₊₊ = −ξ₋T₋₊, so ξ₊K = (ξ₊Ψ − ξ₋)T₋₊, and ξ₊Ψ <= ξ₋ suffices. With
    c large enough that T + c >= 0, Ψ is the rising limit, from Y = 0, of the monotone map

        2c·Y' = T₊₋ + (T₊₊ + c)Y + Y(T₋₋ + c) + YT₋₊Y.

    If ξ₊Y <= ξ₋, then 2c·ξ₊Y' <= ξ₊T₊₋ + cξ₋ + ξ₋(T₋₋ + c) + (ξ₊Y − ξ₋)T₋₊Y <= 2cξ₋, because
    ξ₊T₊₋ + ξ₋T₋₋ = 0. So the bound passes to every iterate, and to Ψ.
    """
    u = blocks.back + blocks.leave * trial
    residuals = row_norms(blocks.turn + blocks.away * trial + trial * u)
    with working_precision(_BOUND_BITS if is_fixed(u) else ctx.prec):
        return _errors_from(residuals, blocks, flux, u)


def _errors_from(residuals: list[arb], blocks: Blocks, flux: list[Number], u: Mat) -> list[arb]:
    weighted = sum((residual * xi for residual, xi in zip(residuals, flux, strict=True)), arb())
    weighted *= _mixing_length(u)
    coarse = [arb() if xi == 0 else weighted / xi for xi in flux]
    even = largest(coarse) / 16
    if all(error > even for error in coarse):
        return coarse
    # That says little where ξ_i is small, and nothing where it is 0 (T₋₊ leads to no such state).
    # But T₊₊E + EU = −(R + ΨT₋₊E), so the row norms e obey e <= (−T₊₊)⁻¹(|R|1 + ΨT₋₊e).
    feedback = largest((blocks.leave * column(coarse)).entries())
    fine = solve(-blocks.away, column([residual + feedback for residual in residuals])).entries()
    return [
        second if xi == 0 or second < first else first
        for xi, first, second in zip(flux, coarse, fine, strict=True)
    ]


def _mixing_length(generator: Mat) -> arb:
    """A bound on Σ_k |ρP^k|₁ / γ over all rows ρ with |ρ|₁ = 1 that sum to zero.

    Once the rows of P^m share half their mass, every m steps halve |ρ|₁ (Doeblin).
    """
    gamma = norm(generator)
    power = generator * (1 / gamma) + identity(generator.nrows(), like=generator)
    for doublings in range(ctx.prec):
        shared = sum(column_minima(power), arb())
        if 2 * shared >= 1:
            return (2 << doublings) / gamma
        if not shared > -1:
            break
        power *= power
    return unknown()


def _trial(blocks: Blocks) -> Mat:
    """An approximate Ψ, by the cheaper method that works."""
    is_large = blocks.turn.nrows() * blocks.turn.ncols() >= _MIXED_ENTRIES
    if is_fixed(blocks.turn) or (is_large and ctx.prec <= _MIXED_BITS):
        from symfluid.enclosure.finite.mixed_precision import refined_solution

        if (refined := refined_solution(blocks)) is not None:
            return refined
    if is_fixed(blocks.turn):
        raise FloatingPointError("the chain is too stiff for doubles")
    return _doubling(blocks)


def _doubling(blocks: Blocks) -> Mat:
    """An approximate Ψ, by the shifted doubling algorithm of Guo, Iannazzo and Meini.

    The shift uses Ψ1 = 1 to move the eigenvalue 0 away, which keeps the convergence quadratic
    at zero drift. No bound depends on this function.
    """
    up, down = blocks.turn.nrows(), blocks.turn.ncols()
    # An irrational multiple, so that small whole numbers never make a step singular.
    gamma = (largest([norm(blocks.away), norm(blocks.back)]) / arb(2).sqrt()).mid()
    shift = gamma / down
    top = (gamma - blocks.back + arb_mat(ones(down, down)) * shift, -blocks.leave)
    bottom = (-blocks.turn - arb_mat(ones(up, down)) * shift, gamma - blocks.away)
    halves = (zip(left.tolist(), right.tolist(), strict=True) for left, right in (top, bottom))
    cayley = _inverse(from_rows([a + b for half in halves for a, b in half])) * (2 * gamma)
    back, away = range(down), range(down, down + up)
    e, g = (1 - block(cayley, back, back)).mid(), block(cayley, back, away).mid()
    h, f = block(cayley, away, back).mid(), (1 - block(cayley, away, away)).mid()
    bits = ctx.prec
    for _ in tracked("doublings", iter(range(bits))):
        # What is still to be added to h is about this large, so it needs fewer and fewer bits.
        rest = norm(e) * norm(f)
        if not (rest.is_finite() and rest > arb(2) ** -bits):
            break
        with working_precision(min(bits, bits + magnitude(rest) + 32)):
            loop, fh = _inverse(1 - g * h), (f * h).mid()
            direct = (loop * e).mid()
            change = fh * direct
            if rest**2 < arb(2) ** -bits:
                e *= 0  # the next step would add nothing
            else:
                crossed = (loop * (g * f).mid()).mid()
                e, f, g = (e * direct).mid(), (f * f + fh * crossed).mid(), (g + e * crossed).mid()
        h = (h + change).mid()
    return h


def _inverse(matrix: Mat) -> Mat:
    unit = arb_mat(identity(matrix.nrows()))
    return matrix.mid().solve(unit, nonstop=True, algorithm="approx").mid()


def _normalised(matrix: Mat) -> Mat:
    """Balls around a nonnegative matrix whose rows sum to exactly one."""
    if is_fixed(matrix):
        sizes = matrix.absolute_mid()
    else:
        sizes = from_entries(matrix.nrows(), matrix.ncols(), list(map(abs, matrix.entries())))
    return scaled_rows([1 / total for total in (sizes * ones(sizes.ncols())).entries()], sizes)


def _rational_solution(blocks: Blocks, approximation: Mat) -> Mat | None:
    """Ψ if its entries are short fractions. With R = 0 and X > 0, `row_errors` gives E = 0."""
    if not all(map(is_exact, blocks)):
        return None
    guesses = []
    for entry in approximation.entries():
        if not entry > arb(2) ** -_GUESS_BITS:
            return None
        with working_precision(3 * _GUESS_BITS):
            point = dyadic(+entry)
        guess = point.limit_denominator(2**_GUESS_BITS)
        if abs(guess - point) > Fraction(1, 2 ** (2 * _GUESS_BITS + 16)):
            return None
        guesses.append(to_fmpq(guess))
    up, down = approximation.nrows(), approximation.ncols()
    trial = fmpq_mat(up, down, guesses)
    solves = trial * ones(down) == ones(up) and blocks.residual(trial) == fmpq_mat(up, down)
    return trial if solves else None
