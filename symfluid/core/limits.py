"""Limits on input that all families share. docs/limits.md lists them for users."""

MAX_DIGITS = 1_000_000
MAX_POINTS = 10_000_000
# Decimal digits in the numerator or the denominator of one input.
MAX_NUMBER_DIGITS = 10_000
MAX_STATES = 500
# Of a birth-death chain that is solved by its eigenvalues.
MAX_SPECTRAL_STATES = 2_001
MAX_STATE_INDEX = 1_000_000
MAX_MOMENT_ORDER = 1_000
MAX_FILE_BYTES = 64 * 2**20
