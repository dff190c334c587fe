"""The mpmath engine: the papers' own series, as a second route to every value."""
