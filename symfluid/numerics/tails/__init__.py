"""Bounds on what an infinite sum or integral has left after its first part."""
