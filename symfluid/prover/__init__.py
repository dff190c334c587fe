"""Finds certificates. Nothing trusts it: the verifier checks whatever it proposes."""
