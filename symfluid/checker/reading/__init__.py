"""The parts of reading a formula file. `checker.formula_file` puts them together."""
