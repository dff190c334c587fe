"""The fluid queue fed by one on-off source."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any, ClassVar, Self, cast

from symfluid.core.errors import UnstableError
from symfluid.core.exact import Scalar, brief
from symfluid.models.chain import FiniteChain
from symfluid.models.finite import FiniteModel
from symfluid.models.parameters import CAPACITY, Parameter


class OnOff(FiniteModel):
    """A source turns on (state 1) at rate `lam` and off (state 0) at rate `mu`.

    The net rates are `r0` while it is off and `r1` while it is on; `B` is an optional capacity.

    >>> OnOff(lam=1, mu=3, r0=-1, r1=2).tail(x=2).exact
    3*exp(-1)/4
    """

    _family = "on-off"
    _parameters = (
        Parameter("lam", "rate from off to on"),
        Parameter("mu", "rate from on to off"),
        Parameter("r0", "net rate while off", sign="real"),
        Parameter("r1", "net rate while on", sign="real"),
        CAPACITY,
    )
    # Of r0 and r1, where a check knows more than their symbols say.
    _given_signs: ClassVar[tuple[int | None, ...]] = (None, None)

    lam: Scalar
    mu: Scalar
    r0: Scalar
    r1: Scalar
    B: Scalar | None

    def __init__(
        self, lam: Any = None, mu: Any = None, r0: Any = None, r1: Any = None, B: Any = None
    ) -> None:
        super().__init__(lam=lam, mu=mu, r0=r0, r1=r1, B=B)

    def _chain(self) -> FiniteChain:
        generator = (-self.lam, self.lam), (self.mu, -self.mu)
        return FiniteChain(generator, (self.r0, self.r1), self.B)

    def _state_count(self) -> int:
        return 2

    def _require_stable(self) -> None:
        drift = (self.mu * self.r0 + self.lam * self.r1) / (self.lam + self.mu)
        if self.B is None and drift >= 0 and max(self.r0, self.r1) > 0:
            raise UnstableError(
                f"unstable: the mean drift (mu*r0 + lam*r1)/(lam + mu) is {brief(drift)}, which "
                "fails drift < 0; lower r0 or r1, or give a buffer capacity B"
            )

    def _signs(self) -> tuple[int, int]:
        """A free rate is taken to oppose the other, and r0 to be the negative one if both are."""
        off, on = map(_known_sign, (self.r0, self.r1), self._given_signs)
        if off is None:
            off = -(on or 1)
        return off, -(off or 1) if on is None else on

    def _with_signs(self, sign_of: Callable[[Any], int | None]) -> Self:
        rates = self.r0, self.r1
        signs = tuple(None if isinstance(rate, Fraction) else sign_of(rate) for rate in rates)
        signed = _signed(signs)._build(self._values)
        return self if signed._signs() == self._signs() else cast(Self, signed)

    def _stable_region(self) -> tuple[Any, ...]:
        import sympy

        signs = tuple(
            sympy.Gt(rate, 0) if sign > 0 else sympy.Lt(rate, 0)
            for rate, sign in zip((self.r0, self.r1), self._signs(), strict=True)
            if not isinstance(rate, Fraction)
        )
        if self.B is not None or max(self._signs()) <= 0:
            return signs
        return *signs, sympy.Lt(self.mu * self.r0 + self.lam * self.r1, 0)

    def _regime_boundaries(self) -> tuple[Any, ...]:
        return (self.mu * self.r0 + self.lam * self.r1,)


@cache
def _signed(signs: tuple[int | None, ...]) -> type[OnOff]:
    """The signs belong to a class, so that a model that is rebuilt keeps them."""
    return type(OnOff.__name__, (OnOff,), {"_given_signs": signs})


def _known_sign(rate: Scalar, given: int | None) -> int | None:
    if isinstance(rate, Fraction):
        return (rate > 0) - (rate < 0)
    return 1 if rate.is_positive else -1 if rate.is_negative else given
