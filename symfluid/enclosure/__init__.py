"""The Arb engine: kernels that take a working precision and return a ball."""
