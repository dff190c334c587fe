"""Infinite diagrams against independent values, and the bounds on the error of a cut."""

import json
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache
from pathlib import Path

import mpmath
import pytest
from flint import arb

import symfluid as sf
from symfluid.core.balls import ball, working_precision
from symfluid.core.query import Query
from symfluid.enclosure.infinite.law import CutLaw
from symfluid.enclosure.infinite.transient import InfiniteTransient, TransientCut
from symfluid.models.cross_check import cross_check
from tests.models.test_diagram import from_gallery

_DATA = Path(__file__).parents[1] / "data" / "reference-values-diagram.jsonl"
ROWS = [json.loads(line) for line in _DATA.read_text().splitlines()]
ONE = Fraction(1)


@cache
def _model(params):
    return sf.Diagram(**json.loads(params))


def mm1(B=None, *, cut):
    """Counted from 1 it is not recognised as `MM1`, and so is cut."""
    return sf.Diagram(
        f"n={cut:d}..oo", "n->n+1:1;n->n-1:16", f"Piecewise((-1,n=={cut:d}),(2,True))", B=B
    )


def holds(enclosure, value):
    with working_precision(200):
        return enclosure.contains(arb(str(value)))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["measure"])
def test_reference_values(row):
    model = _model(json.dumps(row["params"]))
    value = getattr(model, row["measure"])(**row["args"], digits=row["digits"])
    assert Decimal(str(value)) == Context(prec=row["digits"]).create_decimal(row["value"])
    with mpmath.workdps(60):
        assert value.lower <= mpmath.mpf(row["value"]) <= value.upper


@pytest.mark.parametrize("cut", [False, True])
@pytest.mark.parametrize("B", [None, 2])
def test_mm1_as_a_diagram_has_the_digits_of_mm1(cut, B):
    diagram, queue = mm1(B, cut=cut), sf.MM1(1, 16, 3, 1, B)
    assert (diagram._solver.without_cut is None) == cut
    cases = [("tail", {"x": 1}), ("pdf", {"x": 1}), ("variance", {}), ("quantile", {"p": "0.99"})]
    cases += [("laplace", {"s": 2}), ("loss_rate", {}), ("quantile", {"p": "0.1"})]
    cases += [] if B else [("tail", {"x": 1, "t": 1}), ("mean", {"t": 1})]
    for measure, arguments in cases:
        assert str(getattr(diagram, measure)(**arguments)) == str(
            getattr(queue, measure)(**arguments)
        ), measure
    assert str(diagram.joint(2 + cut, 1)) == str(queue.joint(2, 1))
    assert diagram.joint(2 + cut, 0) == 0 == diagram.pdf(0, j=2 + cut)


def test_mm1_as_a_diagram_takes_any_load():
    heavy = sf.Diagram("n=0..oo", "n->n+1:0.999;n->n-1:1", "Min(n,1)-0.9995")
    assert str(heavy.tail(1)) == str(sf.MM1("0.999", 1, 1, "0.9995").tail(1))


@pytest.mark.parametrize("B", [None, 2])
@pytest.mark.parametrize("height", [4, 6, 9])
def test_a_low_cut_still_encloses_the_truth(B, height):
    cuts, queue = mm1(B, cut=True)._solver.cuts, sf.MM1(1, 16, 3, 1, B)
    law = CutLaw(cuts, cuts.at(height), B and Fraction(B), 128)
    queries = [("tail", {"x": ONE}), ("pdf", {"x": ONE, "j": None}), ("moment", {"n": 1})]
    queries += [("moment", {"n": 2}), ("laplace", {"s": ONE}), *[("loss_rate", {})] * bool(B)]
    for measure, arguments in queries:
        found = law.enclose(Query(measure, arguments))
        truth = getattr(queue, measure)(**arguments, digits=30)
        assert holds(found.whole, truth) and not holds(found.value, truth), measure
        assert found.error.is_finite()
    assert law.enclose(Query("tail", {"x": ONE})).error < 10**5 * 16.0**-height


@pytest.mark.parametrize(
    "row", [ROWS[i] for i in (6, 8, 9, 17, 21, 28, 31)], ids=lambda r: r["measure"]
)
def test_low_cuts_enclose_the_reference_values(row):
    cuts = _model(json.dumps(row["params"]))._solver.cuts
    arguments = {name: Fraction(value) for name, value in row["args"].items()}
    measure = {"mean": "moment"}.get(row["measure"], row["measure"])
    arguments |= {"moment": {"n": int(arguments.get("n", 1))}, "pdf": {"j": None}}.get(measure, {})
    found = CutLaw(cuts, cuts.at(12), None, 128).enclose(Query(measure, arguments))
    assert holds(found.whole, row["value"]) and not holds(found.value, row["value"])


def test_a_low_cut_encloses_the_law_at_a_time():
    killed, queue = TransientCut(mm1(cut=True)._solver.chain, (1,), 3, 128), sf.MM1(1, 16, 3, 1)
    with working_precision(128):
        for measure, arguments in (("tail", {"x": ONE, "t": 2 * ONE}), ("mean", {"t": 2 * ONE})):
            value, error = killed.enclose(Query(measure, arguments))
            truth = getattr(queue, measure)(**arguments, digits=30)
            assert holds(value + arb(0, error.upper()), truth) and not holds(value, truth)
            assert error < ball(ONE / 4)


def test_the_mean_at_a_time_counts_the_level_of_the_lost_paths():
    fast = sf.Diagram("n=1..oo", "n->n+1:1;n->n-1:16", "Piecewise((-1000,n==1),(2000,True))")
    truth = sf.MM1(1, 16, 3000, 1000).mean(t=2, digits=30)
    with working_precision(128):
        cut = TransientCut(fast._solver.chain, (1,), 3, 128)
        value, error = cut.enclose(Query("mean", {"t": 2 * ONE}))
        assert holds(value + arb(0, error.upper()), truth)


def test_a_value_at_a_time_counts_the_error_of_its_cut(monkeypatch):
    monkeypatch.setattr("symfluid.enclosure.infinite.transient.SPARE_BITS", 60)
    with working_precision(64):
        found = InfiniteTransient(mm1(cut=True)._solver.chain, 64).empty(ONE)
        assert holds(found, sf.MM1(1, 16, 3, 1).empty(t=1, digits=30))


@pytest.mark.parametrize(
    ("states", "transitions", "net_rate"),
    [
        ("n=0..oo", "n->n+1:1;n->n-1:9", "n-1"),
        ("n=1..oo", "n->n+1:1;n->floor(n/2):4*n:n>1", "n-2"),
        ("n=0..oo", "n->n+1:1;n->n-1:9", "Piecewise((-1,Mod(n,3)==0),(0,Mod(n,3)==2),(2,True))"),
        ("n=0..oo", "n->n+1:1;n->n-1:9", "Piecewise((-1,n==0),(2,n==1),(0,True))"),
        ("n=0..oo", "n->n+1:1;n->n-1:9", "Piecewise((-1,n==0),(3/n,True))"),
        ("n=0..oo", "n->n+1:2;n->n-1:n", "1-n"),
        ("n=0..oo", "n->n+1:n+1;n->n-1:3*n^2", "n^2-4"),
        ("n=0..oo;p=0..1", "n->n+1:1+p;n->n-1:30;p->1-p:n+1", "p*n-1/2"),
        ("n=0..oo;p=0..1", "n->n+1,p->1-p:1;n->n-1,p->1-p:9", "2*p-1"),
    ],
)
@pytest.mark.parametrize("B", [None, 1])
def test_far_patterns_against_a_long_finite_chain(states, transitions, net_rate, B):
    infinite = sf.Diagram(states, transitions, net_rate, B=B)
    finite = sf.Diagram(states.replace("oo", "20"), transitions, net_rate, B=B)
    for measure, arguments in (("pdf", {"x": "0.5"}), ("mean", {})):
        own, other = (getattr(each, measure)(**arguments, digits=6) for each in (infinite, finite))
        assert str(own) == str(other)


def test_exact_zeros_among_infinitely_many_pauses():
    queue = sf.Diagram("n=0..oo", "n->n+1:1;n->n-1:9", "Piecewise((-1,n==0),(2,n==1),(0,True))")
    assert queue.joint(2, 0).exact == 0 and queue.pdf(0, j=2, digits=3) > 0
    assert sf.Diagram("n=0..oo", "n->n+1:1;n->n-1:9", "-n-1").tail(0).exact == 0


def test_decay_rates():
    assert (
        str(from_gallery("kosten", lam=3, mu=2, c="2.5").decay_rate(digits=25)) == "0.8" + "0" * 24
    )
    # With a net rate that grows along a geometric tail, the buffer's tail is no exponential.
    with pytest.raises(sf.CertificationError, match="decay rate"):
        sf.Diagram("n=0..oo", "n->n+1:1;n->n-1:9", "n-1").decay_rate(digits=3)


def test_the_law_in_time_of_a_chain_that_never_returns():
    """Q(t) is the integral of a Poisson process, or of a Yule process."""
    assert str(sf.Diagram("n=0..oo", "n->n+1:2", "n").mean(t="0.5", digits=4)) == "0.2500"
    yule = sf.Diagram("n=1..oo", "n->n+1:n", "n").mean(t="0.1", digits=3)
    assert str(yule) == mpmath.nstr(mpmath.expm1(0.1), 3)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("kosten", {"c": 1}, "mean drift is 1.00000"),
        ("kosten", {"c": 2}, "mean drift is 0, or within"),
        ("vacations", {"lam": 7}, "changes at a mean rate of about 2,"),
        ("retrials", {"lam": 1000}, "in each transition"),
        ("mmc", {"lam": 3}, "mean rate of about 0,"),
    ],
)
def test_instability_is_refused_with_its_reason(name, changes, message):
    with pytest.raises(sf.UnstableError, match=message):
        from_gallery(name, **changes).tail(1)


@pytest.mark.parametrize(
    "moves",
    [
        "n->n+1:n+1;n->0:1/2",  # back at 0 after a mean time of 2
        "n->n+1:n^2+1;n->n-1:n^2",  # P(n) is of the order 1/n^2
        "n->n+1:1/(n+1)^3;n->n-1:4/n^3",  # P(n) is proportional to 4^-n
        "n->n+1:1;n->n-1:1+1e-14",
    ],
)
def test_a_stable_chain_beyond_the_proof_is_not_called_unstable(moves):
    with pytest.raises(sf.UnstableError, match=r"^the chain is not shown to be stable"):
        sf.Diagram("n=0..oo", moves, "Min(n,2)-3").mean()


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ("n->n+1:3*n+1;n->n-1:n", "a mean of about 0.5 in each transition"),
        ("n->n+1:5;n->n-1:4", "once n is large, it changes at a mean rate of about 1,"),
        ("n->n+1:1;n->n-1:2", "the mean drift is 0.5, which fails"),
    ],
)
def test_instability_is_told_in_the_terms_of_the_diagram(moves, message):
    with pytest.raises(sf.UnstableError, match=f"^unstable: .*{message}"):
        sf.Diagram("n=0..oo", moves, "3*Min(n,1)-1").mean()


def test_zero_drift_with_a_capacity():
    infinite = from_gallery("kosten", c=2, B=4)
    finite = sf.Diagram("n=0..28", "n->n+1:2;n->n-1:n", "n-2", B=4)
    assert str(infinite.overflow(digits=10)) == str(finite.overflow(digits=10))


def test_too_high_a_cut_is_refused():
    with pytest.raises(sf.LimitError, match="limit of 1,000 states"):
        from_gallery("kosten").tail(10**6)


@pytest.mark.parametrize("arguments", [{"x": 1}, {"x": "0.25", "t": "0.5"}])
def test_the_second_route(arguments):
    model = from_gallery("discouraged-arrivals", mu=20)
    query = model._query("tail", arguments)
    cross_check(model, query, model.tail(**arguments, digits=8))
    other = from_gallery("discouraged-arrivals", mu="20.001").tail(**arguments, digits=8)
    with pytest.raises(sf.SymfluidError, match="disagree"):
        cross_check(model, query, other)
