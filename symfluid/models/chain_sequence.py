"""The fluid queue driven by the birth-death process of a constant chain sequence."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any, NoReturn

from symfluid.core.errors import InputError, UnstableError
from symfluid.core.exact import Scalar, as_list, brief, integer, rational, to_fmpq, to_fraction
from symfluid.core.precision import DEFAULT_DIGITS
from symfluid.core.query import Query
from symfluid.enclosure.transient.chain_sequence import ChainSequenceLaw
from symfluid.models.chain import BirthDeathChain
from symfluid.models.measure_method import Values, measure_method
from symfluid.models.measures import MEASURES
from symfluid.models.model import Model
from symfluid.models.parameters import Parameter

if TYPE_CHECKING:
    from symfluid.series.estimate import Estimate

MAX_EXACT_INDEX = 2_000


class ChainSequence(Model):
    """Rates with λ_n + μ_n = 1 and λ_{n−1}·μ_n = `beta`, where 0 < beta <= 1/4.

    The net rate is `r0` < 0 in state 0 and `r` > 0 elsewhere. The chain drifts off for ever,
    so every measure needs a time t.

    >>> print(symfluid.ChainSequence(beta="1/5", r0=-1, r=2).joint(j=0, x=1, t=3, digits=5))
    0.077845
    """

    _family = "chain-sequence"
    _has_stationary_law = False
    _parameters = (
        Parameter("beta", "the chain sequence's constant, at most 1/4"),
        Parameter("r0", "net rate in state 0", sign="negative"),
        Parameter("r", "net rate in all other states"),
    )

    beta: Scalar
    r0: Scalar
    r: Scalar

    def __init__(self, beta: Any = None, r0: Any = None, r: Any = None) -> None:
        super().__init__(beta=beta, r0=r0, r=r)

    def birth_rate(self, n: Any) -> Any:
        """λ_n = √β·U_{n+1}/U_n, with Chebyshev's U at 1/(2√β), as an exact SymPy value.

        >>> [symfluid.ChainSequence("1/4", -1, 1).birth_rate(n) for n in range(4)]
        [1, 3/4, 2/3, 5/8]
        """
        import sympy

        return sympy.S(self._birth(integer(n, "n", most=MAX_EXACT_INDEX)))

    def death_rate(self, n: Any) -> Any:
        """μ_n = 1 − λ_n, as an exact SymPy value.

        >>> [symfluid.ChainSequence("1/4", -1, 1).death_rate(n) for n in range(4)]
        [0, 1/4, 1/3, 3/8]
        """
        return (1 - self.birth_rate(n)).factor()

    @measure_method
    def state_probability(self, j: Any, t: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """P(X(t) = j), the law of the background chain.

        >>> print(symfluid.ChainSequence("1/4", -1, 1).state_probability(j=1, t=2, digits=6))
        0.372956
        """
        times = as_list(t)
        latest = max((rational(time, "t") for time in ([t] if times is None else times)), default=0)
        # Q(t) <= r·t, so this level leaves the buffer out of the event.
        level = 0 if self._is_symbolic else self.r * latest
        return self._values_of("joint", digits, j=j, x=level, t=t if times is None else times)

    def coefficient(self, i: Any, n: Any, k: Any) -> Any:
        """b_i(n, k), for 0 <= k <= n: an exact SymPy rational, or a polynomial in a free β.

        F_i(t, x) = Σ_n e^(−t)·tⁿ/n!·Σ_k C(n, k)·uᵏ(1 − u)ⁿ⁻ᵏ·b_i(n, k), where u = x/(r·t).

        >>> symfluid.ChainSequence("1/5", -1, 2).coefficient(0, 4, 0)
        2/225
        """
        from symfluid.symbolic.chain_sequence import coefficient

        indices = {"i": i, "n": n, "k": k}
        i, n, k = (integer(index, name, most=MAX_EXACT_INDEX) for name, index in indices.items())
        if k > n:
            raise InputError(f"b_i(n, k) needs k <= n; got n = {n} and k = {k}")
        return coefficient(self.beta, self.r0, self.r, i, n, k)

    def formula(self, measure: str, *, transient: bool = False, **arguments: Any) -> Any:
        """A measure's closed form for t > 0. There is no other, so `transient` is implied.

        >>> symfluid.ChainSequence("1/4", -1, 3).formula("empty")
        4*exp(-t)*besseli(1, t/2)/t
        """
        if "t" not in MEASURES[self._measure(measure)].optional:
            self._require_stable()
        return super().formula(measure, transient=True, **arguments)

    def _validated(self, values: dict[str, Any]) -> dict[str, Any]:
        beta = values["beta"]
        if isinstance(beta, Fraction) and 4 * beta > 1:
            raise InputError(
                f"beta must be at most 1/4, or some birth rate is negative; got {brief(beta)}"
            )
        return values

    def _birth(self, n: Any) -> Scalar:
        if isinstance(n, int) and isinstance(self.beta, Fraction):
            beta, rate = to_fmpq(self.beta), to_fmpq(1)
            for _ in range(n):
                rate = 1 - beta / rate
            return to_fraction(rate)
        from symfluid.symbolic.chain_sequence import birth_rate

        return birth_rate(self.beta, n)

    def _chain(self) -> BirthDeathChain:
        return BirthDeathChain(
            birth=self._birth,
            death=lambda j: 1 - self._birth(j),
            r0=self.r0,
            r=self.r,
            regular_from=1,
        )

    def _require_stable(self) -> NoReturn:
        raise UnstableError(
            "no stationary law exists for chain-sequence: every birth rate exceeds its state's "
            "death rate, so the chain leaves state 0 for good and the drift tends to r > 0; "
            "add t=… for joint, cdf, tail, empty or mean at time t"
        )

    def _stable_region(self) -> tuple[Any, ...]:
        """No parameters are stable; this is where the model is defined."""
        import sympy

        return (sympy.Le(4 * self.beta, 1),)

    def _stationary_law(self, bits: int) -> NoReturn:
        self._require_stable()

    def _estimate(self, query: Query, digits: int) -> NoReturn:
        self._require_stable()

    def _transient_law(self, bits: int) -> ChainSequenceLaw:
        return ChainSequenceLaw(self.beta, self.r0, self.r, bits)

    def _transient_estimate(self, query: Query, digits: int) -> "Estimate":
        from symfluid.series.chain_sequence import Parameters, estimate

        return estimate(Parameters(self.beta, self.r0, self.r), query, digits)

    def _formula(self, measure: str, *, transient: bool) -> Any:
        from symfluid.symbolic.chain_sequence import formula

        return formula(self.beta, self.r0, self.r, measure)

    def _exact_form(self, query: Query) -> Any:
        if query.measure != "empty":
            return None
        import sympy

        return self.formula("empty").subs(sympy.Symbol("t"), query.arguments["t"])
