"""The one table of measures, the arguments that they take, and how those are read."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

from symfluid.core.errors import InputError
from symfluid.core.exact import brief, integer, rational
from symfluid.core.limits import MAX_MOMENT_ORDER, MAX_STATE_INDEX
from symfluid.core.query import Query


class Outside(NamedTuple):
    """A function of x outside the buffer's range, where no kernel is needed. None asks it."""

    below_zero: int | None = None
    at_capacity: int | None = None
    above_capacity: int | None = None
    # Above the capacity it keeps the value that it has there.
    levels_off: bool = False


class Measure(NamedTuple):
    """A row of the table. The model's method and the kernels' methods bear the row's name."""

    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    is_probability: bool = False
    # A family has the measures of the groups that it names, with `measures_in`.
    group: str = "buffer"
    outside: Outside = Outside()
    needs_stability: bool = True

    @property
    def arguments(self) -> tuple[str, ...]:
        return self.required + self.optional


_TIME = ("t", "start")
_PASSAGE = ("x", "start", "level")
MEASURES = {
    "joint": Measure(("j", "x"), _TIME, is_probability=True, outside=Outside(0, levels_off=True)),
    "cdf": Measure(("x",), _TIME, is_probability=True, outside=Outside(0, 1, 1)),
    "tail": Measure(("x",), _TIME, is_probability=True, outside=Outside(1, 0, 0)),
    "pdf": Measure(("x",), ("j",), outside=Outside(0, above_capacity=0)),
    "empty": Measure((), _TIME, is_probability=True),
    "overflow": Measure(is_probability=True),
    "loss_rate": Measure(),
    "mean": Measure((), ("j", *_TIME)),
    "variance": Measure((), ("j",)),
    "moment": Measure(("n",), ("j",)),
    "quantile": Measure(("p",)),
    "tail_quantile": Measure(("p",)),
    "decay_rate": Measure(),
    "laplace": Measure(("s",), ("j",)),
    "delay_cdf": Measure(("x",), is_probability=True, group="delay", outside=Outside(0)),
    "delay_tail": Measure(("x",), is_probability=True, group="delay", outside=Outside(1)),
    "delay_moment": Measure(("n",), group="delay"),
    "busy_cdf": Measure(("x",), is_probability=True, group="busy", outside=Outside(0)),
    "busy_tail": Measure(("x",), is_probability=True, group="busy", outside=Outside(1)),
    "busy_moment": Measure(("n",), group="busy"),
    "busy_laplace": Measure(("s",), group="busy"),
    "passage_mean": Measure(_PASSAGE, group="passage", needs_stability=False),
    "passage_laplace": Measure((*_PASSAGE, "s"), group="passage", needs_stability=False),
    "hit_probability": Measure(_PASSAGE, (), True, group="passage", needs_stability=False),
    "effective_bandwidth": Measure(("s",), group="bandwidth", needs_stability=False),
    "psi": Measure(("i", "j"), is_probability=True, group="riccati", needs_stability=False),
    "k": Measure(("i", "j"), group="riccati", needs_stability=False),
    "u": Measure(("i", "j"), group="riccati", needs_stability=False),
    "queue_length": Measure(("n",), is_probability=True, group="energy"),
    "vacation": Measure(is_probability=True, group="energy"),
    "cycle_time": Measure(group="energy"),
}


# Those that follow from the chain's paths and matrices, and not from the law of the buffer.
PERIOD_GROUPS = ("busy", "passage", "bandwidth", "riccati")
# What a model needs for the measures of a group, as the reason for a refusal.
_FINITE = "a finite chain with no thresholds and no instant restart at an empty buffer"
GROUP_NEEDS = {
    "busy": f"mm1, or {_FINITE}",
    "passage": _FINITE,
    "bandwidth": f"mm1, or {_FINITE}",
    "riccati": _FINITE,
}


def measures_in(*groups: str) -> tuple[str, ...]:
    return tuple(name for name, measure in MEASURES.items() if measure.group in groups)


def _state(value: object, name: str) -> int:
    return integer(value, f"the state {name}", most=MAX_STATE_INDEX)


def _count(value: object, name: str) -> int:
    return integer(value, name, most=MAX_MOMENT_ORDER)


def _probability(value: object, name: str) -> Fraction:
    number = rational(value, name)
    if not 0 <= number <= 1:
        raise InputError(f"{name} is a probability, between 0 and 1; got {brief(number)}")
    return number


def _nonnegative(value: object, name: str) -> Fraction:
    number = rational(value, name)
    if number < 0:
        meaning = ARGUMENTS[name].meaning
        raise InputError(f"{name} ({meaning}) must be 0 or more; got {brief(number)}")
    return number


class Argument(NamedTuple):
    meaning: str
    read: Callable[[object, str], Fraction | int]

    @property
    def is_state(self) -> bool:
        return self.read is _state


ARGUMENTS: dict[str, Argument] = {
    "i": Argument("the state of the row", _state),
    "j": Argument("the state", _state),
    "n": Argument("the order, or the number of customers", _count),
    "t": Argument("the time", _nonnegative),
    "start": Argument("the state at time 0", _state),
    "level": Argument("the level at time 0", _nonnegative),
    "x": Argument("the level", rational),
    "p": Argument("the probability", _probability),
    "s": Argument("the transform variable", _nonnegative),
}


def read_query(measure: str, arguments: Mapping[str, object]) -> Query:
    """Validate the arguments of a known measure. None stands for an argument left out."""
    takes = MEASURES[measure]
    given = {name: value for name, value in arguments.items() if value is not None}
    for name in given:
        if name not in takes.arguments:
            listed = ", ".join(takes.arguments) or "no arguments"
            raise InputError(f"{measure} does not take {name}; it takes {listed}")
    for name in takes.required:
        if name not in given:
            raise InputError(f"{measure} needs {name} ({ARGUMENTS[name].meaning}); add {name}=…")
    if "start" in given and "t" in takes.optional and "t" not in given:
        raise InputError("start applies to transient measures only; add t=… or leave start out")
    return Query(measure, {name: ARGUMENTS[name].read(v, name) for name, v in given.items()})


def value_outside(query: Query, capacity: Fraction | None) -> Fraction | None:
    """The answer below level 0 or from the capacity on, where the table has it."""
    x, outside = query.arguments.get("x"), _outside(query)
    known = None
    if x is not None and x.numerator < 0:
        known = outside.below_zero
    elif x is not None and capacity is not None and x >= capacity:
        known = outside.at_capacity if x == capacity else outside.above_capacity
    return None if known is None else Fraction(known)


def within_capacity(query: Query, capacity: Fraction | None) -> Query:
    """A query with the same answer, at the capacity if its measure levels off there."""
    if capacity is not None and _outside(query).levels_off and query.arguments["x"] > capacity:
        return Query(query.measure, query.arguments | {"x": capacity})
    return query


def _outside(query: Query) -> Outside:
    """Kernels also answer queries that are not in the table, such as the entries of a matrix."""
    return MEASURES[query.measure].outside if query.measure in MEASURES else Outside()
