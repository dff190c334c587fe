"""Assertions that the tests of several families share."""

import mpmath

from symfluid.models.cross_check import cross_check


def assert_engines_agree(model, measure, digits=20, **arguments):
    """mpmath confirms the digits, and the enclosure holds the value at three times the digits."""
    query = model._query(measure, arguments)
    value = model._certify(query, digits)
    cross_check(model, query, value)
    finer = model._certify(query, 3 * digits)
    assert value.lower <= finer.upper and finer.lower <= value.upper


def assert_same(left, right):
    assert str(left) == str(right)


def assert_sum_is_one(left, right):
    with mpmath.workdps(4 * left.digits):
        assert left.lower + right.lower <= 1 <= left.upper + right.upper
