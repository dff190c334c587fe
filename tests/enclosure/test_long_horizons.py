"""The distance from the stationary law, against the Poisson sums."""

from fractions import Fraction
from functools import partial

import mpmath
import pytest

from symfluid import MM1, BirthDeath, Diagram, InfiniteBirthDeath, LimitError, Markov, OnOff
from symfluid.core.balls import ball, working_precision
from symfluid.enclosure.transient.renewal import renewal_settling
from symfluid.enclosure.transient.transform import TimeTransform
from symfluid.enclosure.transient.uniformized import Target
from tests.enclosure.test_time_contour import BITS, by_sum
from tests.finite_cases import FOUR_STATES, WHILE_EMPTY


@pytest.mark.parametrize(
    ("model", "start"),
    [
        (OnOff(1, 5, -3, 1), 1),
        (Markov(FOUR_STATES, [-9, 1, 0, 2]), 3),
        (Markov(FOUR_STATES, [-1, -1, 0, -2]), 3),
        (Markov(FOUR_STATES, [-9, 1, 0, 2], boundary_generator=WHILE_EMPTY), 3),
        (Markov(FOUR_STATES, [-1, -1, 0, -2], boundary_generator=WHILE_EMPTY), 3),
        (MM1(1, 9, 2, 1), 0),
        (MM1(1, 4, 1, 2), 0),
        (InfiniteBirthDeath([1, 2, 1], [9, 5, 7], -2, 1), 0),
    ],
    ids=str,
)
def test_the_distance_from_the_stationary_law_is_bounded(model, start):
    law = model._transient_law(BITS)
    chain = law._started_in(start)
    settling = law.settling(start)
    targets = [
        Target("state", 1),
        *[Target("within", None), Target("mean", None)] * (chain.top > 0),
    ]
    for t in (Fraction(1, 10), Fraction(2), Fraction(8)):
        for target in targets:
            limit = ball(law.stationary(target.in_the_long_run()))
            bound = (settling.of_mean if target.kind == "mean" else settling.of_probability)(t)
            assert abs(by_sum(model, target, t, start) - limit) < bound
    assert settling.of_probability(Fraction(4000 if chain.top and start == 3 else 400)) < 1e-20


def test_a_settled_value_counts_its_distance(monkeypatch):
    monkeypatch.setattr("symfluid.enclosure.transient.law._GUARD_BITS", 100)
    model, t, target = OnOff(1, 5, -3, 1), Fraction(7), Target("within", None)
    law = model._transient_law(18)
    law.stationary = partial(model._in_the_long_run, 100)
    found, right = law._settled(law._started_in(0), target, t), by_sum(model, target, t)
    assert found.contains(right)
    assert not found.mid().overlaps(right)


def test_stable_models_are_answered_at_any_time():
    with mpmath.workdps(40):
        tail = mpmath.nstr(mpmath.exp(-50) * 3 / 4, 30, strip_zeros=False)
    assert str(OnOff(1, 3, -1, 2).tail(100, t="1e9", digits=30)) == tail
    assert str(MM1(2, 5, 2, 1).mean(t="1e9000")) == "1.33333333333333"
    assert OnOff(1, 3, -1, 2).mean(t="1e9").exact is None


def test_a_tie_at_a_huge_time_is_decided_by_the_side_of_the_limit():
    assert str(OnOff(1, 3, -1, 2).empty(t="1e9", digits=1)) == "0.3"
    assert OnOff(1, 3, -1, 2).empty(t="1e9", start=1, digits=1).undecided


def test_a_tail_too_far_out_to_have_settled_is_refused():
    with pytest.raises(LimitError, match="transient work"):
        MM1(2, 5, 2, 1).tail("5e8", t="1e9")


def test_a_queue_that_cycles_is_not_taken_to_have_settled():
    """Round a ring of n states, the law oscillates, and decays at the rate 1 − cos(2π/n)."""
    size, one = 16, Fraction(1)
    ring = tuple(
        tuple(one * ((k == (i + 1) % size) - (k == i)) for k in range(size)) for i in range(size)
    )
    transform = TimeTransform(ring, ring, (one, *[-one] * (size - 1)), 0, one)
    with working_precision(128):
        few, many = (renewal_settling(transform, one, one, points).rate for points in (0, 500))
    assert few < many < float(1 - mpmath.cos(2 * mpmath.pi / size))


def test_the_distance_counts_a_long_way_home():
    """State 5 has the limit 1000/1001, and is five steps of rate 1 from the start."""
    one, t = Fraction(1), Fraction(1, 2)
    moves = {i: (i + 1, one) for i in range(5)} | {5: (6, one / 1000), 6: (5, one)}
    generator = tuple(
        tuple(rate * ((k == to) - (k == i)) for k in range(7)) for i, (to, rate) in moves.items()
    )
    with working_precision(128):
        transform = TimeTransform(generator, generator, (*[-one] * 6, one), 0, one)
        bound = renewal_settling(transform, one, one, 100).of_probability(t)
    assert bound > 1000 / 1001 - float(t) ** 5 / 120


def test_there_is_no_distance_from_a_limit_that_depends_on_the_path():
    """An empty buffer stays for ever in state 0 or in state 1."""
    generator = tuple(tuple(map(Fraction, row)) for row in ([-2, 1, 1], [1, -2, 1], [1, 1, -2]))
    boundary = ((Fraction(0),) * 3,) * 2 + generator[2:]
    with working_precision(128):
        transform = TimeTransform(generator, boundary, tuple(map(Fraction, [-1, -1, 1])), 2, 2)
        assert renewal_settling(transform, Fraction(2), Fraction(1), 100) is None


def test_the_distance_falls_no_faster_than_the_chain_mixes():
    """State 0 has the probability 9/19, so the spectral gap is at most slow/(1 − 9/19)."""
    slow = Fraction(1, 10**6)
    settling = BirthDeath([slow, 1], [slow, 9], [-1, -1, 1])._transient_law(BITS).settling(0)
    assert 0 < settling.rate < ball(slow * 19 / 10)


def test_a_boundary_generator_settles():
    """An empty buffer waits 1/2 on average, and a busy period lasts (1 + 2)/(3 − 2) = 3."""
    model = Markov([[-1, 1], [3, -3]], [-1, 2], boundary_generator=[[-2, 2], [3, -3]])
    assert str(model.empty(t="1e9", start=1)) == "0.142857142857143"


def test_a_stiff_chain_settles():
    slow = Fraction(1, 10**20)
    model = BirthDeath([1, slow], [1, slow], [-2, -1, 1])
    assert str(model.joint(2, "1e40", t="1e30")) == "0.333333333333333"


def test_an_infinite_diagram_settles():
    """Counted from 1 it is not recognised as `MM1`, and so is cut."""
    diagram = Diagram("n=1..oo", "n->n+1:1;n->n-1:16", "Piecewise((-1,n==1),(2,True))")
    assert str(diagram.tail(1, t="1e9")) == str(MM1(1, 16, 3, 1).tail(1))


def test_the_state_of_an_unstable_queue_at_a_huge_time():
    assert str(OnOff(1, 2, -1, 5).joint(1, "2e9", t="1e9")) == "0.333333333333333"
