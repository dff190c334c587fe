"""Equations, verdicts, proof steps and the formula parser."""
