"""The second route for infinite birth-death chains whose only draining state is 0.

It works in mpmath's interval arithmetic, on the solution U with U_0(0) = 1, which is the
papers' F_j/(1 − ρ). Nothing here is shared with the Arb kernels.
"""
