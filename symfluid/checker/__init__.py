"""Conditions from a model, one runner, and reports."""
