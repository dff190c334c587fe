"""Users' formulas: parsing, certified evaluation, sampling and identities."""
