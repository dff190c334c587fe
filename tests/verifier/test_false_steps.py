"""Steps that would prove something false if one side condition were not checked.

No prover and no numerical evaluation takes part.
"""

import pytest

from symfluid.verifier.certificate import applied, verify
from symfluid.verifier.rejected import Rejected
from symfluid.verifier.statement import Statement
from tests.statements import FALSE, statement

ZERO = {"rule": "zero"}
DEFINED = {"rule": "defined"}


def step(rule, **arguments):
    return {"rule": rule, **arguments}


def series(**changes):
    geometric = {
        "z": "x",
        "factor": "1",
        "term": "1",
        "top": ["1"],
        "bottom": ["1"],
        "f": "1/(1 - w)",
    }
    return step("series", loop=0, w="w", **(geometric | changes))


def table(theorem, weight="1", **values):
    return step("table", loop=0, terms=[{"theorem": theorem, "weight": weight, "values": values}])


CATALAN = {
    "term": "catalan(k)",
    "top": ["4", "2"],
    "bottom": ["1", "2"],
    "f": "2/(1 + sqrt(1 - 4*w))",
}
DECAY = {"low": "0", "n": "0", "b": "0", "i": "0", "j": "0"}
# For each fault: the statement, an assumption under which the step is allowed (or else a statement
# for which it is), and the step.
UNSOUND = {
    "a divisor may vanish": ("(n^2 - 1)/(n - 1) = n + 1; n >= 0", "n >= 2", ZERO),
    "a factorial at a pole": ("n*(n - 1)! = n!; n >= 0", "n >= 1", ZERO),
    "a root of either sign": ("sqrt(x^2) = x", "x >= 0", ZERO),
    "a power of zero": ("x^n/x^n = 1; x >= 0", "x > 0", ZERO),
    "a missing case": ("Piecewise((0, x > 0)) = 0", "x > 1", ZERO),
    "possible assumptions": ("1 = 0; 0 < 2*x < 3", "x > 2", step("impossible")),
    "an unequal value": ("x = 1; x >= 1", "x <= 1", step("put", name="x", value="1")),
    "residues of a real": ("n = n", "m = n", step("residues", of="m + n", modulus=2, quotient="h")),
    "a cut outside the range": (
        "Sum(k, (k, 0, n)) = 0; n >= 0",
        "n >= 3",
        step("cut", loop=0, after="3"),
    ),
    "reversed limits": (
        "Sum(1, (k, 0, n)) = n + 1",
        "n >= -1",
        step("telescope", loop=0, antidifference="k"),
    ),
    "unlike ranges": (
        "Sum(1/k, (k, 1, n)) = Sum(1/k, (k, 1, m))",
        "m == n",
        step("merge", loops=[0, 1]),
    ),
    "a merged series diverges": (
        "Sum(x^k, (k, 0, oo)) = Sum(x^j, (j, 0, oo))",
        "Sum(x^k/k!, (k, 0, oo)) = Sum(x^j/j!, (j, 0, oo))",
        step("merge", loops=[0, 1]),
    ),
    "other pairs": (
        "Sum(Sum(k^j, (k, 1, j + m)), (j, 1, n)) = 0; m >= 0",
        "m == 0",
        step("swap", loop=0, outer=["1", "n"], inner=["k1", "n"]),
    ),
    "an infinite exchange": (
        "Sum(Sum(j*(-1)^(k - j), (k, j, j + 1)), (j, 0, oo)) = 0",
        "Sum(Sum(j*(-1)^(k - j), (k, j, n)), (j, 0, n)) = 0",
        step("swap", loop=0, outer=["0", "n"], inner=["0", "k1"]),
    ),
    "a late start": (
        "n = n; n >= 0",
        "n >= 1",
        step("induction", on="n", start="1", index="h", weights=["1", "1"]),
    ),
    "a recurrence that breaks off": (
        "n = n; n >= 0",
        "n <= 4",
        step("induction", on="n", start="0", index="h", weights=["1", "h - 4"]),
    ),
    "an index that is not new": (
        "n = h; n >= 0",
        "n = n; n >= 0",
        step("induction", on="n", start="0", index="h", weights=["1", "1"]),
    ),
    "a jump is not generic": ("KroneckerDelta(x, 3) = 0", "x > 3", step("generic", names=["x"])),
    "an integer is not generic": ("n*x = 0; n >= 0", "x*y = 0", step("generic", names=["n", "y"])),
    "a corner": ("diff(sqrt(x^2), x) = 1; x >= 0", "x > 0", step("differentiate")),
    "termwise derivatives": (
        "diff(Sum(exp(k^2*x)/k!, (k, 0, oo)), x) = 0; x == 0",
        "diff(Sum(exp(k*x)/k!, (k, 0, oo)), x) = 0; x == 0",
        step("differentiate"),
    ),
    "a pole on the way": (
        "1/(x - 1) = 0; x > 0; x != 1",
        "x < 1",
        step("differential", on="x", start="0", w="w", weights=["0"]),
    ),
    "a singular equation": (
        "x = 0; x > 0",
        "x = 0; x > 1",
        step("differential", on="x", start="Heaviside(x - 1, 0)", w="w", weights=["-1/w"]),
    ),
    "outside the radius": ("Sum(x^k, (k, 0, oo)) = 0; 0 < x < 2", "x < 1", series()),
    "divergence at the radius": ("Sum(x^k, (k, 0, oo)) = 0; -1 <= x < 0", "x > -1", series()),
    "outside Catalan's disc": (
        "Sum(catalan(k)*x^k, (k, 0, oo)) = 0; -1 < x < 0",
        "x >= -1/4",
        series(**{**CATALAN, "term": "catalan(k1)"}),
    ),
    "a pole of the sum": (
        "Sum(x^k, (k, 0, oo)) = 0; 0 < x < 1",
        "x < 1/2",
        series(f="1/(1 - 2*w)"),
    ),
    "coefficients of a divergent series": (
        "Sum(k!*x^k, (k, 0, oo)) = 0",
        "Sum(x^k/k!, (k, 0, oo)) = 0",
        step("coefficients", of="x", rate="0", power="N"),
    ),
    "powers that are not whole": (
        "x^a = 0; x > 0",
        "x^n = 0; x > 0",
        step("coefficients", of="x", rate="0", power="N"),
    ),
    "powers that are whole only because the index is": (
        "Sum(Piecewise((0, k <= 0 or k > a), (x^(k + Piecewise((0, a >= 1), (1/2, True))), True)),"
        " (k, 0, 1)) = x; 1/2 <= a <= 1",
        "a >= 1",
        step("coefficients", of="x", rate="0", power="N"),
    ),
    # For n = 1 and some irrational a, the argument falls below 1/k! again and again.
    "a gamma function near its pole": (
        "Sum(gamma(floor(a*k) + n - a*k)/k!, (k, 0, oo))*(x - x) = 0; n >= 1",
        "n >= 2",
        ZERO,
    ),
    "an antiderivative with a pole": (
        "Integral(1/y^2, (y, a, 1)) = 0; a < 1",
        "a > 0",
        step("integrate", loop=0, antiderivative="-1/y"),
    ),
    "a mode that may not decay": (
        "Limit(exp(-a*x), (x, 0, oo)) = 0; a >= 0",
        "a > 0",
        table("exponential decay", a="a", **DECAY),
    ),
    "a weight that is not constant": (
        "Limit(x, (x, 0, oo)) = 0",
        "Limit(y, (y, 0, oo)) = 0",
        table("the limit of a constant", "x", low="0"),
    ),
    "a function that jumps at the limit": (
        "Limit(sign(a + 1/x), (x, 0, oo)) = 0; a >= 0",
        "a > 0",
        step("compose", loop=0, small="1/x", w="w", f="sign(a + w)"),
    ),
    "an inequality as an equation": (
        "x = 0; x >= 0",
        "x = 0; x == 0",
        step("subtract", fact=0, left="1", right="1"),
    ),
}


def _remaining(line, one_step):
    claim = statement(line)
    return applied(claim.goals()[0], one_step, claim)


@pytest.mark.parametrize("fault", UNSOUND)
def test_a_step_is_rejected_for_just_its_side_condition(fault):
    line, repair, one_step = UNSOUND[fault]
    with pytest.raises(Rejected) as error:
        _remaining(line, one_step)
    assert "malformed" not in str(error.value)
    _remaining(repair if " = " in repair else f"{line}; {repair}", one_step)


@pytest.mark.parametrize("name", FALSE)
def test_no_direct_certificate_proves_a_false_statement(name):
    reals = sorted(statement(FALSE[name]).goals()[0].expr.names - set("ijkmn"))
    openings = [DEFINED, step("generic", names=reals), step("differentiate"), step("simplify")]
    for chosen in range(2 ** len(openings)):
        steps = [each for i, each in enumerate(openings) if chosen >> i & 1]
        for last in (ZERO, step("impossible")):
            with pytest.raises(Rejected):
                verify(statement(FALSE[name]), [*steps, last])


def test_only_what_was_typed_may_be_left_out_where_it_has_no_value():
    with pytest.raises(Rejected, match="everywhere"):
        verify(statement("x = 0"), [step("rewrite", to="0/(x - x)"), DEFINED])


def test_a_closed_condition_does_not_survive_the_step_to_generic_values():
    with pytest.raises(Rejected, match="step 2"):
        verify(statement("x = 1; x == 0"), [step("generic", names=["x"]), step("impossible")])


def test_a_differential_equation_does_not_start_at_infinity():
    line = "Integral(exp(-t), (t, 0, x)) = 1; x > 0"
    _remaining(line, step("differential", on="x", start="x + 1", w="w", weights=["1"]))
    with pytest.raises(Rejected, match="oo is not"):
        _remaining(line, step("differential", on="x", start="oo", w="w", weights=["1"]))


def test_matrices_do_not_commute():
    commutes = Statement((("A*B", "B*A"),), matrices=("A", "B"))
    with pytest.raises(Rejected):
        verify(commutes, [ZERO])
    verify(Statement(commutes.equations, matrices=("A",)), [ZERO])


@pytest.mark.parametrize("own", ["@1", " @1", "\uff201"])
def test_a_statement_cannot_make_the_variable_of_an_integral_whole(own):
    with pytest.raises(Rejected, match="cannot be typed"):
        verify(Statement((("Integral(sin(pi*t), (t, 0, 1))", "0"),), integers=(own,)), [ZERO])


@pytest.mark.parametrize("extra", [{"theorem": "a theorem of one's own"}, {"terms": "x"}])
def test_a_step_cannot_add_to_the_theorems_that_are_printed(extra):
    with pytest.raises(Rejected, match="too many"):
        _remaining("Sum(x^k, (k, 0, oo)) = 1/(1 - x); 0 < x < 1", series(**extra))


def test_an_inverse_exists_only_at_the_point_where_it_is_written():
    def claim(point):
        given = (("F(x)*Y", "0"), (f"Subs(diff(F(x)^-1, x), x, {point})", "B"))
        return Statement((("Y", "0"),), given=given, functions=("F",), matrices=("F", "Y", "B"))

    steps = [
        step("subtract", fact=0, left="F(x)^-1", right="1"),
        step("subtract", fact=-2, left="-1", right="Y"),
        ZERO,
    ]
    verify(claim("x"), steps)
    with pytest.raises(Rejected, match="not zero"):
        verify(claim("0"), steps)
