"""An entry of the catalogue."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import sympy

from symfluid.checker.report import Counterexample, Verdict


class Equation(NamedTuple):
    left: Any
    right: Any


def equal(left: Any, right: Any) -> Equation:
    """left = right, kept as written: SymPy's own Eq would try to decide it."""
    return Equation(sympy.S.One * left, sympy.S.One * right)


class Evidence(NamedTuple):
    verdict: Verdict
    detail: str
    counterexample: Counterexample | None = None


class Method(Protocol):
    """How a claim is examined. It sees nothing but the claim, so it tests what is typeset."""

    @property
    def at_best(self) -> Verdict: ...

    def __call__(self, claim: "Claim") -> Evidence: ...


@dataclass(frozen=True)
class Claim:
    """For all values of its symbols that satisfy `assume` and `given`, every equation holds.

    `source` is the text, then a comma and the place in it. A claim with a `correction`, the
    name of the claim that replaces it, is an erratum: it is expected to be refuted.
    """

    name: str
    source: str
    says: str
    statement: Sequence[Equation]
    method: Method
    assume: Sequence[Any] = ()
    given: Sequence[Equation] = ()
    correction: str | None = None

    @property
    def is_erratum(self) -> bool:
        return self.correction is not None

    @property
    def expected(self) -> Verdict:
        return Verdict.REFUTED if self.is_erratum else self.method.at_best

    def examine(self) -> Evidence:
        return self.method(self)
