"""The public face that all families share: one method a measure."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import as_list
from symfluid.core.limits import MAX_POINTS
from symfluid.core.precision import DEFAULT_DIGITS, read_digits
from symfluid.core.query import Query
from symfluid.core.value_list import ValueList
from symfluid.models.formula_arguments import at_arguments, given_numbers
from symfluid.models.measure_method import Values, measure_method
from symfluid.models.measures import ARGUMENTS, MEASURES
from symfluid.models.period_methods import PeriodMethods


class Model(PeriodMethods):
    """A fluid queue, with buffer content Q and background state X.

    Each measure returns a `Value` with `digits` certified digits. A sequence for an argument
    gives a list; several give one flat list over their grid, the last argument moving fastest.
    With `t`, a measure is transient, from an empty buffer in state `start` (by default 0).
    """

    @measure_method
    def joint(
        self, j: Any, x: Any, *, t: Any = None, start: Any = None, digits: int = DEFAULT_DIGITS
    ) -> Values:
        """P(X = j, Q <= x).

        >>> print(MM1(lam=1, mu=5, r=2, c=1).joint(j=0, x=1))
        0.779883968863051
        """
        return self._values_of("joint", digits, j=j, x=x, t=t, start=start)

    @measure_method
    def cdf(
        self, x: Any, *, t: Any = None, start: Any = None, digits: int = DEFAULT_DIGITS
    ) -> Values:
        """P(Q <= x).

        >>> MM1(lam=2, mu=5, r=2, c=1).cdf(x=[0, 3], digits=6)
        [<Value 0.200000>, <Value 0.860666>]
        """
        return self._values_of("cdf", digits, x=x, t=t, start=start)

    @measure_method
    def tail(
        self, x: Any, *, t: Any = None, start: Any = None, digits: int = DEFAULT_DIGITS
    ) -> Values:
        """P(Q > x), to full relative accuracy however small.

        >>> print(MM1(lam=2, mu=5, r=2, c=1).tail(x=1e9))
        6.70695413650313e-217147242
        """
        return self._values_of("tail", digits, x=x, t=t, start=start)

    @measure_method
    def pdf(self, x: Any, *, j: Any = None, digits: int = DEFAULT_DIGITS) -> Values:
        """The density of Q off its atoms, or its part in state j. At an end it is one-sided.

        >>> print(MM1(lam=2, mu=5, r=2, c=1).pdf(x=2))
        0.124806743183975
        """
        return self._values_of("pdf", digits, x=x, j=j)

    @measure_method
    def empty(self, *, t: Any = None, start: Any = None, digits: int = DEFAULT_DIGITS) -> Values:
        """P(Q = 0).

        >>> MM1(lam=2, mu=5, r=2, c=1).empty().exact
        1/5
        """
        return self._values_of("empty", digits, t=t, start=start)

    @measure_method
    def overflow(self, *, digits: int = DEFAULT_DIGITS) -> Values:
        """P(Q = B), which is 0 with no buffer limit.

        >>> print(MM1(lam=2, mu=5, r=2, c=1, B=10).overflow())
        0.000678790157829456
        """
        return self._values_of("overflow", digits)

    @measure_method
    def loss_rate(self, *, digits: int = DEFAULT_DIGITS) -> Values:
        """The fluid lost per unit time at a full buffer.

        >>> print(MM1(lam=1, mu=5, r=8, c=1, B=3).loss_rate(digits=6))
        0.728769
        """
        return self._values_of("loss_rate", digits)

    @measure_method
    def mean(
        self, *, j: Any = None, t: Any = None, start: Any = None, digits: int = DEFAULT_DIGITS
    ) -> Values:
        """E[Q] or, with j, E[Q; X = j].

        >>> MM1(lam=2, mu=5, r=2, c=1).mean().exact
        4/3
        """
        return self._values_of("mean", digits, j=j, t=t, start=start)

    @measure_method
    def variance(self, *, j: Any = None, digits: int = DEFAULT_DIGITS) -> Values:
        """E[Q²] − E[Q]² or, with j, E[Q²; X = j] − E[Q; X = j]².

        >>> MM1(lam=2, mu=5, r=2, c=1).variance().exact
        88/27
        """
        return self._values_of("variance", digits, j=j)

    @measure_method
    def moment(self, n: Any, *, j: Any = None, digits: int = DEFAULT_DIGITS) -> Values:
        """E[Qⁿ] or, with j, E[Qⁿ; X = j].

        >>> MM1(lam=2, mu=5, r=2, c=1).moment(n=3).exact
        2392/81
        """
        return self._values_of("moment", digits, n=n, j=j)

    @measure_method
    def quantile(self, p: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """The least x >= 0 with P(Q <= x) >= p.

        >>> print(MM1(lam=2, mu=5, r=2, c=1).quantile(p="0.999999999999"))
        54.2403914221023
        """
        return self._values_of("quantile", digits, p=p)

    @measure_method
    def tail_quantile(self, p: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """The least x >= 0 with P(Q > x) <= p: the buffer size for a target p.

        >>> print(MM1(lam=2, mu=5, r=2, c=1).tail_quantile(p=1e-12))
        54.2403914221023
        """
        return self._values_of("tail_quantile", digits, p=p)

    @measure_method
    def decay_rate(self, *, digits: int = DEFAULT_DIGITS) -> Values:
        """The limit of −log P(Q > x) / x.

        >>> MM1(lam=1, mu=5, r=2, c=1).decay_rate().exact
        6 - 2*sqrt(5)
        """
        return self._values_of("decay_rate", digits)

    @measure_method
    def laplace(self, s: Any, *, j: Any = None, digits: int = DEFAULT_DIGITS) -> Values:
        """E[exp(−sQ)] or, with j, E[exp(−sQ); X = j].

        >>> symfluid.OnOff(lam=1, mu=3, r0=-1, r1=2).laplace(s=1).exact
        1/2
        """
        return self._values_of("laplace", digits, s=s, j=j)

    @measure_method
    def delay_cdf(self, x: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """P(D <= x), where D is the FIFO sojourn time of a drop that enters the buffer.

        >>> print(MM1(lam=2, mu=5, r=2, c=1).delay_cdf(x=3, digits=6))
        0.825832
        """
        return self._values_of("delay_cdf", digits, x=x)

    @measure_method
    def delay_tail(self, x: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """P(D > x), for the sojourn time D of `delay_cdf`.

        >>> print(MM1(lam=2, mu=5, r=2, c=1).delay_tail(x=3, digits=6))
        0.174168
        """
        return self._values_of("delay_tail", digits, x=x)

    @measure_method
    def delay_moment(self, n: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """E[Dⁿ], for the sojourn time D of `delay_cdf`.

        >>> MM1(lam=2, mu=5, r=2, c=1).delay_moment(n=1).exact
        5/3
        """
        return self._values_of("delay_moment", digits, n=n)

    def formula(self, measure: str, *, transient: bool = False, **arguments: Any) -> Any:
        """A measure's closed form, in plain SymPy symbols named after its arguments.

        An argument may be given, as a number or a symbol. So `j` selects the part in one state.

        >>> MM1(lam=2, mu=5, r=2, c=1).formula("mean")
        4/3
        >>> symfluid.OnOff(lam=1, mu=3, r0=-1, r1=2).formula("pdf", j=1)
        exp(-x/2)/8
        """
        measure = self._measure(measure)
        takes = MEASURES[measure]
        if transient and "t" not in takes.optional:
            raise InputError(f"{measure} is stationary only; leave t out")
        given = {name: value for name, value in arguments.items() if value is not None}
        numbers = given_numbers(measure, given)
        self._require_states(numbers)
        given |= numbers.arguments
        transient = transient or "t" in given
        if takes.needs_stability and not transient and not self._is_symbolic:
            self._require_stable()
        if given and not transient:
            return self._formula_at(measure, given)
        return at_arguments(self._formula(measure, transient=transient), measure, given)

    def _values_of(self, measure: str, digits: int, **arguments: object) -> Values:
        digits = read_digits(digits)
        lists = {name: _sweep(value) for name, value in arguments.items()}
        for name, items in lists.items() if self._state_length > 1 else ():
            if ARGUMENTS[name].is_state and items and as_list(items[0]) is None:
                lists[name] = None  # one state
        sweeps = {name: items for name, items in lists.items() if items is not None}
        if not sweeps:
            return self._certify(self._query(measure, arguments), digits)
        if math.prod(map(len, sweeps.values())) > MAX_POINTS:
            raise LimitError(f"the grid is past the limit of {MAX_POINTS:,} points")
        queries = [
            self._query(measure, arguments | dict(zip(sweeps, point, strict=True)))
            for point in itertools.product(*sweeps.values())
        ]
        values = (self._certify(query, digits) for query in queries)
        return ValueList(values, _axes(sweeps, queries))


def _axes(sweeps: Mapping[str, Sequence[object]], queries: list[Query]) -> dict[str, list[Any]]:
    """The points of each sweep, as they were read."""
    axes, stride = {}, len(queries)
    for name, points in sweeps.items():
        stride //= len(points) or 1
        read = [
            query.arguments.get(name) for query in queries[: stride * len(points) : stride or 1]
        ]
        axes[name] = read if queries else list(points)
    return axes


def _sweep(value: object) -> Sequence[object] | None:
    """The points of a sequence. A range stays lazy, so that a huge one is refused at once."""
    return value[: MAX_POINTS + 1] if isinstance(value, range) else as_list(value)
