"""Checks on generators, and the repair of diagonals that have been rounded."""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Context, Decimal, Inexact
from fractions import Fraction
from typing import Any

from flint import fmpq

from symfluid.core.errors import InputError, LimitError, RepairWarning, warn
from symfluid.core.exact import as_list, brief, to_fraction
from symfluid.core.graphs import classes, edges, members, reachable
from symfluid.core.limits import MAX_STATES
from symfluid.models.chain import Matrix, Vector
from symfluid.models.parameters import require_square

# Entries that show fewer digits than this are taken to have lost only trailing zeros.
_FEWEST_SAVED_DIGITS = 8
# Fixed decimal places may leave a small rate with few digits. Its diagonal must keep five.
_LARGEST_RELATIVE_REPAIR = Fraction(1, 10**5)
_LONG_DECIMALS = Context(prec=100, traps=[Inexact])
_REPAIR = "each diagonal entry is taken as minus the sum of the rest of its row"


def require_size(states: int, what: str, most: int = MAX_STATES) -> None:
    if states > most:
        raise LimitError(f"{what} has {states:,} states, past the limit of {most:,}")


def require_sizes(most: int = MAX_STATES, /, **given: Any) -> None:
    """Refuse an oversized list before any of its entries is read."""
    for name, value in given.items():
        shape = getattr(value, "shape", None)
        if shape:
            require_size(max(shape), name, most)
        elif hasattr(value, "rows") and hasattr(value, "cols"):
            require_size(max(value.rows, value.cols), name, most)
        elif isinstance(value, str):
            require_size(max(map(value.count, "[;")) - 1, name, most)
        elif hasattr(value, "__len__"):
            length = len(value) if isinstance(value, range) else len(as_list(value) or ())
            require_size(length, name, most)


def require_length(vector: Vector, name: str, length: int, reason: str) -> None:
    if len(vector) != length:
        raise InputError(f"{name} has {len(vector)} entries but needs {length}: {reason}")


def is_numeric(entries: Sequence[Any]) -> bool:
    return set(map(type, entries)) <= {Fraction}


def miss(entries: Sequence[Any]) -> Any:
    """The sum of the entries, which should be zero."""
    if is_numeric(entries):
        tops, bottom = _over_one_denominator(entries)
        return to_fraction(fmpq(sum(tops), bottom))
    import sympy

    total = sympy.cancel(sympy.Add(*entries))
    return Fraction(total.p, total.q) if total.is_Rational else total


def sums_to_zero(entries: Sequence[Any]) -> bool:
    """Whether the sum is zero, or misses it by no more than double precision explains."""
    if not is_numeric(entries):
        return bool(miss(entries) == 0)
    tops, _ = _over_one_denominator(entries)
    return abs(sum(tops)) * 2**53 <= roundings_allowed(len(entries)) * sum(map(abs, tops))


def roundings_allowed(entries: int) -> int:
    """In a row's sum: one for each addition, and 45 more for entries printed to 15 digits."""
    return entries + 45


def excuse_rounding(rows: Sequence[Sequence[Any]], name: str, repair: str) -> int | None:
    """The first row that misses zero by more than rounding explains, or None.

    Where it takes more than the rounding of doubles, a `RepairWarning` tells of `repair`.
    """
    missing = [i for i, row in enumerate(rows) if not sums_to_zero(row)]
    if not missing:
        return None
    decimals = [list(filter(None, map(_decimal, row))) for row in rows]
    # For each entry, the places of its first digit and of its last.
    spans = {(d.adjusted(), int(d.as_tuple().exponent)) for row in decimals for d in row}
    digits = max([_FEWEST_SAVED_DIGITS, *(first - last + 1 for first, last in spans)])
    places = max((-last for _, last in spans), default=0)
    worst = Fraction(0)
    for i in missing:
        if not is_numeric(rows[i]):
            return i
        # Each decimal is off by less than half a unit in its last place, as by %.8g or by %.8f.
        sizes = Counter(number.adjusted() for number in decimals[i])
        allowed = sum(n * Fraction(10) ** (size + 1 - digits) for size, n in sizes.items()) / 2
        if places >= _FEWEST_SAVED_DIGITS and decimals[i]:
            largest = _LARGEST_RELATIVE_REPAIR * Fraction(max(map(abs, decimals[i])))
            allowed = max(allowed, min(Fraction(len(decimals[i]), 2 * 10**places), largest))
        if (gap := abs(miss(rows[i]))) >= allowed:
            return i
        worst = max(worst, gap)
    message = f"{name} misses its exact sum by up to {brief(worst)}, as rounding explains"
    warn(f"{message}; {repair}", RepairWarning)
    return None


def checked_generator(matrix: Matrix, name: str) -> Matrix:
    """The generator with rows that sum to exactly zero, or an InputError."""
    _require_square_with_rates(matrix, name)
    if all(is_numeric(row) and not miss(row) for row in matrix):
        return tuple(map(tuple, matrix))
    if (i := excuse_rounding(matrix, f"a row of {name}", _REPAIR)) is not None:
        remedy = "each diagonal entry must be minus the sum of the rest of its row"
        if all(map(_nearly_sums_to_zero, zip(*matrix, strict=True))):
            remedy = "its columns do, so it looks transposed; entry [i][j] is the rate from i to j"
        elif _nearly_sums_to_zero(matrix[i]):
            remedy += f"; if it was rounded, save it with {_FEWEST_SAVED_DIGITS} digits or more"
        raise InputError(f"row {i} of {name} sums to {shown(miss(matrix[i]))}, not to 0: {remedy}")
    return tuple(_balanced(row, i) for i, row in enumerate(matrix))


def checked_subgenerator(matrix: Matrix, name: str) -> Matrix:
    """The matrix of a phase-type law: no row sums above zero, and every phase leads to an end."""
    _require_square_with_rates(matrix, name)
    gains = [is_numeric(row) and miss(row) > 0 for row in matrix]
    gaining = [row if gain else () for row, gain in zip(matrix, gains, strict=True)]
    if (i := excuse_rounding(gaining, f"a row of {name}", _REPAIR)) is not None:
        raise InputError(
            f"row {i} of {name} sums to {shown(miss(matrix[i]))}, but must sum to 0 or less: "
            "minus the sum is the rate at which the vacation ends"
        )
    rows = [_balanced(row, i) if gains[i] else row for i, row in enumerate(matrix)]
    exits = sum(1 << i for i, row in enumerate(rows) if miss(row) != 0)
    endless = [i for i, seen in enumerate(reachable(edges(rows))) if not seen & exits]
    if endless:
        raise InputError(
            f"a vacation never ends from {listed(endless, 'phase')} of {name}; "
            "some row that can be reached must sum to less than 0"
        )
    return tuple(rows)


def require_irreducible(generator: Matrix, name: str) -> None:
    closed = classes(edges(generator), closed_only=True)[0]
    if len(closed) < len(generator):
        others = members((1 << len(generator)) - 1 - sum(1 << i for i in closed))
        raise InputError(
            f"{name} is reducible: {listed(others)} cannot be reached from {listed(closed)}; "
            "add the missing rates, or keep one closed class of states"
        )


def require_one_regime(boundary: Matrix, rates: Vector) -> None:
    """Refuse a boundary generator under which the long run depends on the start."""
    draining = sum(1 << i for i, rate in enumerate(rates) if rate < 0)
    filling = sum(1 << i for i, rate in enumerate(rates) if rate > 0)
    # From a filling state the buffer can next run empty in any draining state.
    steps = [
        draining | filling if rate > 0 else step
        for step, rate in zip(edges(boundary), rates, strict=True)
    ]
    closed = classes(steps, closed_only=True)
    if len(closed) > 1:
        raise InputError(
            f"boundary_generator is reducible: at an empty buffer, {listed(closed[0])} and "
            f"{listed(closed[1])} never lead to each other; add the missing rates"
        )


def listed(states: Sequence[int], noun: str = "state") -> str:
    more = f" and {len(states) - 8} more" if len(states) > 8 else ""
    return f"{noun}{'s' * (len(states) > 1)} {', '.join(map(str, states[:8]))}{more}"


def shown(number: Any) -> str:
    return brief(number) if isinstance(number, Fraction) else str(number)


def _over_one_denominator(entries: Sequence[Fraction]) -> tuple[list[int], int]:
    ratios = list(map(Fraction.as_integer_ratio, entries))
    bottoms = {bottom for _, bottom in ratios}
    common = math.lcm(*bottoms)
    factors = {bottom: common // bottom for bottom in bottoms}
    return [top * factors[bottom] for top, bottom in ratios], common


def _require_square_with_rates(matrix: Matrix, name: str) -> None:
    require_size(len(matrix), name)
    require_square(matrix, name)
    for i, row in enumerate(matrix):
        for j, entry in enumerate(row):
            if i != j and isinstance(entry, Fraction) and entry.numerator < 0:
                raise InputError(
                    f"row {i} of {name} has the negative rate {brief(entry)} from state {i} to "
                    f"state {j}; only the diagonal may be negative"
                )


def _nearly_sums_to_zero(entries: Sequence[Any]) -> bool:
    """Only to word a message."""
    total = miss(entries)
    return bool(total == 0 or (is_numeric(entries) and 1000 * abs(total) < max(map(abs, entries))))


def _decimal(entry: Any) -> Decimal | None:
    """An entry without its trailing zeros, or None if it is no decimal and so was not rounded."""
    if not isinstance(entry, Fraction):
        return None
    try:
        return _LONG_DECIMALS.normalize(_LONG_DECIMALS.divide(entry.numerator, entry.denominator))
    except Inexact:
        return None


def _balanced(row: Vector, diagonal: int) -> Vector:
    if not is_numeric(row):
        return row
    return (*row[:diagonal], row[diagonal] - miss(row), *row[diagonal + 1 :])
