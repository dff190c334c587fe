"""Reads LaTeX into the same syntax tree as plain text. No macro is ever expanded or run."""
