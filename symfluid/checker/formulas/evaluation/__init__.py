"""How an expression becomes a ball. `evaluate` and `compare`, one level up, are its face."""
