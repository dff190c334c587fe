"""Limits on formulas. docs/limits.md lists them for users."""

MAX_TEXT_LENGTH = 20_000
MAX_DEPTH = 60
# Numbers, names and operations in one expression, with its abbreviations written out.
MAX_SIZE = 20_000
MAX_DEFINITIONS = 500
MAX_TOWER_HEIGHT = 3
MAX_DEGREE = 10_000
# The size of a constant inside exp, sin and their like.
MAX_ARGUMENT = 10**15
# A constant inside a factorial, a binomial, or as the order of a special function.
MAX_ORDER = 3_000
MAX_NESTED_LOOPS = 4
MAX_DERIVATIVE_ORDER = 4
MAX_DERIVATIVE_SIZE = 100_000
# The orders of derivatives that stand inside one another, added up.
MAX_NESTED_DERIVATIVES = 8
# Terms of all sums and nodes of all integrals, in one evaluation at one point.
MAX_TERMS = 500_000
MAX_PARSE_SECONDS = 20
