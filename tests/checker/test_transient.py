"""Right laws agree, and each kind of fault is refuted by the condition that it breaks."""

from fractions import Fraction

import pytest
import sympy
from sympy import Piecewise, Rational, besseli, exp, sqrt

from symfluid import MM1, ChainSequence, InputError, LimitError, Markov, OnOff, check
from symfluid.checker.verdicts import Verdict, weakest
from symfluid.core.balls import ball

t, x, j, lam, mu, beta, r0, r = sympy.symbols("t x j lam mu beta r0 r")
ONE = [Fraction(1)]
SOURCE = OnOff(1, 3, -1, 2)
CHAIN = ChainSequence("1/5", -1, 2)


def verdict(conditions):
    return weakest(condition.verdict for condition in conditions)


def refuted(conditions):
    return {c.name for c in conditions if c.verdict is Verdict.REFUTED}


def transient_conditions(model, times, digits):
    return check(model, t=times, digits=digits).conditions


def claimed(model, measure, formula, times=(), **options):
    return check(model, formula, measure=measure, t=list(times), digits=12, **options).conditions


@pytest.mark.parametrize(
    "model",
    [
        OnOff(lam, 3, -1, 2),
        Markov(
            [[-2, 1, 1], [1, -1, 0], [0, 2, -2]],
            [1, -1, 3],
            boundary_generator=[[-2, 1, 1], [0, -3, 3], [0, 2, -2]],
        ),
        MM1(lam=2, mu=1, r=3, c=1),
        MM1(lam=1, mu=2, r=1, c=2),
        CHAIN,
    ],
    ids=repr,
)
def test_built_in_solutions_agree(model):
    conditions = transient_conditions(model, [Fraction(1, 2)], 12)
    assert verdict(conditions) is Verdict.AGREES
    assert {"forward equations", "initial condition", "boundary at 0"} < {
        c.name for c in conditions
    }
    assert all(c.points and c.digits == 12 and not c.detail for c in conditions)


class Tampered(OnOff):
    """Answers through `answer(query, honest)`, where `honest(model, query)` is the true value."""

    def _enclose(self, query, bits):
        return type(self).answer(query, lambda model, asked: model._enclose(asked, bits))


def shifted(query, **steps):
    moved = {name: query.arguments[name] + step for name, step in steps.items()}
    return type(query)(query.measure, query.arguments | moved)


def with_a_sign_flipped(query, honest):
    return honest(Markov([[-1, 1], [3, -3]], [1, 2]), query)


def too_late(query, honest):
    return honest(SOURCE, shifted(query, t=Fraction(1, 10**6)))


def with_a_wrong_mean(query, honest):
    return ball(honest(SOURCE, query)) * ball(1 + Fraction(query.measure == "mean", 10**9))


def with_fluid_below_zero(query, honest):
    return honest(SOURCE, shifted(query, x=Fraction(1, 10**6)) if "x" in query.arguments else query)


@pytest.mark.parametrize(
    ("answer", "condition"),
    [
        (with_a_sign_flipped, "forward equations"),
        (too_late, "initial condition"),
        (with_a_wrong_mean, "other measures"),
        (with_fluid_below_zero, "boundary at 0"),
    ],
)
def test_a_faulty_solution_is_refuted(monkeypatch, answer, condition):
    monkeypatch.setattr(Tampered, "answer", answer, raising=False)
    assert condition in refuted(transient_conditions(Tampered(1, 3, -1, 2), ONE, 12))


def test_the_bessel_series_agrees_and_a_flipped_sign_does_not():
    from symfluid.symbolic.chain_sequence import joint_term

    m = sympy.Symbol("m", integer=True)
    term = joint_term(Rational(1, 5), Rational(-1), Rational(2), j, m)
    right = claimed(CHAIN, "joint", sympy.Sum(term, (m, 1, sympy.oo)), times=ONE)
    assert verdict(right) is Verdict.AGREES
    assert [c.name for c in right] == [
        "forward equations",
        "initial condition",
        "boundary at 0",
        "boundary at r t",
        "joint",
    ]
    wrong = claimed(CHAIN, "joint", sympy.Sum(-((-1) ** m) * term, (m, 1, sympy.oo)), times=ONE)
    assert refuted(wrong) == {"forward equations", "joint"}


def steady_law(sign=1, reached=x >= t):
    on = lam / (lam + mu) * (1 - sign * exp(-(lam + mu) * t))
    return [Piecewise((state, reached), (0, True)) for state in (1 - on, on)]


def test_a_law_with_free_parameters_and_an_atom():
    model, assume = Markov([[-lam, lam], [mu, -mu]], [1, 1]), [lam > 0, mu > 0]
    assert verdict(claimed(model, "joint", steady_law(), assume=assume)) is Verdict.AGREES
    flipped = claimed(model, "joint", steady_law(sign=-1), assume=assume)
    assert refuted(flipped) == {"initial condition", "joint"}
    (*_, left_continuous) = claimed(model, "joint", steady_law(reached=x > t), assume=assume)
    assert left_continuous.counterexample.point["x"] == left_continuous.counterexample.point["t"]


def test_the_empty_probability_is_proved_or_refuted():
    free = ChainSequence(beta, r0, r)
    root = sqrt(beta * r0 / (r0 - r))
    right = exp(-t) * besseli(1, 2 * root * t) / (root * t)
    assert verdict(claimed(free, "empty", right)) is Verdict.PROVED
    assert verdict(claimed(free, "empty", right.subs(r, -2 * r0))) is Verdict.REFUTED


def test_faults_that_hide():
    model = Markov([[-1, 1], [2, -2]], [1, 3])
    mean = 5 * t / 3 - 2 * (1 - exp(-3 * t)) / 9
    late = mean + Piecewise((1, t > 30), (0, True))
    assert verdict(claimed(model, "mean", mean)) is Verdict.AGREES
    assert verdict(claimed(model, "mean", mean + Rational(1, 10**60))) is Verdict.REFUTED
    assert verdict(claimed(model, "mean", late)) is Verdict.REFUTED
    assert verdict(claimed(model, "mean", late, assume=[t < 30])) is Verdict.AGREES
    out_of_reach = mean + Piecewise((1, t > 10**9), (0, True))
    assert verdict(claimed(model, "mean", out_of_reach)) is Verdict.UNDECIDED


def test_refusals():
    with pytest.raises(InputError, match="infinite buffer"):
        transient_conditions(OnOff(1, 3, -1, 2, B=1), ONE, 12)
    with pytest.raises(InputError, match="0 or more"):
        transient_conditions(SOURCE, [Fraction(-1)], 12)
    with pytest.raises(LimitError):
        transient_conditions(OnOff(1, 3, -1, 4), [Fraction(10**12)], 12)
    with pytest.raises(InputError):
        claimed(SOURCE, "pdf", exp(-t))
