"""Reading a diagram, finite diagrams, and the mistakes that people make."""

import pickle
import subprocess
import sys
from fractions import Fraction

import pytest

import symfluid as sf
from symfluid.models.cross_check import cross_check
from symfluid.models.measures import MEASURES
from symfluid.models.registry import gallery, named_model

UP = {"rate": "lam", "to": {"n": "n + 1"}}
DOWN = {"rate": "mu", "to": {"n": "n - 1"}}
QUEUE = {"lam": 1, "mu": 4}


def from_gallery(name, **changes):
    family, values = named_model(name)
    return family._build(values | changes)


def test_a_finite_diagram_has_every_measure_of_markov():
    flows = {"inflow": "2*(n + 1)", "outflow": 3}
    diagram = sf.Diagram({"n": "-1..N"}, [UP, DOWN], parameters=QUEUE | {"N": 1}, **flows)
    markov = sf.Markov([[-1, 1, 0], [4, -5, 1], [0, 4, -4]], inflow=[0, 2, 4], outflow=3)
    numbers = {"x": 1, "n": 2, "p": "0.99", "s": 1, "level": "0.5"}
    for measure in markov._measures:
        takes = MEASURES[measure].required
        states = {"psi": (2, 0), "u": (0, 1)}.get(measure, (2, 2))
        states = {
            k: v for k, v in zip(("i", "j", "start"), (*states, 2), strict=True) if k in takes
        }
        given = {name: value for name, value in numbers.items() if name in takes}
        own = getattr(diagram, measure)(**given, **{k: v - 1 for k, v in states.items()})
        assert str(own) == str(getattr(markov, measure)(**given, **states)), measure
    assert str(diagram.joint(0, "0.5", t=1, start=1)) == str(markov.joint(1, "0.5", t=1, start=2))
    assert diagram.formula("mean") == markov.formula("mean")


def test_moves_at_the_ends_of_the_buffer():
    rates = {"v1": 2, "v2": 1, "p1": 2, "p2": 3, "r1": 5, "r2": 7}
    line = from_gallery("two-machine-line", **rates, B=1)
    usual = [[-12, 7, 5, 0], [3, -8, 0, 5], [2, 0, -9, 7], [0, 2, 3, -5]]
    starved = [usual[0], [0, -5, 0, 5], *usual[2:]]
    blocked = [*usual[:2], [0, 0, -7, 7], [0, 1, 3, -4]]
    markov = sf.Markov(usual, [0, -1, 2, 1], None, None, starved, 1, blocked)
    assert str(line.joint([1, 0], "0.5")) == str(markov.joint(2, "0.5"))
    assert str(line.overflow()) == str(markov.overflow())
    assert len(line.joint([[1, 0], [1, 1]], [0, 1])) == 4


def test_a_state_that_only_an_empty_buffer_leads_to():
    """The server rests for Exp(2) while fluid comes at rate 1, and then drains it at rate 3."""
    moves = [{"rate": 2, "to": 1, "when": "on == 0"}, {"rate": 5, "to": 0, "when": "empty"}]
    queue = sf.Diagram({"on": "0..1"}, moves, "1 - 4*on")
    # A cycle has a rest of 1/2, a draining of 1/6 and an empty stay of 1/5.
    assert queue.empty().exact == Fraction(1, 5) / Fraction(13, 15)
    assert queue.mean().exact == (Fraction(1, 4) + Fraction(1, 12)) / Fraction(13, 15)
    cross_check(queue, queue._query("tail", {"x": 1}), queue.tail(1))


def test_noise():
    noisy = sf.Diagram({"n": "0..1"}, [UP, DOWN], "n - 1", QUEUE, variance="2*n + 1")
    assert str(noisy.tail(1)) == str(
        sf.Markov([[-1, 1], [4, -4]], [-1, 0], variances=[1, 3]).tail(1)
    )


def test_an_unbounded_range_that_is_never_used_up_is_finite():
    limited = sf.Diagram({"n": "0..oo"}, [UP | {"when": "n < 1"}, DOWN], "3*n - 1", QUEUE)
    assert str(limited.busy_tail(1)) == str(sf.OnOff(1, 4, -1, 2).busy_tail(1))


@pytest.mark.parametrize("name", gallery())
def test_the_gallery_survives_pickling_and_its_repr(name):
    model = from_gallery(name)
    assert pickle.loads(pickle.dumps(model)) == model == eval(repr(model), {"Diagram": sf.Diagram})


def test_parameters_are_swept_and_hide_no_method():
    queue = sf.Diagram(
        {"n": "0..1"}, [UP | {"rate": "p"}, DOWN | {"rate": "k"}], "3*n - 1", {"p": 1, "k": 4}
    )
    rows = list(sf.grid(queue, "mean", p=[1, "0.5"]))
    assert [row.model.p for row in rows] == [1, Fraction(1, 2)]
    assert rows[1].value.exact == sf.OnOff("0.5", 4, -1, 2).mean().exact
    assert queue.k(1, 1).exact == -1 and queue.parameters["k"] == 4


@pytest.mark.parametrize(
    ("states", "transitions", "message"),
    [
        ("0..oo", [UP, DOWN | {"rate": "mu - n"}], r"transition 2 .* negative rate -1 .* n = 5"),
        ("0..3", [UP | {"rate": "lam*mu"}], r"n = 3 is a dead end: transition 1 .* from n = 2"),
        ("0..oo", [UP, DOWN | {"when": "n > 2"}], r"does not come back"),
        ("0..4", [UP, DOWN | {"when": "n > 2"}], r"dead end: .* nothing leads back to n = 0"),
        ("0..3", [UP, DOWN | {"rate": "mu*nu"}], r"transition 2 .* uses 'nu'"),
        ("0..3", [UP, DOWN | {"to": {"m": 0}}], r"transition 2 changes 'm'"),
        ("0..3", [UP, DOWN | {"to": "n/2"}], r"transition 2 .* n = 1 to n = 0.5"),
        ("0..3", [UP | {"rate": "lam/n"}, DOWN], r"transition 1 .* divides by zero .* n = 0"),
        ("0..3", [UP, DOWN | {"rate": "mu*sqrt(n)"}], r"not a rational number in the state n = 2"),
        ("0..oo", [UP, DOWN | {"rate": "mu*2^n"}], r"not rational in n"),
        ("1..oo", [UP | {"to": "2*n"}, DOWN], r"transition 1 .* ever larger jumps"),
        ("0..oo", [UP | {"when": "not empty or n == 0"}, DOWN], r"must be finite"),
        ("0..3", [UP | {"to": "+1"}, DOWN], r'transition 1 takes the new n, .* write "n \+ 1"'),
        ("0..3", [UP | {"rate": abs}, DOWN], r"rate of transition 1 must be one formula"),
        ("0..oo", [UP | {"rate": "Piecewise((lam, n < 2))"}, DOWN], r"no case .* with n large"),
        ("0..10^9", [UP, DOWN], r"limit of 500 states"),
        ("0..mu/3", [UP, DOWN], r"whole numbers at its ends"),
        ("0..3", [UP, DOWN | {"rate": "mu*open(1)"}], r"unknown function 'open'"),
    ],
)
def test_mistakes_are_named(states, transitions, message):
    with pytest.raises(sf.InputError, match=message):
        sf.Diagram({"n": states}, transitions, "n - 3", QUEUE).mean()


@pytest.mark.parametrize("states", [["off", "on"], {"s": ["off", "on"]}, {"s": ["a", "b", "c"]}])
def test_named_states_are_refused_with_the_way_to_number_them(states):
    with pytest.raises(sf.InputError, match=r'numbers, not names.* on = "0\.\.1"'):
        sf.Diagram(states, [{"rate": 1, "to": {"s": 1}}], "s")


def test_what_has_no_effect_is_pointed_out():
    idle = {"rate": 1, "to": 0, "when": "n > 3"}
    with pytest.warns(sf.ModelWarning) as notes:
        sf.Diagram({"n": "0..3"}, [UP, DOWN, idle], "n - 2", QUEUE | {"xi": 1})
    assert [str(note.message) for note in notes] == [
        "the diagram does not use the parameter xi",
        "transition 3 (n → 0 at rate 1 when n > 3) never fires",
    ]


def test_a_least_state_that_nothing_leads_to_is_left_out():
    """The gallery's queue, with a variable that is 1 during a vacation."""
    moves = "n->n+1:1;away->0:12:n>0;n->n-1:16:And(away==0,n>1);n->0,away->1:16:And(away==0,n==1)"
    with pytest.warns(sf.ModelWarning, match="nothing leads to the state n = 0, away = 0"):
        queue = sf.Diagram("n=0..oo;away=0..1", moves, "2-3*away")
    same = from_gallery("vacations", mu=16, theta=12)
    assert str(queue.joint([1, 0], 1, digits=6)) == str(same.joint([1, 1], 1, digits=6))
    assert str(queue.mean(t=0.1, start=[0, 1], digits=6)) == str(same.mean(t=0.1, digits=6))
    with pytest.raises(sf.InputError, match="give start"):
        queue.mean(t=1)


def test_a_long_birth_death_diagram():
    """Only the top state fills the buffer, so the decay rate of N sources is quick to find."""
    queue = from_gallery("anick-mitra-sondhi", N=600, lam=1, c="599.5")
    assert float(queue.decay_rate(digits=6)) == pytest.approx((2 - 600 / 599.5) * 1200, 1e-5)


@pytest.mark.parametrize("j", [[0, 1], 1, [1, 1, 1], [1, "0.5"]])
def test_a_state_must_be_one(j):
    with pytest.raises(sf.InputError, match="state"):
        from_gallery("vacations").joint(j, 1)


def test_values_do_not_load_sympy():
    program = (
        "import sys, symfluid; str(next(symfluid.grid('kosten', 'tail', x=1)).value);"
        "sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
