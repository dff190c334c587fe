"""Perturbed copies of an entry."""

import dataclasses
import random

from symfluid.language.printing import text


def changes(part):
    """Every way to double one term of a sum, or to raise one power, inside a tree."""
    for position, child in enumerate(part.args):
        if part.op == "pow" and position == 1:
            variants = [child + 1]
        elif part.op in ("add", "mul", "div", "neg") or (position == 0 and part.op in _OPENED):
            variants = [*([2 * child] if part.op == "add" else []), *changes(child)]
        else:
            variants = []
        for variant in variants:
            yield part.with_args([*part.args[:position], variant, *part.args[position + 1 :]])


_OPENED = ("pow", "Sum", "Integral")


def mutants(entry):
    """One equation alone with a side negated, and then one with a change deep inside."""
    chance = random.Random(entry.name)
    equations = [tuple(map(entry.as_written, sides)) for sides in entry.statement.equations]
    left, right = chance.choice(equations)
    yield _stating(entry, left, right + 1 if text(right) == "0" else -right)
    deep = [(changed, right) for left, right in equations for changed in changes(left)]
    deep += [(left, changed) for left, right in equations for changed in changes(right)]
    if deep:
        yield _stating(entry, *chance.choice(deep))


def _stating(entry, left, right):
    return dataclasses.replace(entry, equations=[f"{text(left)} = {text(right)}"])
