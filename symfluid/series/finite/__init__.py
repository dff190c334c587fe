"""The second route for finite chains: invariant subspaces of the differential equation."""
