"""Each textbook fact against Arb's values, which owe nothing to the verifier."""

import random
from fractions import Fraction

import pytest

from symfluid.language.structure import body_at
from symfluid.language.tree import node, number, substituted, total
from symfluid.numerics.compare import Outcome, compare
from symfluid.numerics.evaluate import Undefined, enclose, holds
from symfluid.verifier.textbook import entries, lines, parse

WHOLE = [Fraction(n) for n in range(-4, 6)]
REAL = [
    *WHOLE,
    *(Fraction(n, 2) for n in (-5, -1, 1, 3)),
    *(Fraction(n, 7) for n in (-9, -3, 1, 2, 6, 17)),
]
JUMPS = 100


def all_entries(*sections):
    found = []
    for section in sections:
        heads = dict.fromkeys(line.partition(":")[0].partition("(")[0] for line in lines(section))
        found += [entry for head in heads for entry in entries(section, head)]
    assert len(found) == sum(len(lines(section)) for section in sections)
    return pytest.mark.parametrize("entry", found, ids=[entry.head for entry in found])


def points(entry, names, *conditions, count=12):
    """Seeded points that meet the conditions of an entry."""
    generator, found = random.Random(entry.head), []
    for _ in range(4000):
        point = {
            name: generator.choice(WHOLE if name in entry.whole else REAL) for name in sorted(names)
        }
        if point not in found and all(
            holds(each, point) for each in (*entry.conditions, *conditions)
        ):
            found.append(point)
        if len(found) == count or (found and not names):
            break
    assert found
    return found


def are_equal(left, right, point, digits=20):
    if compare(left, right, point, digits).outcome is Outcome.EQUAL:
        return True
    parts = ((node(part, left), node(part, right)) for part in ("re", "im"))
    return all(compare(*sides, point, digits).outcome is Outcome.EQUAL for sides in parts)


def has_value(expr, point):
    try:
        value = enclose(node("re", expr), point, 64)
        return isinstance(value, Fraction) or value.is_finite()
    except Undefined:
        return False


@all_entries("values", "symmetries")
def test_a_value_is_that_of_the_function(entry):
    call = parse(entry.head)
    tried = [p for p in points(entry, call.names, count=25) if has_value(entry.statement, p)]
    assert tried
    for point in tried:
        assert are_equal(call, entry.statement, point), point


@all_entries("domains")
def test_a_function_is_real_and_finite_in_its_domain(entry):
    call = parse(entry.head)
    for point in points(entry, call.names, entry.statement):
        value = enclose(call, point, 64)
        assert isinstance(value, Fraction) or value.is_finite(), point


@all_entries("properties")
def test_a_property_holds(entry):
    for point in points(entry, entry.statement.names):
        assert holds(entry.statement, point), point


@all_entries("recurrences")
def test_a_recurrence_holds_throughout_the_domain(entry):
    call, (*weights, source) = parse(entry.head), entry.statement.args
    shifted = (substituted(call, {"n": call.args[0] + i}) for i in range(len(weights)))
    left = total(weight * value for weight, value in zip(weights, shifted, strict=True))
    for domain in entries("domains", call.op):
        for point in points(domain, call.names, domain.statement):
            assert are_equal(left + 1, source + 1, point), point


@all_entries("theorems")
def test_a_theorem_holds(entry):
    left, right = entry.statement.args
    if left.op != "Limit":
        tried = points(entry, entry.statement.names, count=3 if left.has("oo") else 12)
        tried = [point for point in tried if has_value(left - right, point)]
        assert tried
        for point in tried:
            assert are_equal(left, right, point, digits=8), point
        return
    for point in points(entry, entry.statement.names, count=4):
        # A series is summed to where the chain has made some jumps; a closed form goes far out.
        far, bits = (JUMPS / point["a"], 64) if left.has("Sum") else (10**60, 500)
        gap = node("Abs", body_at(left, number(far)) - right)
        assert holds(node("<", gap, Fraction(1, 100)), point, bits), point
