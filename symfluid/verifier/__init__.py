"""Checks a certificate against a statement. Only this package makes a `Proof`."""
