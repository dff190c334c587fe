import pickle

import pytest
import sympy

from symfluid import MM1, InputError, OnOff, UnstableError, check

lam, mu, x = sympy.symbols("lam mu x")
QUEUE = MM1(2, 5, 2, 1)
EMPTY = 'model = "mm1"\n[parameters]\nr = 2\nc = 1\n[claim]\nempty = "1 - 2*lam/mu"\n'


def test_symbols_are_matched_by_name_whatever_they_assume():
    rate, level = sympy.Symbol("λ", positive=True), sympy.Symbol("x", nonnegative=True)
    source = OnOff(sympy.Symbol("a", positive=True), 3, -1, 2)
    tail = 3 * rate / (rate + 3) * sympy.exp((sympy.Symbol("a") - 1.5) * level)
    assert check(source, tail, measure="tail").verdict == "proved"


def test_a_symbol_for_a_fixed_parameter_takes_its_value_and_a_float_its_decimal():
    assert check(QUEUE, 1 - 2 * lam / mu, measure="empty").verdict == "proved"
    assert check(QUEUE, 0.2, measure="empty").verdict == "proved"
    assert check(QUEUE, 0.2000000001, measure="empty").verdict == "refuted"


def test_a_candidate_may_be_a_matrix_or_hold_a_derivative():
    source, decay = OnOff(1, 3, -1, 2), sympy.exp(-x / 2)
    assert check(source, sympy.ImmutableMatrix([3 - 2 * decay, 1 - decay]) / 4).verdict == "proved"
    assert check(source, sympy.Derivative(-3 * decay / 4, x), measure="pdf").verdict == "proved"


def test_it_takes_files_and_identities(tmp_path):
    claim, model = tmp_path / "claim.toml", tmp_path / "model.toml"
    claim.write_text(EMPTY)
    model.write_text('model = "on-off"\nlam = 1\nmu = 3\nr0 = -1\nr1 = 2\n')
    assert check(claim).verdict == check(QUEUE, str(claim)).verdict == "proved"
    assert check(model).verdict == "proved"
    assert check(sympy.Eq((1 + x) ** 2, 1 + x**2)).verdict == "refuted"
    with pytest.raises(InputError, match="sets r otherwise"):
        check(MM1(1, 5, 3, 1), claim)


def test_an_assumption_on_time_makes_a_claim_transient():
    t = sympy.Symbol("t")
    report = check(QUEUE, 0.2, measure="empty", assume=t > 1)
    assert "t" in report.conditions[0].counterexample.point


def test_the_time_limit_gives_undecided():
    free = MM1._build({}, leave_free=True)
    assert check(free, timeout=0.01).verdict == "undecided"
    assert check(free, free.formula("joint"), timeout=0.01).verdict == "undecided"


def test_a_report_is_reproducible_and_can_be_pickled():
    source = OnOff(lam, mu, -1, 2)
    report = check(source, lam / mu, measure="empty")
    assert pickle.loads(pickle.dumps(report)) == check(source, lam / mu, measure="empty")
    assert str(report).endswith("verdict: refuted")


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((QUEUE, sympy.Symbol("lamda")), {}, "did you mean 'lam'"),
        ((QUEUE, "1 - rho"), {}, "not text"),
        ((QUEUE, [1, 2]), {}, "infinitely many states"),
        ((OnOff(1, 3, -1, 2), [1, 2, 3]), {}, "each of 2 states"),
        ((QUEUE, [1]), {"measure": "cdf"}, "has no states"),
        ((QUEUE, x), {"measure": "mean"}, "unknown symbol 'x'"),
        ((QUEUE, x > 0), {}, "must be an expression"),
        ((QUEUE, 1), {"assume": "r > c"}, "SymPy relations"),
        ((QUEUE, 1), {"assume": lam > 3}, "is false"),
        ((MM1(lam, 5, 2, 1), 1), {"assume": lam < 0}, "contradict"),
        ((QUEUE, 1), {"measure": "pdf", "t": 1}, "stationary only"),
        ((QUEUE,), {"measure": "mean"}, "apply to a candidate"),
        ((QUEUE,), {"timeout": 0}, "positive"),
        ((QUEUE,), {"t": -1}, "0 or more"),
        ((MM1(x, 5, 2, 1),), {}, "names an argument"),
        ((MM1(lam, 5, 2, 1, B=1), 1), {"measure": "decay_rate"}, "infinite"),
        ((QUEUE, sympy.Function("f")(x)), {}, "unknown function"),
        ((42,), {}, "takes a model"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        check(*arguments, **options)


@pytest.mark.parametrize("model", [MM1(3, 5, 2, 1), MM1(6, 5, lam, 1)])
def test_an_unstable_model_is_bad_input(model):
    for candidate in (None, 1):
        with pytest.raises(UnstableError):
            check(model, candidate)


def test_the_report_states_the_region_that_its_verdict_covers():
    r0, r1 = sympy.symbols("r0 r1")
    report = check(OnOff(1, 3, r0, r1), (3 + r1 / r0) / 4, measure="empty")
    assert report.verdict == "proved"
    assert set(report.region) == {"r0 < 0", "r1 > 0", "3*r0 + r1 < 0"}
    assert "for r0 < 0, r1 > 0" in str(report)


def test_a_transient_claim_beyond_the_highest_level():
    x, t = sympy.symbols("x t")
    queue = MM1(2, 5, 2, 1)
    assert check(queue, 1, measure="cdf", assume=x > t).verdict == "agrees"
    assert check(queue, 1, measure="cdf", assume=x > t / 2).verdict == "refuted"
