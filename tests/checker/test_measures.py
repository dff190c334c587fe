import pytest
import sympy
from sympy import Max, Piecewise, Rational, exp, factorial, log, sqrt

from symfluid import MM1, EnergyQueue, InfiniteBirthDeath, Markov, OnOff, check

lam, mu, r, c, r0, r1, j, n, p, s, x = sympy.symbols("lam mu r c r0 r1 j n p s x")
QUEUE, SOURCE = MM1(lam, mu, r, c), OnOff(lam, mu, r0, r1)
RHO, POLE = lam * r / (mu * c), mu / r - lam / c
MEAN = RHO * (r - c) / ((mu - lam) * (1 - RHO))
BUSY, DECAY = lam / (lam + mu) * (1 - r1 / r0), mu / r1 + lam / r0


def failure(model, candidate, measure, **options):
    (condition,) = check(model, candidate, measure=measure, **options).conditions
    assert condition.verdict == "refuted"
    return condition


@pytest.mark.parametrize(
    ("model", "measure", "candidate"),
    [
        (QUEUE, "mean", Piecewise((MEAN, r > c), (0, True))),
        (SOURCE, "tail", BUSY * exp(-DECAY * x)),
        (SOURCE, "moment", BUSY * factorial(n) / DECAY**n),
        (InfiniteBirthDeath([1], [3, 6], -1, 1), "empty", Rational(3, 7)),
        (OnOff(1, 3, -1, 2), "mean", [1, Rational(1, 2)]),
    ],
)
def test_a_right_formula_is_proved_and_its_neighbour_refuted(model, measure, candidate):
    assert check(model, candidate, measure=measure).verdict == "proved"
    nudge = 1 + Rational(1, 10**80)
    by_state = isinstance(candidate, list)
    failure(model, [part * nudge for part in candidate] if by_state else candidate * nudge, measure)


def test_a_formula_for_one_regime_is_refuted_in_the_other():
    point = failure(QUEUE, POLE, "decay_rate").counterexample.point
    assert (lam * r**2 - mu * c**2).subs({k: Rational(v) for k, v in point.items()}) < 0
    both = Piecewise((POLE, c / r < RHO), ((sqrt(mu) - sqrt(lam)) ** 2 / (r - c), True))
    assert check(QUEUE, both, measure="decay_rate").verdict == "proved"


def test_the_regime_without_fluid_counts_and_the_report_says_how_to_leave_it_out():
    assert "assume" in failure(QUEUE, MEAN, "mean").detail
    assert check(QUEUE, MEAN, measure="mean", assume=[r > c]).verdict == "proved"


def test_a_cdf_that_is_wrong_only_where_it_is_nearly_one_is_refuted():
    cdf = Piecewise((1 - 3 * exp(-x / 2) / 4, x < 2000), (1, True))
    assert failure(OnOff(1, 3, -1, 2), cdf, "cdf").counterexample.point == {"x": "2000"}


def test_a_quantile_agrees_only_if_it_knows_the_atom():
    source, level = OnOff(1, 3, -1, 2), log(BUSY / p) / DECAY
    assert check(source, Max(0, level), measure="tail_quantile").verdict in ("agrees", "proved")
    assert failure(source, level, "tail_quantile").counterexample.right == "0"


def test_a_formula_that_is_not_real_is_refuted():
    found = failure(SOURCE, 1 - BUSY + sqrt(mu - lam) - sqrt(abs(mu - lam)), "empty")
    assert found.counterexample.left == "not a real number"


def test_a_formula_with_a_missing_case_is_undecided():
    assert check(SOURCE, Piecewise((1 - BUSY, lam < mu)), measure="empty").verdict == "undecided"


def test_a_divergent_series_is_not_agreed_with():
    k = sympy.Symbol("k")
    geometric = sympy.Sum((lam / mu) ** k, (k, 0, sympy.oo)) * (1 - lam / mu)
    assert check(OnOff(1, 3, -1, 2), geometric / 4, measure="empty").verdict == "proved"
    assert (
        check(OnOff(lam, 3, -9, 1), geometric * (1 - BUSY), measure="empty").verdict == "undecided"
    )


def test_the_energy_model_has_claims_too():
    d = sympy.Symbol("d")
    queue = EnergyQueue([[0]], [1], d, lam=2, mu=3, N=1, alpha=[1], A=[[-2]])
    # The server burns d while it serves, and all that enters; it is idle 3/2 as long.
    assert check(queue, 1 - 5 / (2 * d), measure="vacation").verdict in ("agrees", "proved")
    failure(queue, 1 - 2 / d, "vacation")
    failure(queue, Rational(1, 2), "queue_length")


@pytest.mark.parametrize(
    ("model", "measure", "candidate", "rests_on"),
    [
        (InfiniteBirthDeath([1], [3, 6], -1, 1), "mean", None, "equations for the moments"),
        (OnOff(1, 3, -1, 2, B=2), "loss_rate", None, "from the joint law"),
        (
            Markov([[-1, 1], [3, -3]], inflow=[0, 3], outflow=1),
            "delay_tail",
            exp(-x / 2),
            "joint law",
        ),
        (SOURCE, "laplace", 1 - BUSY * s / (s + DECAY), "from the joint law"),
        (MM1(2, 5, 2, 1), "moment", None, "not verified"),
    ],
)
def test_the_report_says_what_a_proof_rests_on(model, measure, candidate, rests_on):
    formula = model.formula(measure) if candidate is None else candidate
    (condition,) = check(model, formula, measure=measure, digits=5).conditions
    assert condition.verdict == "proved"
    assert rests_on in condition.detail


def test_a_measure_that_needs_no_stability_is_claimed_for_any_drift():
    # Ψ is the lesser root of a quadratic, and the other root is 1.
    assert check(SOURCE, sympy.Min(1, -mu * r0 / (lam * r1)), measure="psi").verdict in (
        "agrees",
        "proved",
    )
    point = failure(SOURCE, 1, "psi").counterexample.point
    assert (mu * r0 + lam * r1).subs({k: Rational(v) for k, v in point.items()}) > 0


def test_a_moment_of_one_order_is_proved_from_the_equations_for_the_moments():
    second = 2 * RHO * (r - c) ** 2 * (mu - lam * RHO) / ((mu - lam) ** 3 * (1 - RHO) ** 2)
    report = check(QUEUE, second, measure="moment", assume=[r > c, sympy.Eq(n, 2)], digits=5)
    assert report.verdict == "proved"
    assert "equations for the moments" in report.conditions[0].detail
