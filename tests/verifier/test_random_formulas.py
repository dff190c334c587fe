"""What the verifier says of seeded random formulas, against Arb's values in the region."""

import random
from fractions import Fraction

from symfluid.verifier.algebra import Algebra
from symfluid.verifier.textbook import parse
from tests.verifier.random_formulas import faults, trial


def test_no_claim_about_a_random_formula_is_false():
    outcomes = [trial(random.Random(seed)) for seed in range(50)]
    assert [fault for _, found in outcomes for fault in found] == []
    assert sum(count for count, _ in outcomes) > 80


def test_a_claim_is_found_false_outside_its_region():
    algebra = Algebra(frozenset(), frozenset(), frozenset()).assume([parse("x > 0")])
    found = faults(parse("Abs(x)"), algebra, [{"x": Fraction(-1)}])
    assert {fault.partition(" of ")[0] for fault in found} == {"the normal form", "the derivative"}
