"""Perturbed copies of a claim."""

import dataclasses
import random

from symfluid.proofs.claim import Equation


def changes(node):
    """Every way to double one term of a sum, or to raise one power, inside an expression."""
    for position, child in enumerate(node.args):
        before, after = node.args[:position], node.args[position + 1 :]
        if node.is_Add and node.is_commutative == child.is_commutative and not node.is_integer:
            yield node.func(*before, 2 * child, *after)
        if node.is_Pow and position == 1 and node.is_commutative:
            yield node.base ** (child + 1)
        elif node.is_Add or node.is_Mul or (position == 0 and hasattr(node, "limits")):
            yield from (node.func(*before, changed, *after) for changed in changes(child))


def mutants(claim, inner=1):
    """Each equation alone with one side negated, and then a few with a change deep inside."""
    deep = []
    for left, right in claim.statement:
        yield _stating(claim, left, -right if right != 0 else right + 1)
        deep += [(changed, right) for changed in changes(left)]
        deep += [(left, changed) for changed in changes(right)]
    for left, right in random.Random(claim.name).sample(deep, min(inner, len(deep))):
        yield _stating(claim, left, right)


def _stating(claim, left, right):
    return dataclasses.replace(claim, statement=[Equation(left, right)])
