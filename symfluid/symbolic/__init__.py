"""The SymPy engine: generating functions, closed forms and exact values."""
