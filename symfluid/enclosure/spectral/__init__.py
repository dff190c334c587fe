"""Long birth-death chains, by the eigenvalues of their tridiagonal generator."""
