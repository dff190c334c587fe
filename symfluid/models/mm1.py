"""The fluid queue fed by an M/M/1 queue."""

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

from symfluid.core.errors import UnstableError
from symfluid.core.exact import Scalar, brief, is_symbolic
from symfluid.core.one_drain import OneDrainRates
from symfluid.core.query import Query
from symfluid.models.chain import BirthDeathChain, Vector
from symfluid.models.formula_arguments import substituted
from symfluid.models.measures import MEASURES, PERIOD_GROUPS, measures_in
from symfluid.models.one_drain import OneDrainModel
from symfluid.models.parameters import CAPACITY, Parameter

if TYPE_CHECKING:
    from symfluid.series.estimate import Estimate


class MM1(OneDrainModel):
    """Fluid enters at rate `r` while an M/M/1 server is busy, and leaves at rate `c`.

    The queue has arrival rate `lam` and service rate `mu`; `B` is an optional capacity.

    >>> print(MM1(lam=2, mu=5, r=2, c=1).tail(x=10, digits=30))
    0.00405896501944586460415865237051
    """

    _family = "mm1"
    _parameters = (
        Parameter("lam", "arrival rate"),
        Parameter("mu", "service rate"),
        Parameter("r", "inflow rate while the server is busy"),
        Parameter("c", "outflow rate"),
        CAPACITY,
    )
    _measures = measures_in("buffer", "delay", "busy", "bandwidth")

    lam: Scalar
    mu: Scalar
    r: Scalar
    c: Scalar
    B: Scalar | None

    def __init__(
        self, lam: Any = None, mu: Any = None, r: Any = None, c: Any = None, B: Any = None
    ) -> None:
        super().__init__(lam=lam, mu=mu, r=r, c=c, B=B)

    @classmethod
    def from_net_rates(cls, lam: Any, mu: Any, r0: Any, r: Any, B: Any = None) -> Self:
        """The model with net rate `r0` < 0 while the server is idle and `r` while it is busy.

        >>> MM1.from_net_rates(lam=1, mu=5, r0=-1, r=1)
        MM1(lam=1, mu=5, r=2, c=1)
        """
        idle = Parameter("r0", "net rate while the server is idle", sign="negative").read(r0)
        busy = Parameter("r", "net rate while the server is busy", sign="real").read(r)
        return cls(lam, mu, busy - idle, -idle, B)

    def _chain(self) -> BirthDeathChain:
        return BirthDeathChain(
            birth=lambda j: self.lam,
            death=lambda j: Fraction(0) if j == 0 else self.mu,
            r0=-self.c,
            r=self.r - self.c,
            regular_from=1,
            capacity=self.B,
        )

    def _flows(self) -> tuple[Vector, Vector]:
        return (Fraction(0), self.r, self.r), (self.c,) * 3

    def _query(self, measure: str, arguments: Mapping[str, object]) -> Query:
        query = super()._query(measure, arguments)
        if query.measure == "effective_bandwidth":
            self._require_stable_queue()
        return query

    def _require_stable_queue(self) -> None:
        if self.lam >= self.mu:
            raise UnstableError(
                f"unstable: the M/M/1 queue needs lam < mu, but its drift lam - mu is "
                f"{brief(self.lam - self.mu)}; lower lam or raise mu"
            )

    def _require_stable(self) -> None:
        self._require_stable_queue()
        drift = self.lam * self.r / self.mu - self.c
        if drift >= 0 and self.B is None:
            raise UnstableError(
                f"unstable: the mean drift lam*r/mu - c is {brief(drift)}, so rho = lam*r/(mu*c) "
                f"= {brief(1 + drift / self.c)} fails rho < 1; raise c or mu, lower lam or r, "
                "or give a buffer capacity B"
            )

    def _stable_region(self) -> tuple[Any, ...]:
        import sympy

        queue_is_stable = sympy.Lt(self.lam, self.mu)
        if self.B is not None:
            return (queue_is_stable,)
        return queue_is_stable, sympy.Lt(self.lam * self.r, self.mu * self.c)

    def _regime_boundaries(self) -> tuple[Any, ...]:
        lam, mu, r, c = self.lam, self.mu, self.r, self.c
        return r - c, lam * r**2 - mu * c**2, lam * r - mu * c

    def _rates(self) -> OneDrainRates:
        return OneDrainRates((self.lam,), (self.mu,), self.c, self.r - self.c)

    def _estimate(self, query: Query, digits: int) -> "Estimate":
        if MEASURES[query.measure].group not in PERIOD_GROUPS:
            return super()._estimate(query, digits)
        from symfluid.series.one_drain.periods import estimate

        return estimate(self._rates(), self.B, query, digits)

    def _formula(self, measure: str, *, transient: bool) -> Any:
        if transient:
            return super()._formula(measure, transient=transient)
        if MEASURES[measure].group in PERIOD_GROUPS:
            return self._formula_at(measure, {})
        from symfluid.symbolic.mm1 import formula

        return formula(self.lam, self.mu, self.r, self.c, self.B, measure)

    def _formula_at(self, measure: str, arguments: Mapping[str, Any]) -> Any:
        from symfluid.symbolic.busy_period import mm1_form
        from symfluid.symbolic.mm1 import BY_STATE, formula

        if MEASURES[measure].group in PERIOD_GROUPS:
            if measure == "effective_bandwidth" and not self._is_symbolic:
                self._require_stable_queue()
            (name,) = MEASURES[measure].required
            return mm1_form(
                self.lam, self.mu, self.r, self.c, self.B, measure, name, arguments.get(name)
            )
        if measure not in BY_STATE or "j" not in arguments:
            return super()._formula_at(measure, arguments)
        form = formula(self.lam, self.mu, self.r, self.c, self.B, measure, by_state=True)
        return substituted(form, arguments)

    def _derivation(self) -> tuple[tuple[str, str], ...]:
        from symfluid.symbolic.mm1_derivation import derive
        from symfluid.symbolic.notation import plain_text

        rate = self.r - self.c
        if not is_symbolic(rate) and rate <= 0:
            return (("joint law", f"r <= c, so Q = 0 and F_j(x) = {plain_text(derive().law)}"),)
        steps = derive().steps()
        if self.B is not None:
            steps["with a capacity"] = (
                "the factor 1 - rho gives way to the one that makes F_0(B) = P(X = 0)"
            )
        return tuple(steps.items())

    def _exact_form(self, query: Query) -> Any:
        is_algebraic = query.measure in ("decay_rate", "effective_bandwidth") or (
            query.measure in ("laplace", "busy_laplace") and self.B is None
        )
        return self.formula(query.measure, **query.arguments) if is_algebraic else None
