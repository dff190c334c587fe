"""Stationary kernels for infinite birth-death chains whose only draining state is 0.

With λ, μ the repeating rates and d the fill rate, let w be the small root of
λw² − (λ + μ + ds)w + μ = 0. Every Laplace transform in s is then a rational function of w,
and inverting one is an integral around w = 0. docs/methods/infinite-chains.md has the method.
"""
