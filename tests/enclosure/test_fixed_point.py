"""Balls in fixed point hold the exact results, which rational arithmetic gives."""

import random
from fractions import Fraction

import numpy
import pytest
from flint import arb, arb_mat, fmpq, fmpq_mat

from symfluid.core.balls import working_precision
from symfluid.enclosure.finite import limbs
from symfluid.enclosure.finite.dense import FixedExponential
from symfluid.enclosure.finite.double_generator import shortest_decimals
from symfluid.enclosure.finite.fixed_point import FixedMatrix
from symfluid.enclosure.finite.matrices import identity, scaled_rows


def drawn(rng, rows, columns, octaves=0, scale=0):
    def entry():
        size = fmpq(2) ** (scale + rng.randint(-octaves, octaves))
        return fmpq(rng.randint(-(10**9), 10**9), rng.choice([1, 3, 7])) * size * rng.randint(0, 3)

    return fmpq_mat(rows, columns, [entry() for _ in range(rows * columns)])


def blurred(rng, exact, bits):
    """Balls that have the exact entries at their very edge."""
    with working_precision(2000):
        gaps = [abs(arb(x)) * arb(2) ** -bits * rng.choice([-1, 1]) for x in exact.entries()]
        balls = [x + gap + arb(0, abs(gap)) for x, gap in zip(exact.entries(), gaps, strict=True)]
    return FixedMatrix.of(arb_mat(exact.nrows(), exact.ncols(), balls))


def holds(fixed, exact):
    with working_precision(3000):
        return all(map(arb.contains, fixed.balls().entries(), arb_mat(exact).entries()))


@pytest.mark.parametrize("seed", range(24))
def test_every_operation_holds_its_exact_result(seed):
    rng = random.Random(seed)
    size, octaves = rng.choice([1, 2, 5, 21]), rng.choice([0, 0, 30, 400])
    scales = [rng.choice([0, 0, 70, -1500, 1500]) for _ in range(2)]
    a, b = (drawn(rng, size, size, octaves, scale) for scale in scales)
    factors = drawn(rng, size, 1, octaves).entries()
    with working_precision(rng.choice([42, 96, 315])):
        x, y = (blurred(rng, m, 20) if seed % 3 == 0 else FixedMatrix.of(m) for m in (a, b))
        found = x * y, x + y, x - y, x * y - x * y, x * factors[0], scaled_rows(factors, x)
        norms, minima = x.row_norms(), x.column_minima()
    exact = a * b, a + b, a - b, 0 * a, a * factors[0], scaled_rows(factors, a)
    assert all(map(holds, found, exact))
    with working_precision(3000):
        assert not any(n < sum(map(abs, row)) for n, row in zip(norms, a.tolist(), strict=True))
        columns = a.transpose().tolist()
        assert not any(low > min(part) for low, part in zip(minima, columns, strict=True))


@pytest.mark.parametrize("gap", [1, fmpq(1, 10**4), fmpq(1, 10**7)])
@pytest.mark.parametrize("blur", [None, 60])
def test_a_solution_holds_the_exact_one_up_to_a_nearly_singular_matrix(gap, blur):
    rng = random.Random(5)
    rates = fmpq_mat(6, 6, [fmpq(rng.randint(1, 99), 7) for _ in range(36)])
    exits = [sum(row) + gap for row in rates.tolist()]
    matrix, right = (scaled_rows(exits, identity(6)) - rates) * 2**2000, drawn(rng, 6, 3)
    with working_precision(126):
        fixed = blurred(rng, matrix, blur) if blur else FixedMatrix.of(matrix)
        found = fixed.solve(right)
        assert found[0, 0].rel_accuracy_bits() > (10 if blur else 75)
    assert holds(found, matrix.solve(right))


def test_a_poor_inverse_widens_the_solution_and_a_singular_matrix_is_refused(monkeypatch):
    matrix, right = fmpq_mat([[3, 1], [1, 7]]), fmpq_mat([[1, 0], [0, 1]])
    inverse = numpy.linalg.inv
    monkeypatch.setattr(numpy.linalg, "inv", lambda given: inverse(given) * (1 - 2.0**-11))
    with working_precision(315):
        found = FixedMatrix.of(matrix).solve(right)
        assert holds(found, matrix.inv())
        assert found[0, 0].rel_accuracy_bits() < 200
        with pytest.raises(FloatingPointError):
            FixedMatrix.of(fmpq_mat([[1, 3], [fmpq(1, 3), 1]])).solve(right)


def test_the_longest_sums_of_the_largest_limbs_are_exact():
    limb = 2**20 + 2**11 + 1
    row = numpy.full((limbs.MOST_LIMBS, 1, 500), float(limb))
    found = limbs.product(row, row.swapaxes(1, 2), numpy.matmul)
    entry = sum(limb << 21 * k for k in range(limbs.MOST_LIMBS))
    assert sum(int(word[0, 0]) << shift for word, shift in limbs.words(found)) == 500 * entry**2
    assert abs(found).max() <= limb
    with pytest.raises(FloatingPointError):
        limbs.product(numpy.tile(row, 2), numpy.tile(row, 2).swapaxes(1, 2), numpy.matmul)


@pytest.mark.parametrize("x", ["1e-30", "1/3", "40", "1000000"])
def test_the_exponential_holds_its_closed_form(x):
    """The eigenvalues are −1 and −4."""
    level = Fraction(x)
    with working_precision(96):
        found = FixedExponential(FixedMatrix.of(fmpq_mat([[-2, 1], [2, -3]]))).at(level)
        assert found[0, 0].rel_accuracy_bits() > 55
    with working_precision(3000):
        slow, fast = (arb(fmpq(*level.as_integer_ratio()) * -rate).exp() / 3 for rate in (1, 4))
        exact = arb_mat([[2, 1], [2, 1]]) * slow + arb_mat([[1, -1], [-2, 2]]) * fast
    assert holds(found, exact)


def test_the_shortest_decimals_are_those_that_python_prints():
    rng = numpy.random.default_rng(0)
    anywhere = 10 ** rng.uniform(-249, 249, 1500)
    short = [float(f"{x:.{i % 16}e}") for i, x in enumerate(anywhere)]
    round_ones = numpy.array([*2.0 ** numpy.arange(-80, 80), *10.0 ** numpy.arange(-30, 30)])
    beside = [numpy.nextafter(round_ones, end) for end in (0, numpy.inf)]
    ties = rng.integers(2**52, 2**53, 600) * 2.0 ** rng.integers(-4, 8, 600)
    doubles = numpy.concatenate([anywhere, short, round_ones, *beside, ties, [1e23, 9.5e21]])
    digits, places = (part.tolist() for part in shortest_decimals(doubles))
    found = [m / Fraction(10) ** k for m, k in zip(digits, places, strict=True)]
    assert found == [Fraction(repr(x)) for x in doubles.tolist()]
