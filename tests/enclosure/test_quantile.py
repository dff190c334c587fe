from fractions import Fraction

import pytest

from symfluid.core.balls import ball
from symfluid.core.precision import certify
from symfluid.enclosure.law import StationaryLaw


class Uniform(StationaryLaw):
    """Uniform on [0, 3], exact at whole levels and a little noisy at all others."""

    def cdf(self, x):
        return x / 3 if x.denominator == 1 else ball(x) / 3 + 1000 - 1000

    def tail(self, x):
        return 1 - self.cdf(x)

    def pdf(self, x):
        return Fraction(1, 3)

    joint = moment = laplace = None


@pytest.mark.parametrize("root", ["1", "2", "1/2", "3/2", "5/2", "1/7", "3"])
def test_a_root_on_a_trial_point(root):
    value = certify(lambda bits: Uniform(bits, Fraction(3)).quantile(Fraction(root) / 3), 20)
    assert abs(Fraction(str(value)) - Fraction(root)) < Fraction(1, 10**20)
