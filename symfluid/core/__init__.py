"""Exact inputs, the certified value, the precision loop, errors and limits."""
