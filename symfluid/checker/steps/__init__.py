"""Small proof steps. Each ends in a polynomial identity, and errs towards "not shown"."""

from symfluid.checker.steps.identity import prove_identity
from symfluid.checker.steps.normal_form import is_zero
from symfluid.checker.steps.region import Region

__all__ = ["Region", "is_zero", "prove_identity"]
