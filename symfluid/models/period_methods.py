"""The methods of `Model` for busy periods, passage times and the matrices of a finite chain."""

from abc import abstractmethod
from typing import Any

from symfluid.core.errors import InputError
from symfluid.core.precision import DEFAULT_DIGITS
from symfluid.core.value import Value
from symfluid.models.family import Family
from symfluid.models.measure_method import Values, measure_method


class PeriodMethods(Family):
    @abstractmethod
    def _values_of(self, measure: str, digits: int, **arguments: object) -> Values: ...

    @measure_method
    def busy_cdf(self, x: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """P(T <= x), where T is the length of a period in which Q > 0.

        >>> print(MM1(lam=2, mu=5, r=2, c=1).busy_cdf(x=1, digits=6))
        0.702829
        """
        return self._values_of("busy_cdf", digits, x=x)

    @measure_method
    def busy_tail(self, x: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """P(T > x), for the busy period T of `busy_cdf`.

        >>> print(MM1(lam=2, mu=5, r=2, c=1).busy_tail(x=1e6, digits=6))
        4.76489e-12110
        """
        return self._values_of("busy_tail", digits, x=x)

    @measure_method
    def busy_moment(self, n: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """E[Tⁿ], for the busy period T of `busy_cdf`.

        >>> MM1(lam=2, mu=5, r=2, c=1).busy_moment(n=2).exact
        40
        """
        return self._values_of("busy_moment", digits, n=n)

    @measure_method
    def busy_laplace(self, s: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """E[exp(−sT)], for the busy period T of `busy_cdf`.

        >>> MM1(lam=2, mu=5, r=2, c=1).busy_laplace(s=1.5).exact
        1/2
        """
        return self._values_of("busy_laplace", digits, s=s)

    @measure_method
    def passage_mean(
        self, x: Any, start: Any, level: Any, *, digits: int = DEFAULT_DIGITS
    ) -> Values:
        """The mean time until Q first equals x, from `level` in the state `start`.

        >>> print(symfluid.OnOff(lam=1, mu=3, r0=-1, r1=2).passage_mean(x=460, start=0, level=0))
        9.26642219998060e100
        """
        return self._values_of("passage_mean", digits, x=x, start=start, level=level)

    @measure_method
    def passage_laplace(
        self, x: Any, start: Any, level: Any, s: Any, *, digits: int = DEFAULT_DIGITS
    ) -> Values:
        """E[exp(−sT)], for the time T of `passage_mean`. At s = 0 it is P(T < ∞).

        >>> overloaded = symfluid.OnOff(lam=1, mu=3, r0=-1, r1=6)
        >>> overloaded.passage_laplace(x=0, start=1, level=2, s=0).exact
        exp(-1)/2
        """
        return self._values_of("passage_laplace", digits, x=x, start=start, level=level, s=s)

    @measure_method
    def hit_probability(
        self, x: Any, start: Any, level: Any, *, digits: int = DEFAULT_DIGITS
    ) -> Values:
        """The chance of reaching x before the buffer is empty, from `level` in the state `start`.

        >>> symfluid.OnOff(lam=1, mu=3, r0=-1, r1=3).hit_probability(x=5, start=1, level=1).exact
        1/3
        """
        return self._values_of("hit_probability", digits, x=x, start=start, level=level)

    @measure_method
    def effective_bandwidth(self, s: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """The largest eigenvalue of diag(net rates) + generator/s. At s = 0 it is the drift.

        >>> symfluid.OnOff(lam=1, mu=3, r0=-1, r1=2).effective_bandwidth(s=[0, 0.5, 2], digits=3)
        [<Value -0.250>, <Value 0>, <Value 0.823>]
        """
        return self._values_of("effective_bandwidth", digits, s=s)

    @measure_method
    def psi(self, i: Any, j: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """Leaving a level upward in state i, the probability of first returning in state j.

        >>> symfluid.BirthDeath([2, 1], [1, 2], rates=[-3, -1, 1]).psi(i=2, j=0).exact
        1/3
        """
        return self._values_of("psi", digits, i=i, j=j)

    @measure_method
    def k(self, i: Any, j: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """An entry of K = T₊₊ + ΨT₋₊, for two states of positive net rate.

        >>> symfluid.OnOff(lam=1, mu=3, r0=-1, r1=2).k(i=1, j=1).exact
        -1/2
        """
        return self._values_of("k", digits, i=i, j=j)

    @measure_method
    def u(self, i: Any, j: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """An entry of U = T₋₋ + T₋₊Ψ, for two states of negative net rate.

        >>> symfluid.BirthDeath([2, 1], [1, 2], rates=[-3, -1, 1]).u(i=1, j=0).exact
        4/3
        """
        return self._values_of("u", digits, i=i, j=j)

    def matrix_exponential(
        self, *, digits: int = DEFAULT_DIGITS
    ) -> tuple[list[Value], list[list[Value]]]:
        """A vector α and a matrix A with P(Q > x) = α·exp(Ax)·1. It is that of `phase_type`.

        >>> symfluid.OnOff(lam=1, mu=3, r0=-1, r1=2).matrix_exponential(digits=3)
        ([<Value 0.750>], [[<Value -0.500>]])
        """
        return self.phase_type(digits=digits)

    def phase_type(self, *, digits: int = DEFAULT_DIGITS) -> tuple[list[Value], list[list[Value]]]:
        """α >= 0 and a subgenerator A with P(Q > x) = α·exp(Ax)·1: a phase for each filling state.

        >>> symfluid.BirthDeath([2, 1], [3, 6], rates=[-2, 1, 4]).phase_type(digits=3)
        ([<Value 0.750>, <Value 0>], [[<Value -3.00>, <Value 2.00>], [<Value 1.25>, <Value -1.50>]])
        """
        raise InputError(
            f"the tail of {self._family} has no matrix-exponential form; that needs a finite chain "
            "with no thresholds and no capacity"
        )
