"""Matrices of long integers as stacks of doubles, so that BLAS multiplies them exactly.

A stack stands for Σ_k limbs[k]·2^(21k). Once carried, each limb is a whole number of size at most
1.002·2^20. All products and sums of limbs stay below 2^53, so doubles give them exactly, in
whatever order they are added. The idea is known as the Ozaki scheme.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, TypeAlias

import numpy

Doubles: TypeAlias = Any

LIMB_BITS, MOST_LIMBS = 21, 16
BASE = 2.0**LIMB_BITS
# This many products of limbs, and a carry, add up to less than 2^53.
_MOST_TERMS = 8000
_FEW_ENTRIES = 400
# An int64 holds three limbs.
_WORD_BITS = 3 * LIMB_BITS


def from_integers(integers: Any) -> Doubles:
    """From an array of int64, or of Python's integers."""
    count = int(abs(integers).max()).bit_length() // _WORD_BITS + 1
    limbs = numpy.zeros((3 * count + 1, *integers.shape))
    for k in range(0, 3 * count, 3):
        word = integers
        if k + 3 < 3 * count:
            word, integers = integers & (2**_WORD_BITS - 1), integers >> _WORD_BITS
        word, mask = word.astype("int64"), 2**LIMB_BITS - 1
        limbs[k : k + 3] = word & mask, (word >> LIMB_BITS) & mask, word >> 2 * LIMB_BITS
    return carried(limbs)


def from_doubles(doubles: Doubles) -> Doubles:
    """The nearest integers to doubles below 2^83."""
    limbs = numpy.empty((4, *doubles.shape))
    for k in reversed(range(4)):
        limbs[k] = numpy.rint(doubles / BASE**k)
        doubles = doubles - limbs[k] * BASE**k
    return limbs


def words(limbs: Doubles) -> list[tuple[Any, int]]:
    """Pairs (w, e) of an int64 array and an exponent, such that the stack is Σ w·2^e."""
    whole = limbs.astype("int64")
    return [
        (sum(limb << LIMB_BITS * i for i, limb in enumerate(whole[k : k + 3])), LIMB_BITS * k)
        for k in range(0, len(limbs), 3)
    ]


def carried(limbs: Doubles) -> Doubles:
    """In place. The caller leaves room at the top: two limbs for a product, and one for a sum.

    A small stack is carried all at once, and twice: the second carries are at most 2^11 + 1.
    """
    is_small = limbs[0].size <= _FEW_ENTRIES
    for low, high in [(limbs[:-1], limbs[1:])] * 2 if is_small else pairwise(limbs):
        carry = numpy.rint(low * (1 / BASE))
        high += carry
        carry *= BASE
        low -= carry
    return limbs


def product(left: Doubles, right: Doubles, times: Callable[..., Doubles]) -> Doubles:
    """`times` is `numpy.matmul`, or `numpy.multiply` with `right` no larger than `left`."""
    length, (_, rows, inner) = len(left) + len(right) + 1, left.shape
    if times is numpy.matmul and min(len(left), len(right)) * inner > _MOST_TERMS:
        raise FloatingPointError("the sums of limbs would not be exact")
    if times is numpy.multiply and right.shape[2] == 1:
        # One factor a row: its limbs make a Toeplitz matrix, so BLAS serves here too.
        bands = numpy.zeros((right.shape[1], length, len(left)))
        for k in range(len(left)):
            bands[:, k : k + len(right), k] = right[:, :, 0].T
        limbs = numpy.empty((length, rows, inner))
        numpy.matmul(bands, left.swapaxes(0, 1), out=limbs.swapaxes(0, 1))
    else:
        limbs = numpy.zeros((length, rows, right.shape[2]))
        for k, limb in enumerate(left):
            limbs[k : k + len(right)] += times(limb, right)
    return carried(limbs)
