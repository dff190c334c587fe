"""A verdict is about the region that the user stated: no wider, no narrower, and all of it."""

import pytest
import sympy
from sympy import Abs, exp, oo

from symfluid import InputError, OnOff, check
from symfluid.checker.conditions.measure_proofs import measure_arguments
from symfluid.checker.sympy_input import read_candidate
from symfluid.prover.search import prove
from tests.checker.support import check_document, refuted

a, b, B, j, lam, level, s, start, x = sympy.symbols("a b B j lam level s start x")
# Its tail is 3/4·exp(−x/2), and state 0 has F(x) = 3/4 − exp(−x/2)/2.
RATES = {"lam": 1, "mu": 3, "r0": -1, "r1": 2}
SOURCE = OnOff(**RATES)


def on_source(folder, claim, **entries):
    document = {"model": "on-off", "parameters": RATES, "claim": claim}
    return check_document(folder, document | entries)


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("x*exp(-x/7) <= 2.57", "x*exp(-x/7) <= 2.58"),  # 7/e = 2.5751…
        ("sin(x)/x >= -0.217", "sin(x)/x >= -0.218"),  # the least value is −0.21723…
        ("x^2 - 2*sqrt(2)*x + 1.9999 >= 0", "x^2 - 2*sqrt(2)*x + 2 >= 0"),
    ],
)
def test_a_bound_is_tried_where_it_is_tightest(tmp_path, wrong, right):
    def verdict(bound):
        document = {"assume": ["x > 0"], "identity": {"equation": bound}}
        return check_document(tmp_path, document).verdict

    assert verdict(wrong) == "refuted"
    assert verdict(right) in ("agrees", "proved")


@pytest.mark.parametrize(("constant", "verdict"), [("0.551", "refuted"), ("0.552", "agrees")])
def test_a_bound_on_a_measure_is_too(tmp_path, constant, verdict):
    """x·tail(x) is greatest at x = 2, where it is 3/(2e) = 0.5518…."""
    report = on_source(tmp_path, {"tail": {"at_most": f"{constant}/x"}}, assume=["x > 0"])
    assert report.verdict == verdict


@pytest.mark.parametrize(
    ("equation", "assume"),
    [
        ("acos(cos(x)) = x", ["0 < x < 3.1416"]),
        ("atan(x) + atan(y) = atan((x + y)/(1 - x*y))", ["0 < x < 1.001", "0 < y < 1"]),
    ],
)
def test_a_closed_form_is_followed_to_the_very_edge(tmp_path, equation, assume):
    document = {"assume": assume, "identity": {"equation": equation}}
    assert check_document(tmp_path, document).verdict == "refuted"


def test_a_finite_formula_for_an_infinite_mean_is_refuted():
    """The level falls at the mean speed (2 − lam)/(2 + lam), if it falls at all."""
    model, mean = OnOff(lam, 2, -1, 1), level * (2 + lam) / (2 - lam)
    downwards = [sympy.Eq(x, 0), sympy.Eq(start, 0)]

    def has_proof(formula, *assume):
        candidate = read_candidate(model, "passage_mean", formula, [*downwards, *assume])
        return any(all(map(prove, found)) for found, _ in measure_arguments(candidate))

    report = check(model, mean, measure="passage_mean", assume=downwards)
    assert refuted(report)["passage_mean"].right == "oo"
    assert not has_proof(mean)
    assert has_proof(mean, lam < 2)
    assert has_proof(sympy.Piecewise((mean, lam < 2), (oo, True)), level > 0)


def test_a_whole_level_narrows_the_claim(tmp_path):
    at_whole_levels = {"tail": "3/4*exp(-k/2)*cos(2*pi*k)"}
    entries = {"integers": ["k"], "arguments": {"x": "k"}}
    assert on_source(tmp_path, at_whole_levels, **entries).verdict in ("agrees", "proved")
    assert on_source(tmp_path, {"tail": "3/4*exp(-k/2)*cos(pi*k)"}, **entries).verdict == "refuted"


def test_a_scaled_state_leaves_out_the_states_between(tmp_path):
    entries = {"integers": ["i"], "arguments": {"j": "2*i"}}
    assert on_source(tmp_path, {"joint": "3/4 - exp(-x/2)/2"}, **entries).verdict == "proved"


def test_an_assumption_on_the_state_alone_asks_for_the_part_in_that_state(tmp_path):
    in_state = [sympy.Eq(j, 0)]
    assert check(SOURCE, exp(-x / 2) / 4, measure="pdf", assume=in_state).verdict == "proved"
    assert check(SOURCE, 3 * exp(-x / 2) / 8, measure="pdf", assume=in_state).verdict == "refuted"
    both = {"joint": "3/4 - exp(-x/2)/2", "mean": "3/2"}
    assert on_source(tmp_path, both, assume=["j = 0"]).verdict == "proved"


def test_the_report_says_that_a_transform_is_checked_from_zero_on():
    transform = (1 + 3 / (1 + 2 * Abs(s))) / 4
    assert "s >= 0" in check(SOURCE, transform, measure="laplace", assume=[s > -0.25]).region


def test_a_fixed_parameter_is_not_taken_for_a_symbol_in_the_other_case():
    """With no drift, the buffer is empty for 1/(2 + 2·lam·B) of the time."""
    model = OnOff(b, b, -1, 1, B=2)
    assert check(model, 1 / (2 + 2 * b * B), measure="empty").verdict == "proved"


def test_two_symbols_of_a_model_are_not_merged():
    model = OnOff(sympy.Dummy("a"), sympy.Dummy("a"), -1, 1, B=1)
    with pytest.raises(InputError, match="have one name"):
        check(model, 1 / (2 + 2 * a), measure="empty")


def test_an_expectation_needs_no_brackets(tmp_path):
    transform = r"\mathbb{E}\, e^{-sQ} = \frac14 + \frac{3}{4(1 + 2s)} \quad (s > 0)"
    assert on_source(tmp_path, {"laplace": transform}).verdict == "proved"


def test_a_state_with_no_value_does_not_excuse_the_others(tmp_path):
    """At a = √2 the equations say nothing, but state 1 has a value there, and a wrong one."""
    entries = {"symbols": ["a"], "assume": ["a > 0"]}
    idle, busy = "3/4 - exp(-x/2)/2", "(1 - exp(-x/2))/4"
    hole, fault = " + 1/(a^2 - 2) - 1/(a^2 - 2)", " + Piecewise((x/e^x, a^2 = 2), (0, True))"
    assert (
        on_source(tmp_path, {"joint": [idle + hole, busy + fault]}, **entries).verdict != "proved"
    )
    assert on_source(tmp_path, {"joint": [idle + hole, busy + hole]}, **entries).verdict == "proved"


def test_a_large_capacity_is_not_taken_for_none():
    report = check(OnOff(**RATES, B=B), sympy.Rational(1, 4), measure="empty", assume=[B > 1000])
    assert report.verdict == "refuted"


@pytest.mark.parametrize(
    ("claim", "entries"),
    [
        ({"mean": {"at_most": 1.4}}, {"assume": ["t > 0"]}),  # it tends to 3/2
        ({"quantile": {"at_most": 100}}, {}),
        ({"mean": {"at_most": 10**5}}, {"parameters": {"mu": 3, "r0": -1, "r1": 2}}),
    ],
)
def test_a_bound_that_fails_only_far_out_is_refuted(tmp_path, claim, entries):
    assert on_source(tmp_path, claim, **entries).verdict == "refuted"


def test_every_side_of_a_chain_is_shown(tmp_path):
    report = check_document(tmp_path, {"identity": {"equation": "x + x = 2*x = x*2"}})
    assert [formula.text for formula in report.formulas] == ["x + x", "2*x", "x*2"]


@pytest.mark.parametrize(
    "one",
    [
        sympy.Piecewise((1, x < 5), (sympy.zoo, True)),
        sympy.Piecewise((1, x < 5), (sympy.nan, True)),
        (5 - x) / sympy.Max(5 - x, 0),
    ],
)
def test_a_formula_with_no_value_on_part_of_the_region_does_not_agree(one):
    tail = 3 * exp(-x / 2) / 4 * one
    assert check(SOURCE, tail, measure="tail").verdict == "undecided"
    assert check(SOURCE, tail, measure="tail", assume=[x < 5]).verdict in ("proved", "agrees")


def test_a_divisor_may_vanish_at_single_points():
    one = (x**2 - 1) / ((x - 1) * (x + 1))
    assert check(SOURCE, 3 * exp(-x / 2) / 4 * one, measure="tail").verdict == "proved"


def test_zero_over_zero_in_the_numbers_of_a_model_refutes_nothing():
    r0 = sympy.Symbol("r0")
    assert check(SOURCE, (lam + r0) / (4 * lam + 4 * r0), measure="empty").verdict == "undecided"


@pytest.mark.parametrize(
    ("measure", "bound", "argument", "low", "high"),
    [
        # The transform is 1/4 + 3/(4 + 8s), and the mean is 3/2.
        ("laplace", {"at_least": "1/4 + 10^-8"}, "s", 3e7, float("inf")),
        ("laplace", {"at_least": "1 - (3/2 - 10^-9)*s"}, "s", 0, 4e-10),
        ("tail", {"at_most": "exp(-(1/2 + 10^-14)*x)"}, "x", 2e13, float("inf")),
    ],
)
def test_a_bound_that_fails_only_at_an_end_is_refuted(
    tmp_path, measure, bound, argument, low, high
):
    (found,) = refuted(on_source(tmp_path, {measure: bound})).values()
    assert low < float(found.point[argument]) < high


@pytest.mark.parametrize(
    ("r0", "r1", "assume"),
    [("-sqrt(2)", "1 - sqrt(3)", []), ("a", "b", ["a < 0", "b < 0"]), (-1, "-b", ["b > 0"])],
)
def test_a_source_whose_rates_are_both_negative_stays_empty(tmp_path, r0, r1, assume):
    entries = {"parameters": RATES | {"r0": r0, "r1": r1}, "assume": assume}
    assert on_source(tmp_path, {"empty": "1"}, **entries).verdict == "proved"
    assert on_source(tmp_path, {"empty": "3/4"}, **entries).verdict == "refuted"


def test_a_source_may_fill_the_buffer_while_it_is_off():
    """This is SOURCE with its states exchanged, and with free rates."""
    fills, drains = sympy.Symbol("a", positive=True), sympy.Symbol("b", negative=True)
    source = OnOff(lam=3, mu=1, r0=fills, r1=drains)
    assert check(source, 3 / a + 1 / b, measure="decay_rate").verdict == "proved"
