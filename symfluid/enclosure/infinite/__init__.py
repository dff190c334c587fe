"""Queues that an infinite chain drives: a finite cut of the chain, and a bound on its error."""
