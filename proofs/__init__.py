"""The catalogue: one module a paper, and one for the shared identities."""
