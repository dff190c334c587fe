"""One family a module: parameters, validity, generator and measures."""
