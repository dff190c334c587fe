"""Finite chains: against one product of Arb matrices, against themselves, and against BuTools."""

import random
from fractions import Fraction
from functools import partial

import mpmath
import numpy
from flint import arb_mat
from scipy.linalg import eig, expm

from symfluid import Markov
from symfluid.core.balls import working_precision
from tests.benchmarks.timing import Ratio, best_time
from tests.finite_cases import energy, multiplexer

DIGITS = 50
BITS_OF_65_DIGITS = 216


def dense(size):
    """A generator with no zero, and rates of which half fill; all are doubles."""
    rng = random.Random(size)
    generator = [[rng.random() for _ in range(size)] for _ in range(size)]
    for i, row in enumerate(generator):
        row[i] = -sum(row[:i] + row[i + 1 :])
    return generator, [rng.uniform(1, 3) * (1 if i % 2 else -1.5) for i in range(size)]


def our_tail(generator, rates, x, digits=DIGITS):
    return Markov(generator, rates).tail(x, digits=digits)


def solve_time(size, digits=DIGITS):
    return best_time(partial(our_tail, *dense(size), 1, digits), repeats=3, budget=8)


def product_time():
    with working_precision(BITS_OF_65_DIGITS):
        matrix = arb_mat(dense(100)[0]) / 3
        return best_time(lambda: matrix * matrix)


def against_product(name, work):
    return Ratio(name, best_time(work), "P", product_time())


def further_point_time(points):
    model = Markov(*dense(100))
    model.tail(1, digits=DIGITS)
    return best_time(lambda: model.tail(points, digits=DIGITS), repeats=1) / len(points)


def butools_tail(generator, rates, x):
    from line_solver.lib.thirdparty.butools.mam import GeneralFluidSolve

    matrices = numpy.matrix(generator, dtype=float), numpy.matrix(numpy.diag(rates), dtype=float)
    _, start, k, closing = map(numpy.asarray, GeneralFluidSolve(*matrices))
    return (start @ expm(k * x) @ numpy.linalg.solve(-k, closing)).sum()


def against_butools(name, generator, rates, x):
    theirs = partial(butools_tail, generator, rates, x)
    with mpmath.workdps(40):
        error = abs(theirs() / mpmath.mpf(our_tail(generator, rates, x, 30)) - 1)
        correct = int(-mpmath.log10(max(error, 1e-16))) if error < 1 else 0
    seconds = best_time(partial(our_tail, generator, rates, x, 15))
    note = f"BuTools has {correct} digits right"
    return Ratio(f"{name}, 15 digits", seconds, "BuTools", best_time(theirs), note=note)


def many_sources():
    chain = multiplexer(1000, "300.5")._chain()
    matrix = numpy.array(chain.generator, dtype=float) / numpy.array(chain.rates, dtype=float)
    seconds = best_time(lambda: multiplexer(1000, "300.5").tail(1))
    work = "1,000 on-off sources, one tail"
    yield Ratio(work, seconds, "SciPy's `eig` of that size", best_time(partial(eig, matrix)))
    yield Ratio(work, seconds, "100 sources", best_time(lambda: multiplexer(100, "30.5").tail(1)))


def delays():
    link = partial(Markov, [[-1, 1], [3, -3]], inflow=[0, 3], outflow=[2, 1], B=1000)
    yield against_product("two states, B = 1000, `delay_tail(400)`", lambda: link().delay_tail(400))
    yield against_product("`energy`, N = 5, `delay_tail(100)`", lambda: energy(N=5).delay_tail(100))


def run():
    arrays = list(map(numpy.array, dense(100)))
    work = "dense 100-state `markov`, build, solve and one tail"
    yield against_product(f"{work}, 15 digits", partial(our_tail, *arrays, 1, 15))
    lists = partial(our_tail, *dense(100), 1, 15)
    yield against_product(f"{work}, from lists of floats", lists)
    yield against_product(f"{work}, B = 5", lambda: Markov(*arrays, B=5).tail(1))
    solve = solve_time(100)
    yield Ratio(f"{work}, 50 digits", solve, "P", product_time())
    for name, points in [
        ("x up to 10", [Fraction(k, 7) for k in range(1, 71)]),
        ("x = 1e12", [10**12]),
        ("100 levels near 1e12", range(10**12, 10**12 + 100)),
    ]:
        yield Ratio(f"each further point, {name}", further_point_time(points), "the solve", solve)
    yield Ratio("dense, 200 states, 50 digits", solve_time(200), "20 states", solve_time(20))
    yield Ratio("dense, 500 states", solve_time(500, 15), "50 states", solve_time(50, 15))

    on_off, sources = [[-1, 1], [3, -3]], multiplexer(40, "14.5")._chain()
    yield against_butools("on-off", on_off, [-1, 2], 2)
    yield against_butools("on-off near zero drift, x = 1e9", on_off, [-1, 2.999999999], 1e9)
    yield against_butools("40 on-off sources, x = 100", sources.generator, sources.rates, 100)
    yield against_butools("dense, 100 states", *arrays, 1)
    yield from many_sources()
    yield from delays()
