"""Expansions of a term at infinity or at an end of an integral, with a bound on what they omit.

They sum slow and oscillating series, and integrate over singular ends and long tails.
"""
