import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import flint
import pytest
import sympy

from symfluid.checker.deadline import OutOfTime, read_timeout, run_within
from symfluid.core.balls import working_precision
from symfluid.core.errors import InputError
from symfluid.language.parser import parse
from symfluid.numerics.evaluate import enclose


def for_ever():
    while True:
        with suppress(Exception):
            sum(range(100))


def test_sympy_is_stopped_and_nothing_is_left_running():
    before = set(threading.enumerate())
    with pytest.raises(OutOfTime, match=r"0\.05 s"):
        run_within(0.05, (sum(sympy.symbols("a:z")) ** 40).expand)
    assert set(threading.enumerate()) <= before


def test_quadrature_is_stopped_and_gives_the_precision_back():
    integral = parse("Integral(sin(u*y*w), (u, 0, 50), (y, 0, 50), (w, 0, 50))")
    before = flint.ctx.prec
    for _ in range(5):
        with pytest.raises(OutOfTime):
            run_within(0.02, lambda: enclose(integral, {}, 300))
    assert flint.ctx.prec == before
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(enclose, parse("1 + 1"), {}, 64).result(60) == 2


def test_each_thread_has_its_own_limit():
    with ThreadPoolExecutor(2) as pool:
        endless, quick = (pool.submit(run_within, *job) for job in [(0.05, for_ever), (60, int)])
        assert isinstance(endless.exception(), OutOfTime)
        assert quick.result() == 0


def test_an_inner_limit_does_not_swallow_an_outer_one():
    def attempt(seconds):
        with suppress(OutOfTime):
            run_within(seconds, for_ever)
        return "went on"

    assert run_within(60, lambda: attempt(0.02)) == "went on"
    with pytest.raises(OutOfTime):
        run_within(0.02, lambda: attempt(60))


def test_interruptions_at_any_moment_leave_no_trace():
    formula, before = parse("x + 1"), flint.ctx.prec

    def churn():
        while True:
            with working_precision(99):
                run_within(60, lambda: enclose(formula, {"x": 1}, 77))

    for _ in range(20):
        with pytest.raises(OutOfTime):
            run_within(0.001, churn)
        assert flint.ctx.prec == before


def test_errors_of_the_work_pass_through():
    with pytest.raises(ZeroDivisionError):
        run_within(60, lambda: 1 / 0)


@pytest.mark.parametrize("value", [0, -1, "soon", float("nan")])
def test_a_timeout_is_a_positive_number(value):
    with pytest.raises(InputError):
        read_timeout(value)
