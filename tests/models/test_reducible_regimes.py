"""Regimes whose generators are reducible, as where arrivals stop above a threshold."""

from fractions import Fraction

import mpmath
import pytest
from sympy import Rational

from symfluid import LimitError, MultiRegime, UnstableError
from tests.models.support import assert_engines_agree
from tests.regime_cases import SOURCE

STOPPED = [[0, 0], [3, -3]]
MIXING = [[-2, 1, 1, 0], [1, -2, 0, 1], [1, 0, -3, 2], [0, 1, 1, -2]]
# States 2 and 3 are transient.
ABSORBING = [[-1, 1, 0, 0], [1, -1, 0, 0], [1, 0, -3, 2], [0, 1, 1, -2]]
TWO_MODES = [[-1, 1, 0, 0], [1, -1, 0, 0], [0, 0, -1, 1], [0, 0, 1, -1]]


def sources(count, switching_on):
    rows = [[0] * (count + 1) for _ in range(count + 1)]
    for i, row in enumerate(rows):
        for j, rate in ((i + 1, (count - i) * switching_on), (i - 1, i)):
            if rate:
                row[j], row[i] = rate, row[i] - rate
    return rows


def test_no_arrivals_above_a_threshold_by_hand():
    """Equal fluxes φ go up and down, with the density 3φ/2, and the atom at 0 is φ(0).

    φ falls as exp(−y/2) up to the threshold 2, and as exp(−3y/2) above it.
    """
    queue = MultiRegime([2], [SOURCE, STOPPED], [-1, 2])
    with mpmath.workdps(40):
        total = 1 + 3 * (1 - 1 / mpmath.e) + 1 / mpmath.e
        assert str(queue.empty(digits=25)) == mpmath.nstr(1 / total, 25)
        assert str(queue.tail(4, digits=25)) == mpmath.nstr(mpmath.exp(-4) / total, 25)
    assert queue.decay_rate().exact == Rational(3, 2)


def test_hysteresis_between_an_empty_and_a_full_buffer():
    """The mode changes at the ends alone. The model is its own mirror image."""
    while_empty = [[-1, 1, 0, 0], [1, -1, 0, 0], [9, 0, -9, 0], [0, 9, 0, -9]]
    while_full = [row[::-1] for row in while_empty[::-1]]
    queue = MultiRegime([], TWO_MODES, [-1, 2, -2, 1], 5, while_empty, while_full)
    assert str(queue.mean(digits=30)) == "2.5".ljust(31, "0")
    assert_engines_agree(queue, "joint", 12, j=2, x=1)


MODELS = {
    "sources": MultiRegime([2], [sources(5, Fraction(1, 2)), sources(5, 0)], [-5, -3, -1, 1, 3, 5]),
    "zero drift": MultiRegime([1], [MIXING, ABSORBING], [-1, 1, -2, 3], B=3),
    "rising class": MultiRegime([1], [ABSORBING, MIXING], [[0, 1, -2, 3], [-2, 1, -2, 1]]),
    "two classes": MultiRegime([1], [MIXING, TWO_MODES], [-2, 1, -1, 3], B=3),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_second_route_agrees(name):
    model = MODELS[name]
    assert_engines_agree(model, "mean", 20)
    assert_engines_agree(model, "pdf", 12, x=2.5, j=3)
    assert_engines_agree(model, "decay_rate" if model.B is None else "loss_rate", 12)


def test_states_that_never_occur_in_a_regime():
    """State 2 rises only above the threshold, where nothing leads to it, so its slow decay is
    not seen."""
    below = [[-2, 1, 1], [3, -3, 0], [1, 0, -1]]
    above = [[0, 0, 0], [3, -3, 0], [1, 0, -1]]
    queue = MultiRegime([2], [below, above], [[-1, 2, -1], [-1, 2, 50]])
    assert (queue.pdf(3, j=2).exact, queue.decay_rate().exact) == (0, Rational(3, 2))
    assert_engines_agree(queue, "decay_rate", 12)


def test_refusals():
    with pytest.raises(UnstableError, match="within states 2, 3, is 1"):
        MultiRegime([1], [MIXING, TWO_MODES], [-2, 1, -1, 3]).mean()
    with pytest.raises(LimitError, match="exactly zero in that of states 0, 1"):
        MultiRegime([1], [MIXING, TWO_MODES], [-1, 1, -1, 3], B=2).mean()
