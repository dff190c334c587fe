"""From formula text to an inert expression tree, and back. Nothing here loads SymPy."""
