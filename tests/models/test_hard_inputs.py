"""Inputs at which a kernel cannot proceed at its first precision, and threads that interfere."""

import random
import sys
import threading
from contextlib import contextmanager, suppress
from decimal import Context, Decimal
from fractions import Fraction

import flint
import mpmath
import pytest

from symfluid import MM1, CertificationError, InfiniteBirthDeath, InputError, Markov, OnOff

STIFF = InfiniteBirthDeath(
    [9, 3, "5e-12", "8e12", "1.5e6"], [4, "4e6", "2e-12", 9, "1.65e6"], -5e8, 1
)


def test_a_load_next_to_one():
    assert str(MM1(1, 2, 2 + Fraction(1, 10**40), 1, B=1).mean()) == "0.484279522731615"
    assert str(MM1(1, 2, 2 - Fraction(1, 10**30), 1).moment(600, digits=5)) == "5.2515e19588"


@pytest.mark.parametrize("j", [None, 0, 2])
def test_a_high_moment_at_a_load_next_to_one_is_the_integral_of_the_law(j):
    model = MM1(1, 2, 2 + Fraction(1, 10**60), 1, B=1)
    critical = MM1(1, 2, 2, 1, B=1)

    def below(x):
        return float(critical.cdf(x) if j is None else critical.joint(j, x))

    whole = float(critical.moment(0, j=j))
    integral = mpmath.fp.quad(lambda u: whole - below(u ** (1 / 100) * (1 - 1e-16)), [0, 1])
    assert float(model.moment(100, j=j)) == pytest.approx(integral, rel=1e-9)


def test_a_pole_next_to_the_contour_at_few_digits():
    assert str(STIFF.pdf(1e9, digits=3)) == "1.88e-25"
    level = STIFF.quantile(0.99, digits=6)
    assert STIFF.cdf(level.lower, digits=20).lower < mpmath.mpf(99) / 100
    assert STIFF.cdf(level.upper, digits=20).upper > mpmath.mpf(99) / 100


@pytest.mark.parametrize("seed", range(20))
def test_few_digits_are_many_digits_rounded_at_extreme_scales(seed):
    rng = random.Random(seed)

    def rate():
        return rng.randint(1, 9) * Fraction(10) ** rng.choice([0, rng.randint(-13, 13)])

    a, b, c, near_one = rate(), rate(), rate(), 1 + Fraction(rng.choice([-1, 1]), 10**40)
    model = [
        MM1(a, a + b, c * (a + b) / a * near_one, c, B=rate()),
        OnOff(a, b, -c, c * b / a * near_one, B=rate()),
        InfiniteBirthDeath([rate(), rate(), a], [rate(), rate(), a + b], -(10**40), c),
        Markov([[-a, a, 0], [0, -b, b], [c, c, -2 * c]], [-rate(), rate(), -rate()], B=rate()),
    ][seed % 4]
    asked = [("tail", rate()), ("pdf", rate()), ("moment", 3), ("quantile", "0.99")]
    for measure, argument in asked:
        with suppress(InputError):
            few, many = (getattr(model, measure)(argument, digits=digits) for digits in (2, 60))
            assert few.lower <= many.upper and many.lower <= few.upper
            if abs(mpmath.mag(many.upper or 1)) < 10**6 and str(many).split("e")[0][-9:] != "0" * 9:
                assert Decimal(str(few)) == Context(2, Emin=-(10**6)).create_decimal(str(many))


@contextmanager
def another_thread_sets(name, setting):
    stop, saved, interval = threading.Event(), getattr(flint.ctx, name), sys.getswitchinterval()

    def interfere():
        while not stop.wait(1e-5):
            setattr(flint.ctx, name, setting)

    thread = threading.Thread(target=interfere)
    sys.setswitchinterval(1e-5)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        sys.setswitchinterval(interval)
        setattr(flint.ctx, name, saved)


def test_the_series_cap_of_another_thread_changes_nothing():
    finite = str(MM1(1, 4, 2, 1, B=3).moment(12, digits=200))
    with another_thread_sets("cap", 10):
        for _ in range(20):
            assert str(MM1(1, 4, 2, 1).moment(30)) == "1.92193622894461e31"
        assert str(MM1(1, 4, 2, 1, B=3).moment(12, digits=200)) == finite


def test_the_precision_of_another_thread_gives_no_wrong_digit():
    model = OnOff(1, 3, -1, 2)
    with another_thread_sets("prec", 10):
        for _ in range(20):
            with suppress(CertificationError):
                assert str(model.tail(2)) == "0.275909580878582"
            assert float(model.mean(j=0)) == 1
    assert str(model.tail(2)) == "0.275909580878582"
